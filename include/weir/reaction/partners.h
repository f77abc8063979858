#pragma once

#include "weir/limiter/quantity.h"
#include "weir/problem/live_field.h"
#include "weir/problem/reaction.h"

#include <map>

namespace weir {

/// The species that another's diffusivity or boundary flux names. Those formulas read them as
/// fields, which `update` keeps at the present stage. Everything is collective.
class Partners
{
public:
  /// Makes `problem` read the fields instead of the species. They start at their initial values.
  void bind(Problem& problem, const std::vector<Problem>& all, const Mesh& mesh, double t);

  /// Once all species are there.
  void connect(const std::vector<Quantity*>& species);

  bool is_empty() const { return partners_.empty(); }

  /// For these contents.
  void update(double t, const Fields& y);

private:
  struct Partner
  {
    LiveField field;
    Quantity* quantity = nullptr;
    /// On a side, a cell holds the value on its faces there.
    std::unique_ptr<PointReader> reader{};
    Vector readings{}; ///< By face: how often the reader adds its value.
  };

  static void find_surface(Partner& partner, int side, const Moment& now, Vector& values);

  std::map<std::pair<Index, int>, Partner> partners_; ///< By species and side; -1 for the inside.
};

} // namespace weir
