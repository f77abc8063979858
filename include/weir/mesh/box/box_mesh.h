#pragma once

#include "weir/mesh/box/filling.h"
#include "weir/mesh/mesh.h"

#include <map>

namespace weir {

/// Stands for a direction where a function serves both faces and cells.
inline constexpr int cell_sites = -1;

/// This rank's part of a box, laid out for kernels without index tables.
///
/// The cells lie in patches, each of one level and with a halo, x running fastest, so that a
/// neighbour is always a fixed stride away. The faces of a direction are a family, in which a
/// cell's lower face has the cell's slot.
///
/// Where two levels meet, the fine faces count for both sides. The coarse face there gets a flux
/// like any other, but no cell takes it.
class BoxMesh final : public Mesh
{
public:
  /// `is_obstacle` may be empty. Where it changes, the tree must be on its finest level.
  /// Collective.
  BoxMesh(Tree tree, Partition partition, int halo,
          const std::function<bool(const Point&)>& is_obstacle);

  CellSides sides(Index cell) const override;
  Sides across(int family, const Run& faces, const Vector& values,
               std::array<Block, 2>& scratch) const override;
  void find_neighbours(const Run& run, const Vector& values, Neighbours& result) const override;
  void find_inflows(const Run& run, const Vector& flux,
                    std::array<Block, 6>& inflows) const override;
  Rings rings_around() const override;
  void gain(const Run& run, const Vector& flux, const double* source, const double* factor,
            double* result) const override;
  void add_gains_and_losses(const Run& run, const Vector& flux, double* gains,
                            double* losses) const override;

  void update_face_halo(Vector& values) const override;
  Regions cell_regions() const override;
  Regions face_regions(int family) const override;
  Outline outline() const override;
  std::vector<NumberedCell> numbered_cells() const override;
  const double* volumes(const Run& run) const override
  {
    return scales_[level(run.first)].volumes.data();
  }
  double multiplicity(const Index cell) const override
  {
    return scales_[level(cell)].volumes[0] / scales_.back().volumes[0];
  }
  double area(Index face) const override;
  double distance(Index face) const override;
  Point centre(const Index cell) const override { return centre(cell, cell_sites); }
  Point normal(Index face) const override;
  Point line_across(Index face) const override;
  Element cell_element(Index cell) const override;
  Sampler make_sampler() const override;
  double smallest_width() const override { return grid(finest_level_).smallest_width(); }
  Index cross_section() const override;

  /// Fills the halo from the owners; across levels, with averages of high order. Collective.
  void update_halo(Vector& values) const { halo_filling_(values, values); }

  const Patches& patches() const { return patches_; }
  const Tree& tree() const { return patches_.tree(); }
  const Grid& grid(const int level) const { return tree().grid(level); }
  int level(const Index slot) const { return patches_.of_slot(slot).level; }
  int halo() const { return halo_; }

  /// The cells along a direction on the finest level allowed. The schemes judge by this what is
  /// smooth.
  Index resolution(const int d) const { return grid(tree().levels()).cells[d]; }

  /// Face area over cell volume at a slot: what turns a flux into a rate of change.
  double area_per_volume(const int d, const Index slot) const
  {
    return scales_[level(slot)].area_per_volume[d];
  }

  /// The active cells, or faces in `direction`, up to `margin` cells into the halo.
  const Runs& sites(int direction, const Position& margin) const;

  /// Whether the cells are active from `below` steps under a run to `above` steps over it.
  bool is_clear(const Run& run, int direction, int below, int above) const;

  /// The sorted slots of the faces in a direction that have a coarser cell on one side.
  const std::vector<Index>& seams(const int direction) const { return seams_[direction]; }

  const std::array<Index, 3>& stride(const Index slot) const
  {
    return patches_.of_slot(slot).layout.stride;
  }

  /// How many cells the storage has beyond `slot`, going up (+1) or down (-1) in `direction`.
  Index room(Index slot, int direction, int way) const;

  /// On the slot's level.
  Position position(Index slot) const;
  Point centre(Index slot, int direction) const;

  /// The owned active cell that holds one of the finest level.
  std::optional<Index> owned_slot(const Position& finest) const;

  /// The cells of the finest level that hold or touch a point; beyond a periodic side, images.
  Box touched_by(const Point& point) const;

private:
  /// What a level's cells share.
  struct Scale
  {
    Point area_per_volume;
    Block volumes;
  };

  /// A cell that meets finer ones, and where its sides start in `joined_sides_`.
  struct Joined
  {
    Index cell;
    Index first_side;
  };

  /// In `coarse_cells_`.
  static constexpr std::int32_t not_coarse = -1;
  static constexpr std::int32_t joined = -2;  ///< An owned cell that meets finer ones.
  static constexpr std::int32_t foreign = -3; ///< It lies in another rank's cell.

  static constexpr Index chunk = 16;

  /// Whether `count` slots from `first` are, for a count of a few blocks at most.
  bool are_active(const Index first, const Index count) const
  {
    return active_ahead_[first] >= count;
  }

  void mark_slots(const Patch& patch, const std::function<bool(const Point&)>& is_obstacle);
  void add_sites(const Patch& patch, int direction, const Position& margin, Runs& runs) const;
  void connect_rim();
  void join_levels();
  void add_plain_sides(Index cell, CellSides& result) const;

  /// Calls `visit(i, first, end)` with the place in the run and the sides of each joined cell.
  template <typename Visit>
  void for_each_joined(const Run& run, const Visit& visit) const;

  Patches patches_;
  int halo_;
  int finest_level_ = 0; ///< That any rank has.
  std::vector<Scale> scales_;
  std::vector<std::uint16_t> active_ahead_; ///< By slot: how many in a row are active from it on.
  Filling halo_filling_;
  mutable std::map<std::pair<int, Position>, Runs> sites_;

  // Empty where no levels meet.
  std::array<std::vector<Index>, 3> seams_;
  std::vector<std::int32_t> coarse_cells_; ///< By slot: the cell that one beyond a seam lies in.
  std::vector<std::int32_t>
      joined_before_;          ///< By `chunk` of slots: how many joined cells precede it.
  std::vector<Joined> joined_; ///< And one more.
  std::vector<Side> joined_sides_;
};

} // namespace weir
