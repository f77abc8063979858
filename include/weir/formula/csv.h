#pragma once

#include "weir/base/error.h"

#include <string_view>

namespace weir {

/// A table of numbers with named columns, as spreadsheets and scripts write it.
struct CsvTable
{
  struct Column
  {
    std::string name;
    Vector values;       ///< NaN for a blank.
    Origin first_defect; ///< Where the column first holds something other than a number.
    std::string defect;  ///< What is wrong there; empty if nothing is.
  };

  std::vector<Column> columns;
  std::vector<int> lines; ///< Each row's line in the file.
};

/// Reads decoded text. The header is the first line with a column `x`; what stands above it is a
/// title. Commas, semicolons, tabs or spaces separate the columns.
CsvTable parse_csv(std::string_view text, const std::string& file);

} // namespace weir
