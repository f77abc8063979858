#include "weir/base/simd.h"
#include "weir/mesh/box/box_mesh.h"

namespace weir {

namespace {

template <int dim, bool has_source>
WEIR_KERNEL void divergence(const Run& run, const double* flux, const Index family_size,
                            const double* source, const Point& area_per_volume,
                            const double* factor, double* __restrict result)
{
  std::array<const double*, dim> lower;
  std::array<const double*, dim> upper;
  for (int d = 0; d < dim; ++d) {
    lower[d] = flux + d * family_size;
    upper[d] = lower[d] + run.stride[d];
  }
  for (Index i = 0; i < run.count; ++i) {
    double gain = area_per_volume[0] * (lower[0][i] - upper[0][i]);
    for (int d = 1; d < dim; ++d)
      gain += area_per_volume[d] * (lower[d][i] - upper[d][i]);
    if constexpr (has_source)
      gain += source[i];
    result[i] = gain * factor[i];
  }
}

} // namespace

void BoxMesh::join_levels()
{
  const std::vector<Partition::Joint>& joints = patches_.partition().joints;
  if (joints.empty())
    return;
  coarse_cells_.assign(size(), not_coarse);
  std::vector<std::pair<Index, Side>> fine_sides; // by six times the coarse cell, plus its side
  for (Index number = 0; number < size_of(joints); ++number) {
    const Patch& patch = patches_.of_joint(number);
    const int side = joints[number].side;
    const int d = side / 2;
    const Index step = side % 2 == 0 ? -patch.layout.stride[d] : patch.layout.stride[d];
    const Grid& fine = grid(patch.level);
    const Box beyond = tree().leaves()[joints[number].fine].cells.beyond(side);
    const Patch* coarse =
        patches_.of_leaf(tree().locate(patch.level, fine.wrapped(beyond.lower)).first);
    const double share =
        (side % 2 == 0 ? -1 : 1) * scales_[patch.level].area_per_volume[d] / (1 << dimension());
    beyond.for_each([&](const Position& position) {
      const Index slot = patch.layout.index(position);
      if (!is_active(slot))
        return;
      const Index face = std::max(slot, slot - step);
      seams_[d].push_back(face);
      coarse_cells_[slot] = foreign;
      if (coarse == nullptr)
        return;
      const Position p = fine.wrapped(position);
      const Index cell = coarse->layout.index({p[0] / 2, p[1] / 2, p[2] / 2});
      coarse_cells_[slot] = static_cast<std::int32_t>(cell);
      fine_sides.push_back({6 * cell + (side ^ 1), {first_face(d) + face, slot - step, share}});
    });
  }
  for (std::vector<Index>& faces : seams_)
    std::sort(faces.begin(), faces.end());
  std::stable_sort(fine_sides.begin(), fine_sides.end(),
                   [](const auto& a, const auto& b) { return a.first < b.first; });

  for (auto next = fine_sides.begin(); next != fine_sides.end();) {
    const Index cell = next->first / 6;
    coarse_cells_[cell] = joined;
    joined_before_.resize(cell / chunk + 1, static_cast<std::int32_t>(joined_.size()));
    joined_.push_back({cell, size_of(joined_sides_)});
    CellSides plain;
    add_plain_sides(cell, plain);
    for (int side = 0; side < plain.count; ++side) {
      const auto first = next;
      for (; next != fine_sides.end() && next->first == 6 * cell + side; ++next)
        joined_sides_.push_back(next->second);
      if (next == first)
        joined_sides_.push_back(plain.all[side]);
    }
  }
  joined_before_.resize(size() / chunk + 1, static_cast<std::int32_t>(joined_.size()));
  joined_.push_back({size(), size_of(joined_sides_)});
}

template <typename Visit>
void BoxMesh::for_each_joined(const Run& run, const Visit& visit) const
{
  if (joined_before_.empty())
    return;
  for (Index k = joined_before_[run.first / chunk]; joined_[k].cell < run.end(); ++k)
    if (joined_[k].cell >= run.first)
      visit(joined_[k].cell - run.first, &joined_sides_[joined_[k].first_side],
            joined_sides_.data() + joined_[k + 1].first_side);
}

/// As if there were no finer cells.
inline void BoxMesh::add_plain_sides(const Index cell, CellSides& result) const
{
  const Patch& patch = patches_.of_slot(cell);
  const std::array<Index, 3>& step = patch.layout.stride;
  const Point& area_per_volume = scales_[patch.level].area_per_volume;
  const std::int32_t* coarse = coarse_cells_.empty() ? nullptr : coarse_cells_.data();
  const auto holder = [coarse](const Index slot) {
    return coarse == nullptr || coarse[slot] < 0 ? slot : coarse[slot];
  };
  const int count = dimension();
  const Index family_size = size();
  Side* side = result.all.data();
  for (int d = 0; d < count; ++d) {
    const Index face = d * family_size + cell;
    *side++ = {face, holder(cell - step[d]), area_per_volume[d]};
    *side++ = {face + step[d], holder(cell + step[d]), -area_per_volume[d]};
  }
  result.count = 2 * count;
}

CellSides BoxMesh::sides(const Index cell) const
{
  CellSides result;
  if (!coarse_cells_.empty() && coarse_cells_[cell] == joined)
    for_each_joined({cell, 1, {}}, [&](Index /*place*/, const Side* first, const Side* end) {
      result.count = static_cast<int>(std::copy(first, end, result.all.data()) - result.all.data());
    });
  else
    add_plain_sides(cell, result);
  return result;
}

Sides BoxMesh::across(const int family, const Run& faces, const Vector& values,
                      std::array<Block, 2>& /*scratch*/) const
{
  return {&values[faces.first - faces.stride[family]], &values[faces.first]};
}

void BoxMesh::find_neighbours(const Run& run, const Vector& values, Neighbours& result) const
{
  result.count = 2 * dimension();
  for (int k = 0; k < result.count; ++k) {
    const Index first = run.first + (k % 2 == 0 ? -1 : 1) * run.stride[k / 2];
    result.values[k] = &values[first];
    if (are_active(first, run.count))
      continue;
    std::copy_n(&values[first], run.count, result.scratch[k].data());
    for (Index i = active_ahead_[first]; i < run.count; i += 1 + active_ahead_[first + i + 1])
      result.scratch[k][i] = values[run.first + i];
    result.values[k] = result.scratch[k].data();
  }
}

void BoxMesh::find_inflows(const Run& run, const Vector& flux, std::array<Block, 6>& inflows) const
{
  for (int k = 0; k < 2 * dimension(); ++k) {
    const int d = k / 2;
    assign_scaled(run.count, (k % 2 == 0 ? 1 : -1) * area_per_volume(d, run.first),
                  &flux[first_face(d) + run.first + k % 2 * run.stride[d]], inflows[k].data());
  }
}

/// A saddle rises between the cells on the edge of the last ring, so that edge must stay clear.
Rings BoxMesh::rings_around() const
{
  return {1.25, 0};
}

void BoxMesh::gain(const Run& run, const Vector& flux, const double* source, const double* factor,
                   double* result) const
{
  static constexpr std::array kernels{divergence<1, false>, divergence<2, false>,
                                      divergence<3, false>, divergence<1, true>,
                                      divergence<2, true>,  divergence<3, true>};
  kernels[dimension() - 1 + (source == nullptr ? 0 : 3)](run, &flux[run.first], size(), source,
                                                         scales_[level(run.first)].area_per_volume,
                                                         factor, result);
  for_each_joined(run, [&](const Index i, const Side* side, const Side* end) {
    double sum = source != nullptr ? source[i] : 0;
    for (; side != end; ++side)
      sum += side->inward * flux[side->face];
    result[i] = factor[i] * sum;
  });
}

void BoxMesh::add_gains_and_losses(const Run& run, const Vector& flux, double* gains,
                                   double* losses) const
{
  std::array<Block, 2> exact;
  for_each_joined(run, [&](const Index i, const Side* side, const Side* end) {
    exact[0][i] = gains[i];
    exact[1][i] = losses[i];
    for (; side != end; ++side) {
      exact[0][i] += larger(side->inward * flux[side->face], 0);
      exact[1][i] += larger(-side->inward * flux[side->face], 0);
    }
  });
  for (int d = 0; d < dimension(); ++d) {
    const double* lower = &flux[first_face(d) + run.first];
    const double share = area_per_volume(d, run.first);
    add_by_sign(run.count, share, lower, gains, losses);
    add_by_sign(run.count, -share, lower + run.stride[d], gains, losses);
  }
  for_each_joined(run, [&](const Index i, const Side* /*first*/, const Side* /*end*/) {
    gains[i] = exact[0][i];
    losses[i] = exact[1][i];
  });
}

void BoxMesh::update_face_halo(Vector& values) const
{
  for (int d = 0; d < dimension(); ++d) {
    // By cell: the mean over its lower and over its upper face.
    std::array<Vector, 2> means{zeros(), zeros()};
    for (const Run& run : cells()) {
      for (const int way : {0, 1})
        std::copy_n(&values[first_face(d) + run.first + way * run.stride[d]], run.count,
                    &means[way][run.first]);
      for_each_joined(run, [&](const Index place, const Side* side, const Side* end) {
        const Index i = run.first + place;
        means[0][i] = means[1][i] = 0;
        for (; side != end; ++side)
          if (side->face >= first_face(d) && side->face < first_face(d + 1))
            means[side->inward > 0 ? 0 : 1][i] +=
                std::abs(side->inward) / area_per_volume(d, i) * values[side->face];
      });
    }
    for (Vector& mean : means)
      update_halo(mean);

    const auto write_halo = [&](const bool is_real) {
      for (const Patch& patch : patches_.all())
        patches_.for_each_halo_part(patch, [&](const Tree::Part& part) {
          if (is_real != (part.leaf >= 0 && tree().leaves()[part.leaf].level == patch.level))
            return;
          for (const int way : {1, 0})
            part.cells.for_each([&](const Position& position) {
              if (const Index slot = patch.layout.index(position);
                  is_active(slot) && position[d] + way < patch.stored.upper[d])
                values[first_face(d) + slot + way * patch.layout.stride[d]] = means[way][slot];
            });
        });
    };
    // The cells that exist on their level have the last word. Among the others, the upper one has.
    write_halo(false);
    for (const int way : {1, 0})
      for (const Run& run : cells())
        std::copy_n(&means[way][run.first], run.count,
                    &values[first_face(d) + run.first + way * run.stride[d]]);
    write_halo(true);
  }
}

} // namespace weir
