#include "weir/app/simulation.h"

#include <fmt/format.h>

namespace weir {

namespace {

Outcome worst_of(const std::vector<Outcome>& species)
{
  Outcome worst;
  worst.mass_initial = worst.mass_final = not_a_number;
  for (const Outcome& one : species) {
    worst.mass_defect = std::max(worst.mass_defect, one.mass_defect);
    if (one.error)
      worst.error = larger_norms(worst.error.value_or(*one.error), *one.error);
  }
  return worst;
}

} // namespace

std::vector<std::string> Simulation::warnings() const
{
  std::vector<std::string> all = engine().integrator.events().warnings();
  for (const auto& [origin, is_unsettled] : unsettled_)
    if (is_unsettled)
      all.push_back(origin.prefix() + "this has a feature so narrow that its total may be off by "
                                      "more than 1%. Widen it, or use finer cells.");
  if (!engine().pace.warning().empty())
    all.push_back(engine().pace.warning());
  double unrest = 0;
  for (const SteadyState& one : engine().steady_states)
    if (status() == Status::steady)
      unrest = std::max(unrest,
                        engine().steady_solver ? engine().steady_solver->distance() : one.unrest());
  if (unrest > input_.time.steady_tolerance)
    all.push_back(fmt::format(
        "u is steady only to about {:.1g} of its range, which is more than Time/Steady tolerance. "
        "The scheme keeps switching at a front that the mesh does not resolve.",
        unrest));
  return all;
}

void Simulation::show_contents() const
{
  if (!std::exchange(is_shown_, true))
    state().mixture->show_contents(time_of_data());
}

Vector Simulation::head() const
{
  show_contents();
  return flow().head(time_of_data());
}

Fluxes Simulation::present_fluxes(const Index number) const
{
  Quantity& one = *quantities()[number];
  Fluxes fluxes = one.transport().make_fluxes();
  one.forget();
  show_contents();
  one.fluxes().evaluate(one.at(time_of_data()), one.content(), fluxes);
  return fluxes;
}

const Vector& Simulation::probe(const Index number)
{
  Quantity& one = *quantities()[number];
  show_contents();
  return engine().observers[number].probes.measure(one.at(progress_.time), one.averages());
}

std::vector<Outcome> Simulation::outcomes(const bool is_whole)
{
  if (is_whole)
    show_contents();
  std::vector<Outcome> all;
  for (Observer& observer : engine().observers)
    all.push_back(observer.outcome(
        time_of_data(), input_.time.is_steady ? input_.time.span.upper : progress_.time, is_whole));

  // A source that names other species runs as a reaction.
  Kinetics* kinetics = state().mixture->kinetics();
  if (!is_whole || kinetics == nullptr || input_.time.is_steady)
    return all;
  kinetics->evaluate(time_of_data(), state().mixture->contents());
  const Vector rates = kinetics->totals(kinetics->rates());
  for (Index r = 0; r < size_of(rates); ++r)
    if (input_.reactions[r].is_source)
      all[input_.reactions[r].changes[0].species].rates->back() += rates[r];
  return all;
}

Summary Simulation::summary(const Status status)
{
  Summary summary;
  summary.status = status;
  summary.grid = input_.problem().grid;
  summary.cells = {summary.grid.cells.begin(), summary.grid.cells.begin() + summary.grid.dimension};
  if (!input_.file.mesh_file().empty())
    summary.cells = {mesh().number_count()};
  summary.smallest_width = mesh().smallest_width();
  if (refiner_) {
    summary.levels = levels_;
    summary.levels->cells.assign(box().tree().levels() + 1, 0);
    for (const Tree::Leaf& leaf : box().tree().leaves())
      summary.levels->cells[leaf.level] += leaf.cells.count();
  }
  summary.start = input_.time.span.lower;
  summary.progress = progress_;
  summary.species = outcomes(status != Status::failed);
  static_cast<Outcome&>(summary) =
      input_.has_species() ? worst_of(summary.species) : std::exchange(summary.species, {})[0];
  summary.range = progress_.range;
  summary.excursion = progress_.excursion;
  for (Index r = 0; r < size_of(input_.reactions); ++r)
    if (!input_.reactions[r].is_source)
      summary.reactions.emplace_back(input_.reactions[r].name, extents()[r]);
  summary.side_names = input_.problem().side_names;
  for (const Well& well : input_.problem().wells)
    if (!well.package_value)
      summary.well_ends.emplace_back(well.name, well.ends);
  if (input_.problem().has_darcy_flow() && (status != Status::failed || !input_.time.is_steady)) {
    const FluidBudget::Totals totals = flow().budget(input_.time.is_steady, time_of_data());
    Outcome& fluid = summary.fluid.emplace();
    fluid.mass_initial = totals.initial;
    fluid.mass_final = totals.final;
    fluid.budget = totals.sides;
    fluid.set_wells(input_.problem(), totals.wells.data());
    fluid.mass_defect = totals.defect;
  }
  summary.is_steady_run = input_.time.is_steady;
  summary.materials = input_.output.materials.names();
  if (input_.problem().project_velocity || flow().projection().largest_change() > 0)
    summary.velocity_change = flow().projection().largest_change();
  for (const Quantity* one : quantities())
    for (const std::string& reason : one->bounds().reasons())
      if (!reason.empty())
        summary.notes.push_back(reason);
  for (const std::string& warning : warnings())
    summary.notes.push_back(warning);
  return summary;
}

} // namespace weir
