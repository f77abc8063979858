#include "weir/mesh/cells/cell_mesh.h"

#include "weir/base/parallel.h"
#include "weir/base/simd.h"
#include <numeric>

namespace weir {

CellMesh::CellMesh(Part part)
    : Mesh(part.list.dimension, part.whole_count), coordinates_(part.list.coordinates),
      periods_(part.list.periods), reach_(part.reach), own_count_(part.own_count),
      near_count_(part.near_count), points_(part.list.points), numbers_(part.numbers),
      distribution_(Distribution::of(part))
{
  statuses().assign(active_count(), Status::halo);
  std::fill_n(statuses().begin(), own_count_, Status::owned);
  const std::vector<Index> unknowns = distribution_->number_unknowns();
  Index own_faces = 0;
  parallel::together([&] {
    own_faces = find_geometry(part.list);
    list_sides();
  });
  set_runs(runs_over(own_count_), {runs_over(own_faces)}, size_of(faces_));
  for (const auto& [exchange, end] : {std::pair(&halo_, active_count()), {&rim(), near_count_}}) {
    for (Index slot = own_count_; slot < end; ++slot)
      exchange->fetch(part.owners[slot], unknowns[slot], slot);
    exchange->connect([&](const Index unknown) { return unknown - first_dof(); });
  }
  measure_whole();
}

/// A face belongs to the cell with the lower number. Returns how many faces the owned cells have.
Index CellMesh::find_geometry(const CellList& list)
{
  const auto cell_worker = [&](const Index cell) {
    const Element element = list.element(cell);
    const Element::Sample total = element.total();
    cells_.push_back({list.cells[cell].corners, element.sign});
    centres_.push_back(total.x);
    volumes_.push_back(list.cells[cell].volume_factor * total.weight);
  };
  const auto face_worker = [&](Index lower, Index upper) {
    if (numbers_[upper] < numbers_[lower])
      std::swap(lower, upper);
    for (int k = 0; k < 2 * dimension(); ++k)
      if (const CellList::Link& link = list.cells[lower].links[k];
          link.cell == upper && !link.is_periodic)
        faces_.push_back(
            {static_cast<std::int32_t>(lower), link.cell, -1, static_cast<std::int8_t>(k), false});
  };
  const auto boundary_worker = [&](const Index cell, const FaceKey& corners) {
    const CellList::Cell& own = list.cells[cell];
    std::int8_t k = 0;
    while (key_of(face_corners(own.corners, dimension(), k), dimension() - 1) != corners)
      ++k;
    const CellList::Link& link = own.links[k];
    const auto slot = static_cast<std::int32_t>(cell);
    if (link.cell >= 0 && k % 2 == 1) {
      faces_.push_back({slot, link.cell, -1, k, true});
    } else if (link.side >= 0 && list.element(cell).face(k).at({}).weight > 0) {
      faces_.push_back({slot, static_cast<std::int32_t>(size()), link.side, k, false});
      statuses().push_back(Status::inactive);
    }
  };
  distribution_->walk({cell_worker, face_worker, boundary_worker});

  const Index own_faces =
      std::stable_partition(
          faces_.begin(), faces_.end(),
          [&](const Face& face) { return is_owned(face.lower) || is_owned(face.upper); }) -
      faces_.begin();
  for (Index face = 0; face < size_of(faces_); ++face) {
    const Element::Sample total = face_element(face).total();
    face_centres_.push_back(total.x);
    areas_.push_back(length(total.normal));
    normals_.push_back(1 / areas_.back() * total.normal);
  }
  return own_faces;
}

void CellMesh::walk_near_cells(const std::function<void(Index)>& worker) const
{
  distribution_->walk({[&](const Index cell) {
    if (cell < near_count_)
      worker(cell);
  }});
}

void CellMesh::list_sides()
{
  // In an order that does not depend on the ranks, so that sums do not either.
  std::vector<Index> order(faces_.size());
  std::iota(order.begin(), order.end(), 0);
  const auto key = [&](const Index face) {
    return std::pair(faces_[face].place, numbers_[faces_[face].lower]);
  };
  std::sort(order.begin(), order.end(),
            [&](const Index a, const Index b) { return key(a) < key(b); });
  std::vector<int> counts(size());
  for (const Face& face : faces_)
    most_sides_ = std::max({most_sides_, ++counts[face.lower], ++counts[face.upper]});
  sides_.assign(active_count() * most_sides_, {0, 0, 0});
  std::fill(counts.begin(), counts.end(), 0);
  for (const Index number : order) {
    const Face& face = faces_[number];
    for (const auto& [cell, other, way] :
         {std::tuple(face.lower, face.upper, -1), {face.upper, face.lower, 1}})
      if (is_active(cell))
        sides_[Index{cell} * most_sides_ + counts[cell]++] = {
            static_cast<std::int32_t>(number), other, way * areas_[number] / volumes_[cell]};
  }
  for (int k = 0; k < std::max(most_sides_, 1); ++k)
    for (Index cell = 0; cell < own_count_; ++cell) {
      const Index other = k < counts[cell] ? sides_[cell * most_sides_ + k].neighbour : cell;
      neighbours_.push_back(static_cast<std::int32_t>(is_active(other) ? other : cell));
    }
}

void CellMesh::measure_whole()
{
  for (Index face = 0; face < size_of(faces_); ++face)
    for (const int side : {0, 1})
      if (is_owned(side == 0 ? faces_[face].lower : faces_[face].upper))
        smallest_width_ = std::min(smallest_width_, 2 * half_distance(face, side));
  smallest_width_ = parallel::min(smallest_width_);
  // The cells that the middle plane meets, along the axis where they are fewest.
  std::array<Range, 3> hull;
  for (int d = 0; d < dimension(); ++d) {
    for (const Point& x : points_)
      hull[d].include(x[d]);
    hull[d] = parallel::hull(hull[d]);
  }
  Point cut{};
  for (Index cell = 0; cell < own_count_; ++cell) {
    const std::array<Range, 3> box = cell_element(cell).hull();
    for (int d = 0; d < dimension(); ++d)
      cut[d] += box[d].contains(hull[d].at(0.15 * pi)) ? 1 : 0;
  }
  parallel::sum(cut.data(), 3);
  cross_section_ = std::max<Index>(
      1, static_cast<Index>(*std::min_element(cut.begin(), cut.begin() + dimension())));
}

Element CellMesh::cell_element(const Index cell) const
{
  Element element{dimension(), dimension(), coordinates_, cells_[cell].sign};
  for (int k = 0; k < 1 << dimension(); ++k)
    element.corners[k] = points_[cells_[cell].corners[k]];
  return element;
}

Mesh::Sampler CellMesh::make_sampler() const
{
  const auto locator = std::make_shared<Locator>(
      active_count(), [this](const Index cell) { return cell_element(cell); });
  return {[this](Vector& field, Vector& values) {
            update_halo(field);
            values = field;
          },
          [locator](const Point& point, std::vector<Index>& found) {
            const std::vector<Index>& cells = locator->cells_at(point);
            found.insert(found.end(), cells.begin(), cells.end());
          }};
}

double CellMesh::half_distance(const Index face, const int side) const
{
  if (side == 1 && !is_active(faces_[face].upper))
    return 0;
  const Point line = side == 0 ? face_centres_[face] - centres_[faces_[face].lower]
                               : centres_[faces_[face].upper] + shift(face) - face_centres_[face];
  // A cell that is not convex may have its centre on a face's plane.
  return std::max(inner(line, normals_[face]), 1e-4 * length(line));
}

CellSides CellMesh::sides(const Index cell) const
{
  CellSides result;
  for (int k = 0; k < most_sides_; ++k)
    if (const Entry& entry = sides_[cell * most_sides_ + k]; entry.inward != 0)
      result.all[result.count++] = {entry.face, entry.neighbour, entry.inward};
  return result;
}

Sides CellMesh::across(const int /*family*/, const Run& faces, const Vector& values,
                       std::array<Block, 2>& scratch) const
{
  for (Index i = 0; i < faces.count; ++i) {
    const Face& face = faces_[faces.first + i];
    scratch[0][i] = values[face.lower];
    scratch[1][i] = values[face.upper];
  }
  return {scratch[0].data(), scratch[1].data()};
}

void CellMesh::find_neighbours(const Run& run, const Vector& values, Neighbours& result) const
{
  result.count = std::max(most_sides_, 1);
  for (int k = 0; k < result.count; ++k) {
    const std::int32_t* slots = &neighbours_[k * own_count_ + run.first];
    for (Index i = 0; i < run.count; ++i)
      result.scratch[k][i] = values[slots[i]];
    result.values[k] = result.scratch[k].data();
  }
}

void CellMesh::find_inflows(const Run& run, const Vector& flux, std::array<Block, 6>& inflows) const
{
  const Entry* entry = sides_.data() + run.first * most_sides_;
  for (Index i = 0; i < run.count; ++i)
    for (int k = 0; k < most_sides_; ++k, ++entry)
      inflows[k][i] = entry->inward * flux[entry->face];
}

/// Cells that are not in rows are also reached by going round a corner.
Rings CellMesh::rings_around() const
{
  return {1, dimension() - 1.0};
}

void CellMesh::gain(const Run& run, const Vector& flux, const double* source, const double* factor,
                    double* result) const
{
  const Entry* entry = sides_.data() + run.first * most_sides_;
  for (Index i = 0; i < run.count; ++i) {
    double sum = source != nullptr ? source[i] : 0;
    for (int k = 0; k < most_sides_; ++k, ++entry)
      sum += entry->inward * flux[entry->face];
    result[i] = factor[i] * sum;
  }
}

void CellMesh::add_gains_and_losses(const Run& run, const Vector& flux, double* gains,
                                    double* losses) const
{
  for (Index i = 0; i < run.count; ++i)
    for (const Side& side : sides(run.first + i)) {
      gains[i] += larger(side.inward * flux[side.face], 0);
      losses[i] += larger(-side.inward * flux[side.face], 0);
    }
}

void CellMesh::update_face_halo(Vector& values) const
{
  Vector by_cell = zeros();
  for (int place = 0; place < 2 * dimension(); ++place) {
    for (Index face = 0; face < face_count(); ++face)
      if (faces_[face].place == place)
        by_cell[faces_[face].lower] = values[face];
    update_halo(by_cell);
    for (Index face = 0; face < face_count(); ++face)
      if (faces_[face].place == place)
        values[face] = by_cell[faces_[face].lower];
  }
}

Regions CellMesh::cell_regions() const
{
  Regions regions{size(),
                  cells(),
                  {},
                  [this](const Index cell) { return centres_[cell]; },
                  [this](const Index cell) { return cell_element(cell); }};
  std::fill_n(regions.width.begin(), dimension(), 1);
  return regions;
}

Regions CellMesh::face_regions(const int /*family*/) const
{
  Regions regions{face_count(),
                  runs_over(face_count()),
                  {},
                  [this](const Index face) { return face_centres_[face]; },
                  [this](const Index face) { return face_element(face); }};
  std::fill_n(regions.width.begin(), dimension(), 1);
  return regions;
}

Outline CellMesh::outline() const
{
  Outline result;
  Index used = 0;
  for (Index i = 0; i < own_count_; ++i) {
    const CellList::Corners& corners = cells_[i].corners;
    const int count = distinct_corners(corners, dimension());
    // VTK's prisms are mirrored.
    const int mirror = (cells_[i].sign < 0) != (count == 6) ? 1 : 0;
    const Index first = size_of(result.corners);
    for (int k = 0; k < 1 << dimension(); ++k)
      if (const std::int32_t corner = corners[k ^ (k >> 1 & 1) ^ mirror];
          std::find(result.corners.begin() + first, result.corners.end(), corner) ==
          result.corners.end()) {
        result.corners.push_back(corner);
        used = std::max<Index>(used, corner + 1);
      }
    result.ends.push_back(static_cast<std::int32_t>(result.corners.size()));
    result.types.push_back(dimension() == 3 && count == 4
                               ? 10
                               : std::array<std::uint8_t, 9>{0, 0, 3, 5, 9, 14, 13, 0, 12}[count]);
  }
  for (Index k = 0; k < used; ++k)
    result.points.insert(result.points.end(), points_[k].begin(), points_[k].end());
  return result;
}

std::vector<NumberedCell> CellMesh::numbered_cells() const
{
  std::vector<NumberedCell> entries;
  for (Index slot = 0; slot < own_count_; ++slot)
    entries.push_back({numbers_[slot], slot});
  return entries;
}

} // namespace weir
