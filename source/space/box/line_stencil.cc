#include "weir/space/box/line_stencil.h"

#include "weir/base/polynomial.h"
#include "weir/base/simd.h"

namespace weir {

namespace {

/// Differences from the site's own cell keep a constant exact. `own` is the sum of the weights.
template <int size>
WEIR_INLINE void add_span(const Index count, const double factor, const double own,
                          const double* weights, const double* u, const double* first,
                          const Index stride, const double* start, double* sum)
{
  std::array<double, size> weight;
  std::copy_n(weights, size, weight.begin());
#pragma omp simd
  for (Index i = 0; i < count; ++i) {
    double value = own * u[i];
#pragma GCC unroll 7
    for (int k = 0; k < size; ++k)
      value += weight[k] * (first[i + k * stride] - u[i]);
    sum[i] = start[i] + factor * value;
  }
}

template <typename Stretch>
WEIR_KERNEL void add_stretches(const std::vector<Stretch>& stretches, const int direction,
                               const double factor, const double own, const double* averages,
                               const double* starts, double* sums)
{
  static const Block zeros{};
  for (const Stretch& stretch : stretches) {
    const Run& run = stretch.run;
    const Index stride = run.stride[direction];
    const double* u = averages + run.first;
    const auto add = [&](const auto size) __attribute__((always_inline))
    {
      add_span<size()>(run.count, factor * stretch.factor, own, stretch.weights->data(), u,
                       u + stretch.first * stride, stride,
                       starts != nullptr ? starts + run.first : zeros.data(), sums + run.first);
    };
    switch (stretch.weights->size()) {
    case 1: add(std::integral_constant<int, 1>()); break;
    case 2: add(std::integral_constant<int, 2>()); break;
    case 3: add(std::integral_constant<int, 3>()); break;
    case 4: add(std::integral_constant<int, 4>()); break;
    case 5: add(std::integral_constant<int, 5>()); break;
    case 6: add(std::integral_constant<int, 6>()); break;
    default: add(std::integral_constant<int, 7>());
    }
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
  std::vector<bool> is_done(mesh.size());
  const auto visit = [&](const Index slot) {
    is_done[slot] = true;
    const Span span = span_at(slot);
    const Vector* weights = &weights_for(span);
    if (!stretches_.empty() && stretches_.back().weights == weights &&
        stretches_.back().run.end() == slot && stretches_.back().run.count < block_size)
      ++stretches_.back().run.count;
    else
      stretches_.push_back({{slot, 1, mesh.stride(slot)},
                            span.first,
                            weights,
                            kind == Kind::slope ? mesh.area_per_volume(direction, slot) : 1});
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
  assign(&sum, factor, averages, sum);
}

void LineStencil::assign(const Vector* start, const double factor, const Vector& averages,
                         Vector& sum) const
{
  add_stretches(stretches_, direction_, factor, kind_ == Kind::face ? 1 : 0, averages.data(),
                start != nullptr ? start->data() : nullptr, sum.data());
}

} // namespace weir
