#pragma once

#include "weir/output/budget.h"
#include "weir/output/errors.h"
#include "weir/output/progress.h"

namespace weir {

/// Wall-clock time.
struct Seconds
{
  double setup = 0;
  double stepping = 0;
  double output = 0;
};

/// How a mesh with levels has changed.
struct LevelHistory
{
  Index changes = 0;
  Index most_cells = 0;
  std::vector<Index> cells; ///< At present, by level, with those in an obstacle.
};

/// How one quantity went.
struct Outcome
{
  std::string name; ///< Empty for u.
  Range bounds;
  Range range;
  Excursion excursion;
  double mass_initial = 0;
  double mass_final = 0;
  Vector budget;               ///< By side, and last for the source.
  std::optional<Vector> rates; ///< The same, at the final state.
  /// What each well, and each of MODFLOW's packages, has added.
  std::vector<std::pair<std::string, double>> wells;
  std::vector<std::pair<std::string, double>> packages;
  std::vector<std::pair<std::string, double>> package_rates;
  double reacted = 0;
  std::optional<double> released;
  double mass_defect = 0;
  std::optional<ErrorNorms> error;
  std::vector<Range> surface; ///< Of u at the final state, by side. Empty without diffusion.

  /// Sets the `wells` and the `packages`, from amounts in the order of the problem's wells.
  void set_wells(const Problem& problem, const double* amounts);
};

/// How a run went. With species, its own outcome has the range, the defect and the errors of the
/// worst.
struct Summary : Outcome
{
  std::vector<Outcome> species;
  std::optional<Outcome> fluid; ///< The budget of Darcy's flow, with the recharge as its source.
  std::vector<std::pair<std::string, double>> reactions; ///< The total extent of each.

  Status status = Status::running;
  Grid grid;
  std::vector<Index> cells; ///< By direction, or for a mesh file in all.
  double smallest_width = 0;
  std::optional<LevelHistory> levels;
  double start = 0;
  Progress progress;
  std::vector<std::string> side_names; ///< Empty for those that the mesh lacks.
  std::vector<std::pair<std::string, std::array<Point, 2>>> well_ends;
  bool is_steady_run = false;
  std::optional<double> velocity_change;
  std::vector<std::string> notes;
  std::string failure;
  Seconds seconds;
  std::vector<std::string> materials;

  /// The text of summary.json.
  std::string json() const;
};

} // namespace weir
