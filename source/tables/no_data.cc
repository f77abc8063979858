#include "weir/tables/no_data.h"

#include <fmt/format.h>

namespace weir {
namespace {

/// Huge markers come from single precision, and are printed to six digits or more.
bool is_same(const double value, const double marker)
{
  return std::abs(value - marker) <= (std::abs(marker) >= 1e20 ? 1e-5 : 1e-7) * std::abs(marker);
}

bool is_among(const double value, const std::initializer_list<double> markers)
{
  return std::any_of(markers.begin(), markers.end(),
                     [&](const double marker) { return is_same(value, marker); });
}

/// Those of GIS, loggers and MODFLOW; then netCDF's, Surfer's, and the largest float and double.
bool is_usual_marker(const double value)
{
  const double size = std::abs(value);
  return is_among(-value, {999, 999.25, 999.9, 999.99, 9999, 9999.9, 9999.99, 32767, 32768, 99999,
                           999999, 9999999, 2147483648}) ||
         (size >= 0.9e30 && (is_same(size, std::pow(10.0, std::round(std::log10(size)))) ||
                             is_among(size, {9.96921e36, 1.70141e38, 3.4e38, 3.402823e38,
                                             std::numeric_limits<double>::max()})));
}

/// These serve as markers too, but just as well as a large conductivity or concentration.
bool is_possible_marker(const double value)
{
  return is_usual_marker(value) ||
         is_among(value, {9999, 32767, 65535, 99999, 999999, 1e20, -1e20});
}

bool stands_out(const double value, const Range& others)
{
  if (others.empty())
    return true;
  return value < 0 ? value < 2 * others.lower : value > 100 * others.magnitude();
}

void add_once(Vector& values, const double value)
{
  if (std::find(values.begin(), values.end(), value) == values.end())
    values.push_back(value);
}

} // namespace

bool Markers::is_missing(const double value) const
{
  return std::find(missing.begin(), missing.end(), value) != missing.end();
}

std::string Markers::warning(const std::string& file, const std::string& column) const
{
  return fmt::format("{}: '{}' holds {}, far from its other values. That is taken as data. If it "
                     "marks missing points, set Equation/No data.",
                     file, column, fmt::join(doubtful, " and "));
}

Markers find_markers(const Vector& values, const NoData& setting)
{
  Markers markers;
  Vector suspects;
  Range others;
  for (const double value : values)
    if (setting.value && is_same(value, *setting.value))
      add_once(markers.missing, value);
    else if (std::abs(value) > 990 && is_possible_marker(value))
      add_once(suspects, value);
    else
      others.include(value);

  markers.data = others;
  for (const double value : suspects) {
    const bool is_apart = stands_out(value, others);
    if (is_apart && setting.is_automatic && is_usual_marker(value)) {
      markers.missing.push_back(value);
      continue;
    }
    markers.data.include(value);
    if (is_apart && (setting.is_automatic || setting.value))
      markers.doubtful.push_back(value);
  }
  std::sort(markers.missing.begin(), markers.missing.end());
  return markers;
}

} // namespace weir
