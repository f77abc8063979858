#include "weir/app/simulation.h"

#include "weir/output/surface.h"

#include <fmt/format.h>

namespace weir {

std::vector<std::string> Simulation::warnings() const
{
  std::vector<std::string> all = engine().events.warnings();
  for (const auto& [origin, is_unsettled] : unsettled_)
    if (is_unsettled)
      all.push_back(origin.prefix() + "this has a feature so narrow that its total may be off by "
                                      "more than 1%. Widen it, or use finer cells.");
  if (!engine().pace.warning().empty())
    all.push_back(engine().pace.warning());
  const double unrest = status() != Status::steady ? 0
                        : engine().steady_solver   ? engine().steady_solver->distance()
                                                   : engine().steady_state.unrest();
  if (unrest > input_.time.steady_tolerance)
    all.push_back(fmt::format(
        "u is steady only to about {:.1g} of its range, which is more than Time/Steady tolerance. "
        "The scheme keeps switching at a front that the mesh does not resolve.",
        unrest));
  return all;
}

Fluxes Simulation::present_fluxes()
{
  Fluxes fluxes = space().low_order.make_fluxes();
  space().low_order.cover_seen_states();
  space().fluxes().evaluate(time_of_data(), space().u, fluxes);
  return fluxes;
}

Vector Simulation::present_rates()
{
  return engine().steady_solver
             ? engine().budget.totals()
             : engine().rates.present(space().fluxes(), time_of_data(), space().u);
}

Summary Simulation::summary(const Status status)
{
  Summary summary;
  summary.status = status;
  summary.grid = input_.problem.grid;
  summary.cells = {summary.grid.cells.begin(), summary.grid.cells.begin() + summary.grid.dimension};
  if (!input_.file.mesh_file().empty())
    summary.cells = {space().mesh.number_count()};
  summary.smallest_width = space().mesh.smallest_width();
  if (refiner_) {
    summary.levels = levels_;
    summary.levels->cells.assign(box().tree().levels() + 1, 0);
    for (const Tree::Leaf& leaf : box().tree().leaves())
      summary.levels->cells[leaf.level] += leaf.cells.count();
  }
  summary.start = input_.time.span.lower;
  summary.progress = progress_;
  summary.bounds = space().states.bounds;
  summary.mass_initial = engine().budget.initial_mass();
  summary.mass_final = engine().budget.mass();
  summary.side_names = input_.problem.side_names;
  summary.budget = engine().budget.totals();
  const Index terms = size_of(summary.side_names) + 1;
  for (const Well& well : input_.problem.wells) {
    summary.wells.emplace_back(well.name, summary.budget[terms + size_of(summary.wells)]);
    summary.well_ends.push_back(well.ends);
  }
  summary.budget.resize(terms);
  summary.mass_defect = engine().budget.defect();
  summary.is_steady_run = input_.time.is_steady;
  if (status != Status::failed)
    summary.rates.emplace(present_rates()).resize(terms);
  if (space().problem.has_diffusion() && status != Status::failed)
    summary.surface = surface_ranges(space().mesh, space().coefficients.boundary, terms - 1,
                                     *space().high_order->point_reader(), space().states,
                                     time_of_data(), space().averages());
  summary.materials = input_.output.materials.names();
  if (input_.problem.exact_solution && status != Status::failed)
    summary.error =
        error_norms(input_.problem, space().mesh, *space().high_order, space().averages(),
                    input_.time.is_steady ? input_.time.span.upper : progress_.time);
  if (input_.problem.project_velocity || space().projection->largest_change() > 0)
    summary.velocity_change = space().projection->largest_change();
  for (const std::string& reason : space().bounds->reasons())
    if (!reason.empty())
      summary.notes.push_back(reason);
  for (const std::string& warning : warnings())
    summary.notes.push_back(warning);
  return summary;
}

} // namespace weir
