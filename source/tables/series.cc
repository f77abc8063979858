#include "weir/tables/series.h"

#include "weir/base/text.h"
#include "weir/tables/field_file.h"

#include <fmt/format.h>
#include <numeric>

namespace weir {

namespace {

struct Readings
{
  Vector times;
  Vector values;
  std::optional<Failure> defect;
};

/// `order` has the rows by their time.
Readings readings_of(const CsvTable& table, const CsvTable::Column& column, const Vector& times,
                     const std::vector<Index>& order, const Markers& markers,
                     const std::string& file)
{
  Readings readings;
  int last_line = 0;
  for (const Index row : order) {
    const double value = column.values[row];
    if (std::isnan(value) || markers.is_missing(value))
      continue;
    if (readings.times.empty() || times[row] > readings.times.back()) {
      readings.times.push_back(times[row]);
      readings.values.push_back(value);
      last_line = table.lines[row];
    } else if (value != readings.values.back() && !readings.defect) {
      readings.defect = input_error(
          {file, table.lines[row], {}},
          fmt::format("this time is already on line {}, with another value of '{}'. For steps, "
                      "give each time once and set 'Equation/Time interpolation = previous'.",
                      last_line, column.heading));
    }
  }
  if (!column.defect.empty())
    readings.defect = input_error(column.first_defect, column.defect);
  else if (readings.times.size() < 2)
    readings.defect = input_error(
        {file, 0, {}}, fmt::format("'{}' needs readings at two times at least.", column.heading));
  return readings;
}

std::string line_on(const std::string& name, const Readings& readings, const Markers& markers,
                    const Index rows)
{
  double gap = 0;
  for (Index k = 1; k < size_of(readings.times); ++k)
    gap = std::max(gap, readings.times[k] - readings.times[k - 1]);
  std::string line = fmt::format("{}: {:.8g} to {:.8g}, with readings at most {:.4g} apart in t",
                                 name, markers.data.lower, markers.data.upper, gap);
  if (size_of(readings.times) < rows)
    line += fmt::format(", {} missing", rows - size_of(readings.times));
  return markers.missing.empty()
             ? line
             : line + fmt::format(" (no data: {})", fmt::join(markers.missing, ", "));
}

} // namespace

Expression series_of(const Vector& times, const Vector& values, const bool holds_previous,
                     const std::string& name)
{
  // Steps land on the readings, so those that change nothing are left out.
  Field::Axes axes{Vector{0}, Vector{0}, Vector{0}, Vector{}};
  Vector kept;
  for (Index k = 0; k < size_of(times); ++k)
    if (k == 0 || k + 1 == size_of(times) || values[k] != values[k - 1] ||
        (!holds_previous && values[k] != values[k + 1])) {
      axes[3].push_back(times[k]);
      kept.push_back(values[k]);
    }
  const auto field = std::make_shared<Field>(std::move(axes), std::move(kept), false);
  field->name = name;
  return field_of(field, on::time, {holds_previous ? on::time : 0, false});
}

FileReport define_series(const CsvTable& table, const std::string& file,
                         const TableReading& reading, Scope& scope)
{
  const Vector& times = table.coordinates(file)[3]->values;
  std::vector<Index> order(times.size());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(),
                   [&](const Index a, const Index b) { return times[a] < times[b]; });
  FileReport report{
      {fmt::format("{}: {} readings, {}", file, times.size(),
                   reading.holds_previous ? "each held until the next" : "interpolated"),
       fmt::format("t: {:.12g} to {:.12g}", times[order[0]], times[order.back()])}};

  for (const CsvTable::Column& column : table.columns) {
    if (column.direction >= 0 || !is_identifier(column.name))
      continue;
    const Markers markers = find_markers(column.values, reading.no_data);
    const Readings readings = readings_of(table, column, times, order, markers, file);
    if (readings.defect) {
      if (scope.names.count(column.name) == 0)
        scope.broken.emplace(column.name, *readings.defect);
      report.lines.push_back(column.name + ": not usable in formulas");
      continue;
    }
    define_column(scope, column.name,
                  series_of(readings.times, readings.values, reading.holds_previous,
                            fmt::format("'{}' in {}", column.name, file)),
                  file, table.headings());
    scope.broken.erase(column.name);
    report.lines.push_back(line_on(column.name, readings, markers, size_of(times)));
    if (!markers.doubtful.empty())
      report.warnings.push_back(markers.warning(file, column.name));
  }
  return report;
}

} // namespace weir
