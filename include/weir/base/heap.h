#pragma once

namespace weir {

/// Gives the heap's free pages back to the system. Nothing else does: SuperLU, which deal.II links,
/// turns that off when it is loaded. Using those pages again is slow, so call this rarely.
void release_free_memory();

} // namespace weir
