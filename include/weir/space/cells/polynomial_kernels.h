#pragma once

#include "weir/base/simd.h"
#include "weir/space/cells/polynomials.h"

namespace weir {

/// The loops of `Polynomials`, for one dimension and degree.
template <int dim, int degree>
struct PolynomialKernels
{
  using Pack = double __attribute__((vector_size(Polynomials::lanes * sizeof(double))));
  using Tables = Polynomials::Tables;
  static constexpr Index lanes = Polynomials::lanes;
  static constexpr Monomials monomials{dim, degree};
  static constexpr int terms = monomials.count;
  using Terms = std::array<Pack, terms>;

  // Not by memcpy, which GCC would split for the narrowest target before it clones a kernel.
  using Loose =
      double __attribute__((vector_size(sizeof(Pack)), aligned(sizeof(double)), may_alias));
  static WEIR_INLINE void load(const double* from, Pack& pack)
  {
    pack = *reinterpret_cast<const Loose*>(from);
  }
  static WEIR_INLINE void load(const float* from, Pack& pack)
  {
    pack = Pack{from[0], from[1], from[2], from[3]};
  }

  static WEIR_INLINE void store(const Pack& pack, double* to)
  {
    *reinterpret_cast<Loose*>(to) = pack;
  }

  static WEIR_INLINE void gather(const double* u, const std::int32_t* slots, Pack& pack)
  {
    pack = Pack{u[slots[0]], u[slots[1]], u[slots[2]], u[slots[3]]};
  }
  /// sum += factor * the batch at `from`
  template <typename Number>
  static WEIR_INLINE void add(const Pack& factor, const Number* from, Pack& sum)
  {
    Pack pack;
    load(from, pack);
    sum += factor * pack;
  }

  /// Sets the constant term so that the mean is the cell's.
  static WEIR_INLINE void finish(const Tables& tables, const Index batch, const Pack& own, Terms& c,
                                 double* coefficients)
  {
    Pack mean{};
#pragma GCC unroll 20
    for (int m = 1; m < terms; ++m)
      add(c[m], &tables.means[(batch * terms + m) * lanes], mean);
    c[0] = own - mean;
#pragma GCC unroll 20
    for (int m = 0; m < terms; ++m)
      store(c[m], coefficients + (batch * terms + m) * lanes);
  }

  /// Whether no member of the batch's stencils differs from its cell by more than `negligible`.
  static WEIR_INLINE bool is_flat(const Tables& tables, const Index batch, const double* u,
                                  const Pack& own, const double negligible)
  {
    for (Index j = tables.first_member[batch]; j < tables.first_member[batch + 1]; ++j)
      for (Index lane = 0; lane < lanes; ++lane)
        if (!(std::abs(u[tables.members[j * lanes + lane]] - own[lane]) <= negligible))
          return false;
    return true;
  }

  static WEIR_INLINE void fit(const Tables& tables, const double* u, const double negligible,
                              const Polynomials::Selection batches, double* coefficients)
  {
    for (Index k = 0; k < (batches != nullptr ? size_of(*batches) : tables.batches); ++k) {
      const Index batch = batches != nullptr ? (*batches)[k] : k;
      Pack own;
      load(u + batch * lanes, own);
      Terms c{};
      // Reading the weights is most of the work, and most of a plume's domain needs none.
      const Index end =
          is_flat(tables, batch, u, own, negligible) ? 0 : tables.first_member[batch + 1];
      for (Index j = tables.first_member[batch]; j < end; ++j) {
        Pack difference;
        gather(u, &tables.members[j * lanes], difference);
        difference -= own;
#pragma GCC unroll 20
        for (int m = 1; m < terms; ++m)
          add(difference, &tables.weights[(j * (terms - 1) + m - 1) * lanes], c[m]);
      }
      finish(tables, batch, own, c, coefficients);
    }
  }

