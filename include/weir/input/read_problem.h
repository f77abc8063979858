#pragma once

#include "weir/base/archive.h"
#include "weir/input/values.h"
#include "weir/problem/problem.h"

namespace weir {

/// What was made of the mesh, the boundary and the field files.
struct InputReport
{
  std::vector<std::string> mesh; ///< Empty for a plain box.
  std::vector<std::string> boundary;
  std::vector<std::string> flow;
  std::vector<std::vector<std::string>> tables; ///< Some lines for each.
  std::vector<std::string> warnings;
};

/// Reads the Mesh, Equation, Boundary, Flow and Wells sections, and adds the fields and the
/// definitions to the values' scope. `identity` gets what defines the problem. The root alone reads
/// files. Collective.
Problem read_problem(Values& values, Archive::Entries& identity, InputReport& report);

} // namespace weir
