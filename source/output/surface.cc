#include "weir/output/surface.h"

#include "weir/base/parallel.h"

namespace weir {

std::vector<Range> surface_ranges(const Mesh& mesh, const std::vector<BoundaryPart>& boundary,
                                  const Index sides, PointReader& reader, const Moment& now,
                                  Vector& u)
{
  std::vector<Range> ranges(sides);
  std::vector<std::pair<int, Index>> points; // the side, and how often the reader adds the value
  for (const BoundaryPart& part : boundary)
    for (const Run& run : part.regions().runs) {
      const bool is_given = part.clause().rule.conducts;
      Block given{};
      if (is_given)
        part.data().mean(now.t, run, given.data());
      for (Index i = run.first; i < run.end(); ++i) {
        const BoundaryFace& face = part.faces()[i];
        if (!face.is_owned || mesh.area(mesh.first_face(part.place().family) + face.slot) == 0)
          continue;
        if (is_given)
          ranges[part.place().side].include(given[i - run.first]);
        else
          points.emplace_back(part.place().side,
                              reader.add_in(face.cell, size_of(points), part.regions().centre(i)));
      }
    }

  // With a spare entry, as a rank without such faces must take part in the reading too.
  Vector values(points.size() + 1);
  reader.read(now, u, values);
  Range allowed = now.ranges.bounds;
  allowed.include(now.ranges.seen);
  for (Index k = 0; k < size_of(points); ++k)
    if (const auto [side, count] = points[k]; count > 0)
      ranges[side].include(allowed.clamp(values[k] / static_cast<double>(count)));
  for (Range& range : ranges)
    range = parallel::hull(range);
  return ranges;
}

} // namespace weir
