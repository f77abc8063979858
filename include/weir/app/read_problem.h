#pragma once

#include "weir/app/values.h"
#include "weir/base/archive.h"
#include "weir/problem/problem.h"

namespace weir {

/// Reads the Mesh, Equation and Boundary sections, and adds the fields to the values' scope.
/// `identity` gets what defines the problem, in a form that spacing and letter case do not change.
Problem read_problem(Values& values, Archive::Entries& identity);

/// Adds an entry to `identity`, with the constants that it uses.
void identify(const Values& values, const std::string& path, Archive::Entries& identity);

} // namespace weir
