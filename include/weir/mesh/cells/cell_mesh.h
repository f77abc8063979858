#pragma once

#include "weir/mesh/cells/cell_list.h"
#include "weir/mesh/cells/distribution.h"
#include "weir/mesh/cells/locator.h"
#include "weir/mesh/mesh.h"

namespace weir {

/// This rank's `Part` of a mesh of any cells, in flat arrays.
///
/// The slots hold the owned cells, their rim, the rest of the halo, and then one inactive slot for
/// each face on the boundary. All faces are one family, those of the owned cells first.
class CellMesh final : public Mesh
{
public:
  struct Face
  {
    std::int32_t lower;
    std::int32_t upper; ///< Inactive on the boundary.
    std::int16_t side;  ///< Of the boundary; -1 inside.
    std::int8_t place;  ///< In the lower cell's cube.
    bool is_periodic;
  };

  /// Collective.
  explicit CellMesh(Part part);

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
  const double* volumes(const Run& run) const override { return &volumes_[run.first]; }
  double area(const Index face) const override { return areas_[face]; }
  double distance(const Index face) const override
  {
    return half_distance(face, 0) + half_distance(face, 1);
  }
  Point centre(const Index cell) const override { return centres_[cell]; }
  Point normal(const Index face) const override { return normals_[face]; }
  Element cell_element(Index cell) const override;
  Point line_across(const Index face) const override
  {
    return centres_[faces_[face].upper] + shift(face) - centres_[faces_[face].lower];
  }
  Sampler make_sampler() const override;
  void end_set_up() const override { distribution_.reset(); }
  /// Until then: deal.II's cell worker, on the owned cells and their rim in order.
  void walk_near_cells(const std::function<void(Index)>& worker) const;
  /// Fills the halo from the owners. Collective.
  void update_halo(Vector& values) const { halo_(values); }
  double smallest_width() const override { return smallest_width_; }
  Index cross_section() const override { return cross_section_; }

  Coordinates coordinates() const { return coordinates_; }

  /// The owned cells and their rim.
  Index near_count() const { return near_count_; }
  Index active_count() const { return size_of(numbers_); }
  /// How many faces a stencil may cross from any of those cells.
  int reach() const { return reach_; }

  const Face& face(const Index face) const { return faces_[face]; }
  Element face_element(const Index face) const
  {
    return cell_element(faces_[face].lower).face(faces_[face].place);
  }
  const Point& face_centre(const Index face) const { return face_centres_[face]; }

  /// What moves the upper cell next to the lower one, across a periodic side.
  Point shift(const Index face) const
  {
    return faces_[face].is_periodic ? periods_[faces_[face].place / 2] : Point{};
  }
  /// From the face to the centre of its lower (0) or upper (1) cell, or 0 if that is inactive.
  double half_distance(Index face, int side) const;

private:
  struct Cell
  {
    CellList::Corners corners;
    double sign;
  };
  /// A side, in the least room.
  struct Entry
  {
    std::int32_t face;
    std::int32_t neighbour;
    double inward;
  };

  Index find_geometry(const CellList& list);
  void list_sides();
  void measure_whole();

  Coordinates coordinates_;
  std::array<Point, 3> periods_;
  int reach_;
  Index own_count_ = 0;
  Index near_count_ = 0;
  double smallest_width_ = infinity;
  Index cross_section_ = 1;
  std::vector<Point> points_;
  // By cell.
  std::vector<Index> numbers_;
  std::vector<Cell> cells_;
  std::vector<Point> centres_;
  Vector volumes_;
  int most_sides_ = 0;
  std::vector<Entry> sides_;             ///< `most_sides_` for each, padded with no area.
  std::vector<std::int32_t> neighbours_; ///< By side and owned cell, as in `Neighbours`.
  // By face.
  std::vector<Face> faces_;
  std::vector<Point> face_centres_;
  std::vector<Point> normals_;
  Vector areas_;

  Exchange halo_;
  mutable std::unique_ptr<Distribution> distribution_;
};

} // namespace weir
