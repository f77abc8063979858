#pragma once

#include "weir/base/messages.h"
#include "weir/mesh/box/patches.h"

namespace weir {

/// A plan that fills boxes of cells on any level from a mesh's leaves, on whichever rank those are.
///
/// A leaf's cell is copied, one that is split gets its children's mean, and one inside a coarser
/// leaf is interpolated. So a cell's value does not depend on the box or the rank that wants it.
class Filling
{
public:
  /// If it `fills_halo`, the target is the source, and the boxes come from the coarsest level on.
  Filling(const Patches& source, const bool fills_halo) : source_(&source), fills_halo_(fills_halo)
  {
  }

  /// The level may be below the tree's coarsest.
  void add(int level, const Box& cells, const Layout& target);

  /// After the last `add`. Collective.
  void connect();

  /// Interpolation keeps within the bounds. Collective.
  void operator()(const Vector& source, Vector& target,
                  const Range& bounds = Range::everything()) const;

private:
  /// The arrays, besides the messages' senders.
  enum Array : int { in_source = -1, in_target = -2, in_scratch = -3 };

  struct View
  {
    int array;
    Layout layout;

    /// For positions to which `shift` has been added.
    View after(const Position& shift) const;
    bool operator==(const View& other) const
    {
      return array == other.array && layout == other.layout;
    }
  };

  struct Move
  {
    enum class Kind { copy, average, interpolate };
    Kind kind;
    int level;
    Box cells;
    View from;
    View to;
  };

  void fill(int level, const Box& cells, const View& to);
  void append(const Move& move);
  View view_of(int level, const Box& cells);
  View view_of_leaf(Index leaf, const Box& cells);

  const Patches* source_;
  bool fills_halo_;
  std::vector<Move> moves_;
  Messages messages_;
  Index scratch_used_ = 0;
  mutable Vector scratch_;
  mutable std::array<Vector, 2> passes_;
};

} // namespace weir
