#pragma once

#include "weir/time/integrator.h"

namespace weir {

/// Watches for a run whose steps have collapsed: they are far shorter than the mesh asks for, or
/// than they once were, and at that pace the end is out of reach.
class Pace
{
public:
  Pace(const TimeSettings& settings, Quantity& quantity);

  /// After each step, which applied `transfer`. Collective.
  void record(const StepReport& report, const Fluxes& transfer);

  /// Before each step. Throws if the run would never end.
  void check();

  /// Empty, unless the run has been slow.
  const std::string& warning() const { return warning_; }

  void serialise(Archive& archive);

private:
  std::string busiest_place(const Fluxes& transfer) const;

  Range span_;
  bool is_automatic_;
  Quantity* quantity_;
  Index steps_ = 0;    ///< In the present round,
  double elapsed_ = 0; ///< which has covered this much time.
  double longest_ = 0;
  std::string warning_;
  std::string failure_;
};

} // namespace weir
