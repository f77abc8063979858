#pragma once

#include "weir/formula/enclosure.h"

#include <optional>

namespace weir {

/// How well averages are known, from the best.
enum class Accuracy {
  exact,     ///< To round-off.
  close,     ///< A curved jump or a singularity has used up the budget of pieces.
  unsettled, ///< So has something narrower than a box, whose content is still in doubt.
};

/// Averages an expression over boxes, to round-off where it is smooth.
///
/// Interval arithmetic finds the boxes that hold a jump, a kink or a narrow peak. They are split,
/// exactly at it where its place is known. The smooth pieces take more and more Gauss points until
/// two rules agree, and are split too if none do. A budget of pieces per box bounds the work.
class Averager
{
public:
  /// A `width` of zero in a direction means no averaging along it.
  Averager(const Expression& expression, const Point& width);

  /// For the boxes from now on. It may be zero only where it was at first.
  void set_width(const Point& width);

  /// From now on, errors are measured against this, or against the averages if those are larger.
  void set_least_scale(const double scale) { least_scale_ = scale; }

  /// Writes the values at the centres instead of the averages.
  void sample(double t, const Point* centres, Index count, double* results) const;

  /// Writes the averages over the boxes at `count <= block_size` centres. `states` holds u for each
  /// box, and may be null if that is unused.
  void average(double t, const Point* centres, Index count, double* results,
               const double* states = nullptr);

  /// Of the worst box so far.
  Accuracy accuracy() const { return accuracy_; }

private:
  struct Piece
  {
    Index box;
    Point centre;
    Point width;
    double share; ///< Of its box's volume.
    Dependence rough = 0;
    bool has_kink = false;
    int cut_direction = -1;
    double cut = 0;
    double mean = not_a_number;
  };

  /// What is known of one box.
  struct Account
  {
    Point centre{};
    double state = 0;
    double reference = infinity; ///< The first mean. Summing offsets from it keeps constants exact.
    double offset = 0;
    double spent = 0;
    std::optional<bool> is_narrow{};
    double doubt = 0; ///< The difference between two rules on the pieces that were given up.
    bool was_given_up = false;
  };

  void find_rough_pieces(double t);
  bool holds_narrow_feature(const Account& box, double t) const;
  void give_up(double t, Index first);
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
  bool is_opaque_; ///< Then no search finds its kinks, and more points would gain little.
  Accuracy accuracy_ = Accuracy::exact;
  double least_scale_ = 0;
  double scale_ = 0;

  std::vector<Piece> pieces_;
  std::vector<Piece> children_;
  Vector previous_;
  std::vector<Account> boxes_;
};

} // namespace weir
