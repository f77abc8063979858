#pragma once

#include "weir/limiter/fct.h"

namespace weir {

/// Changes only what would break a bound.
///
/// A cell that ends outside the bounds cuts the corrections that push it out, by just enough. That
/// may push its neighbours out, so the sweep repeats on those until none is left. Corrections only
/// shrink and the base step is admissible, so this converges; late sweeps cut deeper to make it
/// finish. All cells of a sweep decide at once, so the result does not depend on the partition.
class MinimalLimiter final : public Limiter
{
public:
  explicit MinimalLimiter(LowOrderStep& base);

private:
  bool correct(const Step& step, const Vector& u, const Envelope& local, Fluxes& transfer,
               Vector& next) override;
  /// A side that faces an owned cell, as the cell of another part sees it.
  struct Link
  {
    Index foreign;
    Side side;
  };

  void find_outliers(const Envelope& local, const Vector& next);

  bool sweep_until_bounded(const Envelope& local, Fluxes& transfer, Vector& next);

  const CellSides& sides_ahead(const std::vector<Index>& cells, Index k, const Fluxes& transfer);
  void decide_cuts(const Envelope& local, const Fluxes& transfer, double excess, Vector& next);

  void apply_cuts(Fluxes& transfer);
  bool cut_face(Index cell, const Side& side, Fluxes& transfer) const;
  void revisit(Index cell);

  const Mesh* mesh_;
  std::optional<FctLimiter> last_resort_;
  std::vector<Link> links_;
  /// By slot: the share of its gains (if positive) or losses (if negative) that a cell gives up.
  Vector cut_;
  std::vector<Index> suspects_;
  std::vector<Index> cutters_;
  std::array<CellSides, 8> ahead_;
  /// By slot: whether the cell may not be added to the suspects, being there already or not owned.
  std::vector<std::uint8_t> is_exempt_;
};

} // namespace weir
