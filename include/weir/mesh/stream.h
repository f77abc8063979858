#pragma once

#include "weir/mesh/mesh.h"

namespace weir {

/// Passes a cell field through the root in grid order, a bounded slice at a time, so that files do
/// not depend on the number of ranks and no rank holds the whole field.
///
/// The root's callback gets the number of a slice's first cell and its values, NaN in obstacles.
/// If it throws, all ranks do. Both functions are collective.
void stream_to_root(const Mesh& mesh, const Vector& values,
                    const std::function<void(Index first, const Vector& slice)>& consume);

void stream_from_root(const Mesh& mesh, const std::function<void(Vector& slice)>& produce,
                      Vector& values);

} // namespace weir
