#pragma once

#include "weir/limiter/envelope.h"
#include "weir/time/tableau.h"

namespace weir {

/// Some fields at the start of a step, and a third and two thirds of the way through it. With the
/// end, that gives a cubic in time.
///
/// They are combinations of the stages' values. Unlike the slopes, those stay bounded however stiff
/// the equation is.
class DenseOutput
{
public:
  static constexpr int nodes = 3;
  using Samples = std::array<Vector, nodes>;
  using Values = std::vector<const Vector*>;

  /// `times` are those of the stages' values, as shares of the step.
  void begin(const Tableau& tableau, const Vector& times, const Values& start);
  /// For a step that nobody looks into.
  void clear() { is_on_ = false; }
  bool is_on() const { return is_on_; }

  void add_stage(Index stage, const Values& values);
  /// After the stages: the end before the limiter, and then after it.
  void add_unlimited_end(const Values& values);
  void add_end(const Values& values);

  /// After that. The stages are not limited, so a field is held to what the step could reach.
  void keep_within(Index field, const Envelope& reach, const Vector& end);

  const Samples& samples(const Index field) const { return fields_[field]; }

private:
  bool is_on_ = false;
  std::array<Vector, nodes - 1> weights_; ///< By inner node: for each stage, and for the two ends.
  std::vector<Samples> fields_;
  std::vector<Vector> unlimited_;
};

/// The cubic through values at 0, 1/3, 2/3 and 1. Where those are monotone, it keeps between the
/// two nearest.
double interpolate_in_step(const std::array<double, 4>& values, double fraction);

} // namespace weir
