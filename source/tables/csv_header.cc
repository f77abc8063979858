#include "weir/tables/csv_header.h"

#include "weir/base/text.h"
#include "weir/tables/dates.h"

#include <tuple>

namespace weir::csv {
namespace {

constexpr std::array delimiters{';', '\t', ',', ' '};

/// How far below a possible header a better one is looked for.
constexpr Index reach = 200;

bool is_number(const std::string& cell)
{
  return std::isfinite(number_in(cell).value_or(not_a_number));
}

/// Without any coordinate, the first column with the name of a time is that.
void find_time(std::vector<ColumnName>& columns)
{
  const std::array names{"time", "date", "datetime", "date_time", "timestamp"};
  if (std::any_of(columns.begin(), columns.end(),
                  [](const ColumnName& column) { return column.direction >= 0; }))
    return;
  for (ColumnName& column : columns)
    if (column.renaming < 0 &&
        std::count(names.begin(), names.end(), lower_case(column.name)) > 0) {
      column.direction = 3;
      return;
    }
}

/// Joins to each name what belongs to it: a unit in brackets, and COMSOL's "@ t=0".
Cells with_units_joined(const Cells& words)
{
  Cells headings;
  Index depth = 0;
  bool follows_at = false;
  for (const std::string& word : words) {
    if (!headings.empty() && (depth > 0 || follows_at || word.find_first_of("([@") == 0))
      headings.back() += ' ' + word;
    else
      headings.push_back(word);
    follows_at = word == "@" || (follows_at && !word.empty() && word.back() == ',');
    for (const char c : word)
      depth += (c == '(' || c == '[' ? 1 : 0) - (c == ')' || c == ']' ? 1 : 0);
  }
  return headings;
}

/// Headings of several words, aligned with wider gaps between them.
Cells split_at_gaps(const std::string_view text)
{
  std::string tabbed(trimmed(text));
  for (std::size_t at = 0; (at = tabbed.find("  ", at)) != std::string::npos;)
    tabbed.replace(at, tabbed.find_first_not_of(' ', at) - at, "\t");
  return split_cells(tabbed, '\t');
}

struct Headings
{
  Cells cells;
  char delimiter;
};

/// The ways to read a row as two or more headings, the likeliest first.
std::vector<Headings> readings_of(const Row& row)
{
  std::vector<Headings> readings;
  const auto add = [&](Cells cells, const char delimiter) {
    cells.resize(filled_length(cells));
    if (cells.size() > 1)
      readings.push_back({std::move(cells), delimiter});
  };
  std::string_view text = row.text;
  if (row.is_comment)
    text.remove_prefix(std::min(text.find_first_not_of("#% "), text.size()));
  for (const char delimiter : delimiters) {
    const Cells cells = split_cells(text, delimiter);
    add(delimiter == ' ' ? with_units_joined(cells) : cells, delimiter);
  }
  add(with_units_joined(split_at_gaps(text)), ' ');
  return readings;
}

/// The first row from `row` on that is neither blank nor a comment.
Index next_filled(const std::vector<Row>& rows, Index row)
{
  while (row < size_of(rows) &&
         (rows[row].is_comment || rows[row].text.find_first_not_of(",; \t\"") == std::string::npos))
    ++row;
  return row;
}

/// A unit is no number, but for the 1 of a quantity that has none.
bool holds_units(const Cells& cells, const std::vector<ColumnName>& columns)
{
  bool has_unit = false;
  for (Index c = 0; c < size_of(cells); ++c) {
    const std::string& cell = cells[c];
    if (c < size_of(columns) && columns[c].direction >= 0) {
      if (cell.find_first_of("0123456789") == 0)
        return false;
      has_unit = has_unit || !number_in(cell) || (columns[c].direction == 3 && cell.empty());
    }
    if (cell != "1" && is_number(cell))
      return false;
  }
  return has_unit;
}

/// A row that may be the header.
struct Candidate
{
  Header header;
  bool has_numbers_below = false; ///< Under each coordinate.
  bool has_same_length = false;
  bool has_units = false;
  bool is_comment = false;

