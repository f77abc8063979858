#pragma once

#include "weir/input/values.h"
#include "weir/problem/problem.h"

namespace weir {

/// Makes the species names in formulas. Throws if one is taken.
void define_species(Values& values);

/// Those of the Reactions section, and one for each Source that names other species, which it
/// takes out of its problem. Each problem is told the rates that change it.
std::vector<Reaction> read_reactions(const Values& values, std::vector<Problem>& problems);

} // namespace weir
