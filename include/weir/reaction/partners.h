#pragma once

#include "weir/limiter/quantity.h"
#include "weir/problem/live_field.h"
#include "weir/problem/reaction.h"

#include <map>

namespace weir {

/// The species that the flow, or another's diffusivity or boundary flux, names. Those formulas read
/// them as fields, which `update` keeps at the present stage. Everything is collective.
class Partners
{
public:
  /// Makes a formula read the fields instead of the species, on a side or with -1 inside. They
  /// start
  /// at their initial values.
  Expression bound(const Expression& formula, int side, const std::vector<Problem>& all,
                   const Mesh& mesh, double t);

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
