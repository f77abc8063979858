#include "weir/tables/scattered_table.h"

#include "weir/base/text.h"
#include "weir/mesh/cells/delaunay.h"
#include "weir/tables/field_file.h"
#include "weir/tables/mesh_fields.h"

#include <fmt/format.h>
#include <map>

namespace weir {

namespace {

/// Each is a term of its own in the formulas.
constexpr Index most_times = 256;

class ScatteredTable
{
public:
  ScatteredTable(const CsvTable& table, const std::string& file, const TableReading& reading,
                 Problem& problem)
      : table_(table), file_(file), reading_(reading), problem_(problem),
        coordinates_(table.coordinates(file))
  {
    for (Index row = 0; row < size_of(table.lines); ++row)
      rows_by_time_[coordinates_[3] != nullptr ? coordinates_[3]->values[row] : 0].push_back(row);
    if (size_of(rows_by_time_) > most_times)
      throw input_error(
          {file, 0, {}},
          fmt::format("scattered points may have {} times at most, but these have {}.", most_times,
                      rows_by_time_.size()));
    const Vector& heights = coordinates_[2] != nullptr ? coordinates_[2]->values : Vector{0};
    dimension_ = problem.grid.dimension == 3 &&
                         std::count(heights.begin(), heights.end(), heights[0]) < size_of(heights)
                     ? 3
                     : 2;
  }

  Expression field_of(const CsvTable::Column& column, const Markers& markers) const
  {
    if (!column.defect.empty())
      throw input_error(column.first_defect, column.defect);
    Vector times;
    for (const auto& slice : rows_by_time_)
      times.push_back(slice.first);
    Expression sum = 0;
    for (Index k = 0; k < size_of(times); ++k) {
      Vector weights(times.size());
      weights[k] = 1;
      sum =
          sum + in_space(column, markers, rows_by_time_.at(times[k])) *
                    (times.size() == 1 ? 1
                                       : series_of(times, weights, reading_.holds_previous,
                                                   fmt::format("'{}' in {}", column.name, file_)));
    }
    return sum;
  }

private:
  Expression in_space(const CsvTable::Column& column, const Markers& markers,
                      const std::vector<Index>& rows) const
  {
    const auto list = std::make_shared<CellList>();
    list->origin = {file_, 0, {}};
    list->dimension = dimension_;
    Vector& values = list->arrays.emplace_back(CellList::Array{"value", false, {}}).values;
    std::map<Point, Index> known;
    for (const Index row : rows) {
      const double value = column.values[row];
      if (std::isnan(value) || markers.is_missing(value))
        continue;
      Point x{};
      for (int d = 0; d < dimension_; ++d)
        x[d] = coordinates_[d]->values[row];
      if (const auto [first, is_new] = known.emplace(x, row); is_new) {
        list->points.push_back(x);
        values.push_back(value);
      } else if (column.values[first->second] != value) {
        throw input_error(
            {file_, table_.lines[row], {}},
            fmt::format("the point {} is already on line {}, with another value of '{}'.",
                        describe(x, dimension_), table_.lines[first->second], column.heading));
      }
    }
    triangulate(*list);
    Scope own;
    MeshFields(list, MeshFields::Role::scattered, problem_)
        .define_arrays(own, {}, reading_.interpolation);
    return own.names.at("value");
  }

  const CsvTable& table_;
  const std::string& file_;
  const TableReading& reading_;
  Problem& problem_;
  CsvTable::Coordinates coordinates_;
  int dimension_ = 2;
  std::map<double, std::vector<Index>> rows_by_time_;
};

} // namespace

FileReport define_scattered(const CsvTable& table, const std::string& file,
                            const TableReading& reading, Problem& problem, Scope& scope)
{
  const ScatteredTable points(table, file, reading, problem);
  FileReport report{{fmt::format(
      "{}: {} scattered points, {}", file, table.lines.size(),
      reading.interpolation == Interpolation::nearest ? "the nearest taken" : "interpolated")}};
  for (const CsvTable::Column& column : table.columns) {
    if (column.direction >= 0 || !is_identifier(column.name))
      continue;
    const Markers markers = find_markers(column.values, reading.no_data);
    Expression field;
    try {
      field = points.field_of(column, markers);
      report.lines.push_back(
          fmt::format("{}: {:.8g} to {:.8g}", column.name, markers.data.lower, markers.data.upper));
    } catch (const Failure& defect) {
      // It matters only once a formula uses the column.
      scope.broken.emplace(column.name, defect);
      report.lines.push_back(column.name + ": not usable in formulas");
    }
    define_column(scope, column.name, field, file, table.headings());
    if (!markers.doubtful.empty())
      report.warnings.push_back(markers.warning(file, column.name));
  }
  return report;
}

} // namespace weir
