#include "weir/tables/field_file.h"

#include "weir/base/text.h"
#include "weir/formula/program.h"

#include <fmt/ranges.h>

namespace weir {
namespace {

bool agree(const double a, const double b)
{
  return std::abs(a - b) <= 1e-9 * std::abs(a) || (std::isnan(a) && std::isnan(b));
}

std::vector<Expression> nodes_of(const std::vector<Expression>& roots)
{
  std::vector<Expression> all;
  for (const Expression& root : roots)
    for (const Expression& node : nodes_in_order(root))
      all.push_back(node);
  return all;
}

/// Whether `node` tells the field's markers from its data, as `k < -9000` and `max(k, 0)` do.
bool tests_for_markers(const Expression& node, const Field* field, const Markers& markers)
{
  const Operation operation = node->operation;
  if (operation != Operation::less && operation != Operation::less_equal &&
      operation != Operation::equal && operation != Operation::min && operation != Operation::max)
    return false;
  for (const int side : {0, 1}) {
    const Expression& limit = node->arguments[1 - side];
    if (node->arguments[side]->field.get() != field || !limit.is_constant())
      continue;
    return std::all_of(markers.missing.begin(), markers.missing.end(), [&](const double marker) {
      return operation == Operation::equal
                 ? marker == limit->value
                 : Range{marker, markers.data.lower}.contains(limit->value) ||
                       Range{markers.data.upper, marker}.contains(limit->value);
    });
  }
  return false;
}

} // namespace

FieldFile::FieldFile(const CsvTable& table, std::string file, const Grid& mesh,
                     const TableReading& reading)
    : file_(std::move(file)), mesh_(mesh), reading_(reading), points_(table, file_, mesh),
      line_of_point_(points_.point_count()), headings_(table.headings())
{
  for (Index row = size_of(table.lines) - 1; row >= 0; --row)
    line_of_point_[points_.point_of_row[row]] = table.lines[row];
  for (const CsvTable::Column& column : table.columns)
    if (column.direction < 0 && is_identifier(column.name))
      columns_.push_back(laid_out(table, column));
}

/// A defect matters only once a formula uses the column: a column of labels may hold anything.
FieldFile::Column FieldFile::laid_out(const CsvTable& table, const CsvTable::Column& source) const
{
  Column column{
      source.heading, source.name, {}, {}, find_markers(source.values, reading_.no_data), {}};
  if (!source.defect.empty())
    column.defect = input_error(source.first_defect, source.defect);
  Vector values(line_of_point_.size(), not_a_number);
  for (Index row = 0; row < size_of(table.lines); ++row) {
    const Index number = points_.point_of_row[row];
    if (line_of_point_[number] == table.lines[row])
      values[number] = source.values[row];
    else if (!column.defect && !agree(values[number], source.values[row]))
      column.defect = points_.varies_beyond_mesh.value_or(input_error(
          {file_, table.lines[row], {}},
          fmt::format("the point {} is already on line {}, with another value of '{}'. {}",
                      points_.name_of(number, mesh_.dimension), line_of_point_[number],
                      source.heading, renaming_hint(headings_, "Northing as y"))));
  }
  column.field = std::make_shared<Field>(field_from(column, std::move(values)));
  return column;
}

Field FieldFile::field_from(const Column& column, Vector values) const
{
  Field field(points_.axes, std::move(values), points_.is_on_cell_centres);
  field.name = fmt::format("'{}' in {}", column.name, file_);
  return field;
}

void define_column(Scope& scope, const std::string& name, const Expression& value,
                   const std::string& file, const std::vector<std::string>& headings)
{
  try {
    scope.define(name, value, {file, 0, {}});
  } catch (const Failure& taken) {
    throw Failure(taken.status(),
                  fmt::format("{} {}", taken.what(),
                              renaming_hint(headings, fmt::format("{0} as {0}_file", name))));
  }
}

Problem::FileData FieldFile::sharing() const
{
  std::vector<std::weak_ptr<Field>> fields;
  for (const Column& column : columns_)
    fields.push_back(column.field);
  const auto share = [fields](const Mesh&, bool) {
    for (const std::weak_ptr<Field>& weak : fields)
      if (const std::shared_ptr<Field> field = weak.lock())
        field->share();
  };
  return {[] {}, share};
}

void FieldFile::define_fields(Scope& scope) const
{
  Dependence variables = 0;
  for (int d = 0; d < 4; ++d)
    variables |= points_.axes[d].size() > 1 ? on::coordinate(d) : 0;
  const Sampling sampling = reading_.sampling();
  for (const Column& column : columns_) {
    const Expression field = field_of(column.field, variables, sampling);
    define_column(scope, column.name,
                  field.is_constant() ? Expression(column.field->value({}, sampling)) : field,
                  file_, headings_);
    if (column.defect)
      scope.broken.emplace(column.name, *column.defect);
    else if (field.is_constant() && column.markers.is_missing(column.field->tabulated(0)))
      scope.broken.emplace(column.name, no_value(column, 0));
  }
}

std::vector<std::string> FieldFile::settle_markers(const std::vector<Expression>& used)
{
  const std::vector<Expression> nodes = nodes_of(used);
  const auto any_node = [&](const auto& test) {
    return std::any_of(nodes.begin(), nodes.end(), test);
  };
  std::vector<std::string> warnings;
  for (Column& column : columns_) {
    Markers& markers = column.markers;
    if (!markers.doubtful.empty() &&
        any_node([&](const Expression& node) { return node->field == column.field; }))
      warnings.push_back(markers.warning(file_, column.name));
    if (markers.missing.empty())
      continue;
    if (any_node([&](const auto& node) {
          return tests_for_markers(node, column.field.get(), markers);
        })) {
      warnings.push_back(fmt::format("{}: a formula tests '{}' for its missing values, {}, so they "
                                     "stay in it as numbers, and are interpolated like the others.",
                                     file_, column.name, fmt::join(markers.missing, " and ")));
      for (const double marker : std::exchange(markers.missing, {}))
        markers.data.include(marker);
      continue;
    }
    Vector values;
    for (Index number = 0; number < points_.point_count(); ++number) {
      const double value = column.with_markers.emplace_back(column.field->tabulated(number));
      values.push_back(markers.is_missing(value) ? not_a_number : value);
    }
    *column.field = field_from(column, std::move(values));
  }
  return warnings;
}

/// Whether the point has a share in any value within the mesh.
bool FieldFile::reaches_mesh(const Index number) const
{
  const Position position = points_.position(number);
  const double reach = (reading_.interpolation == Interpolation::nearest ? 0.5 : 1) - 1e-6;
  for (int d = 0; d < mesh_.dimension; ++d) {
    const Vector& axis = points_.axes[d];
    const Index i = position[d];
    if ((i > 0 && axis[i] - reach * (axis[i] - axis[i - 1]) > mesh_.upper[d]) ||
        (i + 1 < size_of(axis) && axis[i] + reach * (axis[i + 1] - axis[i]) < mesh_.lower[d]))
      return false;
  }
  return true;
}

Failure FieldFile::no_value(const Column& column, const Index number) const
{
  const double given =
      column.with_markers.empty() ? column.field->tabulated(number) : column.with_markers[number];
  return input_error(
      {file_, line_of_point_[number], {}},
      fmt::format("'{}' has no value at {}{}", column.name,
                  points_.name_of(number, mesh_.dimension),
                  std::isnan(given)
                      ? "."
                      : fmt::format(": {} marks a missing one. Fill it in, or cover the point with "
                                    "Mesh/Obstacle. If it is a true value, set 'Equation/No data = "
                                    "none'.",
                                    given)));
}

void FieldFile::check_complete(const Expression& obstacle,
                               const std::vector<Expression>& used) const
{
  std::vector<const Column*> needed;
  for (const Expression& node : nodes_of(used))
    for (const Column& column : columns_)
      if (node->field == column.field && std::count(needed.begin(), needed.end(), &column) == 0)
        needed.push_back(&column);

  const Program in_obstacle(obstacle);
  const auto is_needed = [&](const Index number) {
    const Point x = points_.point(number);
    return reaches_mesh(number) && in_obstacle({0, x}) == 0 &&
           in_obstacle({0, mesh_.centre(mesh_.cell_at(x))}) == 0;
  };
  for (Index number = 0; number < points_.point_count(); ++number) {
    if (line_of_point_[number] == 0 && is_needed(number))
      throw input_error({file_, 0, {}}, fmt::format("the table has no row for the point {}.",
                                                    points_.name_of(number, mesh_.dimension)));
    for (const Column* column : needed)
      if (std::isnan(column->field->tabulated(number)) && is_needed(number))
        throw no_value(*column, number);
  }
}

std::string FieldFile::describe_column(const Column& column) const
{
  std::string text = column.name;
  if (column.heading != column.name)
    text += fmt::format(" (column '{}')", column.heading);
  if (column.defect)
    return text + ": not usable in formulas";
  const Range& range = column.markers.data;
  text +=
      range.empty() ? ": no values" : fmt::format(": {:.8g} to {:.8g}", range.lower, range.upper);
  Index missing = 0;
  for (Index number = 0; number < points_.point_count(); ++number)
    missing += std::isnan(column.field->tabulated(number)) ? 1 : 0;
  if (missing > 0)
    text += fmt::format(", {} missing", missing);
  if (!column.markers.missing.empty())
    text += fmt::format(" (no data: {})", fmt::join(column.markers.missing, ", "));
  return text;
}

std::vector<std::string> FieldFile::description() const
{
  std::vector<Index> counts;
  std::vector<std::string> spans;
  for (int d = 0; d < mesh_.dimension; ++d) {
    const Vector& axis = points_.axes[d];
    if (points_.has_axis[d])
      counts.push_back(size_of(axis));
    spans.push_back(points_.has_axis[d]
                        ? fmt::format("{}: {:.12g} to {:.12g}", "xyz"[d], axis[0], axis.back())
                        : fmt::format("the same for all {}", "xyz"[d]));
  }
  if (const Vector& times = points_.axes[3]; times.size() > 1)
    spans.push_back(
        fmt::format("{} times: {:.12g} to {:.12g}", times.size(), times[0], times.back()));
  if (counts.empty())
    counts.push_back(1);
  const char* kind = points_.is_on_cell_centres ? "cell averages"
                     : reading_.interpolation == Interpolation::nearest
                         ? "point values, the nearest taken"
                         : "point values, interpolated";
  std::vector<std::string> lines{fmt::format("{}: {} {}", file_, fmt::join(counts, " x "), kind),
                                 fmt::format("{}", fmt::join(spans, "; "))};
  for (const Column& column : columns_)
    lines.push_back(describe_column(column));
  return lines;
}

} // namespace weir
