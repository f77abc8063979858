#pragma once

#include "weir/formula/parser.h"
#include "weir/tables/csv.h"
#include "weir/tables/table_reading.h"

namespace weir {

/// What was made of a file of data.
struct FileReport
{
  std::vector<std::string> lines;
  std::vector<std::string> warnings{};
};

/// A function of time alone. `name` is as for `Field`.
Expression series_of(const Vector& times, const Vector& values, bool holds_previous,
                     const std::string& name);

/// Makes each column of a table in time alone a name in `scope`. A column leaves out the rows in
/// which it has no value, so a gap is bridged like any other interval.
FileReport define_series(const CsvTable& table, const std::string& file,
                         const TableReading& reading, Scope& scope);

} // namespace weir
