#include "weir/space/box/line_stencil.h"

#include "weir/base/polynomial.h"
#include "weir/base/simd.h"

namespace weir {

namespace {

/// Differences from the site's own cell keep a constant exact. `own` is the sum of the weights.
template <int size>
WEIR_KERNEL void add_centred(const Index count, const double factor, const double own,
                             const double* weights, const double* u, const Index stride,
                             double* __restrict sum)
{
  for (Index i = 0; i < count; ++i) {
    double value = own * u[i];
#pragma GCC unroll 7
    for (int k = 0; k < size; ++k)
      value += weights[k] * (u[i + (k - size / 2) * stride] - u[i]);
    sum[i] += factor * value;
  }
}

} // namespace

LineStencil::LineStencil(const BoxMesh& mesh, const int direction, const Kind kind,
                         const std::vector<bool>& interfaces, const std::vector<Index>& more)
    : mesh_(&mesh), direction_(direction), kind_(kind), interfaces_(&interfaces),
      centred_(kind == Kind::slope  ? Span{-3, 7}
               : kind == Kind::face ? Span{-3, 6}
                                    : Span{-2, 5})
{
  weights_for(centred_);
  std::vector<bool> is_done(mesh.size());
  const auto visit = [&](const Index slot) {
    const std::array<Index, 3>& stride = mesh.stride(slot);
    is_done[slot] = true;
    if (const Span span = span_at(slot); span != centred_)
      edges_.push_back({slot, stride[direction], span.first, &weights_for(span)});
    else if (!runs_.empty() && runs_.back().end() == slot && runs_.back().count < block_size)
      ++runs_.back().count;
    else
      runs_.push_back({slot, 1, stride});
  };
  for (const Run& run : kind == Kind::face ? mesh.faces(direction) : mesh.cells())
    for (Index slot = run.first; slot < run.end(); ++slot)
      visit(slot);
  for (const Index slot : more)
    if (!is_done[slot])
      visit(slot);
}

/// How many more cells of the same material follow.
int LineStencil::depth(Index cell, const int way, const int most) const
{
  const Index step = way * mesh_->stride(cell)[direction_];
  const Index limit = std::min<Index>(most, mesh_->room(cell, direction_, way));
  int count = 0;
  for (; count < limit && mesh_->is_active(cell + step); ++count, cell += step)
    if (!interfaces_->empty() && (*interfaces_)[std::max(cell, cell + step)])
      break;
  return count;
}

LineStencil::Span LineStencil::span_at(const Index slot) const
{
  const Index stride = mesh_->stride(slot)[direction_];
  const bool is_face = kind_ == Kind::face;
  const auto cells_from = [&](const Index cell, const int way) {
    return mesh_->is_active(cell) ? 1 + depth(cell, way, 3) : 0;
  };
  const int below = is_face ? cells_from(slot - stride, -1) : depth(slot, -1, 4);
  const int above = is_face ? cells_from(slot, 1) : 1 + depth(slot, 1, 4);
  if (below >= -centred_.first && above >= centred_.first + centred_.second)
    return centred_;
  if (const int size = is_face ? 4 : 5; below + above >= size)
    return {-std::max(std::min(below, 2), size - above), size};
  // A thin layer has no polynomial of its own.
  if (kind_ == Kind::offset)
    return {0, 1};
  const int first = mesh_->is_active(slot - stride) ? -1 : 0;
  const int last = is_face ? (above > 0 ? 0 : -1) : mesh_->is_active(slot + stride) ? 1 : 0;
  return {first, last + 1 - first};
}

const Vector& LineStencil::weights_for(const Span& span)
{
  Vector& weights = weights_[span];
  const auto [first, count] = span;
  for (int cell = first + static_cast<int>(weights.size()); cell < first + count; ++cell) {
    const Polynomial p = Polynomial::cardinal(first, count, cell);
    weights.push_back(kind_ == Kind::slope  ? p(0.5) - p(-0.5)
                      : kind_ == Kind::face ? p(-0.5)
                                            : p(0) - (cell == 0 ? 1 : 0));
  }
  return weights;
}

void LineStencil::add(const double factor, const Vector& averages, Vector& sum) const
{
  const double own = kind_ == Kind::face ? 1 : 0;
  const auto kernel =
      std::array{add_centred<5>, add_centred<6>, add_centred<7>}[centred_.second - 5];
  const double* centred = weights_.at(centred_).data();
  const auto factor_at = [&](const Index slot) {
    return kind_ == Kind::slope ? factor * mesh_->area_per_volume(direction_, slot) : factor;
  };
  for (const Run& run : runs_)
    kernel(run.count, factor_at(run.first), own, centred, &averages[run.first],
           run.stride[direction_], &sum[run.first]);
  for (const auto& [slot, stride, first, weights] : edges_) {
    double value = own * averages[slot];
    for (Index k = 0; k < size_of(*weights); ++k)
      value += (*weights)[k] * (averages[slot + (first + k) * stride] - averages[slot]);
    sum[slot] += factor_at(slot) * value;
  }
}

} // namespace weir
