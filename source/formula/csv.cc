#include "weir/formula/csv.h"

#include "weir/base/text.h"

#include <fmt/format.h>

#include <charconv>
#include <optional>

namespace weir {
namespace {

using Cells = std::vector<std::string>;

/// Splits a line outside double quotes, and drops the quotes and trailing blanks.
Cells split_row(const std::string_view line, const char delimiter)
{
  Cells cells(1);
  bool quoted = false;
  for (const char c : line)
    if (c == '"')
      quoted = !quoted;
    else if (c != delimiter || quoted)
      cells.back() += c;
    else if (delimiter != ' ' || !cells.back().empty())
      cells.emplace_back();
  for (std::string& cell : cells)
    cell = std::string(trimmed(cell));
  while (!cells.empty() && cells.back().empty())
    cells.pop_back();
  return cells;
}

bool is_header(const Cells& cells, const char delimiter)
{
  // Words between spaces may be a title, so there `x` must come first.
  const auto end = delimiter == ' ' && !cells.empty() ? cells.begin() + 1 : cells.end();
  return cells.size() > 1 &&
         std::any_of(cells.begin(), end, [](const auto& cell) { return lower_case(cell) == "x"; });
}

/// Whether the number is like 1,234 or -12.500, where the mark might separate thousands.
bool may_be_grouped(std::string_view cell, const char mark)
{
  cell.remove_prefix(cell[0] == '-' || cell[0] == '+' ? 1 : 0);
  const std::size_t at = cell.find(mark);
  return at >= 1 && at <= 3 && cell.size() == at + 4 && cell[0] != '0' &&
         cell.find_first_not_of("0123456789", at + 1) == std::string_view::npos;
}

/// Reads numbers with a decimal point or a decimal comma, and refuses a file that leaves doubt.
class NumberReader
{
public:
  explicit NumberReader(const char delimiter) : delimiter_(delimiter) {}

  std::optional<double> read(const std::string& cell, const Origin& origin)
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
    for (Usage& usage : usages_)
      if (cell.find(usage.mark) != std::string::npos) {
        usage.certain = usage.certain || !may_be_grouped(cell, usage.mark);
        if (usage.example.empty())
          usage = {usage.mark, usage.certain, cell, origin};
      }
    return value;
  }

  void check_marks() const
  {
    const auto& [point, comma] = usages_;
    if (!point.example.empty() && !comma.example.empty())
      throw input_error(comma.origin,
                        fmt::format("'{}' has a comma, but '{}' on line {} has a point. Use one "
                                    "decimal mark, and no thousands separators.",
                                    comma.example, point.example, point.origin.line));
    // Between semicolons the comma is the usual decimal mark; elsewhere the point is.
    const Usage& unusual = delimiter_ == ';' ? point : comma;
    if (!unusual.example.empty() && !unusual.certain)
      throw input_error(unusual.origin,
                        fmt::format("in '{}', the '{}' could be a decimal mark or a thousands "
                                    "separator. Save the file with commas between the columns, "
                                    "decimal points, and no thousands separators.",
                                    unusual.example, unusual.mark));
  }

private:
  struct Usage
  {
    char mark;
    bool certain;
    std::string example;
    Origin origin;
  };

  char delimiter_;
  std::array<Usage, 2> usages_{Usage{'.', false, {}, {}}, Usage{',', false, {}, {}}};
};

CsvTable read_rows(const std::vector<std::string_view>& lines, const int header,
                   const char delimiter, const std::string& file)
{
  CsvTable table;
  for (const std::string& name : split_row(lines[header], delimiter))
    table.columns.push_back({name, {}, {}, {}});
  NumberReader numbers(delimiter);
  Origin origin{file, 0, {}};
  for (int line = header + 1; line < size_of(lines); ++line) {
    Cells cells = split_row(lines[line], delimiter);
    if (cells.empty() || cells[0].rfind('#', 0) == 0)
      continue;
    origin.line = line + 1;
    if (cells.size() > table.columns.size())
      throw input_error(origin, fmt::format("{} values under a header with {} columns. Decimal "
                                            "commas need ';' between the columns.",
                                            cells.size(), table.columns.size()));
    cells.resize(table.columns.size());
    table.lines.push_back(origin.line);
    for (Index c = 0; c < size_of(cells); ++c) {
      CsvTable::Column& column = table.columns[c];
      const std::optional<double> value = numbers.read(cells[c], origin);
      column.values.push_back(value.value_or(not_a_number));
      if (!value && column.defect.empty()) {
        column.first_defect = origin;
        column.defect = fmt::format("'{}' in column '{}' is not a number.", cells[c].substr(0, 100),
                                    column.name);
      }
    }
  }
  numbers.check_marks();
  return table;
}

} // namespace

CsvTable parse_csv(const std::string_view text, const std::string& file)
{
  std::vector<std::string_view> lines = lines_of(text);
  for (int line = 0; line < size_of(lines); ++line) {
    // NumPy writes the header as a comment.
    if (lines[line].substr(0, 1) == "#")
      lines[line].remove_prefix(1);
    for (const char delimiter : {';', '\t', ',', ' '})
      if (is_header(split_row(lines[line], delimiter), delimiter))
        return read_rows(lines, line, delimiter, file);
  }
  throw input_error({file, 0, {}}, "found no header with a column 'x' and a column of values.");
}

} // namespace weir
