#pragma once

#include "weir/base/types.h"

namespace weir {

/// Limits on the distance from a solution, relative to the range of u.
struct Tolerance
{
  double aim;        ///< An iteration stops here,
  double acceptable; ///< or here once it has become slow,
  double passable;   ///< or here once it has stalled.
};

/// The stopping rule of every nonlinear iteration.
class Convergence
{
public:
  enum class Verdict { open, converged, passable, failed };

  /// An iteration fails if it takes `patience` iterations to halve the distance, or more than
  /// `most` in all.
  Convergence(const Tolerance& tolerance, int patience, int most = std::numeric_limits<int>::max());

  /// What an iteration has led to. A distance may be infinite if it is unknown.
  struct Result
  {
    double distance = infinity;
    bool can_go_on = false;
    bool is_guess = false; ///< Whether no iteration has improved on it yet.
  };
  void record(const Result& result);

  Verdict verdict() const { return verdict_; }
  bool has_succeeded() const
  {
    return verdict_ == Verdict::converged || verdict_ == Verdict::passable;
  }
  int iterations() const { return iterations_; }
  /// Iterations since the distance last halved.
  int stalled_for() const { return stalled_for_; }

private:
  Tolerance tolerance_;
  int patience_;
  int most_;
  Verdict verdict_ = Verdict::open;
  int iterations_ = 0;
  int stalled_for_ = 0;
  double milestone_ = infinity;
};

/// The nonlinear driver: calls `iterate` with the progress so far, until the rule has a verdict.
template <typename Iterate>
Convergence converge(Convergence progress, const Iterate& iterate)
{
  while (progress.verdict() == Convergence::Verdict::open)
    progress.record(iterate(progress));
  return progress;
}

} // namespace weir
