#pragma once

#include "weir/reaction/mechanism.h"
#include "weir/space/spread.h"

namespace weir {

/// The mean of a rate over a cell, less the rate at the cell's means. Adding it keeps the fourth
/// order in space.
///
/// It is half the second difference of the rate over the spread of its arguments within the cell,
/// summed over the directions. It fades at fronts, where a slope does not tell that spread.
class SubgridRates
{
public:
  /// Collective.
  SubgridRates(std::vector<Quantity*> species, const std::vector<RateLaw>& laws);

  /// Whether a law's mean can differ from its value at the means.
  static bool is_needed(const RateLaw& law, const std::vector<Quantity*>& species);

  /// Before `find`, for the species that the laws with a weight depend on. Collective.
  void prepare(const Fields& y, const std::vector<RateLaw>& laws, const Vector& weights);

  /// After `Mechanism::load`: gives each reaction with a weight that times its difference.
  void find(Mechanism& mechanism, double t, const Run& run, const Vector& weights,
            std::vector<Block>& differences);

private:
  using Spreads = std::vector<Point>; ///< By slot; empty for none.
  Spreads spreads_of(const Expression& formula, Vector values) const;
  void find_spreads(Index species, const Run& run);
  void find_difference(Index reaction, RateLaw& law, double t, const Run& run, Block& difference);

  /// One species in a run of cells.
  struct Profile
  {
    std::array<Block, 3> spreads;
    Block offset;    ///< Of the plain mean from the one that is weighted by the capacity.
    Block steepness; ///< 1 at a front.
    Block moved;
    double front = 0;
  };

  std::vector<Quantity*> species_;
  const Mesh* mesh_;
  Spread spread_;
  std::vector<Spreads> of_capacities_;           ///< By species, over the capacity.
  std::vector<std::vector<Spreads>> of_columns_; ///< By reaction and column.
  std::vector<const Vector*> values_;            ///< By species; null if it is not needed.
  std::vector<Profile> profiles_;
  std::vector<RateLaw::Argument> centres_;
  std::vector<RateLaw::Argument> arguments_;
  std::vector<Block> columns_;
};

} // namespace weir
