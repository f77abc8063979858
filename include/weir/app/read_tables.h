#pragma once

#include "weir/app/values.h"
#include "weir/base/archive.h"
#include "weir/problem/field_file.h"

namespace weir {

/// Reads the field files, adds their columns to the values' scope, and their checksum to
/// `identity`.
std::vector<FieldFile> read_tables(Values& values, const Grid& grid, Archive::Entries& identity);

} // namespace weir
