#include "weir/problem/feature_average.h"

#include "weir/problem/averages.h"

namespace weir {

FeatureAverager::FeatureAverager(const Expression& expression, const Regions& regions)
    : expression_(expression), regions_(regions), hulls_(regions.size),
      averager_(expression, regions.width), of_elements_(expression), encloser_(expression)
{
  for (const Run& run : regions.runs)
    for (Index i = run.first; i < run.end(); ++i)
      std::copy_n(cuboid_around(regions, i, 0, 0).begin() + variable::x, 3, hulls_[i].begin());
}

bool FeatureAverager::is_needed(const Expression& expression, const Regions& regions)
{
  Dependence directions = 0;
  for (int d = 0; d < 3; ++d)
    directions |= regions.width[d] > 0 ? on::coordinate(d) : 0;
  return may_be_rough(expression, directions);
}

void FeatureAverager::operator()(const double t, const Run& run, const double* u, double* values)
{
  const auto state = [&](const Index i) { return expression_.depends(on::state) ? u[i] : 0; };
  std::array<Index, block_size> found;
  Index count = 0;
  for_each_passing(
      encloser_, 0, run.count,
      [&](const Index i) {
        const auto& [x, y, z] = hulls_[run.first + i];
        return Cuboid{Range{state(i), state(i)}, x, y, z, Range{t, t}};
      },
      [](const Enclosure& enclosure) { return (enclosure.rough() & on::position) != 0; },
      [&](const Index i, const Enclosure&) { found[count++] = i; });
  if (count == 0)
    return;

  std::array<Point, block_size> centres;
  Block states;
  Block averages;
  for (Index k = 0; k < count; ++k) {
    centres[k] = regions_.centre(run.first + found[k]);
    states[k] = state(found[k]);
    if (regions_.element)
      averages[k] = of_elements_(regions_.element(run.first + found[k]), t, states[k]);
  }
  if (!regions_.element) {
    averager_.set_width(regions_.width_of(run.first));
    averager_.average(t, centres.data(), count, averages.data(), states.data());
  }
  for (Index k = 0; k < count; ++k)
    if (std::isfinite(averages[k]))
      values[found[k]] = averages[k];
}

} // namespace weir
