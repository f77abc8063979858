#include "weir/limiter/boundary_values.h"

#include "weir/formula/search.h"
#include "weir/problem/element_average.h"

namespace weir {

BoundaryValues::BoundaryValues(const std::vector<BoundaryPart>& parts, const Wells& wells)
    : wells_(&wells)
{
  for (const BoundaryPart& part : parts)
    if (part.clause().carries_value())
      parts_.emplace_back(&part, Program(part.data().expression()));
}

void BoundaryValues::update(Extremes& extremes, const BoundaryPart& part, const double t)
{
  Block values;
  for (const Run& run : part.regions().runs) {
    part.data().mean(t, run, values.data());
    for (Index i = 0; i < run.count; ++i) {
      if (!part.faces()[run.first + i].is_owned || !std::isfinite(values[i]))
        continue;
      if (values[i] < extremes[0].value)
        extremes[0] = {values[i], run.first + i, t};
      if (values[i] > extremes[1].value)
        extremes[1] = {values[i], run.first + i, t};
    }
  }
}

Range BoundaryValues::averages(const double t) const
{
  Extremes extremes{{{infinity, 0, t}, {-infinity, 0, t}}};
  for (const auto& [part, function] : parts_)
    update(extremes, *part, t);
  Range range = wells_->values_at(t);
  range.include(Range{extremes[0].value, extremes[1].value});
  return range;
}

Range BoundaryValues::during(const Step& step) const
{
  Range range;
  for (const double fraction : {0.0, 0.5, 1.0})
    range.include(wells_->values_at(step.time(fraction)));
  for (const auto& [part, function] : parts_) {
    Extremes extremes{{{infinity, 0, 0}, {-infinity, 0, 0}}};
    const int intervals = part->data().expression().depends(on::time) ? 4 : 0;
    for (int k = 0; k <= intervals; ++k)
      update(extremes, *part, step.time(k / 4.0));
    for (int side = 0; side < 2 && std::isfinite(extremes[side].value); ++side) {
      const auto [value, face, t] = extremes[side];
      const Point centre = part->regions().centre(face);
      Cuboid limits = cuboid_around(centre, part->regions().width_of(face), 0, t);
      limits[variable::t] = {step.time(0), step.time(intervals > 0 ? 1 : 0)};
      range.include(value);
      const double direction = side == 0 ? -1 : 1;
      const auto& element = part->regions().element;
      // An element's box reaches off the boundary, so there only the time is searched in it.
      for (int v = variable::x; v < variable::t && element; ++v)
        limits[v] = {centre[v - variable::x], centre[v - variable::x]};
      for (const double peak :
           {refine_extremum(function, limits, {0, centre, t}, direction),
            element ? climb_within(element(face), function, t, direction) : value})
        if (std::isfinite(peak))
          range.include(peak);
    }
  }
  return range;
}

} // namespace weir
