#include "weir/limiter/envelope.h"

#include "weir/base/parallel.h"
#include "weir/base/simd.h"

namespace weir {
namespace {

WEIR_KERNEL double largest_excess(const Index count, const double* u, const double* of_negative,
                                  const double* of_positive)
{
  double largest = -infinity;
#pragma omp simd reduction(max : largest)
  for (Index i = 0; i < count; ++i)
    largest = larger(largest, larger(-u[i] - of_negative[i], u[i] - of_positive[i]));
  return largest;
}

template <int sides>
WEIR_KERNEL void find_highest(const Index count, const double* own, const Neighbours& around,
                              double* __restrict result)
{
  const std::array<const double*, 6> others = around.values;
  for (Index i = 0; i < count; ++i) {
    double highest = own[i];
    for (int k = 0; k < sides; ++k)
      highest = larger(highest, others[k][i]);
    result[i] = highest;
  }
}

/// Of the flow through a cell. Less than this takes far more rings to cross it than any step has.
constexpr double least_inflow = 1e-3;

template <int sides>
WEIR_KERNEL void
find_highest_upstream(const Index count, const double* own, const Neighbours& around,
                      const std::array<Block, 6>& inflows, double* __restrict result)
{
  const std::array<const double*, 6> others = around.values;
  for (Index i = 0; i < count; ++i) {
    double through = 0;
    for (int k = 0; k < sides; ++k)
      through += std::abs(inflows[k][i]);
    double highest = own[i];
    for (int k = 0; k < sides; ++k) {
      const double raised = larger(highest, others[k][i]);
      highest = inflows[k][i] > least_inflow * through ? raised : highest;
    }
    result[i] = highest;
  }
}

/// Undoes a ring in the cells whose own share of the rings passes no whole number with it.
WEIR_KERNEL void skip_ring(const Index count, const int ring, const int rings,
                           const double* own_rings, const double* before, double* __restrict after)
{
  // The half keeps round-off away from the whole numbers.
  const auto passed = [=](const int done, const double own) {
    return static_cast<int>((done * own + 0.5) * (1.0 / rings));
  };
#pragma omp simd
  for (Index i = 0; i < count; ++i) {
    const double kept = before[i];
    const double raised = after[i];
    after[i] = passed(ring + 1, own_rings[i]) == passed(ring, own_rings[i]) ? kept : raised;
  }
}

template <int sides>
WEIR_KERNEL void find_concavity(const Index count, const double* own, const Neighbours& around,
                                double* __restrict result)
{
  const std::array<const double*, 6> others = around.values;
  for (Index i = 0; i < count; ++i) {
    double concavity = 0;
    for (int k = 0; k < sides; ++k)
      concavity += own[i] - others[k][i];
    result[i] = concavity;
  }
}

/// A field in some cells, and beyond their sides.
struct Vicinity
{
  const double* own;
  std::array<const double*, 6> others;
};

/// A neighbour's concavity counts for less by this much of what it lies below the highest. So the
/// choice among them has no jump, and round-off decides nothing.
constexpr double fading = 4;

/// For the ceilings of sign * u.
template <int sides>
WEIR_KERNEL void fit_ceilings(const Index count, const double sign, const double margin,
                              const Vicinity u, const Vicinity concavity,
                              double* __restrict ceiling)
{
  for (Index i = 0; i < count; ++i) {
    double highest = sign * u.others[0][i];
    for (int k = 1; k < sides; ++k)
      highest = larger(highest, sign * u.others[k][i]);
    double least = sign * concavity.own[i];
    for (int k = 0; k < sides; ++k)
      least = smaller(least,
                      sign * concavity.others[k][i] + fading * (highest - sign * u.others[k][i]));
    const double own = sign * u.own[i];
    const double slack = larger(least, 0);
    ceiling[i] = larger(smaller(ceiling[i], own + slack), own - margin);
  }
}

struct SideKernels
{
  decltype(&find_highest<1>) highest;
  decltype(&find_highest_upstream<1>) highest_upstream;
  decltype(&find_concavity<1>) concavity;
  decltype(&fit_ceilings<1>) fit;
};

template <int... sides>
const SideKernels& kernels_among(const int count)
{
  static const std::array all{SideKernels{find_highest<sides>, find_highest_upstream<sides>,
                                          find_concavity<sides>, fit_ceilings<sides>}...};
  return all[count - 1];
}

const SideKernels& kernels_for(const Neighbours& around)
{
  return kernels_among<1, 2, 3, 4, 5, 6>(around.count);
}

} // namespace

bool Envelope::is_passed(const Run& run, const Vector& u) const
{
  return !is_empty() && largest_excess(run.count, &u[run.first], &ceilings[0][run.first],
                                       &ceilings[1][run.first]) > margin;
}

void dilate(const Mesh& mesh, const Reach& reach, Vector& values, Vector& scratch)
{
  Neighbours around;
  std::array<Block, 6> inflows;
  for (int ring = 0; ring < reach.rings; ++ring) {
    mesh.update_rim(values);
    for (const Run& run : mesh.cells()) {
      const double* own = &values[run.first];
      double* result = &scratch[run.first];
      mesh.find_neighbours(run, values, around);
      if (reach.velocity != nullptr) {
        mesh.find_inflows(run, *reach.velocity, inflows);
        kernels_for(around).highest_upstream(run.count, own, around, inflows, result);
      } else {
        kernels_for(around).highest(run.count, own, around, result);
      }
      if (reach.own_rings != nullptr)
        skip_ring(run.count, ring, reach.rings, &(*reach.own_rings)[run.first], own, result);
    }
    values.swap(scratch);
  }
}

void Flood::operator()(const Mesh& mesh, const Vector& gate, Vector& ceiling)
{
  open_.clear();
  open_.reserve(mesh.owned_count());
  raised_.reserve(mesh.owned_count());
  for (const Run& run : mesh.cells())
    for (Index i = run.first; i < run.end(); ++i)
      if (gate[i] > ceiling[i])
        open_.push_back(i);
  const auto raise = [&](const Index cell, const double level) {
    if (!(smaller(level, gate[cell]) > ceiling[cell]))
      return;
    raised_.emplace_back(ceiling[cell] = smaller(level, gate[cell]), cell);
    std::push_heap(raised_.begin(), raised_.end());
  };
  for (;;) {
    mesh.update_rim(ceiling);
    for (const Index cell : open_) {
      double level = -infinity;
      for (const Side& side : mesh.sides(cell))
        level = mesh.is_active(side.neighbour) ? larger(level, ceiling[side.neighbour]) : level;
      raise(cell, level);
    }
    if (!parallel::any(!raised_.empty()))
      return;
    while (!raised_.empty()) {
      std::pop_heap(raised_.begin(), raised_.end());
      const auto [level, cell] = raised_.back();
      raised_.pop_back();
      if (level == ceiling[cell])
        for (const Side& side : mesh.sides(cell))
          if (mesh.is_owned(side.neighbour))
            raise(side.neighbour, level);
    }
  }
}

void fit_around(const Mesh& mesh, Vector& u, Envelope& envelope, Vector& scratch)
{
  Vector& concavity = scratch;
  Neighbours values;
  Neighbours concavities;
  mesh.update_rim(u);
  for (const Run& run : mesh.cells()) {
    mesh.find_neighbours(run, u, values);
    kernels_for(values).concavity(run.count, &u[run.first], values, &concavity[run.first]);
  }
  mesh.update_rim(concavity);
  for (const Run& run : mesh.cells()) {
    mesh.find_neighbours(run, u, values);
    mesh.find_neighbours(run, concavity, concavities);
    for (const int side : {0, 1})
      kernels_for(values).fit(
          run.count, outwards[side], envelope.margin, {&u[run.first], values.values},
          {&concavity[run.first], concavities.values}, &envelope.ceilings[side][run.first]);
  }
}

} // namespace weir
