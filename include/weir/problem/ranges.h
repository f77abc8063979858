#pragma once

#include "weir/base/types.h"

namespace weir {

/// What is known about the values of u. Every tolerance and regularisation is relative to it.
struct Ranges
{
  /// The bounds that hold. A side without one is infinite.
  Range bounds = Range::everything();
  /// The range of the data and of all solutions so far.
  Range seen;
  /// Variations below this are nothing beside what the data have yet to bring.
  double least_scale = 0;
  /// Of what is to come: a smooth pulse has a tail down to 1e-308, and the steps would follow each
  /// decade of it. The share leaves room for a rough estimate, and stays above round-off.
  static constexpr double counted_share = 1e-12;

  bool operator==(const Ranges& other) const
  {
    return bounds == other.bounds && seen == other.seen && least_scale == other.least_scale;
  }

  /// The size of variations in u, taking `also` as seen.
  double scale(const Range& also = {}) const
  {
    Range all = seen;
    all.include(also);
    // A narrower range is the round-off of a uniform field.
    if (all.width() > 1e-11 * all.magnitude())
      return std::max(all.width(), least_scale);
    const double size = std::max(all.magnitude(), least_scale);
    return size > 0 ? size : 1;
  }

  /// The same for a species that reacts, whose errors count in relative terms. It follows the
  /// present `values` down by nine decades, which leaves room for round-off. A product that grows
  /// from nothing like a high power of t cannot be right in those terms, so until it has reached
  /// 1e-4 of what is to come, that much is its scale.
  double present_scale(const Range& values) const
  {
    const double size = values.magnitude();
    const double noticeable = 1e-4 * least_scale / counted_share;
    if (std::max(size, seen.magnitude()) < noticeable)
      return noticeable;
    return std::max(std::clamp(size, 1e-9 * scale(values), scale(values)), 1e-3 * size);
  }

  /// A state at which no formula is likely to do anything special: the golden section.
  double typical() const { return seen.lower + 0.618 * scale(); }

  /// The states on which formulas must be valid.
  Range admissible() const
  {
    return {std::isfinite(bounds.lower) ? bounds.lower : seen.lower,
            std::isfinite(bounds.upper) ? bounds.upper : seen.upper};
  }

  /// The states seen, rounded outwards, so that a table over them seldom needs to change.
  Range surroundings() const
  {
    const double unit = std::exp2(std::floor(std::log2(scale()))) / 2;
    return {(std::floor(seen.lower / unit) - 1) * unit, (std::ceil(seen.upper / unit) + 1) * unit};
  }
};

/// When formulas are evaluated, and what is known of u by then.
struct Moment
{
  double t = 0;
  Ranges ranges;
};

/// Where the set-up samples the formulas: during the times of the run, at a typical u.
struct Preview
{
  Range times;
  double u = 0;
};

} // namespace weir
