#include "weir/mesh/cells/delaunay.h"

#include <cstdio>
#include <libqhull_r/qhull_ra.h>
#include <memory>

namespace weir {

namespace {

class Qhull
{
public:
  Qhull() { qh_zero(&state, messages.get()); }
  ~Qhull()
  {
    int unused = 0;
    qh_freeqhull(&state, False);
    qh_memfreeshort(&state, &unused, &unused);
  }
  Qhull(const Qhull&) = delete;
  Qhull& operator=(const Qhull&) = delete;

  std::unique_ptr<std::FILE, int (*)(std::FILE*)> messages{std::fopen("/dev/null", "w"),
                                                           std::fclose};
  qhT state{};
};

} // namespace

void triangulate(CellList& list)
{
  std::array<Range, 3> hull;
  for (const Point& x : list.points)
    for (int d = 0; d < 3; ++d)
      hull[d].include(x[d]);
  Vector scaled;
  double volume = 1;
  for (int d = 0; d < list.dimension; ++d)
    volume *= hull[d].width();
  for (const Point& x : list.points)
    for (int d = 0; d < list.dimension && volume > 0; ++d)
      scaled.push_back((x[d] - hull[d].middle()) / hull[d].width());

  // The manual's options for simplices from points that may share a sphere.
  Qhull qhull;
  std::string options = "qhull d Qt Qbb Qc Qz Q12";
  const int count = static_cast<int>(list.points.size());
  const bool has_succeeded =
      volume > 0 && qh_new_qhull(&qhull.state, list.dimension, count, scaled.data(), False,
                                 options.data(), nullptr, qhull.messages.get()) == 0;
  for (facetT* facet = qhull.state.facet_list; has_succeeded && facet->next != nullptr;
       facet = facet->next) {
    std::vector<std::int32_t> corners;
    for (int k = 0; k <= list.dimension; ++k)
      corners.push_back(
          qh_pointid(&qhull.state, static_cast<vertexT*>(SETelem_(facet->vertices, k))->point));
    if (facet->upperdelaunay != 0 ||
        std::any_of(corners.begin(), corners.end(),
                    [&](const int corner) { return corner < 0 || corner >= count; }))
      continue;
    list.cells.push_back({cube_corners(list.dimension, corners), size_of(list.cells)});
    if (!(list.element(size_of(list.cells) - 1).at({}).weight > 1e-12 * volume / count))
      list.cells.pop_back();
  }
  if (list.cells.empty())
    throw input_error(list.origin,
                      list.dimension == 2
                          ? "the points with a value lie on one line, or are fewer than three."
                          : "the points with a value lie in one plane, or are fewer than four.");
}

} // namespace weir
