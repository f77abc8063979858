#include "weir/tables/csv.h"

#include "weir/tables/csv_header.h"
#include "weir/tables/dates.h"

#include <fmt/ranges.h>

namespace weir {
namespace {

/// Fills a table from the rows below its header.
class RowReader
{
public:
  RowReader(const csv::Header& header, const std::string& file)
      : header_(header), origin_{file, 0, {}}
  {
    for (const ColumnName& name : header.columns)
      table_.columns.push_back({name, {}, {}, {}});
  }

  void read(const csv::Row& row)
  {
    csv::Cells cells = csv::split_cells(row.text, header_.delimiter);
    if (csv::filled_length(cells) == 0 || row.is_comment || row.text.substr(0, 2) == "\"#")
      return;
    origin_.line = row.line;
    table_.lines.push_back(row.line);
    if (header_.has_row_names) {
      if (!csv::starts_with_row_name(row, cells, size_of(table_.lines), header_.delimiter))
        throw wrong_length(table_.lines[0], width() + 1);
      cells.erase(cells.begin());
    }
    if (csv::filled_length(cells) > width())
      throw wrong_length(row.line, csv::filled_length(cells));
    if (size_of(cells) < width())
      short_rows_.emplace_back(size_of(table_.lines) - 1, size_of(cells));
    cells.resize(width());
    for (Index c = 0; c < width(); ++c)
      if (CsvTable::Column& column = table_.columns[c];
          column.direction == 3 && (column.holds_dates || looks_like_date(cells[c])))
        read_date(cells[c], c + 1 < width() ? cells[c + 1] : "", column);
      else
        read_cell(cells[c], column);
  }

  CsvTable finish()
  {
    check_short_rows();
    marks_.check(header_.delimiter);
    return std::move(table_);
  }

private:
  Index width() const { return size_of(table_.columns); }

  void read_cell(const std::string& cell, CsvTable::Column& column)
  {
    const std::optional<double> value = csv::number_in(cell);
    column.values.push_back(value.value_or(not_a_number));
    if (value) {
      marks_.note(cell, origin_);
    } else if (column.defect.empty()) {
      column.first_defect = origin_;
      column.defect =
          fmt::format("'{}' in column '{}' is not a number.", cell.substr(0, 100), column.heading);
    }
  }

  /// The time of day may have the next column.
  void read_date(const std::string& cell, const std::string& next, CsvTable::Column& column)
  {
    const bool is_split = cell.find(':') == std::string::npos &&
                          next.find(':') != std::string::npos &&
                          next.find_first_of("0123456789") == 0;
    const std::string text = is_split ? cell + ' ' + next : cell;
    const std::optional<double> seconds = seconds_of_date(text);
    if ((!seconds || (!column.holds_dates && !column.values.empty())) && column.defect.empty()) {
      column.first_defect = origin_;
      column.defect =
          seconds ? fmt::format("column '{}' has both numbers and dates.", column.heading)
                  : fmt::format(
                        "'{}' in column '{}' is not a date such as 2024-03-31 or 2024-03-31 14:30.",
                        text.substr(0, 100), column.heading);
    }
    column.holds_dates = true;
    column.values.push_back(seconds.value_or(not_a_number));
  }

  /// Nothing tells which cell a short row lacks. It passes only where no value can have moved: if
  /// it has coordinates alone, or if all that it lacks are remarks.
  void check_short_rows() const
  {
    const auto has_numbers = [](const CsvTable::Column& column) {
      return std::any_of(column.values.begin(), column.values.end(),
                         [](const double value) { return !std::isnan(value); });
    };
    Index coordinates = 0;
    while (coordinates < width() && table_.columns[coordinates].direction >= 0)
      ++coordinates;
    Index before_remarks = width();
    while (before_remarks > 0 && !table_.columns[before_remarks - 1].defect.empty() &&
           !has_numbers(table_.columns[before_remarks - 1]))
      --before_remarks;
    for (const auto& [row, length] : short_rows_) {
      const bool lacks_remarks =
          length > before_remarks || (length == before_remarks && length > 0 &&
                                      !std::isnan(table_.columns[length - 1].values[row]));
      const bool is_bare_point =
          length == coordinates && size_of(short_rows_) < size_of(table_.lines);
      if (!lacks_remarks && !is_bare_point)
        throw wrong_length(table_.lines[row], length);
    }
  }

  Failure wrong_length(const int line, const Index length) const
  {
    const char* remedy =
        length > width() ? header_.delimiter == ',' ? "Decimal commas need ';' between the columns."
                                                    : "Give each column a heading."
        : header_.delimiter == ' '
            ? "Write NaN for a missing value, and quote a heading of several words."
            : "Leave a missing value blank, but keep its separator.";
    return input_error({origin_.file, line, {}},
                       fmt::format("{} value{} under a header with {} columns: '{}'. {}", length,
                                   length == 1 ? "" : "s", width(),
                                   fmt::join(table_.headings(), "', '"), remedy));
  }

  const csv::Header& header_;
  Origin origin_;
  CsvTable table_;
  csv::DecimalMarks marks_;
  std::vector<std::pair<Index, Index>> short_rows_; ///< Their numbers and lengths.
};

} // namespace

std::vector<std::string> CsvTable::headings() const
{
  std::vector<std::string> all;
  for (const Column& column : columns)
    all.push_back(column.heading);
  return all;
}

CsvTable::Coordinates CsvTable::coordinates(const std::string& file) const
{
  Coordinates found{};
  for (const Column& column : columns) {
    if (column.direction < 0)
      continue;
    if (!column.defect.empty())
      throw input_error(column.first_defect, column.defect);
    for (Index row = 0; row < size_of(column.values); ++row)
      if (std::isnan(column.values[row]))
        throw input_error({file, lines[row], {}},
                          fmt::format("this row has no {}.", column.heading));
    if (std::exchange(found[column.direction], &column) != nullptr)
      throw input_error({file, 0, {}},
                        fmt::format("two columns are named '{}'. {}", "xyzt"[column.direction],
                                    renaming_hint(headings(), column.heading + " as other")));
  }
  if (lines.empty())
    throw input_error({file, 0, {}}, "the table has no rows.");
  return found;
}

CsvTable parse_csv(const std::string_view text, const std::string& file,
                   const std::vector<Renaming>& renamings)
{
  const std::vector<csv::Row> rows = csv::rows_of(text);
  const csv::Header header = csv::find_header(rows, renamings, file);
  RowReader reader(header, file);
  for (Index row = header.first_data_row; row < size_of(rows); ++row)
    reader.read(rows[row]);
  CsvTable table = reader.finish();
  const csv::Row& top = rows[header.row];
  table.header_words =
      header.delimiter == ' '
          ? csv::filled_length(csv::split_cells(top.text.substr(top.is_comment ? 1 : 0), ' '))
          : size_of(table.columns);
  return table;
}

} // namespace weir
