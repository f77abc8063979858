#pragma once

#include "weir/limiter/bounds.h"
#include "weir/limiter/local_bounds.h"
#include "weir/space/formula_checks.h"
#include "weir/space/high_order.h"
#include "weir/space/storage/dry_flux.h"
#include "weir/space/storage/stored_flux.h"

namespace weir {

/// One field for each quantity of a run.
using Fields = std::vector<Vector*>;

/// One transported quantity on one mesh: its field, its equation in space, and its bounds. The
/// quantities of a run share the mesh, the flow and the steps. All is collective.
///
/// Steps advance its *content*, which is u unless the `Storage` is nonlinear.
class Quantity
{
public:
  /// Each part may refer to those before it.
  struct Parts
  {
    std::unique_ptr<const Problem> problem;
    std::unique_ptr<Coefficients> coefficients;
    std::unique_ptr<FormulaChecks> checks;
    std::unique_ptr<Bounds> bounds;
    std::unique_ptr<Transport> transport;
    Scheme scheme;
    std::unique_ptr<HighOrderFlux> high_order;
  };
  Quantity(Parts parts, Vector content, bool has_local_bounds);

  const Mesh& mesh() const { return transport().mesh(); }
  const Balance& balance() const { return transport().balance(); }
  const Problem& problem() const { return *parts_.problem; }
  const Scheme& scheme() const { return parts_.scheme; }
  Coefficients& coefficients() const { return *parts_.coefficients; }
  FormulaChecks& checks() const { return *parts_.checks; }
  Bounds& bounds() const { return *parts_.bounds; }
  Transport& transport() const { return *parts_.transport; }
  HighOrderFlux& high_order() const { return *parts_.high_order; }
  /// Null unless they are asked for.
  LocalBounds* local_bounds() const { return local_bounds_.get(); }

  Ranges ranges() const { return bounds().ranges(); }
  Moment at(const double t) const { return {t, ranges()}; }
  /// The scheme's own fluxes, as a function of the content.
  FluxFunction& fluxes();

  Vector& content() { return content_; }
  /// The u at which each cell would store what it does, until the next call.
  Vector& values() { return values(content_); }
  Vector& values(Vector& content) const;
  /// The cell averages of u, at the scheme's order.
  Vector& averages() { return averages(content_); }
  Vector& averages(Vector& content);
  /// The same for values that are near the last ones asked for.
  Vector& averages_of_values(Vector& u);
  /// As `Balance::local_mass`.
  std::array<double, 2> local_mass(const Vector& content) const;

  /// Makes all that follows independent of earlier evaluations.
  void forget() const;
  /// Has the bounds take in a step's data.
  void take_in(const Step& step) const;
  /// Gives the content the units that go with the present bounds. Returns whether that changed it.
  bool rescale();
  /// Swaps the content with `next`, which has this range and ends a step. Returns the range of u.
  Range move_to(Vector& next, Range range, const Step& step);

  /// All that steps change, to go back to.
  struct Snapshot
  {
    Vector content;
    Envelope carried;
    Storage::Anchors anchors;
  };
  void save(Snapshot& snapshot) const;
  void restore(const Snapshot& snapshot);
  /// What one step hands to the next, besides the content and the local bounds.
  void serialise(Archive& archive) const;

private:
  Parts parts_;
  Vector content_;
  std::unique_ptr<DryFlux> dry_flux_; ///< If the flow may leave cells dry.
  std::optional<StoredFlux> stored_flux_;
  std::unique_ptr<FluxFunction> special_flux_; ///< If nothing moves it, or its capacity changes.
  std::unique_ptr<LocalBounds> local_bounds_;
};

} // namespace weir
