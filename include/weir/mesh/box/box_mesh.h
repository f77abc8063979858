#pragma once

#include "weir/mesh/mesh.h"

namespace weir {

/// Stands for a direction where a function serves both faces and cells.
inline constexpr int cell_sites = -1;

/// This rank's part of a uniform box, laid out for kernels without index tables.
///
/// The cells form a few boxes. Each is stored with a halo around it, x running fastest, so that a
/// neighbour is always a fixed stride away. The faces of a direction are a family, in which a
/// cell's lower face has the cell's slot.
class BoxMesh final : public Mesh
{
public:
  /// Collective. `is_obstacle` may be empty.
  BoxMesh(const Grid& grid, int halo, const std::function<bool(const Point&)>& is_obstacle);

  CellSides sides(Index cell) const override;
  Sides across(int family, const Run& faces, const Vector& values,
               std::array<Block, 2>& scratch) const override;
  void gain(const Run& run, const Vector& flux, const double* source, const double* factor,
            double* result) const override;
  void add_gains_and_losses(const Run& run, const Vector& flux, double* gains,
                            double* losses) const override;
  void update_face_halo(Vector& values) const override;
  Regions cell_regions() const override;
  Regions face_regions(int family) const override;
  Outline outline() const override;
  std::vector<Exchange::Entry> numbered_cells() const override;
  const double* volumes(const Run& /*run*/) const override { return volumes_.data(); }
  double area(const Index face) const override
  {
    return volumes_[0] * area_per_volume_[face / size()];
  }
  double distance(Index face) const override;
  Point centre(const Index cell) const override { return centre(cell, cell_sites); }
  Point normal(Index face) const override;
  Element cell_element(Index cell) const override;
  const std::vector<Index>& cells_at(const Point& point) const override;
  double smallest_width() const override { return grid_.smallest_width(); }
  Index cross_section() const override
  {
    return grid_.cell_count() / *std::max_element(grid_.cells.begin(), grid_.cells.end());
  }

  const Grid& grid() const { return grid_; }
  int halo() const { return halo_; }
  /// Face area over cell volume: what turns a flux into a rate of change.
  double area_per_volume(const int d) const { return area_per_volume_[d]; }
  /// The active cells, or faces in `direction`, up to `margin` cells into the halo.
  Runs sites(int direction, const Position& margin) const;
  const std::array<Index, 3>& stride(const Index slot) const { return patch_of(slot).stride; }
  /// How many cells the storage has beyond `slot`, going up (+1) or down (-1) in `direction`.
  Index room(Index slot, int direction, int way) const;
  Position position(Index slot) const;
  std::optional<Index> owned_slot(const Position& position) const;
  Point centre(Index slot, int direction) const;

private:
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
  Block volumes_;
  std::vector<Patch> patches_;
  mutable std::vector<Index> found_;
};

} // namespace weir
