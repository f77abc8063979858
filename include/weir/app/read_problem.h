#pragma once

#include "weir/app/values.h"
#include "weir/base/archive.h"
#include "weir/problem/problem.h"

namespace weir {

/// What was made of the field files.
struct TableReport
{
  std::vector<std::vector<std::string>> descriptions; ///< Some lines for each.
  std::vector<std::string> warnings;
};

/// Reads the Mesh, Equation and Boundary sections, and adds the fields and the definitions to the
/// values' scope. `identity` gets what defines the problem.
Problem read_problem(Values& values, Archive::Entries& identity, TableReport& tables);

} // namespace weir
