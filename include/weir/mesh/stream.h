#pragma once

#include "weir/mesh/mesh.h"

namespace weir {

/// Passes cell fields through the root in the order of the numbers, a bounded slice at a time, so
/// that files do not depend on the number of ranks and no rank holds the whole field.
///
/// The root's callback gets a slice's values, cell by cell, with NaN in obstacles.
/// If it throws, all ranks do. Both functions are collective.
void stream_to_root(const Mesh& mesh, const std::vector<const Vector*>& fields,
                    const std::function<void(const Vector& slice)>& consume);
void stream_from_root(const Mesh& mesh, const std::function<void(Vector& slice)>& produce,
                      Vector& values);

} // namespace weir
