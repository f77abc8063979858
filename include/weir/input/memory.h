#pragma once

#include "weir/input/case.h"

namespace weir {

/// The least limit of the control groups that the file `membership` names, and of those above them.
double cgroup_memory_limit(const std::filesystem::path& membership,
                           const std::filesystem::path& mount);

/// Refuses a mesh that cannot fit in memory, before any of it is built. Collective.
void check_memory(const Case& input);

/// How many cells of a box fit in the memory of all ranks. Collective.
Index most_cells(int dimension);

/// The same for a mesh of any cells, without communication.
void check_memory_for_cells(double cells, int dimension, const Origin& origin);

} // namespace weir
