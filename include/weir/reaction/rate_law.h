#pragma once

#include "weir/mesh/mesh.h"
#include "weir/problem/reaction.h"
#include "weir/problem/region_formula.h"

namespace weir {

/// A species that a reaction would use up beyond zero, or whose rate is infinitely steep there.
/// Below a small threshold, the rate falls in proportion to the species instead.
struct Gate
{
  Index species;
  bool is_reactant;
  bool is_singular; ///< Whether the formula itself must keep away from zero.
};

/// `is_positive` says by species whether zero is its lower bound.
std::vector<Gate> gates_of(const Reaction& reaction, const std::vector<bool>& is_positive,
                           const Cuboid& domain);

/// A reaction's rate and its derivatives in runs of cells.
///
/// Stages may be negative, where a textbook's formula means nothing. There the rate is reflected:
/// a reaction that has overshot zero runs back as fast as it would run on from the same distance.
class RateLaw
{
public:
  RateLaw(const Reaction& reaction, const std::vector<bool>& is_positive, const Cuboid& domain,
          const Mesh& mesh);

  /// What is known of a species in a run of cells.
  struct Argument
  {
    const double* u = nullptr;
    /// The u that comparisons see. An iteration holds it, if it would circle a jump otherwise.
    const double* compared = nullptr;
    const double* threshold = nullptr; ///< Of its gates.
    bool has_negative = false;
  };

  /// Those that the rate depends on.
  const std::vector<Index>& species() const { return species_; }
  const std::vector<Gate>& gates() const { return gates_; }
  bool is_affine() const { return is_affine_; }
  bool has_comparisons() const { return has_comparisons_; }

  /// The cell averages of the rate's parts in position alone, and those parts.
  const std::vector<Vector>& columns() const { return means_; }
  const std::vector<Expression>& column_formulas() const { return columns_; }

  /// Before `rate` and `slope`. `arguments` are by species, and `columns` may replace the averages.
  void load(const Run& run, const std::vector<Argument>& arguments,
            const std::vector<Block>* columns = nullptr);
  void rate(const double t, const Index count, double* result) const
  {
    evaluate(0, t, count, result);
  }
  /// With respect to `species()[k]`.
  void slope(const Index k, const double t, const Index count, double* result) const
  {
    evaluate(k + 1, t, count, result);
  }

private:
  std::vector<Program> compile(const Expression& rate, Index species_count) const;
  void evaluate(Index program, double t, Index count, double* result) const;

  std::vector<Gate> gates_;
  std::vector<Index> species_;
  bool is_affine_ = true;
  bool has_comparisons_ = false;
  std::vector<Expression> columns_;
  std::vector<Vector> means_;
  // The rate and then its slopes: where nothing is negative, and for all states.
  std::vector<Program> plain_;
  std::vector<Program> continued_;
  bool is_continued_ = false;
  std::vector<const CellValues*>
      live_; ///< The flow's fields that it reads, whose variables come first.
  std::optional<LiveReader> live_reader_;
  std::vector<Block> live_values_;
  std::vector<const double*> inputs_;
};

} // namespace weir
