#include "weir/space/source.h"

#include "weir/base/simd.h"
#include "weir/formula/calculus.h"

namespace weir {

Source::Source(const Mesh& mesh, const Expression& source, const int gauss_points,
               const States& states)
    : mesh_(&mesh), gauss_points_(std::min(gauss_points, 3)),
      formula_(source, mesh.cell_regions(), gauss_points_, states),
      slope_(state_derivative(source), mesh.cell_regions(), 1, states)
{
}

void Source::evaluate(const double t, const Vector& u, Vector& source) const
{
  if (!is_zero())
    for (const Run& run : mesh_->cells())
      formula_.mean(t, run, &u[run.first], &source[run.first]);
}

void Source::slope(const double t, const Vector& u, Vector& slope) const
{
  if (slope_.is_zero())
    return;
  for (const Run& run : mesh_->cells()) {
    double* values = &slope[run.first];
    slope_.mean(t, run, &u[run.first], values);
    std::replace_if(
        values, values + run.count, [](double s) { return !std::isfinite(s); }, 0);
  }
}

/// Bisects z = w + reach * source(z) between w and a full explicit step. `stops` gets z where the
/// bracket closes on a jump, and `roots` where it closes on a root. Both get NaN elsewhere.
void Source::find_jumps(const double t, const Run& run, const Block& w, const Block& reach,
                        Block& stops, Block& roots) const
{
  Block push;
  Block source;
  Block near = w;
  Block far;
  formula_.mean(t, run, w.data(), push.data());
  for (Index i = 0; i < run.count; ++i) {
    push[i] *= reach[i];
    far[i] = w[i] + push[i];
  }
  // Positive once z is past the solution, as a fraction of the first push.
  const auto overshoot = [&](const Index i, const double z) {
    return push[i] == 0 ? 0 : (z - w[i] - reach[i] * source[i]) / push[i];
  };
  const double decisive = 1e-12;
  formula_.mean(t, run, far.data(), source.data());
  bool has_candidates = false;
  for (Index i = 0; i < run.count; ++i)
    has_candidates = has_candidates || overshoot(i, far[i]) > decisive;

  Block middle;
  for (int halving = 0; has_candidates && halving < 64; ++halving) {
    for (Index i = 0; i < run.count; ++i)
      middle[i] = 0.5 * (near[i] + far[i]);
    formula_.mean(t, run, middle.data(), source.data());
    for (Index i = 0; i < run.count; ++i)
      (overshoot(i, middle[i]) > 0 ? far : near)[i] = middle[i];
  }
  Block source_before;
  formula_.mean(t, run, near.data(), source_before.data());
  formula_.mean(t, run, far.data(), source.data());
  for (Index i = 0; i < run.count; ++i) {
    const bool is_jump =
        overshoot(i, far[i]) > decisive &&
        reach[i] * std::abs(source[i] - source_before[i]) > 1e-6 * std::abs(push[i]);
    stops[i] = is_jump ? far[i] : not_a_number;
    roots[i] = !is_jump && overshoot(i, far[i]) > -decisive ? far[i] : not_a_number;
  }
}

bool Source::stop_at_jumps(const Balance& balance, const double t, const double duration,
                           const Vector& start, const double factor, Fluxes& fluxes,
                           const Vector* iterate, Vector* stopped) const
{
  if (!jumps())
    return false;
  bool changed = false;
  Block w;
  Block reach;
  Block stops;
  Block roots;
  Block at_root;
  Block slope;
  for (const Run& run : mesh_->cells()) {
    double* source = &fluxes.source[run.first];
    balance.change(run, fluxes, w.data());
    for (Index i = 0; i < run.count; ++i) {
      const double inverse_capacity = balance.inverse_capacity(run.first + i);
      w[i] = start[run.first + i] + factor * (w[i] - source[i] * inverse_capacity);
      reach[i] = duration * inverse_capacity;
    }
    find_jumps(t, run, w, reach, stops, roots);
    if (iterate != nullptr) {
      formula_.mean(t, run, roots.data(), at_root.data());
      slope_.mean(t, run, roots.data(), slope.data());
      for (Index i = 0; i < run.count; ++i)
        if (const double tangent = at_root[i] + slope[i] * ((*iterate)[run.first + i] - roots[i]);
            std::isfinite(tangent))
          source[i] = tangent;
    }
    for (Index i = 0; i < run.count; ++i) {
      const double mark = std::isnan(stops[i]) ? 0 : 1;
      if (mark != 0)
        source[i] = (stops[i] - w[i]) / reach[i] * (duration / factor);
      if (stopped != nullptr)
        changed = std::exchange((*stopped)[run.first + i], mark) != mark || changed;
    }
  }
  return changed;
}

} // namespace weir
