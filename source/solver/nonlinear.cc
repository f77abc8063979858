#include "weir/solver/nonlinear.h"

namespace weir {

namespace {

/// On a smooth problem, an accelerated iteration is done in fewer iterations than the first, and
/// halves its distance sooner than the second.
constexpr int slow_in_all = 12;
constexpr int slow_halving = 3;
/// Twice the history that the acceleration keeps, so that it has had a fresh start.
constexpr int stalled_halving = 10;

/// A stage that is hardly solved is nearly explicit, and lets round-off grow up to the tolerance.
/// So a guess that is already within that must still improve by this much.
constexpr double least_reduction = 1e-3;

} // namespace

Convergence::Convergence(const Tolerance& tolerance, const int patience, const int most)
    : tolerance_(tolerance), patience_(patience), most_(most)
{
}

void Convergence::record(const Result& result)
{
  stalled_for_ = result.distance < 0.5 * milestone_ ? 0 : stalled_for_ + 1;
  milestone_ = stalled_for_ == 0 ? result.distance : milestone_;
  const bool is_slow = iterations_++ >= slow_in_all || stalled_for_ >= slow_halving;
  const bool gives_up = !result.can_go_on || stalled_for_ >= patience_ || iterations_ >= most_;
  if (result.is_guess && result.can_go_on && result.distance > 0 &&
      result.distance <= tolerance_.aim)
    tolerance_.aim = least_reduction * result.distance;
  else if (result.distance <= (is_slow ? tolerance_.acceptable : tolerance_.aim))
    verdict_ = Verdict::converged;
  else if (result.distance <= tolerance_.passable && (gives_up || stalled_for_ >= stalled_halving))
    verdict_ = Verdict::passable;
  else if (gives_up)
    verdict_ = Verdict::failed;
}

} // namespace weir
