#include "weir/app/simulation.h"

#include "weir/output/surface.h"

#include <fmt/format.h>

namespace weir {

std::vector<std::string> Simulation::warnings() const
{
  std::vector<std::string> all = engine().integrator.events().warnings();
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

Fluxes Simulation::present_fluxes() const
{
  Fluxes fluxes = quantity().transport().make_fluxes();
  quantity().forget();
  quantity().fluxes().evaluate(quantity().at(time_of_data()), quantity().content(), fluxes);
  return fluxes;
}

const Vector& Simulation::probe()
{
  return engine().probes.measure(quantity().at(progress_.time), quantity().averages());
}

Vector Simulation::present_rates()
{
  return engine().steady_solver ? engine().budget.totals() : engine().rates.present(time_of_data());
}

Summary Simulation::summary(const Status status)
{
  Summary summary;
  summary.status = status;
  summary.grid = input_.problem.grid;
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
  summary.bounds = quantity().ranges().bounds;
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
  if (quantity().problem().has_diffusion() && status != Status::failed)
    summary.surface = surface_ranges(mesh(), quantity().coefficients().boundary, terms - 1,
                                     *quantity().high_order().point_reader(),
                                     quantity().at(time_of_data()), quantity().averages());
  summary.materials = input_.output.materials.names();
  if (input_.problem.exact_solution && status != Status::failed)
    summary.error =
        error_norms(input_.problem, mesh(), quantity().high_order(), quantity().averages(),
                    quantity().at(input_.time.is_steady ? input_.time.span.upper : progress_.time));
  if (input_.problem.project_velocity || flow().projection().largest_change() > 0)
    summary.velocity_change = flow().projection().largest_change();
  for (const std::string& reason : quantity().bounds().reasons())
    if (!reason.empty())
      summary.notes.push_back(reason);
  for (const std::string& warning : warnings())
    summary.notes.push_back(warning);
  return summary;
}

} // namespace weir
