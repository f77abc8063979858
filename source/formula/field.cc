#include "weir/formula/field.h"

#include "weir/formula/calculus.h"
#include "weir/formula/zones.h"

namespace weir {

Field::Field(Axes axes, Vector values, const bool holds_cell_averages)
    : axes_(std::move(axes)), values_(std::move(values)), holds_cell_averages_(holds_cell_averages)
{
}

Field::Field(std::shared_ptr<Zones> zones, Vector values)
    : values_(std::move(values)), zones_(std::move(zones))
{
  for (Index zone = 0; zone < values_.size(); ++zone)
    range_.include(values_[zone]);
}

Field::Field(std::shared_ptr<const CellValues> cells, const Range& range)
    : range_(range), cells_(std::move(cells))
{
  rule_ = [&own = *cells_, found = std::vector<Index>()](const Place& x, Sampling) mutable {
    found.clear();
    own.find({x[0], x[1], x[2]}, found);
    double sum = 0;
    for (const Index cell : found)
      sum += own.values[cell];
    return found.empty() ? 0 : sum / static_cast<double>(found.size());
  };
}

Index Field::interval(const int direction, const double x) const
{
  const Vector& axis = axes_[direction];
  if (axis.size() < 2)
    return 0;
  return std::upper_bound(axis.begin() + 1, axis.end() - 1, x) - axis.begin() - 1;
}

Index Field::nearest(const int direction, const double x) const
{
  const Vector& axis = axes_[direction];
  const Index i = interval(direction, x);
  if (direction == 3)
    return axis.size() > 1 && x >= axis[i + 1] ? i + 1 : i;
  return axis.size() > 1 && x > 0.5 * (axis[i] + axis[i + 1]) ? i + 1 : i;
}

double Field::at(const Index i, const Index j, const Index k, const Index l) const
{
  return values_[i + size_of(axes_[0]) * (j + size_of(axes_[1]) * (k + size_of(axes_[2]) * l))];
}

double Field::value(const Place& place, const Sampling sampling) const
{
  if (zones_)
    return values_[zones_->at({place[0], place[1], place[2]})];
  if (rule_)
    return rule_(place, sampling);
  std::array<Index, 4> first{};
  Place fraction{};
  for (int d = 0; d < 4; ++d) {
    const Vector& axis = axes_[d];
    if (axis.size() < 2)
      continue;
    const bool snaps = (sampling.nearest & on::coordinate(d)) != 0;
    first[d] = snaps ? nearest(d, place[d]) : interval(d, place[d]);
    if (!snaps)
      fraction[d] = (place[d] - axis[first[d]]) / (axis[first[d] + 1] - axis[first[d]]);
    if (!sampling.extrapolate || d == 3)
      fraction[d] = std::clamp(fraction[d], 0.0, 1.0);
  }

  // Interpolates along one direction after the other. A missing end takes the other's value.
  const auto along = [&](const int d, const auto& value_at) {
    const double a = value_at(first[d]);
    const double b = fraction[d] == 0 ? a : value_at(first[d] + 1);
    if (std::isnan(a) || std::isnan(b))
      return std::isnan(a) ? b : a;
    return a + fraction[d] * (b - a);
  };
  const double result = along(3, [&](const Index l) {
    return along(2, [&](const Index k) {
      return along(
          1, [&](const Index j) { return along(0, [&](Index i) { return at(i, j, k, l); }); });
    });
  });
  if (!std::isnan(result))
    return result;

  // On an obstacle's surface, the nearest point may be a missing one inside it.
  for (int d = 0; d < 3; ++d)
    if ((sampling.nearest & on::coordinate(d)) != 0)
      return value(place, {sampling.nearest & on::time, false});
  return result;
}

Range Field::range(const std::array<Range, 4>& box, const Sampling sampling) const
{
  if (is_opaque())
    return range_;
  std::array<Index, 4> first{};
  std::array<Index, 4> last{};
  for (int d = 0; d < 4; ++d)
    if ((sampling.nearest & on::coordinate(d)) != 0) {
      first[d] = nearest(d, box[d].lower);
      last[d] = nearest(d, box[d].upper);
    } else {
      first[d] = interval(d, box[d].lower);
      last[d] = std::min(interval(d, box[d].upper) + 1, size_of(axes_[d]) - 1);
    }
  Range range;
  for (Index l = first[3]; l <= last[3]; ++l)
    for (Index k = first[2]; k <= last[2]; ++k)
      for (Index j = first[1]; j <= last[1]; ++j)
        for (Index i = first[0]; i <= last[0]; ++i)
          range.include(at(i, j, k, l));
  // A series is linear between its readings, and a comparison with it must find its own time.
  if (values_.size() == size_of(axes_[3]) && last[3] == first[3] + 1)
    range = {};
  if (sampling.extrapolate || range.empty())
    for (int corner = 0; corner < (axes_[3].size() > 1 ? 16 : 8); ++corner)
      range.include(value({box[0].at(corner & 1), box[1].at(corner >> 1 & 1),
                           box[2].at(corner >> 2 & 1), box[3].at(corner >> 3)},
                          sampling));
  return range;
}

std::optional<double> Field::seam(const int direction, const Range& span,
                                  const Sampling sampling) const
{
  const Vector& axis = axes_[direction];
  if (axis.size() < 2)
    return std::nullopt;
  double position = axis[nearest(direction, span.middle())];
  if (direction == 3) {
    position = axis[interval(3, span.lower) + 1];
  } else if ((sampling.nearest & on::coordinate(direction)) != 0) {
    const Index i = (nearest(direction, span.lower) + nearest(direction, span.upper)) / 2;
    position = i + 1 < size_of(axis) ? 0.5 * (axis[i] + axis[i + 1]) : infinity;
  }
  if (span.lower < position && position < span.upper)
    return position;
  return std::nullopt;
}

Expression field_of(std::shared_ptr<const Field> field, const Dependence variables,
                    const Sampling sampling)
{
  std::vector<Expression> place(4);
  for (int d = 0; d < 4; ++d)
    if ((variables & on::coordinate(d)) != 0)
      place[d] = Expression::of_variable(variable::x + d);
  return Expression::of_field(std::move(field), sampling, place);
}

Expression resampled(const Expression& root, const Dependence directions, const bool extrapolate)
{
  return rewritten(root, [&](const Expression& node) {
    if (node->operation != Operation::field)
      return node;
    const Dependence nearest = node->field->holds_cell_averages() ? directions : 0;
    return Expression::of_field(node->field, {node->sampling.nearest | nearest, extrapolate},
                                node->arguments);
  });
}

} // namespace weir
