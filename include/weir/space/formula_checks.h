#pragma once

#include "weir/space/coefficients.h"

namespace weir {

/// Samples the problem's formulas on the mesh at states within the bounds. Each check throws an
/// input error that names the formula, the place and the cause. All are collective.
class FormulaChecks
{
public:
  FormulaChecks(const Problem& problem, Coefficients& coefficients);

  /// The velocity and the boundary values, which do not depend on u, must be finite.
  void check_data(const Moment& now);

  /// So must all other formulas. The diffusivity may not be negative, the flux must be continuous
  /// with a bounded slope, and a given wave speed must bound that slope.
  void check_all(const Moment& now);

  /// Whether the convective flux never turns, on any face, between these states.
  bool has_monotone_flux(const Moment& now, const Range& states);
  /// Repeats the checks if the states have spread since, or if time could break what a run would
  /// not notice by itself.
  void check_if_changed(const Moment& now);

private:
  template <typename Check>
  static void sample(const Ranges& ranges, const Regions& regions, bool varies_in_space,
                     bool varies_in_state, const Check& check);
  void check_formula(const RegionFormula& formula, const Origin& origin, const Regions& regions,
                     const Moment& now, bool must_be_positive) const;
  void check_requirements(const Moment& now) const;
  void check_speeds(int d, const Moment& now, const double* velocity) const;
  Failure error_at(const Origin& origin, const std::string& cause, const Point& x,
                   const Moment& now, double u = not_a_number) const;

  const Mesh* mesh_;
  const Problem* problem_;
  Coefficients* coefficients_;
  std::vector<Regions> faces_;
  /// By direction, on the faces of its family: the flux and the diffusivity.
  std::vector<std::array<RegionFormula, 2>> formulas_;
  Regions cells_;
  std::vector<RegionFormula> margins_; ///< Of the requirements, at the cells' centres.
  bool depends_on_time_ = false;
  bool is_linear_;
  Range checked_;
};

} // namespace weir
