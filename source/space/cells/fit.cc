#include "weir/space/cells/fit.h"

#include "weir/base/simd.h"
#include "weir/formula/program.h"

#include <bitset>

namespace weir {
namespace {

/// A stencil to try: whole rings of neighbours, with this many members per unknown at least. Each
/// member's equation is divided by a power of its distance. The sizes of the weights of a face's
/// value may add up to `amplification`; above that, convection has growing modes.
///
/// On lattices of each shape, the first has no growing mode, and an amplification below 2.1. A
/// higher power is more accurate, but lets ripples grow on simplices. The others are for one-sided
/// and uneven stencils, which need more averaging.
struct Trial
{
  Index members;
  std::array<double, 2> powers; ///< For other cells, and for quadrilaterals and hexahedra.
  double amplification;
};
constexpr std::array<Trial, 3> trials{{{2, {2, 4}, 2.4}, {3, {1.5, 2}, 4}, {4, {1, 1}, 4}}};

/// Less is safe where the cells of a stencil differ in volume by more than `graded`, and where a
/// wall cuts off part of the flow through a cell with slanted sides.
constexpr double graded = 4;
constexpr double graded_amplification = 2.5;

/// Where diffusion rules, it damps those modes.
constexpr double diffusive_amplification = 15;

} // namespace

Fitter::Fitter(const CellMesh& mesh, const Expression& capacity, const int degree,
               const std::vector<FaceRole>& roles)
    : mesh_(&mesh), degree_(degree), basis_(mesh, degree), roles_(roles), capacity_(capacity),
      layers_(mesh), last_seen_by_(mesh.size(), -1)
{
  moments_.reserve(mesh.active_count());
  for (Index cell = 0; cell < mesh.active_count(); ++cell)
    moments_.emplace_back(mesh.dimension(), nodes_of(cell, 0));
}

/// Those of a cell, or of the face behind which an inactive slot lies. Valid until the next call.
const std::vector<Moments::Node>& Fitter::nodes_of(const Index slot, const Index face)
{
  const bool is_cell = mesh_->is_active(slot);
  const Element element = is_cell ? mesh_->cell_element(slot) : mesh_->face_element(face);
  nodes_.clear();
  double total = 0;
  for (int q = 0; q < element.node_count(3); ++q) {
    const Element::Sample node = element.node(3, q);
    nodes_.push_back({node.x, node.weight * (is_cell ? capacity_({0, node.x}) : 1)});
    total += nodes_.back().weight;
  }
  for (Moments::Node& node : nodes_)
    node.weight /= total;
  return nodes_;
}

/// Whether the flow along a layer is more than a tenth of what diffusion exchanges across it.
/// Otherwise that damps all ripples, and a fit in x itself keeps linear fields exact.
bool Fitter::is_carried_along(const Index cell) const
{
  double excess = 0;
  for (const Side& side : mesh_->sides(cell))
    excess += 0.5 * roles_[side.face].flow - 0.1 * roles_[side.face].conductance;
  return excess > 0;
}

Monomials::Values Fitter::means_over(const Member& member, const Fit& fit)
{
  // Unrolling moves each point along the normal, by a linear function of its place.
  const Point normal = fit.is_unrolled ? *fit.layer_normal : Point{};
  const auto moved = [&](Point x) {
    x = x + member.shift;
    const Point offset = x - fit.frame.centre;
    return x + (member.height.at(offset) - inner(normal, offset)) * normal;
  };
  std::array<Point, 3> rows = fit.frame.rows;
  for (Point& row : rows)
    row = row + inner(row, normal) * (member.height.slope - normal);
  const auto means_of = [&](const Moments& moments) {
    return moments.means(fit.frame(moved(moments.centroid())), rows);
  };
  Monomials::Values means =
      mesh_->is_active(member.slot)
          ? means_of(moments_[member.slot])
          : means_of({mesh_->dimension(), nodes_of(member.slot, member.face)});
  if (basis_.radial_term() != 0)
    for (const auto& [x, weight] : nodes_of(member.slot, member.face))
      means[basis_.radial_term()] += weight * basis_.radial_excess(fit.frame, moved(x))[0];
  return means;
}

/// Adds a member's neighbours to the last ring.
void Fitter::reach_out(const Index from, const Fit& fit)
{
  const Index cell = members_[0].slot;
  for (const Side& side : mesh_->sides(members_[from].slot)) {
    const Member& parent = members_[from];
    const bool is_cell = mesh_->is_active(side.neighbour);
    Member next{side.neighbour, side.face,
                parent.shift + (side.inward < 0 ? 1 : -1) * mesh_->shift(side.face),
                parent.hops + 1, parent.height};
    // A small periodic mesh holds a cell more than once. Sums of periods are rounded.
    const auto is_same = [&](const Member& other) {
      return other.slot == next.slot &&
             length(other.shift - next.shift) < 0.5 * mesh_->smallest_width();
    };
    if ((is_cell ? roles_[side.face].is_barrier : !roles_[side.face].is_datum) ||
        (std::exchange(last_seen_by_[next.slot], cell) == cell &&
         std::any_of(members_.rbegin(), members_.rend(), is_same)))
      continue;
    if (is_cell && fit.is_unrolled)
      next.height =
          layers_.beyond(parent.height, next.slot,
                         face_centre_from(*mesh_, side) + parent.shift - fit.frame.centre);
    next.row = means_over(next, fit);
    Point place{};
    for (int d = 0; d < mesh_->dimension(); ++d)
      place[d] = next.row[1 + d] - fit.means[1 + d];
    for (int m = 0; m < basis_.monomials().count; ++m)
      next.row[m] -= fit.means[m];
    // Small cells count as further away, or a graded mesh would have lopsided, unstable fits.
    const double stretch = is_cell ? std::sqrt(mesh_->volume(cell) / mesh_->volume(next.slot)) : 1;
    next.distance = weighs_by_hops_ ? next.hops - (is_cell ? 0 : 0.5) : stretch * length(place);
    members_.push_back(next);
  }
}

/// Returns how many members the first rings have that hold `count`, or all that there are. Whole
/// rings leave no tie for round-off to decide.
Index Fitter::grow(const Index count, const Fit& fit)
{
  for (int ring = 1; ring <= mesh_->reach(); ++ring) {
    if (ring == size_of(ring_ends_)) {
      for (Index from = ring > 1 ? ring_ends_[ring - 2] : 0; from < ring_ends_[ring - 1]; ++from)
        if (mesh_->is_active(members_[from].slot))
          reach_out(from, fit);
      ring_ends_.push_back(size_of(members_));
    }
    if (ring_ends_[ring] > count)
      return ring_ends_[ring] - 1;
  }
  return size_of(members_) - 1;
}

/// By Gram and Schmidt's QR factors. A term that the others span on this stencil is a failure,
/// unless it may be dropped, as across a mesh that is one cell thick.
bool Fitter::solve(const Index count, const int terms, const double power, const bool may_drop,
                   Fit& fit)
{
  columns_.assign(count * (terms + 1), 0);
  const auto column = [&](const int m) { return columns_.data() + m * count; };
  double* scale = column(terms);
  for (Index j = 0; j < count; ++j)
    scale[j] = std::pow(members_[j + 1].distance, -power);
  std::array<Monomials::Values, Monomials::most> upper{};
  for (int m = 1; m < terms; ++m) {
    for (Index j = 0; j < count; ++j)
      column(m)[j] = scale[j] * members_[j + 1].row[m];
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
  for (Index j = 0; j < count; ++j)
    fit.members[j] = members_[j + 1].slot;
  fit.weights.assign(count * basis_.monomials().count, 0);
  for (int m = terms - 1; m > 0; --m) {
    double* weights = fit.weights.data() + m * count;
    multiply(count, scale, column(m), weights);
    for (int k = m + 1; k < terms; ++k)
      add_scaled(count, -upper[m][k], fit.weights.data() + k * count, weights);
    assign_scaled(count, 1 / upper[m][m], weights, weights);
  }
  return true;
}

bool Fitter::is_tame(const Index cell, const Fit& fit, double amplification)
{
  Range volumes;
  for (const Index slot : fit.members)
    if (mesh_->is_active(slot))
      volumes.include(mesh_->volume(slot));
  const bool is_first = amplification < graded_amplification;
  const CellSides sides = mesh_->sides(cell);
  const auto cuts_off_flow = [&](const Side& side) { return roles_[side.face].cuts_off_flow; };
  const bool is_cut_off = sides.count < 2 * mesh_->dimension() && !fit.is_unrolled &&
                          std::any_of(sides.begin(), sides.end(), cuts_off_flow);
  if (volumes.upper > graded * volumes.lower || is_cut_off)
    amplification = std::min(amplification, graded_amplification);
  for (const Side& side : sides) {
    const Monomials::Values values = basis_.at(fit.frame, face_centre_from(*mesh_, side));
    const Index count = size_of(fit.members);
    columns_.assign(count, 0);
    for (int m = 1; m < basis_.monomials().count; ++m)
      add_scaled(count, values[m] - fit.means[m], fit.weights.data() + m * count, columns_.data());
    double own = 1;
    double others = 0;
    for (const double weight : columns_) {
      own -= weight;
      others += std::abs(weight);
    }
    // A cell Peclet number below 2.
    const bool diffuses = roles_[side.face].flow < 2 * roles_[side.face].conductance;
    if (!(std::abs(own) + others <=
          (diffuses && !is_first ? diffusive_amplification : amplification)))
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
  fit.frame = layers_.frame(cell);
  fit.layer_normal = layers_.normal(cell);
  const bool is_bent = fit.layer_normal && layers_.is_bent(cell, *fit.layer_normal);
  fit.is_unrolled = is_bent && is_carried_along(cell);
  // In a bent layer, the cell's own frame would put the next cells of that layer far away.
  weighs_by_hops_ = is_bent && !fit.is_unrolled;
  const bool is_cube = mesh_->sides(cell).count == 2 * mesh_->dimension();
  members_.assign(1, {cell, 0, {}, 0, {fit.layer_normal.value_or(Point{}), 0}});
  ring_ends_.assign(1, 1);
  last_seen_by_[cell] = cell;
  fit.means = means_over(members_[0], fit);
  for (int degree = degree_; degree >= 0; --degree) {
    const int terms = Monomials(mesh_->dimension(), degree).count;
    for (const Trial& trial : trials)
      if (solve(grow(trial.members * (terms - 1), fit), terms,
                weighs_by_hops_ ? 1 : trial.powers[is_cube ? 1 : 0], &trial != trials.data(),
                fit) &&
          is_tame(cell, fit, trial.amplification))
        return fit;
  }
  return fit;
}

} // namespace weir
