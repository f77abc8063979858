#include "weir/tables/csv.h"

#include "weir/tables/csv_header.h"
#include "weir/tables/dates.h"

#include <fmt/ranges.h>

#include <map>

namespace weir {
namespace {

/// Fills a table from the rows below its header.
class RowReader
{
public:
  RowReader(const csv::Header& header, const std::string& file)
      : header_(header), origin_{file, 0, {}}, has_text_(header.columns.size())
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
      if (const CsvTable::Column& column = table_.columns[c];
          column.direction == 3 && (column.holds_dates || looks_like_date(cells[c])))
        read_date(cells[c], c + 1 < width() ? cells[c + 1] : "", c);
      else
        read_cell(cells[c], c);
  }

  CsvTable finish()
  {
    for (const auto& [c, dates] : dates_)
      settle_dates(dates, table_.columns[c]);
    check_short_rows();
    marks_.check(header_.delimiter);
    return std::move(table_);
  }

private:
  Index width() const { return size_of(table_.columns); }

  void note_defect(CsvTable::Column& column, const int line, const std::string& defect) const
  {
    column.first_defect = {origin_.file, line, {}};
    column.defect = defect;
  }

  void read_cell(const std::string& cell, const Index c)
  {
    CsvTable::Column& column = table_.columns[c];
    const std::optional<double> value = csv::number_in(cell);
    column.values.push_back(value.value_or(not_a_number));
    has_text_[c] = has_text_[c] || !value;
    if (value) {
      marks_.note(cell, origin_);
    } else if (column.defect.empty() && !csv::marks_gap(cell)) {
      const bool is_grouped =
          cell.find_first_not_of("0123456789.,' ", 1) == std::string::npos && cell.size() > 4;
      note_defect(column, origin_.line,
                  fmt::format("'{}' in column '{}' is not a number.{}", cell.substr(0, 100),
                              column.heading,
                              is_grouped ? " Save it without thousands separators." : ""));
    }
  }

  /// The time of day may have the next column.
  void read_date(const std::string& cell, const std::string& next, const Index c)
  {
    CsvTable::Column& column = table_.columns[c];
    const bool is_split = cell.find(':') == std::string::npos &&
                          next.find(':') != std::string::npos &&
                          next.find_first_of("0123456789") == 0;
    if (!column.holds_dates && !column.values.empty() && column.defect.empty())
      note_defect(column, origin_.line,
                  fmt::format("column '{}' has both numbers and dates.", column.heading));
    column.holds_dates = true;
    column.values.push_back(not_a_number);
    dates_[c].push_back(is_split ? cell + ' ' + next : cell);
  }

  void settle_dates(const std::vector<std::string>& texts, CsvTable::Column& column) const
  {
    if (!column.defect.empty())
      return;
    const Dates dates = read_dates(texts);
    if (dates.defect.empty())
      column.values = dates.seconds;
    else
      note_defect(column, table_.lines[dates.row],
                  fmt::format("'{}' in column '{}' {}", texts[dates.row].substr(0, 100),
                              column.heading, dates.defect));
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
    while (before_remarks > 0 && has_text_[before_remarks - 1] &&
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
  std::vector<bool> has_text_;                      ///< By column.
  std::map<Index, std::vector<std::string>> dates_; ///< By column, which is read as a whole.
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