  /// With the linear weights d, the central polynomial is the sum of d[k] P[k] over the planes and
  /// a rest P[0]. The blend has weights in proportion to d (1 + (tau / beta)^2) instead, where beta
  /// sums the squares of the coefficients and tau is the planes' mean distance from the central
  /// beta.
  static WEIR_INLINE void blend(const Tables& tables, const double* u, const double per_smooth,
                                const double* central, double* coefficients)
  {
    const float* table = tables.plane_weights.data();
    for (Index batch = 0; batch < tables.batches; ++batch) {
      Pack own;
      load(u + batch * lanes, own);
      Terms c;

#pragma GCC unroll 20
      for (int m = 1; m < terms; ++m)
        load(central + (batch * terms + m) * lanes, c[m]);
      Pack beta = Pack{} + 1;
#pragma GCC unroll 20
      for (int m = 1; m < terms; ++m)
        beta += per_smooth * c[m] * (per_smooth * c[m]);
      std::array<Pack, 6> differences;
      for (int k = 0; k < tables.sides; ++k) {
        gather(u, &tables.neighbours[(batch * tables.sides + k) * lanes], differences[k]);
        differences[k] -= own;
      }
      // Sums over the planes of d, and of d / beta^2, also times the slopes.
      std::array<Pack, dim> linear{};
      std::array<Pack, dim> smooth{};
      Pack smoothness{};
      Pack tau{};
      for (int p = 0; p < tables.planes; ++p) {
        Pack weight;
        load(table, weight);
        table += lanes;
        std::array<Pack, dim> slope{};
        for (int k = 0; k < tables.sides; ++k)
          for (int d = 0; d < dim; ++d, table += lanes)
            add(differences[k], table, slope[d]);
        Pack own_beta = Pack{} + 1;
        for (int d = 0; d < dim; ++d)
          own_beta += per_smooth * slope[d] * (per_smooth * slope[d]);
        tau += weight * (beta - own_beta) * (beta - own_beta);
        const Pack share = weight / (own_beta * own_beta);
        smoothness += share;
        for (int d = 0; d < dim; ++d) {
          linear[d] += weight * slope[d];
          smooth[d] += share * slope[d];
        }
      }
      tau *= 1 / (1 - tables.central_weight);
      const Pack boost = tau / (beta * beta);
      const Pack norm = 1 / (1 + tables.central_weight * boost + tau * smoothness);
      const Pack kept = norm * (1 + boost);
#pragma GCC unroll 20
      for (int m = 1; m < terms; ++m)
        c[m] *= kept;
      for (int d = 0; d < dim; ++d)
        c[1 + d] += norm * (tau * smooth[d] - boost * linear[d]);
      finish(tables, batch, own, c, coefficients);
    }
  }

  static WEIR_INLINE void evaluate(const Tables& tables, const double* coefficients,
                                   const Polynomials::Nodes& nodes, double* values,
                                   std::array<Vector, 3>* gradient,
                                   const Polynomials::Selection batches)
  {
    for (Index k = 0; k < (batches != nullptr ? size_of(*batches) : tables.batches); ++k)
      for (Index batch = batches != nullptr ? (*batches)[k] : k, node = batch * nodes.count;
           node < (batch + 1) * nodes.count; ++node) {
        const double* c = coefficients + batch * terms * lanes;
        Terms products;
        products[0] = Pack{} + 1;
        for (int d = 0; d < dim; ++d)
          load(&nodes.places[(node * dim + d) * lanes], products[1 + d]);
        Pack value{};
#pragma GCC unroll 20
        for (int m = 0; m < terms; ++m) {
          if (m > dim)
            products[m] =
                products[monomials.lowered[m][monomials.last[m]]] * products[1 + monomials.last[m]];
          add(products[m], c + m * lanes, value);
        }
        store(value, values + node * lanes);
        if (gradient == nullptr)
          continue;
        std::array<Pack, dim> slope{};
#pragma GCC unroll 20
        for (int m = 1; m < terms; ++m)
#pragma GCC unroll 3
          for (int d = 0; d < dim; ++d)
            if (monomials.powers[m][d] > 0)
              add(static_cast<double>(monomials.powers[m][d]) * products[monomials.lowered[m][d]],
                  c + m * lanes, slope[d]);
        for (int d = 0; d < dim; ++d) {
          Pack sum{};
          for (int row = d; row < dim; ++row)
            add(slope[row], &tables.frames[((batch * dim + row) * dim + d) * lanes], sum);
          store(sum, &(*gradient)[d][node * lanes]);
        }
      }
  }

