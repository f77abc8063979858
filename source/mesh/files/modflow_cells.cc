#include "weir/mesh/files/modflow_cells.h"

namespace weir {

namespace {

/// Twice the signed area of a triangle in the plan.
double turn(const Point& a, const Point& b, const Point& c)
{
  return cross(b - a, c - a)[2];
}

class ModelMesher
{
public:
  explicit ModelMesher(const ModflowGrid& grid)
      : grid_(&grid), owners_(grid.cell_count(), -1), levels_(grid.plan_count()),
        around_(grid.vertices.size())
  {
    list_.origin = grid.origin;
    list_.dimension = 3;
    for (const char* name : {"layer", "row", "column"})
      list_.arrays.push_back({name, true, {}});
    for (Index column = 0; column < grid.plan_count(); ++column) {
      lay_column(column);
      for (const std::int32_t vertex : grid.polygons[column])
        if (!levels_[column].empty())
          around_[vertex].push_back(column);
    }
    points_.assign((grid.layers + 1) * (size_of(grid.vertices) + grid.plan_count()), -1);
  }

  CellList finish()
  {
    Vector volumes(grid_->cell_count());
    std::vector<std::int32_t> rows(grid_->cell_count(), -1);
    for (Index cell = 0; cell < grid_->cell_count(); ++cell) {
      const Index owner = owners_[cell];
      if (owner < 0)
        continue;
      if (rows[owner] < 0)
        rows[owner] = add_row(owner);
      for (const std::vector<Index>& piece : pieces_of(cell % grid_->plan_count())) {
        std::vector<std::int32_t> corners;
        for (const Index level : {cell / grid_->plan_count() + 1, cell / grid_->plan_count()})
          for (const Index vertex : piece)
            corners.push_back(point_at(vertex, level));
        list_.cells.push_back({cube_corners(3, corners), owner + 1, 0, rows[owner]});
        volumes[owner] += list_.element(size_of(list_.cells) - 1).total().weight;
      }
    }
    if (list_.cells.empty())
      throw input_error(grid_->origin, "the grid has no active cells.");
    for (CellList::Cell& cell : list_.cells) {
      const Index owner = cell.label - 1;
      cell.volume_factor = std::abs(area_and_centre(owner % grid_->plan_count()).first) *
                           (grid_->top(owner) - grid_->bottoms[owner]) / volumes[owner];
    }
    return std::move(list_);
  }

private:
  /// Finds who owns each of a column's cells, and the elevations between them. A removed cell's own
  /// may be anything, so it gets no thickness, unless it lies between active ones.
  void lay_column(const Index column)
  {
    const auto cell_in = [&](const Index layer) { return layer * grid_->plan_count() + column; };
    Vector levels(grid_->layers + 1, not_a_number);
    for (Index layer = 0; layer < grid_->layers; ++layer) {
      if (!grid_->is_active(cell_in(layer)))
        continue;
      Index below = layer + 1;
      while (below < grid_->layers && grid_->domain[cell_in(below)] < 0)
        ++below;
      const Index end =
          below < grid_->layers && grid_->is_active(cell_in(below)) ? below : layer + 1;
      const Range extent{std::min(grid_->bottoms[cell_in(end - 1)], grid_->bottoms[cell_in(layer)]),
                         grid_->top(cell_in(layer))};
      for (Index k = layer; k <= end; ++k)
        levels[k] = extent.at(static_cast<double>(end - k) / static_cast<double>(end - layer));
      for (Index k = layer; k < end; ++k)
        owners_[cell_in(k)] = cell_in(layer);
    }
    const auto first =
        std::find_if(levels.begin(), levels.end(), [](const double z) { return !std::isnan(z); });
    if (first == levels.end())
      return;
    double above = *first;
    for (double& z : levels)
      above = z = std::isnan(z) ? above : std::min(z, above);
    levels_[column] = std::move(levels);
  }

  std::pair<double, Point> area_and_centre(const Index column) const
  {
    const std::vector<std::int32_t>& ring = grid_->polygons[column];
    const Point& first = grid_->vertices[ring[0]];
    double area = 0;
    Point moment{};
    for (Index k = 1; k + 1 < size_of(ring); ++k) {
      const Point& b = grid_->vertices[ring[k]];
      const Point& c = grid_->vertices[ring[k + 1]];
      area += turn(first, b, c) / 2;
      moment = moment + turn(first, b, c) / 6 * ((b - first) + (c - first));
    }
    return {area, first + 1 / area * moment};
  }

  /// By their vertices, after all of which come the polygons' centres.
  std::vector<std::vector<Index>> pieces_of(const Index column) const
  {
    const std::vector<std::int32_t>& ring = grid_->polygons[column];
    const Index count = size_of(ring);
    const auto corner = [&](const Index k) -> const Point& {
      return grid_->vertices[ring[k % count]];
    };
    const double area = area_and_centre(column).first;
    bool is_whole = count <= 4;
    for (Index k = 0; k < count; ++k)
      is_whole = is_whole && turn(corner(k), corner(k + 1), corner(k + 2)) / area > 0.01;
    if (is_whole)
      return {{ring.begin(), ring.end()}};
    std::vector<std::vector<Index>> fan;
    for (Index k = 0; k < count; ++k)
      fan.push_back({ring[k], ring[(k + 1) % count], size_of(grid_->vertices) + column});
    return fan;
  }

  Point place_of(const Index vertex, const Index level) const
  {
    const Index column = vertex - size_of(grid_->vertices);
    Point x = column < 0 ? grid_->vertices[vertex] : area_and_centre(column).second;
    if (column < 0)
      for (const Index near : around_[vertex])
        x[2] += levels_[near][level] / static_cast<double>(around_[vertex].size());
    else
      for (const std::int32_t corner : grid_->polygons[column])
        x[2] += place_of(corner, level)[2] / static_cast<double>(grid_->polygons[column].size());
    return x;
  }

  std::int32_t point_at(const Index vertex, const Index level)
  {
    std::int32_t& number = points_[vertex * (grid_->layers + 1) + level];
    if (number < 0) {
      number = static_cast<std::int32_t>(list_.points.size());
      list_.points.push_back(place_of(vertex, level));
    }
    return number;
  }

  std::int32_t add_row(const Index cell)
  {
    const std::array<Index, 3> place{cell / grid_->plan_count(),
                                     cell % grid_->plan_count() / grid_->columns,
                                     cell % grid_->columns};
    for (int k = 0; k < 3; ++k)
      list_.arrays[k].values.push_back(static_cast<double>(place[k] + 1));
    return static_cast<std::int32_t>(list_.arrays[0].values.size()) - 1;
  }

  const ModflowGrid* grid_;
  std::vector<Index> owners_;  ///< By cell: the active one that it is a part of; -1 for none.
  std::vector<Vector> levels_; ///< By column, from the top; empty if it has no active cell.
  std::vector<std::vector<Index>> around_; ///< By vertex: the columns that have those.
  std::vector<std::int32_t> points_;
  CellList list_;
};

} // namespace

CellList cells_of_model(const ModflowGrid& grid)
{
  return ModelMesher(grid).finish();
}

} // namespace weir
