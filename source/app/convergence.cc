#include "weir/app/convergence.h"

#include "weir/app/advice.h"
#include "weir/base/parallel.h"
#include "weir/mesh/stream.h"
#include "weir/refinement/transfer.h"

#include <fmt/ranges.h>

#include <numeric>

namespace weir {
namespace {

/// Obstacles differ between the two, so a cell may keep its own value.
Vector averaged_across_levels(Quantity& coarse, Quantity& fine)
{
  const Transfer transfer(dynamic_cast<const BoxMesh&>(fine.mesh()),
                          dynamic_cast<const BoxMesh&>(coarse.mesh()));
  const Vector& u = fine.averages();
  Vector capacity = fine.mesh().zeros();
  Vector content = capacity;
  for (const Run& run : fine.mesh().cells())
    for (Index i = run.first; i < run.end(); ++i) {
      capacity[i] =
          fine.problem().has_nonlinear_storage ? 1 : 1 / fine.balance().inverse_capacity(i);
      content[i] = capacity[i] * u[i];
    }
  capacity = transfer(capacity);
  content = transfer(content);
  Vector averaged = coarse.averages();
  for (Index i = 0; i < size_of(averaged); ++i)
    if (capacity[i] > 0)
      averaged[i] = content[i] / capacity[i];
  return averaged;
}

/// The norms of the difference between a field and the next finer one, averaged onto its cells.
ErrorNorms difference_to_finer(Quantity& coarse, Quantity& fine, const Simulation& finer)
{
  if (fine.problem().refinement.levels > 0)
    return difference_norms(coarse.mesh(), coarse.averages(), averaged_across_levels(coarse, fine));

  const Grid& grid = finer.input().problem().grid;
  // A file's children follow one another, and a box's are numbered by their places.
  const bool is_file = !finer.input().file.mesh_file().empty();
  const auto parent_of = [&](const Index number) {
    if (is_file)
      return number >> grid.dimension;
    const Position p = grid.position(number);
    return p[0] / 2 + grid.cells[0] / 2 * (p[1] / 2 + grid.cells[1] / 2 * (p[2] / 2));
  };
  Vector weights = fine.mesh().zeros();
  for (const Run& run : fine.mesh().cells())
    for (Index i = run.first; i < run.end(); ++i)
      weights[i] = fine.mesh().volumes(run)[i - run.first] /
                   (fine.problem().has_nonlinear_storage ? 1 : fine.balance().inverse_capacity(i));
  // The root sums the children. Obstacles differ between the levels, so a parent may have none.
  Vector capacity(parallel::is_root() ? coarse.mesh().number_count() : 0);
  Vector content = capacity;
  Index number = 0;
  stream_to_root(fine.mesh(), {&weights, &fine.averages()}, [&](const Vector& slice) {
    for (Index k = 0; k < size_of(slice); k += 2, ++number)
      if (!std::isnan(slice[k])) {
        capacity[parent_of(number)] += slice[k];
        content[parent_of(number)] += slice[k] * slice[k + 1];
      }
  });
  const Vector& own = coarse.averages();
  Vector averaged = own;
  number = 0;
  stream_from_root(
      coarse.mesh(),
      [&](Vector& slice) {
        for (double& value : slice) {
          value = content[number] / capacity[number];
          ++number;
        }
      },
      averaged);
  for (Index i = 0; i < size_of(averaged); ++i)
    averaged[i] = std::isnan(averaged[i]) ? own[i] : averaged[i];
  return difference_norms(coarse.mesh(), own, averaged);
}

/// The largest of all quantities.
ErrorNorms difference_to_finer(const Simulation& coarser, const Simulation& finer)
{
  std::optional<ErrorNorms> worst;
  for (Index k = 0; k < size_of(finer.quantities()); ++k) {
    const ErrorNorms own =
        difference_to_finer(*coarser.quantities()[k], *finer.quantities()[k], finer);
    worst = larger_norms(worst.value_or(own), own);
  }
  return *worst;
}

std::array<double, 4> norms_of(const ErrorNorms& norms)
{
  return {norms.l1, norms.l2, norms.linf, norms.e1};
}

ErrorNorms orders(const ErrorNorms& coarse, const ErrorNorms& fine)
{
  return {std::log2(coarse.l1 / fine.l1), std::log2(coarse.l2 / fine.l2),
          std::log2(coarse.linf / fine.linf), std::log2(coarse.e1 / fine.e1)};
}

/// A level's errors, each followed by its order, and its delta. What is unknown stays blank.
std::vector<std::string> figures(const StudyRun& level, const char* error_format,
                                 const char* order_format)
{
  const auto text = [](const char* format, const double value) {
    return std::isfinite(value) ? fmt::format(fmt::runtime(format), value) : "";
  };
  std::vector<std::string> cells;
  for (int k = 0; k < 4; ++k) {
    cells.push_back(level.error ? text(error_format, norms_of(*level.error)[k]) : "");
    cells.push_back(text(order_format, norms_of(level.order)[k]));
  }
  cells.push_back(text(error_format, level.summary.progress.excursion.delta));
  return cells;
}

std::string table_row(const std::string& cells, const std::vector<std::string>& figures)
{
  std::string row = fmt::format("{:>14}", cells);
  for (Index k = 0; k < size_of(figures); ++k)
    row += fmt::format("{:>{}}", figures[k], k % 2 == 0 ? 12 : 7);
  return row;
}

} // namespace

Case refined(const Case& coarsest, const int level)
{
  CaseFile file = coarsest.file;
  file.set(fmt::format("Mesh/Refinements = ({}) + {}", file["Mesh/Refinements"].text, level));
  if (file.mesh_file().empty()) {
    const Grid& grid = coarsest.problem().grid;
    Vector cells;
    for (int d = 0; d < grid.dimension; ++d)
      cells.push_back(std::ldexp(grid.cells[d], level));
    file.set(fmt::format("Mesh/Cells = {}", fmt::join(cells, ", ")));
    file.set("Mesh/Refinements = 0");
  }

  // Automatic steps and levels must gain accuracy as fast as the mesh does.
  const int order = std::min(2 * coarsest.scheme().radius() - 1, 5);
  file.set(fmt::format("Time/Tolerance = {}",
                       std::max(std::ldexp(coarsest.time.tolerance, -order * level), 1e-13)));
  if (const Refinement& refinement = coarsest.problem().refinement; refinement.levels > 0)
    file.set(fmt::format("Mesh/Refinement tolerance = {}",
                         std::ldexp(refinement.tolerance, -order * level)));
  return Case(file);
}

std::vector<StudyRun> study_convergence(const Case& coarsest, const int count, OutputFolder* folder,
                                        Terminal& terminal)
{
  const bool has_exact =
      std::any_of(coarsest.problems.begin(), coarsest.problems.end(),
                  [](const Problem& one) { return one.exact_solution.has_value(); });
  terminal.print(has_exact ? "Errors against the exact solution"
                           : "Differences from the level before");
  terminal.print(
      table_row("cells", {"L1", "order", "L2", "order", "Linf", "order", "E1", "order", "delta"}));
  std::string csv =
      "cells,h,l1,l1_order,l2,l2_order,linf,linf_order,e1,e1_order,delta,steps,degraded_steps\n";

  std::vector<StudyRun> levels;
  std::unique_ptr<Simulation> coarser;
  Terminal silent(true);
  for (int k = 0; k < count; ++k) {
    const Stopwatch setup;
    auto simulation = std::make_unique<Simulation>(refined(coarsest, k));
    for (const std::string& warning : k == 0 ? advice(*simulation) : std::vector<std::string>())
      terminal.warn(warning);
    std::optional<Recorder> recorder;
    if (folder != nullptr && k + 1 == count)
      recorder.emplace(*simulation, *folder);
    StudyRun& level = levels.emplace_back();
    level.summary = run(*simulation, recorder ? &*recorder : nullptr, silent, setup.seconds());
    if (level.summary.status == Status::interrupted)
      break;

    level.error = coarser ? difference_to_finer(*coarser, *simulation) : level.summary.error;
    if (k > 0 && levels[k - 1].error)
      level.order = orders(*levels[k - 1].error, *level.error);
    if (!has_exact)
      coarser = std::move(simulation);

    const std::vector<Index>& cells = level.summary.cells;
    const Progress& progress = level.summary.progress;
    terminal.print(
        table_row(fmt::format("{}", fmt::join(cells, "x")), figures(level, "{:.3e}", "{:.2f}")));
    if (progress.degraded_steps > 0)
      terminal.warn(
          fmt::format("{} of this level's steps were degraded.", progress.degraded_steps));
    csv += fmt::format("{},{},{},{},{}\n", cells[0], level.summary.smallest_width,
                       fmt::join(figures(level, "{}", "{}"), ","), progress.steps,
                       progress.degraded_steps);
    if (folder != nullptr)
      parallel::on_root([&] { write_whole_file(folder->claim("convergence.csv"), csv); });
  }
  return levels;
}

} // namespace weir
