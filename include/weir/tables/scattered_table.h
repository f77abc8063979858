#pragma once

#include "weir/problem/problem.h"
#include "weir/tables/series.h"

namespace weir {

/// Makes each column of a table of scattered points a name in `scope`. It is linear on the
/// triangles or tetrahedra between the points that have a value, and constant outwards from them.
FileReport define_scattered(const CsvTable& table, const std::string& file,
                            const TableReading& reading, Problem& problem, Scope& scope);

} // namespace weir
