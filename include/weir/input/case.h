#pragma once

#include "weir/input/read_problem.h"
#include "weir/output/material_ids.h"
#include "weir/output/model_file.h"
#include "weir/output/snapshots.h"
#include "weir/space/scheme.h"
#include "weir/time/integrator.h"

namespace weir {

struct OutputSettings
{
  double interval = 0;
  Vector times;
  Formats formats;
  std::vector<Point> probes;
  std::vector<std::string> probe_names;
  double probe_interval = 0; ///< 0 for a row after each step.
  Vector probe_times;
  double checkpoint_interval = 0;
  std::optional<ModelCells> model_cells; ///< If ucn is among the formats.
  MaterialIds materials;
};

/// A case file, understood and checked as far as that takes no mesh.
struct Case : Model
{
  /// Collective.
  explicit Case(CaseFile case_file);

  const Scheme& scheme() const { return schemes[lead()]; }
  /// The halo that all stencils fit in.
  int halo() const;

  CaseFile file;
  std::vector<Scheme> schemes; ///< By problem.
  LimiterSettings limiter;
  TimeSettings time;
  SolverSettings solver;
  OutputSettings output;
  InputReport report;

  /// What a resumed run may not change, by entry.
  Archive::Entries identity;
};

} // namespace weir
