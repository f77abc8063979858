#pragma once

#include "weir/mesh/exchange.h"
#include "weir/mesh/grid.h"

#include <cstdint>
#include <functional>
#include <optional>

namespace weir {

/// Stands for a direction where a function serves both faces and cells.
inline constexpr int cell_sites = -1;

/// Equal boxes, cells or faces, that a formula is averaged over. They index an array.
struct Regions
{
  Index size = 0; ///< Of the array.
  Runs runs;
  Point width{}; ///< Zero across a face.
  std::function<Point(Index)> centre;
};

/// This rank's cells, laid out for the kernels.
///
/// The cells form a few boxes. Each is stored with a halo around it, x running fastest, so that a
/// neighbour is always a fixed stride away. An index into this storage is a *slot*. The lower face
/// of a cell in a direction has the cell's slot, in that direction's array.
///
/// Slots outside the domain or inside an obstacle are *inactive*. Nothing ever writes them.
class Mesh
{
public:
  /// Collective. `is_obstacle` may be empty.
  Mesh(const Grid& grid, int halo, const std::function<bool(const Point&)>& is_obstacle);

  const Grid& grid() const { return grid_; }
  int dimension() const { return grid_.dimension; }
  int halo() const { return halo_; }
  Index size() const { return size_of(status_); }
  Vector zeros() const { return Vector(status_.size()); }

  double cell_volume() const { return grid_.cell_volume(); }
  /// Face area over cell volume: what turns a flux into a rate of change.
  double area_per_volume(const int d) const { return area_per_volume_[d]; }

  /// The active cells that this rank owns, and the faces around them.
  const Runs& cells() const { return cells_; }
  const Runs& faces(const int d) const { return faces_[d]; }
  Index owned_count() const { return owned_count_; }
  Index global_count() const { return global_count_; }
  /// About how many cells a cut across the longest direction meets.
  Index cross_section() const
  {
    return grid_.cell_count() / *std::max_element(grid_.cells.begin(), grid_.cells.end());
  }

  /// The active cells, or faces in `direction`, up to `margin` cells into the halo.
  Runs sites(int direction, const Position& margin) const;
  Regions cell_regions() const;
  /// All faces in storage, those of the halo too.
  Regions face_regions(int direction) const;

  bool is_active(const Index slot) const { return status_[slot] != Status::inactive; }
  bool is_owned(const Index slot) const { return status_[slot] == Status::owned; }
  const std::array<Index, 3>& stride(const Index slot) const { return patch_of(slot).stride; }

  /// How many cells the storage has beyond `slot`, going up (+1) or down (-1) in `direction`.
  Index room(Index slot, int direction, int way) const;
  Position position(Index slot) const;
  std::optional<Index> owned_slot(const Position& position) const;
  Point centre(Index slot, int direction = cell_sites) const;

  /// The boxes that this rank owns, obstacles included.
  std::vector<Box> boxes() const;

  /// The owned active cells, sorted by their number in the grid.
  std::vector<Exchange::Entry> numbered_cells() const;

  /// Fills the halo from the owners. Collective.
  void update_halo(Vector& values) const { (*halo_exchange_)(values, values); }
  /// Fills only the halo cells that share a face with an owned one. Collective.
  void update_rim(Vector& values) const { (*rim_exchange_)(values, values); }

private:
  enum class Status : std::uint8_t { inactive, halo, owned };

  struct Patch
  {
    Box owned;
    Box stored;
    Index first_slot = 0;
    std::array<Index, 3> stride{};

    Index slot(const Position& position) const;
  };

  const Patch& patch_of(const Index slot) const
  {
    auto patch = patches_.end() - 1;
    while (patch->first_slot > slot)
      --patch;
    return *patch;
  }

  void add_patch(const Box& box, const std::function<bool(const Point&)>& is_obstacle);
  void connect_halo();

  Grid grid_;
  int halo_;
  Point area_per_volume_{};
  std::vector<Patch> patches_;
  std::vector<Status> status_;
  Runs cells_;
  std::array<Runs, 3> faces_;
  Index owned_count_ = 0;
  Index global_count_ = 0;
  std::optional<Exchange> halo_exchange_;
  std::optional<Exchange> rim_exchange_;
};

} // namespace weir
