#include "weir/reaction/cell_newton.h"

namespace weir {

namespace {

/// From far off, Newton's method halves the distance to a square's root: this is for 30 decades.
constexpr int most_cell_iterations = 100;

/// An iteration that is not done by then may be circling a jump.
constexpr int free_iterations = 10;

/// Of each content. A correction this small leaves its square.
constexpr double small_change = 1e-6;
constexpr double small_residual = 1e-11;

/// Of a species' scale: the correction that is small beside any content.
constexpr double negligible_change = 1e-14;

} // namespace

CellNewton::CellNewton(std::vector<Quantity*> species)
    : species_(std::move(species)), changes_(species_.size())
{
}

void CellNewton::find_residuals(Mechanism& mechanism, const Equation& equation, const Run& run,
                                const Fields& y, const std::vector<Block>& rates)
{
  std::fill_n(distances_.data(), run.count, 0);
  for (Index s = 0; s < size_of(species_); ++s) {
    double* residual = changes_[s].data();
    const double* own = &(*y[s])[run.first];
    const double* known = &(*equation.known[s])[run.first];
    mechanism.find_gains(
        s, run, [&](const Index r) { return rates[r].data(); }, residual);
    for (Index i = 0; i < run.count; ++i)
      residual[i] = known[i] - own[i] + equation.factor * residual[i];
    if (mechanism.is_affine())
      continue;

    // A fast reaction's residual is no better than the rounding of the terms that cancel in it.
    const double* slopes = mechanism.matrix().entries()[mechanism.matrix().place_of(s, s)].data();
    for (Index i = 0; i < run.count; ++i) {
      const double rounding =
          8 * epsilon * (std::abs(known[i]) + equation.factor * std::abs(slopes[i] * own[i]));
      distances_[i] =
          larger(distances_[i],
                 std::abs(residual[i]) / (small_residual * std::abs(own[i]) + rounding + 1e-300));
    }
  }
}

void CellNewton::judge_changes(const Run& run, const Fields& y)
{
  Block sizes;
  std::fill_n(sizes.data(), run.count, 0);
  for (Index s = 0; s < size_of(species_); ++s) {
    const double negligible = negligible_change * species_[s]->ranges().scale();
    const double* own = &(*y[s])[run.first];
    for (Index i = 0; i < run.count; ++i)
      sizes[i] = larger(sizes[i],
                        std::abs(changes_[s][i]) / (small_change * std::abs(own[i]) + negligible));
  }
  for (Index i = 0; i < run.count; ++i)
    distances_[i] = smaller(distances_[i], sizes[i]);
}

/// The rates have a kink at zero, so an iterate that would cross it stops there first.
void CellNewton::move(const Mechanism& mechanism, const Run& run, const double* is_open,
                      const Fields& y) const
{
  for (Index s = 0; s < size_of(species_); ++s) {
    double* own = &(*y[s])[run.first];
    const double far = mechanism.is_positive()[s] ? 1 : infinity;
    for (Index i = 0; i < run.count; ++i) {
      const double next = own[i] + changes_[s][i];
      const double stopped = distances_[i] > far && next * own[i] < 0 ? 0 : next;
      own[i] = is_open[i] > 0 ? stopped : own[i];
    }
  }
}

bool CellNewton::solve(Mechanism& mechanism, const Equation& equation, const Run& run,
                       const Fields& y, std::vector<Vector>& rates)
{
  Block openness;
  openness.fill(1);
  Block signs;
  Block rate;
  Run part = run;
  for (int iteration = 0; iteration < most_cell_iterations; ++iteration) {
    double* is_open = &openness[part.first - run.first];
    mechanism.load(equation.t, part, y, iteration > free_iterations);
    const std::vector<Block>& present = mechanism.find_rates();
    mechanism.linearise();
    find_residuals(mechanism, equation, part, y, present);
    mechanism.matrix().factor(part.count, equation.factor, signs);
    mechanism.matrix().solve(part.count, changes_);
    for (const Block& change : changes_)
      if (!all_finite(part.count, change.data()))
        return false;
    if (!mechanism.is_affine())
      judge_changes(part, y);

    // The last correction goes straight into the rates, where it is not rounded away.
    for (Index r = 0; r < size_of(rates); ++r) {
      std::copy_n(present[r].data(), part.count, rate.data());
      mechanism.add_change(r, changes_, rate.data());
      double* kept = &rates[r][part.first];
      for (Index i = 0; i < part.count; ++i)
        kept[i] = is_open[i] > 0 ? rate[i] : kept[i];
    }
    move(mechanism, part, is_open, y);

    Index first = part.count;
    Index last = -1;
    for (Index i = 0; i < part.count; ++i) {
      if (is_open[i] > 0 && distances_[i] > 1) {
        first = std::min(first, i);
        last = i;
      } else if (std::exchange(is_open[i], 0) > 0 && signs[i] < 0) {
        return false; // a mode grows faster than 1 / factor, and the stage would reverse it
      }
    }
    if (last < 0)
      return true;
    part = {part.first + first, last + 1 - first, run.stride};
  }
  return false;
}

} // namespace weir
