#pragma once

#include "weir/base/parcel.h"
#include "weir/tables/column_names.h"

#include <string_view>

namespace weir {

/// A table of numbers with named columns, as spreadsheets and scripts write it.
struct CsvTable
{
  struct Column : ColumnName
  {
    Vector values;            ///< NaN for a blank.
    Origin first_defect;      ///< Where the column first holds something other than a number.
    std::string defect;       ///< What is wrong there; empty if nothing is.
    bool holds_dates = false; ///< Its values are then seconds since 1970.

    void pass(Parcel& parcel)
    {
      parcel(heading, name, direction, renaming, values, first_defect, defect, holds_dates);
    }
  };

  std::vector<Column> columns;
  std::vector<int> lines; ///< Each row's line in the file.
  /// The header's cells, with a unit that spaces set off counted as one of its own.
  Index header_words = 0;

  std::vector<std::string> headings() const;
  /// The column of each direction, or null. Throws if one has a defect or a blank.
  using Coordinates = std::array<const Column*, 4>;
  Coordinates coordinates(const std::string& file) const;
};

/// Reads decoded text. Commas, semicolons, tabs or spaces separate the columns.
CsvTable parse_csv(std::string_view text, const std::string& file,
                   const std::vector<Renaming>& renamings = {});

} // namespace weir
