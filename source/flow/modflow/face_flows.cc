#include "weir/flow/modflow/face_flows.h"

#include "weir/base/simd.h"

#include <fmt/format.h>

#include <queue>

namespace weir {

namespace {

constexpr std::int32_t within_cell = -1;
constexpr std::int32_t unconnected = -2;

std::int32_t connection_between(const ModflowGrid& grid, const std::int32_t from,
                                const std::int32_t to)
{
  for (std::int32_t k = grid.first_connection[from] + 1; k < grid.first_connection[from + 1]; ++k)
    if (grid.connections[k] == to)
      return k;
  return unconnected;
}

} // namespace

FaceFlows::FaceFlows(const ModflowGrid& grid, const CellList& list)
    : grid_(&grid), faces_of_(list.cells.size(), {-1, -1, -1, -1, -1, -1})
{
  Vector whole(grid.cell_count());
  std::vector<Point> centres;
  for (Index i = 0; i < size_of(list.cells); ++i) {
    const Element::Sample total = list.element(i).total();
    owners_.push_back(static_cast<std::int32_t>(list.cells[i].label - 1));
    centres.push_back(total.x);
    whole[owners_.back()] += volumes_.emplace_back(list.cells[i].volume_factor * total.weight);
  }
  Vector areas(grid.connections.size());
  for (std::int32_t i = 0; i < size_of(list.cells); ++i) {
    shares_.push_back(volumes_[i] / whole[owners_[i]]);
    for (std::int8_t k = 0; k < 6; ++k) {
      const CellList::Link& link = list.cells[i].links[k];
      if (link.cell < 0 || std::pair(owners_[link.cell], link.cell) < std::pair(owners_[i], i))
        continue;
      const double area = length(list.element(i).face(k).total().normal);
      const std::int32_t connection =
          owners_[i] == owners_[link.cell]
              ? within_cell
              : connection_between(grid, owners_[i], owners_[link.cell]);
      faces_of_[i][k] = faces_of_[link.cell][link.face] = static_cast<std::int32_t>(faces_.size());
      faces_.push_back({{i, link.cell},
                        {k, link.face},
                        connection,
                        connection >= 0 ? area : area / length(centres[link.cell] - centres[i])});
      if (connection >= 0)
        areas[connection] += area;
    }
  }
  for (Face& face : faces_)
    face.weight /= face.connection >= 0 ? areas[face.connection] : 1;
  for (std::int32_t cell = 0; cell < grid.cell_count(); ++cell)
    for (std::int32_t k = grid.first_connection[cell] + 1; k < grid.first_connection[cell + 1]; ++k)
      if (grid.connections[k] > cell && areas[k] == 0)
        throw input_error(
            grid.origin,
            fmt::format(
                "{} is connected to {}, but they share no face. List the same vertices for both.",
                grid.name_of(cell), grid.name_of(grid.connections[k])));
}

std::array<Vector, 6> FaceFlows::neighbours() const
{
  std::array<Vector, 6> all;
  all.fill(Vector(owners_.size(), -1));
  for (const Face& face : faces_)
    for (const int side : {0, 1})
      all[face.places[side]][face.cells[side]] = face.cells[1 - side];
  return all;
}

/// A face's flow runs from its first cell to its second.
Vector FaceFlows::excesses(const Vector& flows, const std::vector<Supply>& supplies) const
{
  Vector excess(owners_.size());
  for (Index k = 0; k < size_of(faces_); ++k) {
    excess[faces_[k].cells[0]] -= flows[k];
    excess[faces_[k].cells[1]] += flows[k];
  }
  for (const Supply& supply : supplies)
    excess[supply.cell] += *supply.flow;
  return excess;
}

/// A solver leaves a small share of the largest flow. A package that was not saved leaves more.
void FaceFlows::check_balance(const Vector& flows, const std::vector<Supply>& supplies,
                              const Origin& file, const double when) const
{
  const Vector excess = excesses(flows, supplies);
  Vector by_cell(grid_->cell_count());
  for (Index i = 0; i < size_of(excess); ++i)
    by_cell[owners_[i]] += excess[i];
  double exchanged = 0;
  for (const Supply& supply : supplies)
    exchanged += std::abs(*supply.flow);
  double missing = 0;
  for (const double own : by_cell)
    missing += std::abs(own);
  const auto worst =
      std::max_element(by_cell.begin(), by_cell.end(),
                       [](const double a, const double b) { return std::abs(a) < std::abs(b); });
  // A model at rest has only its solver's noise, which is no more than 1e-9 of its volume in its
  // time.
  double volume = 0;
  for (const double own : volumes_)
    volume += own;
  if (missing > 0.02 * exchanged && missing * when > 1e-9 * volume)
    throw input_error(file,
                      fmt::format("the flows do not balance at t = {:.8g}: {} has {:.3g} per time "
                                  "left over. Put SAVE_FLOWS into the flow model's name file, "
                                  "so that all packages are saved, and check that it converged.",
                                  when, grid_->name_of(worst - by_cell.begin()), *worst));
}

/// The potential flow between the pieces of each of the model's cells, by conjugate gradients. It
/// takes no more iterations than a cell has pieces.
void FaceFlows::add_inner_flows(Vector excess, Vector& flows) const
{
  std::vector<Index> inner;
  for (Index k = 0; k < size_of(faces_); ++k)
    if (faces_[k].connection == within_cell)
      inner.push_back(k);
  if (inner.empty())
    return;
  const Index count = size_of(excess);
  Vector by_cell(grid_->cell_count());
  for (Index i = 0; i < count; ++i)
    by_cell[owners_[i]] += excess[i];
  for (Index i = 0; i < count; ++i)
    excess[i] -= shares_[i] * by_cell[owners_[i]];

  // Each cell's equations are apart from the others', and get their own step lengths.
  const auto products = [&](const Vector& a, const Vector& b) {
    Vector sums(by_cell.size());
    for (Index i = 0; i < count; ++i)
      sums[owners_[i]] += a[i] * b[i];
    return sums;
  };
  Vector direction = excess;
  const Vector first = products(excess, excess);
  Vector squares = first;
  for (int iteration = 0, open = 1; iteration < 200 && std::exchange(open, 0) > 0; ++iteration) {
    const auto flow_of = [&](const Face& face) {
      return face.weight * (direction[face.cells[0]] - direction[face.cells[1]]);
    };
    Vector lost(count);
    for (const Index k : inner) {
      lost[faces_[k].cells[0]] += flow_of(faces_[k]);
      lost[faces_[k].cells[1]] -= flow_of(faces_[k]);
    }
    Vector lengths = products(direction, lost);
    for (Index cell = 0; cell < size_of(lengths); ++cell) {
      lengths[cell] =
          squares[cell] > 1e-16 * first[cell] ? ratio_or_zero(squares[cell], lengths[cell]) : 0;
      open += lengths[cell] > 0 ? 1 : 0;
    }
    for (const Index k : inner)
      flows[k] += lengths[owners_[faces_[k].cells[0]]] * flow_of(faces_[k]);
    for (Index i = 0; i < count; ++i)
      excess[i] -= lengths[owners_[i]] * lost[i];
    const Vector earlier = std::exchange(squares, products(excess, excess));
    for (Index i = 0; i < count; ++i)
      direction[i] =
          excess[i] + ratio_or_zero(squares[owners_[i]], earlier[owners_[i]]) * direction[i];
  }
}

/// Passes what is left along the tree of the largest flows, which it changes least, until it
/// reaches a supply. Prim's algorithm grows that tree from outside.
void FaceFlows::route_excesses(const std::vector<Supply>& supplies, Vector& flows) const
{
  struct Way
  {
    double size;
    std::int32_t cell;
    std::int32_t face; ///< Or -1 less the number of a supply.
    bool operator<(const Way& other) const
    {
      return std::tie(size, cell, face) < std::tie(other.size, other.cell, other.face);
    }
  };
  std::priority_queue<Way> ways;
  for (std::int32_t k = 0; k < size_of(supplies); ++k)
    if (*supplies[k].flow != 0)
      ways.push({std::abs(*supplies[k].flow), supplies[k].cell, -1 - k});
  std::vector<bool> is_reached(owners_.size());
  std::vector<Way> tree;
  const auto reach = [&](const std::int32_t cell) {
    is_reached[cell] = true;
    for (const std::int32_t k : faces_of_[cell])
      if (k >= 0 && faces_[k].connection != unconnected)
        if (const std::int32_t other = faces_[k].cells[0] + faces_[k].cells[1] - cell;
            !is_reached[other])
          ways.push({std::abs(flows[k]), other, k});
  };
  for (std::int32_t next = 0; next < size_of(owners_);)
    if (!ways.empty()) {
      const Way way = ways.top();
      ways.pop();
      if (!is_reached[way.cell])
        reach(tree.emplace_back(way).cell);
    } else if (is_reached[next]) {
      ++next;
    } else {
      reach(next); // a closed part, whose excesses cancel
    }

  Vector excess = excesses(flows, supplies);
  for (auto way = tree.rbegin(); way != tree.rend(); ++way) {
    if (way->face < 0) {
      *supplies[-1 - way->face].flow -= excess[way->cell];
      continue;
    }
    const Face& face = faces_[way->face];
    flows[way->face] += face.cells[0] == way->cell ? excess[way->cell] : -excess[way->cell];
    excess[face.cells[0] + face.cells[1] - way->cell] += excess[way->cell];
  }
}

std::array<Vector, 6> FaceFlows::outflows(const Vector& by_connection,
                                          const std::vector<Supply>& supplies, const Origin& file,
                                          const double when) const
{
  Vector flows;
  for (const Face& face : faces_)
    flows.push_back(face.connection >= 0 ? -face.weight * by_connection[face.connection] : 0);
  check_balance(flows, supplies, file, when);
  add_inner_flows(excesses(flows, supplies), flows);
  route_excesses(supplies, flows);

  std::array<Vector, 6> all;
  all.fill(Vector(owners_.size()));
  for (Index k = 0; k < size_of(faces_); ++k)
    for (const int side : {0, 1})
      all[faces_[k].places[side]][faces_[k].cells[side]] = side == 0 ? flows[k] : -flows[k];
  return all;
}

} // namespace weir
