#include "weir/mesh/box/resampling.h"

#include "weir/base/polynomial.h"
#include "weir/base/simd.h"

namespace weir {

namespace {

/// Cells in a stencil, for fifth order.
constexpr int width = 5;

/// The first cell of the stencil of `parent`, and their number. It is shifted at a boundary.
std::pair<Index, Index> stencil_of(const Grid& grid, const int d, const Index parent)
{
  if (grid.periodic[d])
    return {parent - width / 2, width};
  const Index count = std::min<Index>(width, grid.cells[d]);
  return {std::clamp<Index>(parent - width / 2, 0, grid.cells[d] - count), count};
}

/// What each cell of a stencil adds to the upper child's excess over the parent, by the stencil's
/// length less one and the parent's place in it.
using Weights = std::array<std::array<std::array<double, width>, width>, width>;

const Weights excess_weights = [] {
  Weights all{};
  for (int count = 1; count <= width; ++count)
    for (int place = 0; place < count; ++place)
      for (int k = 0; k < count; ++k) {
        // Gauss's rule with three points is exact on the upper half of the parent.
        const Polynomial cardinal = Polynomial::cardinal(-place, count, k - place);
        for (int q = 0; q < 3; ++q)
          all[count - 1][place][k] +=
              gauss_rule(3).weights[q] * cardinal(0.25 + 0.5 * gauss_rule(3).points[q]);
      }
  return all;
}();

/// A line of parents, and their children along another direction. A child may be null.
struct Line
{
  const double* parents;
  Index count;
  Index step;   ///< Along the line.
  Index across; ///< Along the stencil.
  std::array<double*, 2> children;
  Index child_step;
};

template <typename Excess>
WEIR_INLINE void split_line(const Line& line, const Range& bounds, const Excess& excess_at)
{
  for (Index i = 0; i < line.count; ++i) {
    const double* u = line.parents + i * line.step;
    const double room = larger(smaller(*u - bounds.lower, bounds.upper - *u), 0);
    const double excess = smaller(larger(excess_at(u), -room), room);
    if (line.children[0] != nullptr)
      line.children[0][i * line.child_step] = *u - excess;
    if (line.children[1] != nullptr)
      line.children[1][i * line.child_step] = *u + excess;
  }
}

/// `cells` are fine along `d`, and as in `from` along the other directions.
WEIR_KERNEL void split_along(const Grid& coarse, const int d, const Box& cells,
                             const Cells<const double>& from, const Cells<double>& to,
                             const Range bounds)
{
  const int along = d == 0 ? 1 : 0;
  const int outer = 3 - d - along;
  const Index s = from.layout.stride[d];
  for (Index parent = cells.lower[d] >> 1; 2 * parent < cells.upper[d]; ++parent) {
    const auto [first, count] = stencil_of(coarse, d, parent);
    const Index place = parent - first;
    const Index length = count;
    for (Position p = cells.lower; p[outer] < cells.upper[outer]; ++p[outer]) {
      p[d] = parent;
      Line line{from.at(p), cells.extent(along),    from.layout.stride[along], s,
                {},         to.layout.stride[along]};
      for (const int k : {0, 1}) {
        p[d] = 2 * parent + k;
        line.children[k] = cells.lower[d] <= p[d] && p[d] < cells.upper[d] ? to.at(p) : nullptr;
      }
      if (length == width && place == width / 2)
        split_line(line, bounds, [s](const double* u) {
          return 22.0 / 128 * (u[s] - u[-s]) - 3.0 / 128 * (u[2 * s] - u[-2 * s]);
        });
      else
        split_line(line, bounds, [&](const double* u) {
          double sum = 0;
          for (Index k = 0; k < length; ++k)
            sum += excess_weights[length - 1][place][k] * (u[(k - place) * s] - *u);
          return sum;
        });
    }
  }
}

template <int dim>
WEIR_KERNEL void average_in(const Box& cells, const Cells<const double>& children,
                            const Cells<double>& to)
{
  const Index y = children.layout.stride[1];
  const Index z = children.layout.stride[2];
  const Index count = cells.extent(0);
  for (Index k = cells.lower[2]; k < cells.upper[2]; ++k)
    for (Index j = cells.lower[1]; j < cells.upper[1]; ++j) {
      const double* u = children.at({2 * cells.lower[0], 2 * j, 2 * k});
      double* __restrict mean = to.at({cells.lower[0], j, k});
      for (Index i = 0; i < count; ++i, u += 2) {
        double sum = u[0] + u[1];
        if constexpr (dim > 1)
          sum += u[y] + u[y + 1];
        if constexpr (dim > 2)
          sum += (u[z] + u[z + 1]) + (u[z + y] + u[z + y + 1]);
        mean[i] = sum / (1 << dim);
      }
    }
}

} // namespace

void copy_cells(const Box& cells, const Cells<const double>& from, const Cells<double>& to)
{
  cells.for_each_row(
      [&](const Position& start) { std::copy_n(from.at(start), cells.extent(0), to.at(start)); });
}

void average_children(const int dimension, const Box& cells, const Cells<const double>& children,
                      const Cells<double>& to)
{
  static constexpr std::array kernels{average_in<1>, average_in<2>, average_in<3>};
  kernels[dimension - 1](cells, children, to);
}

Box interpolation_stencil(const Grid& coarse, const Box& cells)
{
  Box stencil = cells;
  for (int d = 0; d < coarse.dimension; ++d) {
    const auto [last, count] = stencil_of(coarse, d, (cells.upper[d] - 1) >> 1);
    stencil.lower[d] = stencil_of(coarse, d, cells.lower[d] >> 1).first;
    stencil.upper[d] = last + count;
  }
  return stencil;
}

void interpolate_parents(const Grid& coarse, const Box& cells, const Cells<const double>& parents,
                         const Cells<double>& to, const Range& bounds,
                         std::array<Vector, 2>& scratch)
{
  Box box = interpolation_stencil(coarse, cells);
  const double* known = parents.data;
  Layout layout = parents.layout;
  for (int d = 0; d + 1 < coarse.dimension; ++d) {
    box.lower[d] = cells.lower[d];
    box.upper[d] = cells.upper[d];
    const Layout next(box, 0);
    scratch[d].resize(std::max(size_of(scratch[d]), box.count()));
    split_along(coarse, d, box, {known, layout}, {scratch[d].data(), next}, bounds);
    known = scratch[d].data();
    layout = next;
  }
  split_along(coarse, coarse.dimension - 1, cells, {known, layout}, to, bounds);
}

} // namespace weir
