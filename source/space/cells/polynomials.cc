#include "weir/space/cells/polynomials.h"

#include "weir/space/cells/polynomial_kernels.h"

namespace weir {

namespace {

using Tables = Polynomials::Tables;

template <int dim, int degree>
WEIR_KERNEL void fit_all(const Tables& tables, const double* u, const double negligible,
                         const Polynomials::Selection batches, double* coefficients)
{
  PolynomialKernels<dim, degree>::fit(tables, u, negligible, batches, coefficients);
}

template <int dim, int degree>
WEIR_KERNEL void blend_all(const Tables& tables, const double* u, const double per_smooth,
                           const double* central, double* coefficients)
{
  PolynomialKernels<dim, degree>::blend(tables, u, per_smooth, central, coefficients);
}

template <int dim, int degree>
WEIR_KERNEL void evaluate_all(const Tables& tables, const double* coefficients,
                              const Polynomials::Nodes& nodes, double* values,
                              std::array<Vector, 3>* gradient, const Polynomials::Selection batches)
{
  PolynomialKernels<dim, degree>::evaluate(tables, coefficients, nodes, values, gradient, batches);
}

template <int dim, int degree>
WEIR_KERNEL void fold_all(const Tables& tables, const Polynomials::Nodes& nodes,
                          const std::array<Vector, 4>& factors, Polynomials::SideSums& sums)
{
  PolynomialKernels<dim, degree>::fold(tables, nodes, factors, sums);
}

/// It depends on neither the dimension nor the degree.
template <int sides>
WEIR_KERNEL void apply_all(const Tables& tables, const float* weights, const double* u,
                           const double negligible, double* results)
{
  PolynomialKernels<1, 1>::apply<sides>(tables, weights, u, negligible, results);
}

struct Kernels
{
  decltype(&fit_all<1, 1>) fit;
  decltype(&blend_all<1, 1>) blend;
  decltype(&evaluate_all<1, 1>) evaluate;
  decltype(&fold_all<1, 1>) fold;
};

template <int dim, int degree>
Kernels kernels_of()
{
  return {fit_all<dim, degree>, blend_all<dim, degree>, evaluate_all<dim, degree>,
          fold_all<dim, degree>};
}

const Kernels& kernels_for(const int dimension, const int degree)
{
  static const std::array all{kernels_of<1, 1>(), kernels_of<1, 2>(), kernels_of<1, 3>(),
                              kernels_of<2, 1>(), kernels_of<2, 2>(), kernels_of<2, 3>(),
                              kernels_of<3, 1>(), kernels_of<3, 2>(), kernels_of<3, 3>()};
  return all[3 * (dimension - 1) + degree - 1];
}

} // namespace

Polynomials::Polynomials(const CellMesh& mesh, const int degree, const double central_weight,
                         Fitter fitter)
    : mesh_(&mesh), degree_(degree), basis_(fitter.basis()), monomials_(basis_.monomials())
{
  tables_.central_weight = central_weight;
  tables_.first_member = {0};
  tables_.radial_term = basis_.radial_term();
  for (Index cell = 0; cell < mesh.near_count() && central_weight < 1; ++cell)
    tables_.sides = std::max(tables_.sides, mesh.sides(cell).count);
  // As many as the cell with the most sides has corners, or ways to choose neighbours.
  tables_.planes = mesh.dimension() == 3 && tables_.sides > 4 ? 8 : tables_.sides;
  // Growing by doubling would take more memory than all else.
  tables_.weights.reserve(4 * (mesh.near_count() + lanes) * (monomials_.count - 1) *
                          (monomials_.count - 1));
  std::array<Fit, lanes> fits;
  mesh.walk_near_cells([&](const Index cell) {
    Fit& fit = fits[cell % lanes] = fitter(cell);
    if (central_weight < 1)
      fitter.find_planes(cell, fit);
    if (fit.layer_normal) {
      layer_normals_.resize(mesh.near_count());
      layer_normals_[cell] = *fit.layer_normal;
    }
    reads_data_.push_back(!std::all_of(fit.members.begin(), fit.members.end(),
                                       [&](const Index slot) { return mesh.is_active(slot); }));
    if ((cell + 1) % lanes == 0 || cell + 1 == mesh.near_count())
      add_batch(mesh, std::exchange(fits, {}));
  });
  coefficients_[0].resize(tables_.means.size());
  coefficients_[1].resize(central_weight < 1 ? tables_.means.size() : 0);
}

void Polynomials::add_batch(const CellMesh& mesh, const std::array<Fit, lanes>& fits)
{
  const Index first = lanes * tables_.batches++;
  const int dimension = mesh.dimension();
  const auto add = [&](auto& table, const auto& entry) {
    for (Index lane = 0; lane < lanes; ++lane)
      table.emplace_back(entry(fits[lane], first + lane));
  };
  Index members = 0;
  for (const Fit& fit : fits)
    members = std::max(members, size_of(fit.members));
  tables_.first_member.push_back(tables_.first_member.back() + members);
  for (Index j = 0; j < members; ++j) {
    add(tables_.members, [&](const Fit& fit, const Index cell) {
      return static_cast<std::int32_t>(j < size_of(fit.members) ? fit.members[j] : cell);
    });
    for (int m = 1; m < monomials_.count; ++m)
      add(tables_.weights, [&](const Fit& fit, Index) {
        return j < size_of(fit.members) ? fit.weights[m * size_of(fit.members) + j] : 0;
      });
  }
  for (int m = 0; m < monomials_.count; ++m)
    add(tables_.means, [&](const Fit& fit, Index) { return fit.means[m]; });
  for (int k = 0; k < dimension * dimension; ++k)
    add(tables_.frames,
        [&](const Fit& fit, Index) { return fit.frame.rows[k / dimension][k % dimension]; });
  for (int k = 0; k < tables_.sides; ++k)
    add(tables_.neighbours, [&](const Fit&, const Index cell) {
      return static_cast<std::int32_t>(cell < mesh.near_count() && k < mesh.sides(cell).count
                                           ? mesh.sides(cell).all[k].neighbour
                                           : cell);
    });
  for (Index p = 0; p < tables_.planes; ++p) {
    add(tables_.plane_weights, [&](const Fit& fit, Index) {
      return p < size_of(fit.planes)
                 ? (1 - tables_.central_weight) /
                       static_cast<double>(std::min<Index>(size_of(fit.planes), tables_.planes))
                 : 0;
    });
    for (int k = 0; k < tables_.sides * dimension; ++k)
      add(tables_.plane_weights, [&](const Fit& fit, Index) {
        return p < size_of(fit.planes) ? fit.planes[p][k / dimension][k % dimension] : 0;
      });
  }
}

void Polynomials::fit(const Vector& u, const double negligible, const Selection batches)
{
  kernels_for(mesh_->dimension(), degree_)
      .fit(tables_, u.data(), negligible, batches, coefficients_[0].data());
}

void Polynomials::fold(const Nodes& nodes, const std::array<Vector, 4>& factors,
                       SideSums& sums) const
{
  sums.weights.resize(tables_.members.size() * sums.sides);
  if (tables_.batches > 0)
    kernels_for(mesh_->dimension(), degree_).fold(tables_, nodes, factors, sums);
}

void Polynomials::apply(const SideSums& sums, const Vector& u, const double negligible,
                        Vector& results) const
{
  static constexpr std::array kernels{apply_all<2>, apply_all<3>, apply_all<4>, apply_all<5>,
                                      apply_all<6>};
  results.resize(tables_.batches * sums.sides * lanes);
  if (tables_.batches > 0)
    kernels.at(sums.sides - 2)(tables_, sums.weights.data(), u.data(), negligible, results.data());
}

void Polynomials::blend(const Vector& u, const double smooth)
{
  // A cell is about the root of 12 wide in its own frame.
  kernels_for(mesh_->dimension(), degree_)
      .blend(tables_, u.data(), std::sqrt(12.0) / smooth, coefficients_[0].data(),
             coefficients_[1].data());
}

void Polynomials::find_ranges(const Vector& u, Vector& lowest, Vector& highest) const
{
  lowest = highest = u;
  for (Index batch = 0; batch < tables_.batches; ++batch)
    for (Index j = tables_.first_member[batch]; j < tables_.first_member[batch + 1]; ++j)
      for (Index lane = 0, cell = batch * lanes; lane < lanes; ++lane, ++cell) {
        const double value = u[tables_.members[j * lanes + lane]];
        lowest[cell] = smaller(lowest[cell], value);
        highest[cell] = larger(highest[cell], value);
      }
}

Frame Polynomials::frame_of(const Index cell) const
{
  const int dimension = mesh_->dimension();
  Frame frame{mesh_->centre(cell)};
  for (int k = 0; k < dimension * dimension; ++k)
    frame.rows[k / dimension][k % dimension] =
        tables_.frames[(cell / lanes * dimension * dimension + k) * lanes + cell % lanes];
  return frame;
}

Polynomials::Nodes Polynomials::make_nodes(const Index count) const
{
  const Index size = tables_.batches * count * lanes;
  const Vector excess(basis_.radial_term() != 0 ? size : 0);
  return {count, Vector(size * mesh_->dimension()), {excess, excess}};
}

void Polynomials::place(const Index cell, const Index node, const Point& x, Nodes& nodes) const
{
  const Point local = frame_of(cell)(x);
  for (int d = 0; d < mesh_->dimension(); ++d)
    nodes.places[((cell / lanes * nodes.count + node) * mesh_->dimension() + d) * lanes +
                 cell % lanes] = local[d];
  for (int k = 0; k < 2 && basis_.radial_term() != 0; ++k)
    nodes.radial_excess[k][nodes.index(cell, node)] = basis_.radial_excess(frame_of(cell), x)[k];
}

void Polynomials::evaluate(const Kind kind, const Nodes& nodes, Vector& values,
                           std::array<Vector, 3>* gradient, const Selection batches) const
{
  values.resize(tables_.batches * nodes.count * lanes);
  for (int d = 0; d < mesh_->dimension() && gradient != nullptr; ++d)
    (*gradient)[d].resize(values.size());
  kernels_for(mesh_->dimension(), degree_)
      .evaluate(tables_, coefficients_[static_cast<int>(kind)].data(), nodes, values.data(),
                gradient, batches);
  for (Index k = 0; k < size_of(nodes.radial_excess[0]); ++k) {
    const Index batch = k / (nodes.count * lanes);
    const double coefficient =
        coefficients_[static_cast<int>(kind)]
                     [(batch * monomials_.count + basis_.radial_term()) * lanes + k % lanes];
    values[k] += coefficient * nodes.radial_excess[0][k];
    if (gradient != nullptr)
      (*gradient)[0][k] += coefficient * nodes.radial_excess[1][k];
  }
}

double Polynomials::value_at(const Kind kind, const Index cell, const Point& x) const
{
  const Monomials::Values products = basis_.at(frame_of(cell), x);
  double value = 0;
  for (int m = 0; m < monomials_.count; ++m)
    value += products[m] *
             coefficients_[static_cast<int>(kind)]
                          [(cell / lanes * monomials_.count + m) * lanes + cell % lanes];
  return value;
}

} // namespace weir
