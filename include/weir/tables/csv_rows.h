#pragma once

#include "weir/base/error.h"

#include <optional>
#include <string_view>

/// The text of a table as rows, cells and numbers.
namespace weir::csv {

using Cells = std::vector<std::string>;

/// A line, or several if a quoted cell holds line breaks.
struct Row
{
  std::string_view text;
  int line;
  /// It starts with '#', with Markdown's fence, or with COMSOL's '%' above the data. A
  /// spreadsheet's #N/A is no comment.
  bool is_comment;
};

std::vector<Row> rows_of(std::string_view text);

/// Splits outside double quotes, and drops the quotes. The delimiter ' ' is any run of blanks.
Cells split_cells(std::string_view text, char delimiter);

/// The number of cells up to the last that is not blank.
Index filled_length(const Cells& cells);

/// NaN for a blank, "NaN" and "NA". The decimal mark may be a point or a comma.
std::optional<double> number_in(const std::string& cell);

/// Whether the cell says in words or signs that it has no value, as "n/a" and "-" do.
bool marks_gap(const std::string& cell);

/// Follows the decimal marks in a file, and refuses one that leaves doubt.
class DecimalMarks
{
public:
  void note(const std::string& number, const Origin& origin);
  void check(char delimiter) const;

private:
  struct Usage
  {
    char mark;
    bool certain;
    std::string example;
    Origin origin;
  };

  std::array<Usage, 2> usages_{Usage{'.', false, {}, {}}, Usage{',', false, {}, {}}};
};

} // namespace weir::csv
