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

/// How a run went.
struct Summary
{
  Status status = Status::running;
  Grid grid;
  std::vector<Index> cells; ///< By direction, or for a mesh file in all.
  double smallest_width = 0;
  std::optional<LevelHistory> levels;
  double start = 0;
  Progress progress;
  Range bounds;
  double mass_initial = 0;
  double mass_final = 0;
  std::vector<std::string> side_names;               ///< Empty for those that the mesh lacks.
  Vector budget;                                     ///< By side, and last for the source.
  std::optional<Vector> rates;                       ///< At the final state.
  std::vector<std::pair<std::string, double>> wells; ///< What each has added.
  std::vector<std::array<Point, 2>> well_ends;
  bool is_steady_run = false;
  double mass_defect = 0;
  std::optional<ErrorNorms> error;
  std::optional<double> velocity_change;
  std::vector<std::string> notes;
  std::string failure;
  Seconds seconds;
  std::vector<Range> surface; ///< Of u at the final state, by side. Empty without diffusion.
  std::vector<std::string> materials;

  /// The text of summary.json.
  std::string json() const;
};

} // namespace weir
