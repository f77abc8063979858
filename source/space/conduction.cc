#include "weir/space/conduction.h"

#include "weir/base/simd.h"

namespace weir {

Conduction::Conduction(const Expression& diffusivity, const int direction, const Regions& faces,
                       const Crossings& crossings, const int gauss_points, const Preview& preview)
    : per_width_(crossings.per_width), seams_(crossings.seams),
      formula_(diffusivity, faces, gauss_points), materials_(diffusivity, direction, preview),
      cut_faces_(crossings.path_of ? materials_.cut_faces(faces, crossings.path_of)
                                   : std::vector<Index>()),
      is_uniform_(diffusivity.is_constant()),
      is_flat_(state_derivative(diffusivity).is(0) && separated(diffusivity, on::state))
{
  if (!is_linear())
    on_faces_.emplace(diffusivity, faces);
  if (!cut_faces_.empty())
    lay_nodes(faces, crossings.path_of);
  if (is_uniform_) {
    fixed_.assign(block_size, larger(0, diffusivity->value));
    return;
  }
  if (!diffusivity.depends_only(on::position))
    return;
  Vector fixed(faces.size);
  const Block unused{};
  for (const Run& run : faces.runs)
    between({}, run, unused.data(), unused.data(), &fixed[run.first]);
  fixed_ = std::move(fixed);
  on_nodes_.reset();
  first_node_ = {};
  node_shares_ = {};
}

void Conduction::lay_nodes(const Regions& faces, const std::function<Path(Index)>& path_of)
{
  std::vector<Materials::Node> nodes;
  for (const Index face : cut_faces_) {
    first_node_.push_back(size_of(nodes));
    const Path path = path_of(face);
    for (const Range& half : path)
      materials_.add_nodes(faces.centre(face), half, nodes);
    for (Index k = first_node_.back(); k < size_of(nodes); ++k)
      node_shares_.push_back(nodes[k].length / (path[0].width() + path[1].width()));
  }
  first_node_.push_back(size_of(nodes));
  const Index count = size_of(nodes);
  on_nodes_.emplace(
      formula_.expression(),
      Regions{count, runs_over(count), {}, [nodes](const Index k) { return nodes[k].x; }});
}

void Conduction::at(const Moment& now, const Run& run, const double* u, double* result) const
{
  formula_.mean(now, run, u, result);
  drop_negative(run.count, result);
}

void Conduction::between(const Moment& now, const Run& run, const double* a, const double* b,
                         double* result) const
{
  if (!fixed_.empty()) {
    std::copy_n(&fixed_[is_uniform_ ? 0 : run.first], run.count, result);
    return;
  }
  if (on_faces_)
    (*on_faces_)(now, run, a, b, result);
  else
    formula_.mean(now.t, run, result);
  drop_negative(run.count, result);
  if (on_nodes_)
    in_series(now, run, a, b, result);
}

const double* Conduction::view_between(const Moment& now, const Run& run, const double* a,
                                       const double* b, Block& scratch) const
{
  if (!fixed_.empty())
    return &fixed_[is_uniform_ ? 0 : run.first];
  between(now, run, a, b, scratch.data());
  return scratch.data();
}

const double* Conduction::conductance(const Moment& now, const Run& run, const double* a,
                                      const double* b, Block& scratch) const
{
  assign_scaled(run.count, per_width_(run.first), view_between(now, run, a, b, scratch),
                scratch.data());
  for (auto seam = std::lower_bound(seams_.begin(), seams_.end(), run.first);
       seam != seams_.end() && *seam < run.end(); ++seam)
    scratch[*seam - run.first] /= 1.5; // the widths from one centre to the other
  return scratch.data();
}

/// The resistance of a path is the integral of one over the diffusivity along it.
void Conduction::in_series(const Moment& now, const Run& run, const double* a, const double* b,
                           double* result) const
{
  const auto position = [&](const Index face) {
    return std::lower_bound(cut_faces_.begin(), cut_faces_.end(), face) - cut_faces_.begin();
  };
  const Index first = position(run.first);
  const Index end = position(run.end());
  for (Index cut = first; cut < end; ++cut)
    result[cut_faces_[cut] - run.first] = 0;

  Index cut = first;
  for (Index node = first_node_[first]; node < first_node_[end]; node += block_size) {
    const Index count = std::min(block_size, first_node_[end] - node);
    std::array<Index, block_size> owner;
    std::array<Block, 3> work;
    auto& [from, to, diffusivity] = work;
    for (Index k = 0; k < count; ++k) {
      while (first_node_[cut + 1] <= node + k)
        ++cut;
      owner[k] = cut_faces_[cut] - run.first;
      from[k] = a[owner[k]];
      to[k] = b[owner[k]];
    }
    (*on_nodes_)(now, {node, count, {}}, from.data(), to.data(), diffusivity.data());
    for (Index k = 0; k < count; ++k)
      if (diffusivity[k] <= 0)
        result[owner[k]] = infinity;
      else
        result[owner[k]] += node_shares_[node + k] / diffusivity[k];
  }
  for (cut = first; cut < end; ++cut) {
    double& resistance = result[cut_faces_[cut] - run.first];
    resistance = 1 / resistance;
  }
}

void Conduction::fade_if_unresolved(const Moment& now, const Run& run, const double* low,
                                    const double* high, double* blending) const
{
  if (is_flat_)
    return fade_at_jumps(now.ranges, run.count, low, high, blending);

  // Means over the thirds of the range, which unlike samples change continuously with it.
  Block first;
  Block second;
  Block lowest;
  Block middle;
  Block highest;
  for (Index i = 0; i < run.count; ++i) {
    first[i] = low[i] + (high[i] - low[i]) / 3;
    second[i] = high[i] - (high[i] - low[i]) / 3;
  }
  (*on_faces_)(now, run, low, first.data(), lowest.data());
  (*on_faces_)(now, run, first.data(), second.data(), middle.data());
  (*on_faces_)(now, run, second.data(), high, highest.data());
  // High order while they are within a factor of 2, and low order from a factor of 4 on.
#pragma omp simd
  for (Index i = 0; i < run.count; ++i) {
    // A hump falls by about as much again towards its ends, where it may vanish.
    const double hump = larger(middle[i] - larger(lowest[i], highest[i]), 0);
    const double least = smaller(smaller(lowest[i], middle[i]), highest[i]) - hump;
    const double most = larger(larger(lowest[i], middle[i]), highest[i]);
    const double ramp = least > 0 ? smaller(larger(4 * least / most - 1, 0), 1) : 0;
    blending[i] *= ramp * ramp * (3 - 2 * ramp);
  }
  fade_at_jumps(now.ranges, run.count, low, high, blending);
}

void Conduction::fade_at_jumps(const Ranges& ranges, const Index count, const double* low,
                               const double* high, double* blending) const
{
  if (on_faces_)
    on_faces_->fade_at_jumps(ranges, count, low, high, blending);
}

} // namespace weir
