#pragma once

#include "weir/mesh/mesh.h"

namespace weir {

/// The sign of u on the lower (0) and the upper (1) side of a range.
inline constexpr std::array<double, 2> outwards{-1, 1};

/// The values that are within the bounds up to their round-off.
inline Range with_rounding(const Range& bounds, const double scale)
{
  return {bounds.lower - epsilon * std::max(std::abs(bounds.lower), 0.25 * scale),
          bounds.upper + epsilon * std::max(std::abs(bounds.upper), 0.25 * scale)};
}

/// A floor and a ceiling for each cell. A floor of u is a ceiling of -u, and is kept as that, so
/// that each rule is written once.
struct Envelope
{
  /// By side and slot: the ceilings of `outwards[side] * u`. Empty for no limit.
  std::array<Vector, 2> ceilings;
  /// How far a cell may pass them.
  double margin = 0;

  bool is_empty() const { return ceilings[0].empty(); }

  /// The part of `bounds` that a cell may end in.
  Range within(const Range& bounds, const Index cell) const
  {
    if (is_empty())
      return bounds;
    return {bounds.clamp(-ceilings[0][cell] - margin), bounds.clamp(ceilings[1][cell] + margin)};
  }

  /// Whether any cell of a run lies outside.
  bool is_passed(const Run& run, const Vector& u) const;

  /// Widens a cell's range to hold these values.
  void include(const Index cell, const Range& values)
  {
    ceilings[0][cell] = std::max(ceilings[0][cell], -values.lower);
    ceilings[1][cell] = std::max(ceilings[1][cell], values.upper);
  }
};

/// How far values spread from cell to cell.
struct Reach
{
  int rings;
  /// By cell, unless null: in how many of them it takes part, evenly spaced.
  const Vector* own_rings = nullptr;
  /// By face, unless null: they spread only along this.
  const Vector* velocity = nullptr;
};

/// Gives each cell the highest value that reaches it. Collective.
void dilate(const Mesh& mesh, const Reach& reach, Vector& values, Vector& scratch);

/// Passes ceilings on from cell to cell, however far, but through no cell above its `gate`. Each
/// cell whose gate lies above its ceiling thus gets the highest that can reach it.
class Flood
{
public:
  /// Collective.
  void operator()(const Mesh& mesh, const Vector& gate, Vector& ceiling);

private:
  std::vector<Index> open_;
  std::vector<std::pair<double, Index>> raised_; ///< A heap, so that the highest spreads first.
};

/// Lowers the ceilings to what the function behind the averages `u` may reach within each cell, and
/// raises those that `u` has passed by more than the margin. Collective.
///
/// A smooth peak lies above its averages by less than their concavity, the sum of a cell's
/// differences to its neighbours. So does the shoulder of a front seem to, but there the highest
/// neighbour is on the plateau and has next to none. So the lesser of these two counts.
void fit_around(const Mesh& mesh, Vector& u, Envelope& envelope, Vector& scratch);

} // namespace weir
