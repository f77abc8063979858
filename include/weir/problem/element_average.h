#pragma once

#include "weir/formula/average.h"
#include "weir/mesh/element.h"

namespace weir {

/// Averages an expression over cells or faces of any shape, to round-off where it is smooth.
///
/// An element takes more and more Gauss points until two rules agree. One that may hold a jump, a
/// kink or a narrow peak is halved along each direction, within a budget of pieces.
class ElementAverager
{
public:
  /// With a `component`, the average is of the expression times that component of a face's normal.
  explicit ElementAverager(const Expression& expression, int component = -1);

  double operator()(const Element& element, double t, double u = 0);
  /// Of the worst element so far.
  Accuracy accuracy() const { return accuracy_; }

private:
  struct Piece
  {
    Point centre;
    double width;
  };
  /// Of the value, of its size, and of the weights.
  struct Sums
  {
    double value = 0;
    double size = 0;
    double weight = 0;
    Point normal{};

    void add(const Sums& other);
  };

  Cuboid cuboid_of(const Element& element, const Piece& piece) const;
  Sums integrate(const Element& element, const Piece& piece, int points) const;
  bool holds_narrow_feature(const Element& element) const;
  bool try_smooth(const Element& element, const Piece& piece, Sums& total);

  Program program_;
  Encloser encloser_;
  int component_;
  bool may_be_rough_;
  bool is_opaque_; ///< As in `Averager`.
  Arguments at_;
  double rounding_ = 0;  ///< Of the present element's coordinates, over its size.
  double reference_ = 0; ///< Summing offsets from it keeps constants exact.
  Accuracy accuracy_ = Accuracy::exact;
};

/// The highest value of `direction` times the program that a climb from an element's middle finds.
double climb_within(const Element& element, const Program& program, double t, double direction);

} // namespace weir
