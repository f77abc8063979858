#pragma once

#include "weir/base/archive.h"
#include "weir/space/balance.h"
#include "weir/space/storage/storage_law.h"

namespace weir {

/// Makes a nonlinear storage S look like a capacity to the steps and the limiters.
///
/// Their unknown is then the *content* y = a + (S(u) - S(a)) / c, where c is each cell's secant of
/// S between two *anchors* a and b. It is conserved with the capacity c. It equals u at both
/// anchors, which are the bounds where those exist, so bounds on y are bounds on u.
class Storage
{
public:
  /// It has no anchors until `start` or `serialise`.
  Storage(StorageLaw& law, Balance& balance, const States& states);

  /// Replaces the initial value's averages in `y` by its contents. Collective.
  void start(const Formula& initial, double t, Vector& y);

  /// Moves the anchors if the bounds or the states seen ask for it, and `y` with them. Returns
  /// whether it did. Collective.
  bool follow(Vector& y);
  /// Makes `states` independent of its earlier calls, whose results otherwise serve as guesses.
  void forget();

  /// u in the owned cells, until the next call.
  Vector& states(const Vector& y);
  /// du/dy at those. It is 0 where the storage jumps.
  Vector& responses() { return responses_; }
  /// Whether u is so sensitive to y somewhere that it needs y to round-off.
  bool is_nearly_flat() const { return is_nearly_flat_; }
  /// That of the numbers whose round-off limits how well u fits y.
  double magnitude() const { return magnitude_; }
  /// For a run of cells, without guesses.
  void invert(const Run& run, const double* y, double* u) const;

  /// Replaces values of u in a run of cells by their contents.
  void find_contents(const Run& run, double* values) const;
  /// By slot: the content at one value of u.
  void find_contents(double u, Vector& y) const;

  /// As `Balance::local_mass`.
  std::array<double, 2> local_mass(const Vector& y) const;

  struct Anchors
  {
    Range states;
    Range bounds; ///< When they were chosen.
  };
  const Anchors& anchors() const { return anchors_; }
  /// For contents that belong to other anchors. Collective.
  void set_anchors(const Anchors& anchors);
  void serialise(Archive& archive);

private:
  struct Search;

  Anchors wanted_anchors() const;
  /// y and dy/du.
  void contents(const Run& run, const double* u, double* y, double* slope) const;
  bool is_beyond_search(Index cell, double y, double& u, double& response) const;
  /// `u` holds guesses or NaN, and `responses` what went with them.
  void invert(const Run& run, const double* y, const bool* is_known, double* u,
              double* responses) const;

  StorageLaw* law_;
  Balance* balance_;
  const Mesh* mesh_;
  const States* states_;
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
};

} // namespace weir
