#pragma once

#include "weir/base/archive.h"
#include "weir/base/step.h"
#include "weir/formula/enclosure.h"
#include "weir/limiter/quantity.h"

namespace weir {

/// Finds where the data switch or pulse in time, so that no step passes over it. It encloses the
/// formulas, and so needs no communication: every rank gets the same answers.
class Events
{
public:
  Events(const std::vector<Quantity*>& quantities, const Range& span);

  /// The first part of `step` in which no formula jumps, has a kink or hides a pulse. Its window
  /// keeps samples off the switches at its ends.
  Step smooth_part(Step step);

  /// The longest first part of a smooth step over which Simpson's rule integrates each function of
  /// time to `tolerance` of its range.
  double resolved_size(const Step& step, double tolerance) const;

  /// Whether nothing depends on time during the step.
  bool is_still(const Step& step) const;

  /// About the entries that the search could not settle.
  std::vector<std::string> warnings() const;

  void serialise(Archive& archive);

private:
  /// The largest part of a formula that depends on time alone, or a switch or peak whose time
  /// depends on position or u.
  struct Signal
  {
    const Quantity* quantity;
    Origin origin;
    Cuboid cuboid;
    bool is_mixed;
    Program program;
    Encloser encloser;
    double scale;
    double unsettled_at = not_a_number;
  };

  void add(const Quantity& quantity, const Formula& formula, const Cuboid& cuboid);
  static Cuboid during(const Signal& signal, const Range& times);

  std::vector<Signal> signals_;
};

} // namespace weir
