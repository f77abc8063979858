#include "weir/problem/field_file.h"

#include "weir/base/text.h"
#include "weir/formula/field.h"
#include "weir/formula/program.h"

#include <fmt/format.h>

namespace weir {
namespace {

/// "Porosity (-)" is known to formulas as Porosity, "flow x" as flow_x, and "u" as u_file.
std::string name_in_formulas(const std::string& header)
{
  std::string name(trimmed(header.substr(0, header.find_first_of("(["))));
  for (char& c : name)
    c = is_identifier(std::string("_") + c) ? c : '_';
  return name == "u" ? "u_file" : name;
}

} // namespace

FieldFile::FieldFile(const CsvTable& table, std::string file, const Grid& grid)
    : file_(std::move(file)), grid_(grid)
{
  if (table.lines.empty())
    throw input_error({file_, 0, {}}, "the table has no rows.");
  std::vector<const CsvTable::Column*> coordinates(3);
  std::vector<const CsvTable::Column*> others;
  for (const CsvTable::Column& column : table.columns) {
    const std::string name = lower_case(column.name);
    if (name == "x" || name == "y" || name == "z") {
      find_axis(name[0] - 'x', table, column);
      coordinates[name[0] - 'x'] = &column;
    } else if (is_identifier(name_in_formulas(column.name))) {
      others.push_back(&column);
    }
  }
  adopt_cell_centres();
  check_cover();

  const std::vector<Index> point_of_row = place_rows(table, coordinates);
  for (const CsvTable::Column* column : others) {
    Vector values(line_of_point_.size(), not_a_number);
    for (Index row = 0; row < size_of(point_of_row); ++row)
      values[point_of_row[row]] = column->values[row];
    columns_.push_back({name_in_formulas(column->name),
                        std::make_shared<Field>(axes_, std::move(values), on_cell_centres_),
                        std::nullopt});
    if (!column->defect.empty())
      columns_.back().defect = input_error(column->first_defect, column->defect);
  }
}

void FieldFile::find_axis(const int d, const CsvTable& table, const CsvTable::Column& column)
{
  if (!column.defect.empty())
    throw input_error(column.first_defect, column.defect);
  for (Index row = 0; row < size_of(column.values); ++row)
    if (std::isnan(column.values[row]))
      throw input_error({file_, table.lines[row], {}},
                        fmt::format("this row has no {}.", column.name));
  if (has_axis_[d])
    throw input_error({file_, 0, {}}, fmt::format("two columns are named '{}'.", column.name));

  Vector axis = column.values;
  std::sort(axis.begin(), axis.end());
  const double same = 1e-9 * (axis.back() - axis.front());
  axis.erase(
      std::unique(axis.begin(), axis.end(), [=](double a, double b) { return b - a <= same; }),
      axis.end());
  if (d >= grid_.dimension && axis.size() > 1)
    throw input_error({file_, 0, {}}, fmt::format("the table varies in {}, but the mesh is {}D.",
                                                  column.name, grid_.dimension));
  axes_[d] = axis;
  has_axis_[d] = true;
}

/// If the points are the cell centres, to the digits that a file may have, takes exactly those.
void FieldFile::adopt_cell_centres()
{
  std::array<Vector, 3> centres = axes_;
  for (int d = 0; d < grid_.dimension; ++d) {
    double closest = axes_[d].size() == 1 ? static_cast<double>(grid_.cells[d]) : infinity;
    for (Index i = 0; i < size_of(axes_[d]); ++i) {
      const double place = (axes_[d][i] - grid_.lower[d]) / grid_.width(d) - 0.5;
      if (!has_axis_[d] || !(std::abs(place - std::round(place)) < 2e-3) || place < -0.5 ||
          place > static_cast<double>(grid_.cells[d]) - 0.5)
        return;
      if (i > 0)
        closest = std::min(closest, (axes_[d][i] - axes_[d][i - 1]) / grid_.width(d));
    }
    if (std::round(closest) != 1 || grid_.cells[d] > 16 * size_of(axes_[d]))
      return;
    centres[d].clear();
    for (Index i = 0; i < grid_.cells[d]; ++i)
      centres[d].push_back(grid_.coordinate(d, static_cast<double>(i) + 0.5));
  }
  axes_ = centres;
  on_cell_centres_ = true;
}

/// The mesh may reach beyond the table by a little over half of the table's spacing.
void FieldFile::check_cover() const
{
  for (int d = 0; d < grid_.dimension && !on_cell_centres_; ++d) {
    const Vector& axis = axes_[d];
    const Index last = size_of(axis) - 1;
    const double reach = last > 0 ? 0.75 : 0;
    const Range covered{axis[0] - reach * (axis[std::min<Index>(1, last)] - axis[0]),
                        axis[last] + reach * (axis[last] - axis[std::max<Index>(0, last - 1)])};
    if (has_axis_[d] && !covered.contains(Range{grid_.lower[d], grid_.upper[d]}))
      throw input_error({file_, 0, {}},
                        fmt::format("the table covers {} from {:.8g} to {:.8g}, but the mesh "
                                    "reaches from {:.8g} to {:.8g}.",
                                    "xyz"[d], axis[0], axis[last], grid_.lower[d], grid_.upper[d]));
  }
}

std::vector<Index> FieldFile::place_rows(const CsvTable& table,
                                         const std::vector<const CsvTable::Column*>& coordinates)
{
  double points = 1;
  for (const Vector& axis : axes_)
    points *= static_cast<double>(axis.size());
  if (points > 64.0 * static_cast<double>(table.lines.size()))
    throw input_error({file_, 0, {}},
                      fmt::format("the {} rows do not lie on a rectilinear grid: their "
                                  "coordinates span one of {:g} points.",
                                  table.lines.size(), points));

  line_of_point_.resize(static_cast<Index>(points));
  std::vector<Index> point_of_row;
  for (Index row = 0; row < size_of(table.lines); ++row) {
    Index number = 0;
    for (int d = 2; d >= 0; --d) {
      const Vector& axis = axes_[d];
      const double x = has_axis_[d] ? coordinates[d]->values[row] : 0;
      Index i = std::lower_bound(axis.begin(), axis.end() - 1, x) - axis.begin();
      i -= i > 0 && x - axis[i - 1] < axis[i] - x ? 1 : 0;
      number = number * size_of(axis) + i;
    }
    if (line_of_point_[number] != 0)
      throw input_error({file_, table.lines[row], {}},
                        fmt::format("the point {} is already on line {}.",
                                    describe(point(number), grid_.dimension),
                                    line_of_point_[number]));
    line_of_point_[number] = table.lines[row];
    point_of_row.push_back(number);
  }
  return point_of_row;
}

Point FieldFile::point(Index number) const
{
  Point result{};
  for (int d = 0; d < 3; ++d) {
    result[d] = axes_[d][number % size_of(axes_[d])];
    number /= size_of(axes_[d]);
  }
  return result;
}

void FieldFile::define_fields(const Interpolation interpolation, Scope& scope) const
{
  std::vector<Expression> position(3);
  for (int d = 0; d < 3; ++d)
    if (axes_[d].size() > 1)
      position[d] = Expression::of_variable(variable::x + d);
  const Sampling sampling{interpolation == Interpolation::nearest ? on::position : 0, false};
  for (const Column& column : columns_) {
    const Expression field = Expression::of_field(column.field, sampling, position);
    scope.define(column.name,
                 field.is_constant() ? Expression(column.field->value({}, sampling)) : field,
                 {file_, 0, {}});
    if (column.defect)
      scope.broken.emplace(column.name, *column.defect);
  }
}

void FieldFile::check_complete(const Expression& obstacle,
                               const std::vector<Expression>& used) const
{
  std::vector<const Column*> needed;
  for (const Expression& expression : used)
    for (const Expression& node : nodes_in_order(expression))
      for (const Column& column : columns_)
        if (node->field == column.field && std::count(needed.begin(), needed.end(), &column) == 0)
          needed.push_back(&column);

  const Program in_obstacle(obstacle);
  const auto is_needed_at = [&](const Point& x) {
    return in_obstacle({0, x}) == 0 && in_obstacle({0, grid_.centre(grid_.cell_at(x))}) == 0;
  };
  for (Index number = 0; number < size_of(line_of_point_); ++number) {
    const Point x = point(number);
    const int line = line_of_point_[number];
    if (line == 0 && is_needed_at(x))
      throw input_error({file_, 0, {}}, fmt::format("the table has no row for the point {}.",
                                                    describe(x, grid_.dimension)));
    for (const Column* column : needed)
      if (std::isnan(column->field->tabulated(number)) && is_needed_at(x))
        throw input_error({file_, line, {}}, fmt::format("'{}' has no value at {}.", column->name,
                                                         describe(x, grid_.dimension)));
  }
}

} // namespace weir
