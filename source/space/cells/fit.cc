#include "weir/space/cells/fit.h"

#include "weir/base/simd.h"
#include "weir/formula/program.h"

#include <bitset>

namespace weir {

namespace {

/// A stencil to try: its members per unknown, and the most that the sizes of the weights of a
/// face's value may add up to. Above these, convection has growing modes.
struct Trial
{
  Index members;
  double amplification;
};
constexpr std::array<Trial, 3> trials{{{2, 2}, {3, 4}, {4, 4}}};
/// Where the cells of a stencil differ in volume by more than `graded`, less is safe.
constexpr double graded = 4;
constexpr double graded_amplification = 2.5;
/// Where diffusion rules, it damps those modes.
constexpr double diffusive_amplification = 15;

} // namespace

Fitter::Fitter(const CellMesh& mesh, const Expression& capacity, const int degree,
               std::vector<FaceRole> roles)
    : mesh_(&mesh), degree_(degree), monomials_(mesh.dimension(), degree), roles_(std::move(roles)),
      nodes_per_cell_(Element{mesh.dimension()}.node_count(3))
{
  const Program density(capacity);
  nodes_.reserve(mesh.active_count() * nodes_per_cell_);
  for (Index cell = 0; cell < mesh.active_count(); ++cell) {
    const Element element = mesh.cell_element(cell);
    double total = 0;
    for (int q = 0; q < nodes_per_cell_; ++q) {
      const Element::Sample node = element.node(3, q);
      nodes_.push_back({node.x, node.weight * density({0, node.x})});
      total += nodes_.back().weight;
    }
    std::for_each(nodes_.end() - nodes_per_cell_, nodes_.end(),
                  [&](Node& node) { node.weight /= total; });
  }
}

/// Gram and Schmidt's method on the coordinates, as functions on the cell.
Frame Fitter::frame_of(const Index cell) const
{
  Frame frame{mesh_->centre(cell)};
  const auto product = [&](const Point& a, const Point& b) {
    double sum = 0;
    for (Index q = cell * nodes_per_cell_; q < (cell + 1) * nodes_per_cell_; ++q)
      sum += nodes_[q].weight * inner(a, nodes_[q].x - frame.centre) *
             inner(b, nodes_[q].x - frame.centre);
    return sum;
  };
  for (int d = 0; d < mesh_->dimension(); ++d) {
    Point& row = frame.rows[d];
    row[d] = 1;
    for (int e = 0; e < d; ++e)
      row = row - product(row, frame.rows[e]) * frame.rows[e];
    row = 1 / std::sqrt(product(row, row)) * row;
  }
  return frame;
}

Monomials::Values Fitter::means_over(const Member& member, const Frame& frame) const
{
  Monomials::Values sums{};
  const auto add_node = [&](const Point& x, const double weight) {
    const Monomials::Values values = monomials_.at(frame(x + member.shift));
    for (int m = 0; m < monomials_.count; ++m)
      sums[m] += weight * values[m];
  };
  if (mesh_->is_active(member.slot)) {
    for (Index q = member.slot * nodes_per_cell_; q < (member.slot + 1) * nodes_per_cell_; ++q)
      add_node(nodes_[q].x, nodes_[q].weight);
    return sums;
  }
  const Element face = mesh_->face_element(member.face);
  for (int q = 0; q < face.node_count(3); ++q)
    add_node(face.node(3, q).x, face.node(3, q).weight);
  for (int m = monomials_.count - 1; m >= 0; --m)
    sums[m] /= sums[0];
  return sums;
}

/// Adds a member's neighbours to the frontier.
void Fitter::reach_out(const Member& from, const Frame& frame)
{
  if (!mesh_->is_active(from.slot) || from.hops == mesh_->reach())
    return;
  for (const Side& side : mesh_->sides(from.slot)) {
    const bool is_cell = mesh_->is_active(side.neighbour);
    const std::pair image(side.neighbour,
                          from.shift + (side.inward < 0 ? 1 : -1) * mesh_->shift(side.face));
    // Sums of periods are rounded.
    const auto is_same = [&](const auto& other) {
      return other.first == image.first &&
             length(other.second - image.second) < 0.5 * mesh_->smallest_width();
    };
    if ((is_cell ? roles_[side.face].is_barrier : !roles_[side.face].is_datum) ||
        std::any_of(seen_.begin(), seen_.end(), is_same))
      continue;
    seen_.push_back(image);
    const Point x =
        (is_cell ? mesh_->centre(side.neighbour) : mesh_->face_centre(side.face)) + image.second;
    // Small cells count as further away, or a graded mesh would have lopsided, unstable stencils.
    const double stretch =
        is_cell ? std::sqrt(mesh_->volume(seen_[0].first) / mesh_->volume(side.neighbour)) : 1;
    frontier_.push_back(
        {side.neighbour, side.face, image.second, from.hops + 1, stretch * length(frame(x))});
  }
}

/// Takes the cell's own neighbours, and then the nearest of the frontier. Ties are kept, so that a
/// symmetric mesh has symmetric stencils.
void Fitter::grow(const Index count, const Fit& fit)
{
  while (!frontier_.empty()) {
    const auto next =
        std::min_element(frontier_.begin(), frontier_.end(), [](const Member& a, const Member& b) {
          return std::pair(a.hops > 1, a.distance) < std::pair(b.hops > 1, b.distance);
        });
    if (size_of(members_) >= count && next->hops > 1 &&
        next->distance > (1 + 1e-6) * members_.back().distance)
      return;
    Member& member = members_.emplace_back(*next);
    frontier_.erase(next);
    member.row = means_over(member, fit.frame);
    for (int m = 0; m < monomials_.count; ++m)
      member.row[m] -= fit.means[m];
    reach_out(member, fit.frame);
  }
}

/// By Gram and Schmidt's QR factors. A term that the others span on this stencil is a failure,
/// unless it may be dropped, as across a mesh that is one cell thick.
bool Fitter::solve(const Index count, const int terms, const bool may_drop, Fit& fit)
{
  columns_.assign(count * (terms + 1), 0);
  const auto column = [&](const int m) { return &columns_[m * count]; };
  double* scale = column(terms);
  for (Index j = 0; j < count; ++j)
    scale[j] = 1 / members_[j].distance;
  std::array<Monomials::Values, Monomials::most> upper{};
  for (int m = 1; m < terms; ++m) {
    for (Index j = 0; j < count; ++j)
      column(m)[j] = scale[j] * members_[j].row[m];
    const double before = dot(count, column(m), column(m)) + dot(count, scale, scale);
    for (int pass = 0; pass < 2; ++pass)
      for (int k = 1; k < m; ++k) {
        const double overlap = dot(count, column(k), column(m));
        add_scaled(count, -overlap, column(k), column(m));
        upper[k][m] += overlap;
      }
    const double left = dot(count, column(m), column(m));
    const bool is_spanned = !(left > 1e-8 * before);
    if (is_spanned && !may_drop)
      return false;
    upper[m][m] = is_spanned ? infinity : std::sqrt(left);
    assign_scaled(count, 1 / upper[m][m], column(m), column(m));
  }
  fit.members.resize(count);
  fit.weights.assign(count, {});
  for (Index j = 0; j < count; ++j) {
    fit.members[j] = members_[j].slot;
    Monomials::Values& weights = fit.weights[j];
    for (int m = terms - 1; m > 0; --m) {
      double sum = scale[j] * column(m)[j];
      for (int k = m + 1; k < terms; ++k)
        sum -= upper[m][k] * weights[k];
      weights[m] = sum / upper[m][m];
    }
  }
  return true;
}

bool Fitter::is_tame(const Index cell, const Fit& fit, double amplification) const
{
  Range volumes;
  for (const Index slot : fit.members)
    if (mesh_->is_active(slot))
      volumes.include(mesh_->volume(slot));
  const bool is_first = amplification < graded_amplification;
  if (volumes.upper > graded * volumes.lower)
    amplification = std::min(amplification, graded_amplification);
  for (const Side& side : mesh_->sides(cell)) {
    const Monomials::Values values = monomials_.at(fit.frame(
        mesh_->face_centre(side.face) - (side.inward > 0 ? 1 : 0) * mesh_->shift(side.face)));
    double own = 1;
    double others = 0;
    for (const Monomials::Values& weights : fit.weights) {
      double weight = 0;
      for (int m = 1; m < monomials_.count; ++m)
        weight += weights[m] * (values[m] - fit.means[m]);
      own -= weight;
      others += std::abs(weight);
    }
    if (!(std::abs(own) + others <=
          (roles_[side.face].convects || is_first ? amplification : diffusive_amplification)))
      return false;
  }
  return true;
}

void Fitter::find_planes(const Index cell, Fit& fit) const
{
  const CellSides sides = mesh_->sides(cell);
  const int dimension = mesh_->dimension();
  for (unsigned choice = 1; choice < 1U << sides.count; ++choice) {
    if (static_cast<int>(std::bitset<6>(choice).count()) != dimension)
      continue;
    std::array<Point, 3> lines{{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};
    std::array<int, 3> chosen{};
    int count = 0;
    for (int k = 0; k < sides.count; ++k)
      for (const Member& member : members_)
        if ((choice >> k & 1) != 0 && member.hops == 1 && member.face == sides.all[k].face &&
            member.slot == sides.all[k].neighbour && mesh_->is_active(member.slot) &&
            count < dimension) {
          for (int d = 0; d < dimension; ++d)
            lines[count][d] = member.row[1 + d];
          chosen[count++] = k;
          break;
        }
    // Neighbours that are nearly in line make no plane.
    const double volume = inner(lines[0], cross(lines[1], lines[2]));
    if (count < dimension ||
        std::abs(volume) < 0.3 * length(lines[0]) * length(lines[1]) * length(lines[2]))
      continue;
    std::array<Point, 6>& plane = fit.planes.emplace_back();
    for (int d = 0; d < dimension; ++d)
      plane[chosen[d]] = 1 / volume * cross(lines[(d + 1) % 3], lines[(d + 2) % 3]);
  }
}

Fit Fitter::operator()(const Index cell)
{
  Fit fit;
  fit.frame = frame_of(cell);
  const Member own{cell, 0, {}, 0, 0};
  fit.means = means_over(own, fit.frame);
  for (int degree = degree_; degree >= 0; --degree) {
    const int terms = Monomials(mesh_->dimension(), degree).count;
    members_.clear();
    frontier_.clear();
    seen_.assign(1, {cell, {}});
    reach_out(own, fit.frame);
    for (const Trial& trial : trials) {
      grow(std::max<Index>(trial.members * (terms - 1), 1), fit);
      if (solve(size_of(members_), terms, &trial != trials.data(), fit) &&
          is_tame(cell, fit, trial.amplification)) {
        find_planes(cell, fit);
        return fit;
      }
    }
  }
  return fit;
}

} // namespace weir
