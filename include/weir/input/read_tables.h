#pragma once

#include "weir/input/read_mesh.h"
#include "weir/input/read_problem.h"
#include "weir/tables/field_file.h"

namespace weir {

/// Adds the groups and data of the mesh's file, and the columns and arrays of the field files, to
/// the values' scope, and their checksum to `identity`. Returns the tables on grids, which are
/// checked and reported once the formulas are known.
std::vector<FieldFile> read_tables(Values& values, const MeshInput& mesh, Problem& problem,
                                   Archive::Entries& identity, InputReport& report);

} // namespace weir
