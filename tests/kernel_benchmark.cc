// Times the kernels against a mesh_loop that only reads indices. Prints name,nanoseconds per cell.

#include "weir/app/terminal.h"
#include "weir/base/parallel.h"
#include "weir/base/simd.h"

#include <deal.II/dofs/dof_accessor.h>
#include <deal.II/fe/fe_dgq.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/meshworker/mesh_loop.h>
#include <fmt/format.h>

namespace weir {
namespace {

Case example(const std::string& name, const std::vector<std::string>& settings)
{
  CaseFile file;
  file.read(std::filesystem::path(WEIR_EXAMPLES) / (name + ".prm"));
  file.set("Mesh/Cells=256,256");
  for (const std::string& setting : settings)
    file.set(setting);
  return Case(file);
}

/// The best of several runs. `task` returns how many times it did the work.
void report(const char* name, const int runs, const std::function<double()>& task)
{
  double best = infinity;
  for (int run = 0; run < runs; ++run) {
    const Stopwatch watch;
    const double repeats = task();
    best = std::min(best, watch.seconds() / repeats);
  }
  fmt::print("{},{}\n", name, 1e9 * best / (256 * 256));
}

void time_mesh_loop()
{
  using Cell = dealii::DoFHandler<2>::active_cell_iterator;
  using Indices = std::vector<dealii::types::global_dof_index>;
  using Flags = dealii::MeshWorker::AssembleFlags;
  dealii::Triangulation<2> mesh;
  dealii::GridGenerator::hyper_cube(mesh);
  mesh.refine_global(8);
  dealii::DoFHandler<2> dofs(mesh);
  dofs.distribute_dofs(dealii::FE_DGQ<2>(0));
  double sum = 0;
  const auto read = [&](const Cell& cell, Indices& indices, int& /*copy*/) {
    cell->get_dof_indices(indices);
    sum += indices[0];
  };
  const auto read_neighbour = [&](const Cell&, unsigned, unsigned, const Cell& neighbour, unsigned,
                                  unsigned, Indices& indices,
                                  int& copy) { read(neighbour, indices, copy); };
  report("mesh_loop", 20, [&] {
    dealii::MeshWorker::mesh_loop(
        dofs.begin_active(), dofs.end(), read, [](int) {}, Indices(1), 0,
        Flags::assemble_own_cells | Flags::assemble_own_interior_faces_once, {}, read_neighbour);
    return 1;
  });
}

/// On the state a few steps in.
void time_residual(const char* name, Case input)
{
  Simulation simulation(std::move(input));
  for (int step = 0; step < 10; ++step)
    simulation.advance();
  Quantity& quantity = simulation.quantity();
  Fluxes fluxes = quantity.transport().make_fluxes();
  Vector residual = quantity.mesh().zeros();
  const FlushSubnormals flush;
  report(name, 200, [&] {
    quantity.fluxes().evaluate(quantity.at(0), quantity.content(), fluxes);
    quantity.balance().change(fluxes, residual);
    return 1;
  });
}

/// Whole unlimited steps, so each iteration also carries its share of the stage loop.
void time_stage_iteration()
{
  Simulation simulation(example("solid-rotation", {"Scheme/Weights=z", "Equation/Wave speed=auto",
                                                   "Scheme/Limiter=none", "Time/Step=5*h/(2*pi)"}));
  report("implicit iteration", 8,
         [&] { return static_cast<double>(simulation.advance().iterations.stage); });
}

} // namespace
} // namespace weir

int main() // NOLINT(bugprone-exception-escape): a failure may simply abort
{
  using namespace weir;
  const parallel::Environment environment;
  const std::vector<std::string> automatic{"Equation/Wave speed=auto", "Scheme/Weights=js-scaled",
                                           "Time/Method=auto", "Scheme/Limiter=minimal",
                                           "Time/Step=auto"};
  time_mesh_loop();
  time_residual("rotation paper",
                example("solid-rotation", {"Time/Method=rk4", "Time/Step=0.2*h"}));
  time_residual("rotation weno5", example("solid-rotation", automatic));
  time_residual("rotation mp9", example("three-bodies", {}));
  time_residual("kpp weno5", example("kpp", automatic));
  time_stage_iteration();
}
