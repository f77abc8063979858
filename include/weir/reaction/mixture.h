#pragma once

#include "weir/reaction/carrier.h"
#include "weir/reaction/kinetics.h"
#include "weir/reaction/partners.h"
#include "weir/reaction/reaction_bounds.h"

namespace weir {

/// The quantities of a run, and how they act on one another. Everything is collective.
class Mixture
{
public:
  /// `times` are those of the run. `carrier` may be null.
  Mixture(std::vector<Quantity*> quantities, const std::vector<Reaction>& reactions,
          Partners partners, Carrier* carrier, const Range& times);

  const std::vector<Quantity*>& quantities() const { return quantities_; }
  const Fields& contents() const { return contents_; }

  bool is_coupled() const { return kinetics_ || carrier_ != nullptr || !partners_.is_empty(); }
  Carrier* carrier() const { return carrier_; }
  bool drives_flow() const { return carrier_ != nullptr && carrier_->follows_species(); }
  /// Null without reactions.
  Kinetics* kinetics() { return kinetics_ ? &*kinetics_ : nullptr; }
  const ReactionBounds& reaction_bounds() const { return *bounds_; }

  /// Makes the bounds hold for the reactions too, after the data have moved them.
  void admit(double t);

  /// Has the formulas that name other species see these contents, and a flow follow them. Returns
  /// whether that was found.
  [[nodiscard]] bool show(double t, const Fields& y);

  /// The same for the quantities' own contents, between steps. Throws if there is no flow.
  void show_contents(double t);

  /// Gives each product that is not there yet a least scale, from what the reactions would make of
  /// the largest data, mixed, within `duration`.
  void foresee(double t, double duration);

private:
  std::vector<Quantity*> quantities_;
  Fields contents_;
  Partners partners_;
  Carrier* carrier_;
  std::optional<ReactionBounds> bounds_;
  std::optional<Kinetics> kinetics_;
};

/// The addresses of some fields.
Fields fields_of(std::vector<Vector>& vectors);

} // namespace weir
