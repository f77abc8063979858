#pragma once

#include "weir/base/archive.h"
#include "weir/problem/ranges.h"
#include "weir/space/balance.h"

namespace weir {

/// Tells when u goes nowhere although it never comes to rest, as where a limiter or a corner of the
/// reconstruction keeps switching at a front.
///
/// It compares rounds of steps, each a quarter of all before it. In a round of jitter, the way that
/// u travels is far longer than the distance that it covers, and does not shrink from round to
/// round.
class Jitter
{
public:
  explicit Jitter(const Balance& balance);

  /// After a step that applied `transfer` and ended in `u`. Collective.
  void record(const Fluxes& transfer, const Vector& u, double scale);
  /// About how far u moves to and fro, relative to its range. Infinite unless that is all it does.
  double amplitude() const;
  void serialise(Archive& archive);

private:
  Vector sketch_of(const Vector& u) const;
  void end_round(const Vector& u, double scale);

  const Balance* balance_;
  Index steps_ = 0;
  Index round_start_ = 0;
  // In the present round.
  Vector sketch_;
  double way_ = 0;   ///< The sum of the steps' changes in the 2-norm,
  double peaks_ = 0; ///< and in the largest cell.
  // In the present row of rounds that look like jitter.
  Index rounds_ = 0;
  double first_speed_ = 0; ///< The way per step.
  double amplitude_ = 0;
};

} // namespace weir
