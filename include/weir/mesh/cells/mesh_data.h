#pragma once

#include "weir/mesh/cells/cell_list.h"
#include "weir/mesh/cells/locator.h"
#include "weir/mesh/mesh.h"

#include <optional>

namespace weir {

/// The groups and the arrays of a list of cells, as functions of position.
class MeshData
{
public:
  explicit MeshData(std::shared_ptr<const CellList> list) : list_(std::move(list)) {}

  const CellList& list() const { return *list_; }

  /// That of the first cell that holds the point, or of a near one.
  int region_at(const Point& point) const;

  enum class Reading {
    plain,   ///< Cell data are constant in each cell, and point data are interpolated.
    sloped,  ///< Cell data have the slope that their neighbours give them.
    nearest, ///< Point data are those of the nearest corner.
  };
  /// Between cells, it is the mean of theirs.
  double value(Index array, const Point& point, Reading reading) const;

  /// Whether the point lies in the cells, or within `reach` times a cell's depth of them.
  bool covers(const Point& point, double reach) const;

  /// Has the root give each rank the cells near those which that stores of a mesh. `across` has the
  /// coordinates at which the data are read in the directions that the mesh lacks. Collective.
  void keep_near(const Mesh& mesh, const Point& across);
  /// Has the root give each rank all cells. Collective.
  void share();

private:
  /// A cell of another mesh.
  struct Site
  {
    Locator::Hull hull;
    Point middle;
  };

  std::vector<Index> cells_around(const std::vector<Site>& sites) const;
  void replace(CellList list);
  const Locator& locator() const;
  Point slope_in(Index array, Index cell) const;
  double on_points(const Vector& values, Index cell, const Point& point, bool is_nearest) const;

  std::shared_ptr<const CellList> list_;
  mutable std::optional<Locator> locator_;         ///< Built on first use,
  mutable std::vector<std::vector<Point>> slopes_; ///< as are these, by array and cell.
};

} // namespace weir
