#include "weir/limiter/local_bounds.h"

#include "weir/base/parallel.h"
#include "weir/base/simd.h"
#include "weir/problem/averages.h"

namespace weir {
namespace {

/// Of the range of u. A smooth solution passes its local bounds by its own error, and is not
/// limited for less than this. It is a hundredth of a front that is 1e-4 of the range.
constexpr double relative_margin = 1e-6;

/// These cost about a tenth of an implicit step. A faster cell passes on whatever reaches it.
constexpr int most_rings = 64;

/// In cells: explicit diffusion takes a trough beyond its nearest neighbours, but not beyond the
/// next.
constexpr double most_diffused = 1.5;

/// No automatic explicit step is longer.
constexpr double implicit_courant = 3;

WEIR_KERNEL void count_rings(const Index count, const Rings around, const double step,
                             const double all_round, const double* rates, double* __restrict rings)
{
  for (Index i = 0; i < count; ++i)
    rings[i] = larger(smaller(around(step * rates[i]), most_rings + 1) - all_round, 0);
}

} // namespace

LocalBounds::LocalBounds(const Problem& problem, Transport& transport)
    : mesh_(&transport.mesh()), transport_(&transport),
      follows_velocity_(!problem.has_nonlinear_flux()),
      forcing_(problem, transport), carried_{{mesh_->zeros(), mesh_->zeros()}}, spread_(carried_),
      scratch_(mesh_->zeros())
{
}

void LocalBounds::start(Vector& values, const Range& range)
{
  carried_.ceilings[0].assign(mesh_->size(), -range.lower);
  carried_.ceilings[1].assign(mesh_->size(), range.upper);
  carried_.margin = 0;
  fit_around(*mesh_, values, carried_, scratch_);
}

void LocalBounds::keep_within(const Expression& function, const Vector& values, const Moment& now)
{
  const auto& [t, ranges] = now;
  if (!function.may_jump(on::position))
    return;
  const Encloser encloser(function);
  const Regions cells = mesh_->cell_regions();
  for (const Run& run : cells.runs)
    for (Index i = run.first; i < run.end(); ++i) {
      const Range own = carried_.within(Range::everything(), i);
      if (own.width() <= relative_margin * ranges.scale())
        continue;
      const Range enclosed = encloser(cuboid_around(cells, i, 0, t)).values;
      carried_.ceilings[0][i] = -smaller(own.clamp(enclosed.lower), values[i]);
      carried_.ceilings[1][i] = larger(own.clamp(enclosed.upper), values[i]);
    }
}

/// One more than `most_rings` stands for any more.
int LocalBounds::rings_for(const double courant) const
{
  return static_cast<int>(smaller(mesh_->rings_around()(courant), most_rings + 1));
}

/// The rings beyond those that spread all round. Were they to spread upstream too, a longer step
/// would let a front ring from further away. A cell's own rate tells how far a step carries there
/// only if it does not depend on u.
Reach LocalBounds::reach_downstream(const Step& step, const int rings, const int all_round)
{
  Reach reach{rings - all_round};
  if (reach.rings > 0 && follows_velocity_)
    reach.velocity = &transport_->coefficients().velocity.at(step.time(1));
  if (reach.rings > 0 && transport_->is_linear()) {
    own_rings_.resize(mesh_->size());
    count_rings(mesh_->size(), mesh_->rings_around(), step.size, all_round,
                transport_->convection_rates().data(), own_rings_.data());
    reach.own_rings = &own_rings_;
  }
  return reach;
}

/// Diffusion and implicit stages reach any distance, but raise no true peak. So a connected set of
/// cells that has risen above its ceilings may have the highest on its edge.
void LocalBounds::reach_further(const Vector& values, const Reach& downstream, const int all_round)
{
  const Runs& cells = mesh_->cells();
  if (!parallel::any(std::any_of(cells.begin(), cells.end(),
                                 [&](const Run& run) { return spread_.is_passed(run, values); })))
    return;
  for (const int side : {0, 1}) {
    Vector& ceiling = spread_.ceilings[side];
    for (const Run& run : cells)
      for (Index i = run.first; i < run.end(); ++i) {
        const double rings =
            downstream.own_rings != nullptr ? (*downstream.own_rings)[i] : downstream.rings;
        const bool is_open = outwards[side] * values[i] > ceiling[i] + spread_.margin ||
                             all_round + rings > most_rings;
        scratch_[i] = is_open ? infinity : -infinity;
      }
    flood_(*mesh_, scratch_, ceiling);
  }
}

const Envelope& LocalBounds::in_contents(const Ranges& ranges)
{
  const Storage& storage = transport_->storage();
  if (storage.is_linear())
    return spread_;
  for (const int side : {0, 1}) {
    Vector& ceiling = contents_.ceilings[side];
    ceiling.resize(mesh_->size());
    for (const Run& run : mesh_->cells()) {
      for (Index i = run.first; i < run.end(); ++i)
        ceiling[i] = outwards[side] * (spread_.ceilings[side][i] + spread_.margin);
      storage.find_contents(ranges, run, &ceiling[run.first]);
      assign_scaled(run.count, outwards[side], &ceiling[run.first], &ceiling[run.first]);
    }
  }
  return contents_;
}

const Envelope& LocalBounds::for_step(const Step& step, const Ranges& ranges, const Rates& rates,
                                      const Vector& before, Vector& after, const Fluxes& transfer)
{
  Vector& values = transport_->storage().values(ranges, after);
  mesh_->update_rim(values); // for the flux on both sides of a face
  const double diffused = smaller(2 * step.size * rates.diffusion, most_diffused);
  const int rings = rings_for(larger(step.size * rates.convection, diffused));
  spread_.ceilings = carried_.ceilings;
  spread_.margin = relative_margin * ranges.scale();

  // What enters at the step's start meets the source, and what enters at its end does not.
  forcing_.find_inlets(step, ranges, values);
  forcing_.let_in(spread_);
  forcing_.push({step, ranges, before, after, values, transfer, rings}, spread_, scratch_);
  forcing_.let_in(spread_);

  const int all_round = std::min(rings, rings_for(larger(diffused, 1)));
  const Reach downstream = reach_downstream(step, rings, all_round);
  for (Vector& ceiling : spread_.ceilings) {
    dilate(*mesh_, downstream, ceiling, scratch_);
    dilate(*mesh_, {all_round}, ceiling, scratch_);
  }
  if (step.size * rates.convection > implicit_courant ||
      rates.diffusion > std::min(rates.convection, 1 / step.size))
    reach_further(values, downstream, all_round);
  return in_contents(ranges);
}

void LocalBounds::carry(Vector& values)
{
  std::swap(carried_, spread_);
  fit_around(*mesh_, values, carried_, scratch_);
}

/// A ceiling starts where the forcing holds u up, and passes on through cells that are as high.
const Envelope& LocalBounds::for_steady_state(const Moment& now, Vector& contents,
                                              const Fluxes& fluxes)
{
  const auto& [t, ranges] = now;
  // Long enough for diffusion to cross the mesh, even in a material a thousand times slower. A
  // forcing then shows if it matters, and round-off does not.
  const double across =
      static_cast<double>(mesh_->global_count()) / static_cast<double>(mesh_->cross_section());
  const double rate = transport_->rates(now, contents).total;
  const Step step{t, 1e3 * square(across) / (rate > 0 ? rate : 1)};
  Fluxes transfer = fluxes;
  transfer.assign(step.size, fluxes);
  Vector values = transport_->storage().values(ranges, contents);
  Envelope held{{Vector(values.size(), infinity), Vector(values.size(), infinity)}};
  fit_around(*mesh_, values, held, scratch_);

  spread_.margin = relative_margin * ranges.scale();
  for (const int side : {0, 1})
    assign_scaled(mesh_->size(), outwards[side], values.data(), spread_.ceilings[side].data());
  forcing_.push({step, ranges, contents, contents, values, transfer, 1}, spread_, scratch_);
  forcing_.find_inlets(step, ranges, values);
  forcing_.let_in(spread_);
  const Range all = parallel::hull(range_of(mesh_->cells(), values));
  for (const int side : {0, 1})
    for (Index i = 0; i < mesh_->size(); ++i)
      if (double& ceiling = spread_.ceilings[side][i];
          ceiling <= outwards[side] * values[i] + spread_.margin)
        ceiling = outwards[side] * all.at(1 - side);
  forcing_.let_in(spread_);

  for (const int side : {0, 1}) {
    // A cell may be as high as its neighbours, but passes on no more than it holds.
    Vector& ceiling = spread_.ceilings[side];
    Vector& gate = held.ceilings[side];
    Vector level(ceiling.size());
    std::transform(ceiling.begin(), ceiling.end(), gate.begin(), level.begin(), smaller);
    flood_(*mesh_, gate, level);
    dilate(*mesh_, {rings_for(1)}, level, scratch_);
    std::transform(ceiling.begin(), ceiling.end(), level.begin(), ceiling.begin(), larger);
  }
  return in_contents(ranges);
}

} // namespace weir
