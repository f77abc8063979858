#include "weir/mesh/cells/mesh_data.h"

#include "weir/base/delivery.h"
#include "weir/mesh/vector_fit.h"

#include <algorithm>

namespace weir {

const Locator& MeshData::locator() const
{
  if (!locator_)
    locator_.emplace(size_of(list_->cells),
                     [this](const Index cell) { return list_->element(cell); });
  return *locator_;
}

int MeshData::region_at(const Point& point) const
{
  const std::vector<Index>& cells = locator().cells_at(point);
  return cells.empty() ? 0 : list_->cells[cells[0]].region;
}

bool MeshData::covers(const Point& point, const double reach) const
{
  const std::vector<Index>& cells = locator().cells_at(point);
  return !cells.empty() && list_->element(cells[0]).excess(point) <= reach;
}

/// By least squares, from the cells around it.
Point MeshData::slope_in(const Index array, const Index cell) const
{
  slopes_.resize(list_->arrays.size());
  slopes_[array].resize(list_->cells.size(), {not_a_number});
  Point& slope = slopes_[array][cell];
  if (!std::isnan(slope[0]))
    return slope;
  const Vector& values = list_->arrays[array].values;
  const Element element = list_->element(cell);
  const Point centre = element.total().x;
  const std::array<Range, 3> hull = element.hull();
  VectorFit fit;
  for (const Index other : locator().cells_near(hull)) {
    Point line = list_->element(other).total().x - centre;
    for (int d = 0; d < 3; ++d)
      line[d] = std::abs(line[d]) > 1e-5 * hull[d].width() ? line[d] : 0; // within one layer
    if (list_->cells[other].row != list_->cells[cell].row && length(line) > 0)
      fit.add(line, values[list_->cells[other].row] - values[list_->cells[cell].row],
              1 / inner(line, line));
  }
  return slope = fit.solution();
}

double MeshData::on_points(const Vector& values, const Index cell, const Point& point,
                           const bool is_nearest) const
{
  const Element element = list_->element(cell);
  const CellList::Corners& corners = list_->cells[cell].corners;
  if (is_nearest)
    return values[*std::min_element(corners.begin(), corners.begin() + (1 << element.dimension),
                                    [&](const auto a, const auto b) {
                                      return length(list_->points[a] - point) <
                                             length(list_->points[b] - point);
                                    })];
  const std::array<double, 8> weights = element.corner_weights(point);
  double offset = 0;
  for (int k = 1; k < 1 << element.dimension; ++k)
    offset += weights[k] * (values[corners[k]] - values[corners[0]]);
  return values[corners[0]] + offset;
}

double MeshData::value(const Index array, const Point& point, const Reading reading) const
{
  const CellList::Array& data = list_->arrays[array];
  const std::vector<Index>& cells = locator().cells_at(point);
  if (cells.empty())
    return 0;
  if (!data.is_on_cells)
    return on_points(data.values, cells[0], point, reading == Reading::nearest);
  double sum = 0;
  for (const Index cell : cells) {
    sum += data.values[list_->cells[cell].row];
    if (reading == Reading::sloped)
      sum += inner(slope_in(array, cell), point - list_->element(cell).total().x);
  }
  return sum / static_cast<double>(cells.size());
}

/// With one more ring, for the slopes.
std::vector<Index> MeshData::cells_around(const std::vector<Site>& sites) const
{
  std::vector<int> ring(list_->cells.size());
  for (const auto& [hull, middle] : sites) {
    for (const Index near : locator().cells_near(hull))
      ring[near] = 1;
    for (const Index nearest : locator().cells_at(middle))
      ring[nearest] = 1;
  }
  for (Index i = 0; i < size_of(ring); ++i)
    if (ring[i] == 1)
      for (const Index other : locator().cells_near(list_->element(i).hull()))
        ring[other] = ring[other] == 0 ? 2 : ring[other];
  std::vector<Index> numbers;
  for (Index i = 0; i < size_of(ring); ++i)
    if (ring[i] != 0)
      numbers.push_back(i);
  return numbers;
}

void MeshData::replace(CellList list)
{
  list_ = std::make_shared<CellList>(std::move(list));
  locator_.reset();
  slopes_.clear();
}

void MeshData::keep_near(const Mesh& mesh, const Point& across)
{
  std::vector<Site> sites;
  for (Index slot = 0; slot < mesh.size(); ++slot) {
    if (!mesh.is_active(slot))
      continue;
    const Element cell = mesh.cell_element(slot);
    auto& [hull, middle] = sites.emplace_back(Site{cell.hull(), cell.at({}).x});
    for (int d = std::min(mesh.dimension(), list_->dimension); d < 3; ++d) {
      middle[d] = across[d];
      hull[d] = {across[d], across[d]};
    }
  }
  Parcel request;
  request(sites);
  CellList own;
  parallel::ask_root(std::move(request), [&](int /*rank*/, Parcel& asked, Parcel& answer) {
    asked(sites);
    list_->part(cells_around(sites)).pass(answer);
  })(own);
  replace(std::move(own));
}

void MeshData::share()
{
  CellList whole = *list_;
  parallel::share(whole);
  replace(std::move(whole));
}

} // namespace weir
