#pragma once

#include "weir/formula/calculus.h"
#include "weir/mesh/mesh.h"
#include "weir/problem/feature_average.h"
#include "weir/problem/live_field.h"
#include "weir/problem/ranges.h"

namespace weir {

class MovingMeans;

/// An expression whose parts in position alone are replaced by variables, the *columns*.
struct Tabulated
{
  explicit Tabulated(const Expression& expression);

  Expression formula;
  std::vector<Expression> columns;
  /// The changing fields that it reads. Theirs are the first variables, and the columns' follow.
  std::vector<const CellValues*> live;
  /// Whether the formula is linear in them, so that their means give its own.
  bool is_separable;
};

/// A formula in u, position and time, prepared for evaluation on cells or faces.
///
/// What depends on position alone is tabulated. If the formula is a sum of products a(x) g(u,t),
/// the tables hold exact averages, so that its mean over a region is exact at a constant state.
/// Otherwise the mean is a Gauss sum. Where the formula is not finite at a state that is not
/// admissible, it takes its value at the nearest one that is.
class RegionFormula
{
public:
  /// `points` is the number of Gauss points along each direction in which the regions extend.
  RegionFormula(const Expression& expression, const Regions& regions, int points);

  /// For data whose total matters. A mean that is a Gauss sum is an exact average instead in the
  /// regions where a jump or a narrow peak is at the time. What moves is kept as `MovingMeans`.
  static RegionFormula for_totals(const Expression& expression, const Regions& regions, int points,
                                  int moving_points);
  /// Of the averages so far.
  Accuracy accuracy() const;

  const Expression& expression() const { return expression_; }
  bool is_zero() const { return is_zero_; }

  /// Whether, at a constant state, it differs between the Gauss points of any of this rank's
  /// regions.
  bool varies_within_regions() const { return !at_points_.empty(); }

  /// The mean over each region of the run, where u is constant.
  void mean(const Moment& now, const Run& run, const double* u, double* values) const;
  /// The same for a formula without u.
  void mean(const double t, const Run& run, double* values) const
  {
    mean({t, {}}, run, nullptr, values);
  }

  /// The value at Gauss point number `point`, counted with the first direction running fastest.
  void at_point(int point, const Moment& now, const Run& run, const double* u,
                double* values) const;

  /// After that, for totals: puts in the exact averages, and adds what moves. `point` is negative
  /// if the values are Gauss sums.
  void complete(int point, const Moment& now, const Run& run, const double* u,
                double* values) const;

private:
  using Columns = std::vector<Vector>;

  friend class MovingMeans;

  void resolve_features(const Regions& regions);

  void tabulate_box_points(const Regions& regions, int points);
  void tabulate_element_points(const Regions& regions, int points);
  /// sum += weight of the point * values
  void add_weighted(Index point, const Run& run, const double* values, double* sum) const;
  void tabulate_points(const Regions& regions, int points);
  void evaluate(const Columns& columns, const Moment& now, const Run& run, const double* u,
                double* values) const;

  Expression expression_;
  bool is_zero_;
  Tabulated tabulated_;
  bool has_restricted_states_;
  Program program_;
  Columns means_;
  std::vector<Columns> at_points_; ///< Empty if the formula is constant within a region.
  std::vector<Vector> weights_;    ///< By point: one for all boxes, or one for each element.
  Accuracy accuracy_ = Accuracy::exact;
  mutable std::optional<FeatureAverager> features_;
  std::vector<std::shared_ptr<MovingMeans>> moving_;
  mutable std::vector<const double*> inputs_;
  std::optional<LiveReader> live_reader_;
  mutable std::vector<Block> live_values_;
};

/// Whether the expression's mean over a region depends on more than the mean of u there.
bool needs_point_values(const Expression& expression, const Regions& regions);

} // namespace weir