  auto merit() const
  {
    const auto count = [&](const auto& test) {
      return std::count_if(header.columns.begin(), header.columns.end(), test);
    };
    return std::tuple(has_numbers_below, has_same_length,
                      count([](const ColumnName& column) { return column.direction == 0; }) > 0,
                      !has_units, !is_comment,
                      count([](const ColumnName& column) { return column.direction >= 0; }));
  }
};

Candidate tried_on_data(const std::vector<Row>& rows, Header header)
{
  constexpr int most_rows_of_units = 2;
  Candidate candidate;
  candidate.is_comment = rows[header.row].is_comment;
  Index row = next_filled(rows, header.row + 1);
  for (int k = 0; k < most_rows_of_units && row < size_of(rows) &&
                  holds_units(split_cells(rows[row].text, header.delimiter), header.columns);
       ++k) {
    row = next_filled(rows, row + 1);
    candidate.has_units = true;
  }
  header.first_data_row = row;
  if (row < size_of(rows)) {
    Cells cells = split_cells(rows[row].text, header.delimiter);
    const Index count = size_of(header.columns);
    header.has_row_names = filled_length(cells) == count + 1 &&
                           starts_with_row_name(rows[row], cells, 1, header.delimiter);
    if (header.has_row_names)
      cells.erase(cells.begin());
    candidate.has_same_length = filled_length(cells) <= count && count <= size_of(cells);
    candidate.has_numbers_below = cells.size() > 1;
    for (Index c = 0; c < count; ++c)
      if (header.columns[c].direction >= 0 &&
          (c >= size_of(cells) || !(is_number(cells[c]) || (header.columns[c].direction == 3 &&
                                                            looks_like_date(cells[c])))))
        candidate.has_numbers_below = false;
  }
  candidate.header = std::move(header);
  return candidate;
}

/// Lists the headings above the first row that holds numbers.
Failure no_coordinates(const std::vector<Row>& rows, const std::string& file)
{
  for (Index row = next_filled(rows, 0); row < size_of(rows); row = next_filled(rows, row + 1))
    for (const char delimiter : delimiters) {
      const Cells cells = split_cells(rows[row].text, delimiter);
      if (std::count_if(cells.begin(), cells.end(), is_number) +
              std::count_if(cells.begin(), cells.end(), looks_like_date) <
          2)
        continue;
      // From further up first, as a row of units may stand between.
      for (Index above = std::max<Index>(0, row - 2); above < row; ++above)
        for (const Headings& headings : readings_of(rows[above]))
          if (size_of(headings.cells) == filled_length(cells) &&
              (above == row - 1 || (headings.delimiter == delimiter && !rows[above].is_comment)))
            return input_error({file, rows[above].line, {}},
                               "the table has no header with a column x, y, z or t. " +
                                   renaming_hint(headings.cells, "Easting as x, Northing as y"));
    }
  return input_error({file, 0, {}}, "found no header with a column x, y, z or t and a column of "
                                    "values. Start the table with a line such as 'x,y,porosity', "
                                    "or rename its columns with Equation/Field columns.");
}

} // namespace

bool starts_with_row_name(const Row& row, const Cells& cells, const Index number,
                          const char delimiter)
{
  const bool has_bare_cells =
      std::count(row.text.begin(), row.text.end(), '"') < 2 * filled_length(cells);
  // Between commas, a count and one cell too many may as well be an x and a decimal comma.
  return (trimmed(row.text).substr(0, 1) == "\"" && has_bare_cells) || !number_in(cells[0]) ||
         (delimiter != ',' && cells[0] == std::to_string(number));
}

Header find_header(const std::vector<Row>& rows, const std::vector<Renaming>& renamings,
                   const std::string& file)
{
  std::optional<Candidate> best;
  for (Index row = 0; row < size_of(rows); ++row) {
    if (best && best->has_numbers_below && row > best->header.row + reach)
      break;
    for (const Headings& headings : readings_of(rows[row])) {
      std::vector<ColumnName> columns = name_columns(headings.cells, renamings);
      find_time(columns);
      if (std::none_of(columns.begin(), columns.end(),
                       [](const ColumnName& column) { return column.direction >= 0; }))
        continue;
      // NumPy's header is free text, and need not have the delimiter of its data.
      for (const char delimiter : {headings.delimiter, ';', '\t', ',', ' '}) {
        Candidate candidate = tried_on_data(rows, {columns, row, 0, delimiter, false});
        const bool fits = candidate.has_numbers_below && candidate.has_same_length;
        // Words between spaces that fit nothing are a title, unless a coordinate comes first.
        const bool is_plain =
            delimiter == headings.delimiter && (delimiter != ' ' || columns[0].direction >= 0);
        if ((fits || is_plain) && (!best || candidate.merit() > best->merit()))
          best = std::move(candidate);
      }
    }
  }
  if (!best)
    throw no_coordinates(rows, file);
  return best->header;
}

} // namespace weir::csv
