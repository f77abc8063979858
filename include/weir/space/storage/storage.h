#pragma once

#include "weir/base/archive.h"
#include "weir/space/balance.h"
#include "weir/space/storage/storage_law.h"
#include "weir/space/storage/wetting.h"

namespace weir {

/// Makes any storage S look like a capacity to the steps and the limiters.
///
/// Their unknown is then the *content* y = a + (S(u) - S(a)) / c, where c is each cell's secant of
/// S between two *anchors* a and b. It is conserved with the capacity c. It equals u at both
/// anchors, which are the bounds where those exist, so bounds on y are bounds on u. If S is linear,
/// y is u.
class Storage
{
public:
  /// `first` are the ranges at the start of the run. It has no anchors until `start` or
  /// `serialise`.
  Storage(const Problem& problem, Balance& balance, const Ranges& first);

  bool is_linear() const { return is_linear_; }
  /// Whether u is y at present.
  bool is_plain() const { return is_linear_ && !is_wetting(); }

  /// Null unless it follows the flow's water.
  Wetting* wetting() { return wetting_ ? &*wetting_ : nullptr; }
  bool is_wetting() const { return wetting_ && !wetting_->is_resting(); }

  /// Makes it the storage at this water, which its formula reads by now. Unless `y` is null, those
  /// contents are the step's first, and keep their u. Collective.
  void set_water(const Ranges& ranges, const Vector& water, Vector* y);

  /// Unless it is linear.
  const StorageLaw& law() const { return *law_; }

  /// Replaces the initial value's averages in `y` by its contents. Collective.
  void start(const Moment& now, const Formula& initial, Vector& y);
  /// Moves the anchors if the ranges ask for it, and `y` with them. Returns whether it did.
  /// Collective.
  bool follow(const Ranges& ranges, Vector& y);
  /// Makes `values` independent of its earlier calls, whose results otherwise serve as guesses.
  void forget();

  /// u in the owned cells, until the next call.
  Vector& values(const Ranges& ranges, Vector& y);
  /// du/dy at those; empty if that is 1. It is 0 where the storage jumps.
  Vector& responses() { return is_wetting() ? wet_responses_ : responses_; }
  /// Whether u is so sensitive to y somewhere that it needs y to round-off.
  bool is_nearly_flat() const { return is_nearly_flat_; }
  /// That of the numbers whose round-off limits how well u fits y.
  double magnitude() const { return magnitude_; }
  /// Replaces the contents of a run of cells by their values of u, without guesses.
  void find_values(const Ranges& ranges, const Run& run, double* contents) const;
  /// The same, with du/dy.
  void find_values(const Ranges& ranges, const Run& run, const double* contents, Block& u,
                   Block& responses) const;
  /// The other way round.
  void find_contents(const Ranges& ranges, const Run& run, double* values) const;

  /// As `Balance::local_mass`.
  std::array<double, 2> local_mass(const Ranges& ranges, const Vector& y) const;

  struct Anchors
  {
    Range states;
    Range bounds; ///< When they were chosen.
  };
  const Anchors& anchors() const { return anchors_; }
  /// For contents that belong to other anchors. Collective.
  void set_anchors(const Ranges& ranges, const Anchors& anchors);
  void serialise(Archive& archive, const Ranges& ranges);

private:
  struct Search;

  static Anchors wanted_anchors(const Ranges& ranges);
  Vector& values_at_base(const Ranges& ranges, Vector& y);

  /// y and dy/du.
  void contents(const Ranges& ranges, const Run& run, const double* u, double* y,
                double* slope) const;
  bool is_beyond_search(Index cell, double y, double& u, double& response) const;
  /// `u` holds guesses or NaN, and `responses` what went with them.
  void invert(const Ranges& ranges, const Run& run, const double* y, const bool* is_known,
              double* u, double* responses) const;

  bool is_linear_;
  std::optional<StorageLaw> law_;
  std::optional<Wetting> wetting_;
  Balance* balance_;
  const Mesh* mesh_;
  Anchors anchors_;
  double tilt_ = 0; ///< The share of u in y, which keeps a flat storage rising.
  bool is_nearly_flat_ = false;
  double magnitude_ = 0;
  // By slot.
  Vector amounts_below_; ///< S(a)
  Vector capacities_;
  std::array<Vector, 2> outer_responses_; ///< Beyond each bound, where u is linear in y.
  Vector last_contents_;
  Vector u_;
  Vector responses_;
  Vector wet_u_;
  Vector wet_responses_;
};

} // namespace weir
