#include "weir/space/cells/cell_roughness.h"

#include "weir/base/simd.h"

namespace weir {

CellRoughness::CellRoughness(const CellMesh& mesh, const Polynomials& polynomials,
                             const Polynomials::Nodes& nodes, const int points,
                             const std::array<std::vector<std::int32_t>, 2>& result_of,
                             const std::vector<bool>& is_cut)
    : dimension_(mesh.dimension()), sums_{static_cast<int>(nodes.count / points), {}}
{
  std::array<Vector, 4> factors;
  std::fill_n(factors.begin(), 1 + dimension_, Vector(nodes.places.size() / dimension_));
  for (Index node = 0; node < size_of(factors[0]); ++node)
    factors[0][node] = node / Polynomials::lanes % points == 0 ? 1 : 0;
  polynomials.fold(nodes, factors, sums_);

  for (Index cell = 0; cell < mesh.owned_count(); ++cell) {
    const CellSides sides = mesh.sides(cell);
    for (const Side& side : sides)
      if (const int own = side.inward > 0 ? 1 : 0;
          mesh.is_active(side.neighbour) && !polynomials.reads_data(cell) &&
          !polynomials.reads_data(side.neighbour) && !is_cut[side.face])
        jumps_.push_back({static_cast<std::int32_t>(side.neighbour),
                          {result_of[own][side.face], result_of[1 - own][side.face]},
                          1 / static_cast<float>(sides.count)});
    ends_.push_back(static_cast<std::int32_t>(jumps_.size()));
  }
}

Roughness CellRoughness::operator()(CellReconstruction& reconstruction, const Ranges& ranges,
                                    Vector& field, const Vector& rates, const double front)
{
  const std::vector<Index> no_batches;
  reconstruction.fit({not_a_number, ranges}, field, &no_batches);
  reconstruction.apply(sums_, ranges, results_);
  Roughness found;
  for (Index cell = 0, k = 0; cell < size_of(ends_); ++cell) {
    double rough = 0;
    for (; k < ends_[cell]; ++k) {
      const auto& [neighbour, results, weight] = jumps_[k];
      rough += weight * std::abs(field[cell] - field[neighbour] + results_[results[0]] -
                                 results_[results[1]]);
    }
    found = {found.sum + dimension_ * rough,
             larger(found.rate_at_fronts, rough > front ? rates[cell] : 0)};
  }
  return found;
}

} // namespace weir
