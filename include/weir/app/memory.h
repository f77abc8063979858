#pragma once

#include "weir/app/case.h"

namespace weir {

/// Refuses a mesh that cannot fit in memory, before any of it is built. Collective.
void check_memory(const Case& input);

} // namespace weir
