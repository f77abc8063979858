#pragma once

#include "weir/problem/region_formula.h"

namespace weir {

/// A formula as a sum of *moving* patterns a(x,t) times factors in time, and a rest. A pattern is
/// no sum of products itself, as a peak that travels or a table in position and time.
struct MovingParts
{
  explicit MovingParts(const Expression& formula);

  std::vector<Term> moving;
  Expression rest;

private:
  /// Adds the parts of `node`, with `outer` applied to their factors and their rest.
  void add(const Expression& node, const std::function<Expression(const Expression&)>& outer);
};

/// The means of one such term over some regions.
///
/// They are found once for each time, which for a table is once for each reading. On a box, a
/// product such as a Gaussian is averaged by its factors. Any other pattern is evaluated only where
/// it is not flat.
class MovingMeans
{
public:
  MovingMeans(const Term& term, const Regions& regions, int points);

  /// Adds the means, or the values at a Gauss point unless that is negative.
  void add(int point, double t, const Run& run, double* values);

  Accuracy accuracy() const { return std::max(accuracy_, pattern_.accuracy()); }

private:
  /// A few regions in a row.
  struct Piece
  {
    Run run;
    bool starts_run; ///< One of the regions' own.
    Cuboid hull;
    Range values;
  };
  struct Sample
  {
    double t = not_a_number;
    Vector means;
  };

  const Vector& means_at(double t);
  void find_means(double t, Vector& means);
  void find_means_by_pieces(double t, Vector& means);

  RegionFormula pattern_;
  Program factor_;
  Regions regions_;
  bool is_product_;
  Accuracy accuracy_ = Accuracy::exact;
  Vector readings_; ///< The times between which it is linear; empty if there are none.
  std::vector<Piece> pieces_;
  Encloser encloser_;
  std::array<Sample, 4> samples_; ///< From the latest to be used. A step has about as many times.
};

} // namespace weir