  /// The transpose of `evaluate`: adds what one node's factors make of each coefficient.
  static WEIR_INLINE void add_node(const Tables& tables, const Index batch,
                                   const Polynomials::Nodes& nodes, const Index node,
                                   const std::array<Vector, 4>& factors, Terms& sum)
  {
    Terms products;
    products[0] = Pack{} + 1;
    Pack of_value;
    load(&factors[0][node * lanes], of_value);
    std::array<Pack, dim> of_slope{};
    for (int d = 0; d < dim; ++d) {
      load(&nodes.places[(node * dim + d) * lanes], products[1 + d]);
      Pack of_gradient;
      load(&factors[1 + d][node * lanes], of_gradient);
      for (int row = d; row < dim; ++row)
        add(of_gradient, &tables.frames[((batch * dim + row) * dim + d) * lanes], of_slope[row]);
    }
#pragma GCC unroll 20
    for (int m = 0; m < terms; ++m) {
      if (m > dim)
        products[m] =
            products[monomials.lowered[m][monomials.last[m]]] * products[1 + monomials.last[m]];
      sum[m] += of_value * products[m];
#pragma GCC unroll 3
      for (int d = 0; d < dim; ++d)
        if (monomials.powers[m][d] > 0)
          sum[m] += static_cast<double>(monomials.powers[m][d]) *
                    products[monomials.lowered[m][d]] * of_slope[d];
    }
    for (int k = 0; k < 2 && tables.radial_term != 0; ++k) {
      Pack factor;
      load(&factors[k][node * lanes], factor);
      add(factor, &nodes.radial_excess[k][node * lanes], sum[tables.radial_term]);
    }
  }

  static WEIR_INLINE void fold(const Tables& tables, const Polynomials::Nodes& nodes,
                               const std::array<Vector, 4>& factors, Polynomials::SideSums& sums)
  {
    const Index points = nodes.count / sums.sides;
    for (Index batch = 0; batch < tables.batches; ++batch)
      for (int side = 0; side < sums.sides; ++side) {
        Terms sum{};
        for (Index point = 0; point < points; ++point)
          add_node(tables, batch, nodes, batch * nodes.count + side * points + point, factors, sum);
        for (int m = 1; m < terms; ++m)
          add(-sum[0], &tables.means[(batch * terms + m) * lanes], sum[m]);
        for (Index j = tables.first_member[batch]; j < tables.first_member[batch + 1]; ++j) {
          Pack weight{};
#pragma GCC unroll 20
          for (int m = 1; m < terms; ++m)
            add(sum[m], &tables.weights[(j * (terms - 1) + m - 1) * lanes], weight);
          for (Index lane = 0; lane < lanes; ++lane)
            sums.weights[(j * sums.sides + side) * lanes + lane] = static_cast<float>(weight[lane]);
        }
      }
  }

  template <int sides>
  static WEIR_INLINE void apply(const Tables& tables, const float* weights, const double* u,
                                const double negligible, double* results)
  {
    for (Index batch = 0; batch < tables.batches; ++batch) {
      Pack own;
      load(u + batch * lanes, own);
      std::array<Pack, sides> sums{};
      const Index end =
          is_flat(tables, batch, u, own, negligible) ? 0 : tables.first_member[batch + 1];
      for (Index j = tables.first_member[batch]; j < end; ++j) {
        Pack difference;
        gather(u, &tables.members[j * lanes], difference);
        difference -= own;
#pragma GCC unroll 6
        for (int side = 0; side < sides; ++side)
          add(difference, weights + (j * sides + side) * lanes, sums[side]);
      }
#pragma GCC unroll 6
      for (int side = 0; side < sides; ++side)
        store(sums[side], results + (batch * sides + side) * lanes);
    }
  }
};

} // namespace weir
