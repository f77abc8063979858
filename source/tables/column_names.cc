#include "weir/tables/column_names.h"

#include "weir/base/text.h"

#include <fmt/ranges.h>

namespace weir {
namespace {

std::string without_unit(const std::string& heading)
{
  return std::string(trimmed(heading.substr(0, heading.find_first_of("(["))));
}

int direction_of(const std::string& name)
{
  if (name == "t") // T is a temperature
    return 3;
  const std::string letter = lower_case(name);
  return letter == "x" || letter == "y" || letter == "z" ? letter[0] - 'x' : -1;
}

/// Letter case counts only where it tells two columns apart.
void rename(std::vector<ColumnName>& columns, const Renaming& renaming, const Index number)
{
  for (const bool ignores_case : {false, true}) {
    const auto is_meant = [&](const std::string& name) {
      return ignores_case ? canonical(name) == canonical(renaming.from) : name == renaming.from;
    };
    bool has_matched = false;
    for (ColumnName& column : columns)
      if (column.renaming < 0 &&
          (is_meant(column.heading) || is_meant(without_unit(column.heading)) ||
           is_meant(name_in_formulas(column.heading)))) {
        column = {column.heading, name_in_formulas(renaming.to), direction_of(renaming.to), number};
        has_matched = true;
      }
    if (has_matched)
      return;
  }
}

} // namespace

std::string name_in_formulas(const std::string& heading)
{
  // COMSOL appends the time of the data: "c @ t=0".
  std::string name = without_unit(heading.substr(0, heading.find(" @ t=")));
  for (char& c : name)
    c = is_identifier(std::string("_") + c) ? c : '_';
  return name == "u" ? "u_file" : name;
}

std::vector<Renaming> parse_renamings(const std::string& text, const Origin& origin)
{
  const std::string keyword = " as ";
  std::vector<Renaming> renamings;
  for (const std::string_view part : split_unquoted(text, ',')) {
    if (part.empty())
      continue;
    std::string words(part);
    std::replace(words.begin(), words.end(), '\t', ' ');
    const std::size_t at = lower_case(words).rfind(keyword);
    if (at == std::string::npos || words.find(';', words.rfind('"') + 1) != std::string::npos)
      throw input_error(origin, fmt::format("expected a list such as 'Easting as x, Northing as "
                                            "y', but found '{}'.",
                                            part.substr(0, 100)));
    const Renaming renaming{unquoted(trimmed(words.substr(0, at))),
                            std::string(trimmed(words.substr(at + keyword.size())))};
    if (!is_identifier(renaming.to))
      throw input_error(
          origin, fmt::format("'{}' is not a name. Use letters, digits and '_'.", renaming.to));
    for (const Renaming& earlier : renamings)
      if (earlier.from == renaming.from)
        throw input_error(origin, fmt::format("'{}' is renamed twice.", renaming.from));
    renamings.push_back(renaming);
  }
  return renamings;
}

std::vector<ColumnName> name_columns(const std::vector<std::string>& headings,
                                     const std::vector<Renaming>& renamings)
{
  std::vector<ColumnName> columns;
  for (const std::string& heading : headings)
    columns.push_back({heading, name_in_formulas(heading),
                       direction_of(name_in_formulas(heading) == "t" ? "t" : heading), -1});
  for (Index number = 0; number < size_of(renamings); ++number)
    rename(columns, renamings[number], number);

  // Beside a bare x, "Z (m)" is a value such as an elevation, and so is "Points_0".
  const bool has_bare_x = std::any_of(columns.begin(), columns.end(), [](const ColumnName& column) {
    return column.direction == 0 && column.renaming < 0;
  });
  for (ColumnName& column : columns)
    for (int d = 0; d < 3 && column.renaming < 0; ++d) {
      const std::string name = has_bare_x ? column.name : lower_case(column.name);
      if (name == std::string(1, "xyz"[d]) || (!has_bare_x && name == fmt::format("points_{}", d)))
        column.direction = d;
    }
  return columns;
}

std::string renaming_hint(const std::vector<std::string>& headings, const std::string& example)
{
  const auto shown = headings.begin() + std::min<Index>(size_of(headings), 30);
  return fmt::format("Its columns are '{}'. Equation/Field columns renames them, as in '{}'.",
                     fmt::join(headings.begin(), shown, "', '"), example);
}

} // namespace weir
