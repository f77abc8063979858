#pragma once

#include "weir/tables/column_names.h"
#include "weir/tables/csv_rows.h"

namespace weir::csv {

/// How a table is laid out.
struct Header
{
  std::vector<ColumnName> columns;
  Index row = 0;
  Index first_data_row = 0;
  char delimiter = ',';       ///< Of the data.
  bool has_row_names = false; ///< R writes them first in each row, under no heading.
};

/// Finds the row that names a coordinate and fits the data below it. What stands above it is a
/// title, and rows of units may follow it. Throws if no row names a coordinate.
Header find_header(const std::vector<Row>& rows, const std::vector<Renaming>& renamings,
                   const std::string& file);

/// Whether the first cell of the data row with this `number`, counted from 1, names the row.
bool starts_with_row_name(const Row& row, const Cells& cells, Index number, char delimiter);

} // namespace weir::csv
