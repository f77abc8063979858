#include "weir/tables/csv_rows.h"

#include "weir/base/text.h"

#include <fmt/format.h>

#include <charconv>

namespace weir::csv {
namespace {

bool has_open_quote(const std::string_view line)
{
  return std::count(line.begin(), line.end(), '"') % 2 == 1;
}

/// Whether a quote that is left open starts a cell, unlike the inches in: 6" pipe.
bool opens_cell(const std::string_view line)
{
  bool quoted = false;
  std::size_t opening = 0;
  for (std::size_t i = 0; i < line.size(); ++i)
    if (line[i] == '"') {
      if (!quoted && (i == 0 || line[i - 1] != '"'))
        opening = i;
      quoted = !quoted;
    }
  return quoted && (opening == 0 || line.find_first_of(",; \t", opening - 1) == opening - 1);
}

/// With data beside it: a row of nothing but errors is the end of a filled-down formula.
bool starts_with_spreadsheet_error(const std::string_view line)
{
  const std::array<std::string_view, 6> errors{"#N/A",  "#VALUE!", "#DIV/0!",
                                               "#REF!", "#NUM!",   "#NAME?"};
  return std::any_of(errors.begin(), errors.end(), [&](const std::string_view error) {
    return line.substr(0, error.size()) == error && line.find('#', 1) == std::string_view::npos;
  });
}

bool starts_with_two_numbers(const std::string_view line)
{
  const std::array delimiters{';', ',', ' '};
  return std::any_of(delimiters.begin(), delimiters.end(), [&](const char delimiter) {
    const Cells cells = split_cells(line, delimiter);
    return filled_length(cells) >= 2 && std::isfinite(number_in(cells[0]).value_or(infinity)) &&
           std::isfinite(number_in(cells[1]).value_or(infinity));
  });
}

/// The last line of the row that starts on `first`. A stray quote never swallows rows of data.
Index last_line_of_row(const std::vector<std::string_view>& lines, const Index first)
{
  constexpr Index most_lines = 100;
  if (!opens_cell(lines[first]))
    return first;
  for (Index last = first + 1; last < std::min(size_of(lines), first + most_lines); ++last) {
    if (starts_with_two_numbers(lines[last]))
      break;
    if (has_open_quote(lines[last]))
      return last;
  }
  return first;
}

/// Whether the number is like 1,234 or -12.500, where the mark might separate thousands.
bool may_be_grouped(std::string_view cell, const char mark)
{
  cell.remove_prefix(cell[0] == '-' || cell[0] == '+' ? 1 : 0);
  const std::size_t at = cell.find(mark);
  return at >= 1 && at <= 3 && cell.size() == at + 4 && cell[0] != '0' &&
         cell.find_first_not_of("0123456789", at + 1) == std::string_view::npos;
}

} // namespace

std::vector<Row> rows_of(const std::string_view text)
{
  const std::vector<std::string_view> lines = lines_of(text);
  std::vector<Row> rows;
  bool is_above_data = true;
  for (Index first = 0; first < size_of(lines);) {
    const std::string_view line = trimmed(lines[first]);
    const bool is_comment = (line.substr(0, 1) == "#" && !starts_with_spreadsheet_error(line)) ||
                            (line.substr(0, 1) == "%" && is_above_data) ||
                            line.substr(0, 3) == "```";
    is_above_data = is_above_data && (is_comment || line.empty());
    const Index last = is_comment ? first : last_line_of_row(lines, first);
    const std::size_t length = lines[last].data() - lines[first].data() + lines[last].size();
    rows.push_back({{lines[first].data(), length}, static_cast<int>(first + 1), is_comment});
    first = last + 1;
  }
  return rows;
}

Cells split_cells(const std::string_view text, const char delimiter)
{
  Cells cells(1);
  bool quoted = false;
  bool has_begun = false;
  for (const char c : delimiter == ' ' ? trimmed(text) : text) {
    const bool separates = !quoted && (c == delimiter || (delimiter == ' ' && c == '\t'));
    if (c == '"')
      quoted = !quoted;
    else if (!separates)
      cells.back() += c == '\n' ? ' ' : c;
    else if (delimiter != ' ' || has_begun)
      cells.emplace_back();
    has_begun = !separates;
  }
  for (std::string& cell : cells)
    cell = std::string(trimmed(cell));
  return cells;
}

Index filled_length(const Cells& cells)
{
  Index length = size_of(cells);
  while (length > 0 && cells[length - 1].empty())
    --length;
  return length;
}

std::optional<double> number_in(const std::string& cell)
{
  std::string digits = lower_case(cell);
  if (digits.empty() || digits == "nan" || digits == "na")
    return not_a_number;
  std::replace(digits.begin(), digits.end(), ',', '.');
  std::replace(digits.begin(), digits.end(), 'd', 'e');
  const bool has_plus = digits[0] == '+' && digits[1] != '-';
  const char* end = digits.data() + digits.size();
  double value = 0;
  const auto [stop, error] = std::from_chars(digits.data() + (has_plus ? 1 : 0), end, value);
  if (stop != end || error != std::errc() || !std::isfinite(value))
    return std::nullopt;
  return value;
}

bool marks_gap(const std::string& cell)
{
  // "n.d." and "<0.1" are left out: what was not detected is small, and must not be bridged.
  const std::array<std::string_view, 18> words{
      "n/a",    "n.a.", "n.a",  "n/a.", "#n/a",    "#na",     "<na>",   "-nan",   "null",
      "(null)", "\\n",  "none", "nil",  "missing", "no data", "nodata", "\u2013", "\u2014"};
  return cell.find_first_not_of('-') == std::string::npos || cell == "?" || cell == "." ||
         std::count(words.begin(), words.end(), canonical(cell)) > 0;
}

void DecimalMarks::note(const std::string& number, const Origin& origin)
{
  for (Usage& usage : usages_)
    if (number.find(usage.mark) != std::string::npos) {
      usage.certain = usage.certain || !may_be_grouped(number, usage.mark);
      if (usage.example.empty())
        usage = {usage.mark, usage.certain, number, origin};
    }
}

void DecimalMarks::check(const char delimiter) const
{
  const auto& [point, comma] = usages_;
  if (!point.example.empty() && !comma.example.empty())
    throw input_error(comma.origin,
                      fmt::format("'{}' has a comma, but '{}' on line {} has a point. Use one "
                                  "decimal mark, and no thousands separators.",
                                  comma.example, point.example, point.origin.line));
  // Between semicolons the comma is the usual decimal mark; elsewhere the point is.
  const Usage& unusual = delimiter == ';' ? point : comma;
  if (!unusual.example.empty() && !unusual.certain)
    throw input_error(unusual.origin,
                      fmt::format("in '{}', the '{}' could be a decimal mark or a thousands "
                                  "separator. Save the file with commas between the columns, "
                                  "decimal points, and no thousands separators.",
                                  unusual.example, unusual.mark));
}

} // namespace weir::csv
