#pragma once

#include "weir/base/step.h"
#include "weir/problem/region_formula.h"
#include "weir/space/fluxes.h"
#include "weir/space/source/supply.h"

namespace weir {

/// What a `Supply` does to u. Fluid that enters brings its value of u, and fluid that leaves takes
/// its cell's. A constant state is then pushed only towards those values.
class Wells
{
public:
  Wells(const Mesh& mesh, const Problem& problem, const Supply& supply);

  const Supply& supply() const { return *supply_; }
  /// Adds what they bring to the source, and notes each tap's part.
  void add_source(const Moment& now, const Vector& u, Fluxes& fluxes) const;
  void add_slope(double t, Vector& slope) const;
  /// Adds the rate, per volume, at which the recharge takes the states `u` towards its own value.
  void add_dilution(double t, const Run& run, const double* u, double* rates) const;

  /// By tap: the u that it would inject. Valid until the next call.
  const Vector& tap_values(double t) const;

  /// The range of the values that this rank sees injected, at one time or during some.
  Range values_at(double t) const;
  Range values_during(const Range& times) const;
  /// By well: the u in its fluid, or around it while it rests. Collective.
  void measure(double t, const Vector& u, Vector& values) const;
  /// The mean u in a well's fluid, from the amount that it has added in a step. None unless it
  /// pumped throughout.
  std::optional<double> mean_pumped(Index well, const Step& step, double amount) const;

  /// Throws if a formula is not finite.
  void check_data(double t) const;

private:
  struct Schedule
  {
    Program value;
    Program load;
    std::vector<Index>
        taps{}; ///< Only of a package, whose value has its auxiliary ones as columns.
    std::vector<Index> auxiliaries{};
  };

  void find_package_values(const Schedule& schedule, double t) const;

  const Mesh* mesh_;
  const Problem* problem_;
  const Supply* supply_;
  std::vector<Schedule> schedules_;
  RegionFormula recharge_value_;
  mutable Vector tap_values_;
  mutable Vector by_well_;
};

} // namespace weir
