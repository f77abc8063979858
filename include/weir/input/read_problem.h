#pragma once

#include "weir/base/archive.h"
#include "weir/input/values.h"
#include "weir/mesh/files/modflow_grid.h"
#include "weir/problem/problem.h"

namespace weir {

/// What was made of the mesh, the boundary and the field files.
struct InputReport
{
  std::vector<std::string> mesh; ///< Empty for a plain box.
  std::vector<std::string> boundary;
  std::vector<std::string> flow;
  std::vector<std::string> reactions;
  std::vector<std::vector<std::string>> tables; ///< Some lines for each.
  std::vector<std::string> warnings;
};

/// What a case asks to be solved.
struct Model
{
  std::vector<Problem> problems; ///< One for each species, or else that of u.
  std::vector<Reaction> reactions;
  bool is_on_modflow_grid = false;
  std::shared_ptr<const ModflowGrid> modflow_grid; ///< On the root.

  /// The first that is mobile, if any is. It stands for all in what they share: the mesh, the flow
  /// and the wells' fluid.
  Index lead() const;
  const Problem& problem() const { return problems[lead()]; }
  bool has_species() const { return !problems[0].name.empty(); }
};

/// Reads all sections that define the equations, and adds the fields, the species and the
/// definitions to the values' scope. `identity` gets what defines the model. The root alone reads
/// files. Collective.
Model read_model(Values& values, Archive::Entries& identity, InputReport& report);

} // namespace weir
