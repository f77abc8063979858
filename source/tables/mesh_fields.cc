#include "weir/tables/mesh_fields.h"

#include "weir/base/delivery.h"
#include "weir/base/parallel.h"
#include "weir/base/text.h"
#include "weir/formula/field.h"
#include "weir/formula/zones.h"
#include "weir/tables/field_file.h"

#include <fmt/format.h>

#include <unordered_map>

namespace weir {

namespace {

Dependence first_coordinates(const int count)
{
  return on::coordinate(count) - on::coordinate(0);
}

Point point_in_list(const double* x, const int dimension, Point across)
{
  std::copy_n(x, dimension, across.begin());
  return across;
}

/// Another mesh must hold every cell, but for the gaps between two polygons round one curve.
/// Scattered points need only lie where the mesh is.
void check_cover(const MeshData& data, const Origin& file, const bool is_scattered,
                 const Mesh& mesh, const Point& across)
{
  bool is_any_covered = false;
  parallel::together([&] {
    for (const Run& run : mesh.cells())
      for (Index i = run.first; i < run.end() && !(is_scattered && is_any_covered); ++i) {
        const Point x = point_in_list(mesh.centre(i).data(),
                                      std::min(mesh.dimension(), data.list().dimension), across);
        if (data.covers(x, 2))
          is_any_covered = true;
        else if (!is_scattered)
          throw input_error(file,
                            fmt::format("the file's cells do not reach the mesh's cell at {}. "
                                        "Check the units, or cover that with Mesh/Obstacle.",
                                        describe(x, mesh.dimension())));
      }
  });
  if (!parallel::any(is_any_covered))
    throw input_error(file, "the points do not lie where the mesh is. Check the units.");
}

} // namespace

MeshFields::MeshFields(std::shared_ptr<const CellList> list, const Role role, Problem& problem)
    : data_(std::make_shared<MeshData>(std::move(list))),
      dimension_(std::min(problem.grid.dimension, data_->list().dimension))
{
  // OpenFOAM's plane cases are one cell thick.
  const CellList& cells = data_->list();
  const std::array<Range, 3> hull = cells.whole_hull();
  for (int d = dimension_; d < cells.dimension; ++d) {
    across_[d] = hull[d].middle();
    parallel::on_root([&] {
      for (Index i = 0; i < size_of(cells.cells); ++i)
        if (cells.element(i).hull()[d].width() < 0.99 * hull[d].width())
          throw input_error(cells.origin, fmt::format("the file has several layers of cells in {}, "
                                                      "but the mesh is {}D. Save a slice of it.",
                                                      "xyz"[d], dimension_));
    });
  }

  // The data are gone by then, unless a formula uses them.
  const auto give_all = [weak = std::weak_ptr(data_)] {
    if (const std::shared_ptr<MeshData> data = weak.lock(); data && parallel::ranks() > 1)
      data->share();
  };
  const auto give_parts = [weak = std::weak_ptr(data_), role, across = across_,
                           file = cells.origin](const Mesh& mesh, const bool is_whole) {
    const std::shared_ptr<MeshData> data = weak.lock();
    if (data && parallel::ranks() > 1 && !is_whole)
      data->keep_near(mesh, across);
    if (data && role != Role::same)
      check_cover(*data, file, role == Role::scattered, mesh, across);
  };
  problem.file_data.push_back({give_all, give_parts});
}

void MeshFields::define_groups(Scope& scope) const
{
  const CellList& list = data_->list();
  std::map<int, std::vector<Index>> groups_of_region;
  for (Index group = 0; group < size_of(list.cell_groups); ++group)
    for (const int region : list.cell_groups[group].regions)
      groups_of_region[region].push_back(group);
  // A zone has all the regions that are in the same groups.
  std::map<std::vector<Index>, Index> zone_of_groups;
  std::unordered_map<int, Index> zone_of_region;
  std::vector<int> regions;
  for (const CellList::Cell& cell : list.cells)
    if (zone_of_region.try_emplace(cell.region).second)
      regions.push_back(cell.region);
  parallel::share(regions);
  for (const int region : regions)
    zone_of_region[region] =
        zone_of_groups.emplace(groups_of_region[region], zone_of_groups.size()).first->second;
  const auto zones =
      std::make_shared<Zones>(size_of(zone_of_groups), first_coordinates(dimension_),
                              [data = data_, zone_of_region](const Point& x) {
                                const auto found = zone_of_region.find(data->region_at(x));
                                return found != zone_of_region.end() ? found->second : 0;
                              });

  std::vector<Vector> indicators(list.cell_groups.size(), Vector(zones->count()));
  for (const auto& [groups, zone] : zone_of_groups)
    for (const Index group : groups)
      indicators[group][zone] = 1;
  for (Index group = 0; group < size_of(indicators); ++group)
    if (const std::string name = name_in_formulas(list.cell_groups[group].name);
        is_identifier(name))
      scope.define(name, zones->field(indicators[group]), list.origin);
}

std::vector<ColumnName> MeshFields::names(const std::vector<Renaming>& renamings) const
{
  const std::vector<CellList::Array>& arrays = data_->list().arrays;
  std::vector<std::string> headings;
  for (const CellList::Array& array : arrays) {
    const bool is_hidden =
        !array.is_on_cells && std::any_of(arrays.begin(), arrays.end(), [&](const auto& other) {
          return other.is_on_cells && other.name == array.name;
        });
    headings.push_back(is_hidden ? array.name + "_point" : array.name);
  }
  return name_columns(headings, renamings);
}

std::vector<std::string> MeshFields::define_arrays(Scope& scope,
                                                   const std::vector<Renaming>& renamings,
                                                   const Interpolation interpolation) const
{
  const std::vector<ColumnName> columns = names(renamings);
  std::vector<std::string> lines;
  for (Index k = 0; k < size_of(columns); ++k) {
    const std::string& name = columns[k].name;
    if (columns[k].direction >= 0 || !is_identifier(name))
      continue;
    const CellList::Array& array = data_->list().arrays[k];
    Range range;
    for (const double value : array.values)
      range.include(value);
    range = parallel::hull(range);
    const bool snaps = interpolation == Interpolation::nearest;
    const auto read = [data = data_, k, snaps, dimension = dimension_,
                       across = across_](const Field::Place& x, const Sampling sampling) {
      using Reading = MeshData::Reading;
      return data->value(k, point_in_list(x.data(), dimension, across),
                         snaps                  ? Reading::nearest
                         : sampling.extrapolate ? Reading::sloped
                                                : Reading::plain);
    };
    const Dependence position = first_coordinates(dimension_);
    // Programs write arrays such as cellID into every file, so a clash counts only if it is used.
    if (scope.names.count(name) != 0 && !scope.names.at(name).is_constant())
      scope.broken.emplace(
          name,
          input_error(data_->list().origin,
                      fmt::format("another file has a '{}' too. Remove one of the two.", name)));
    else
      define_column(scope, name,
                    field_of(std::make_shared<Field>(read, range), position,
                             {array.is_on_cells || snaps ? position : 0, false}),
                    data_->list().origin.file, {columns[k].heading});
    lines.push_back(fmt::format("{}: {:.8g} to {:.8g}, on the {}", name, range.lower, range.upper,
                                array.is_on_cells ? "cells" : "points"));
  }
  return lines;
}

} // namespace weir
