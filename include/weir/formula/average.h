#pragma once

#include "weir/formula/enclosure.h"

namespace weir {

/// Averages an expression in position and time over boxes, to round-off where it is smooth.
///
/// Interval arithmetic finds the boxes that hold a jump or kink. They are split, exactly at it
/// where its place is known. The smooth pieces take more and more Gauss points until two rules
/// agree, and are split too if none do. A budget of pieces per box bounds the work.
class Averager
{
public:
  /// A `width` of zero in a direction means no averaging along it.
  Averager(const Expression& expression, const Point& width);

  /// Writes the averages over the boxes at `count <= block_size` centres.
  void average(double t, const Point* centres, Index count, double* results);

  /// Whether some box used up its budget, so that its average is off by more than round-off.
  bool was_inexact() const { return inexact_; }

private:
  struct Piece
  {
    Index box;
    Point centre;
    Point width;
    double share; ///< Of its box's volume.
    Dependence rough = 0;
    int cut_direction = -1;
    double cut = 0;
    double mean = not_a_number;
  };

  void find_rough_pieces(double t, Index first, Index end);
  void integrate(double t, int points, Index first, Index end);
  void settle_smooth_pieces(double t);
  void split_pieces(double t);
  void split(const Piece& piece);
  void accept(const Piece& piece);

  Program program_;
  Encloser encloser_;
  Point width_;
  Dependence directions_ = 0;
  bool may_be_rough_;
  bool inexact_ = false;
  double scale_ = 0;

  std::vector<Piece> pieces_;
  std::vector<Piece> children_;
  Vector previous_;
  Block reference_{}; ///< Each box's first mean. Summing offsets from it keeps constants exact.
  Block offset_{};
  std::array<int, block_size> spent_{};
};

/// Climbs from `start` to a local maximum of `direction` times the program within `limits`, by a
/// pattern search in position and time. Returns the program's value there.
double refine_extremum(const Program& program, const Cuboid& limits, Arguments start,
                       double direction);

} // namespace weir
