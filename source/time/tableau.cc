#include "weir/time/tableau.h"

#include "weir/base/limits.h"

#include <fmt/format.h>

#include <numeric>

namespace weir {
namespace {

/// One more than that of any built-in method. The conditions more than double with each order.
constexpr int highest_order = 9;

/// Loose enough for coefficients typed to nine digits.
constexpr double tolerance = 2e-8;

/// A rooted tree's order condition: the weights times `stage_values` must be 1 / `density`.
struct Condition
{
  int order;
  double density;
  Vector stage_values;
  Index last_branch; ///< Branches are added in order, so that each tree arises once.
};

double product(const Vector& a, const Vector& b)
{
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

/// By increasing order.
std::vector<Condition> order_conditions(const std::vector<Vector>& a)
{
  std::vector<Condition> trees{{1, 1, Vector(a.size(), 1), 0}};
  for (int order = 2; order <= highest_order; ++order)
    for (Index trunk = 0, known = size_of(trees); trunk < known; ++trunk)
      for (Index branch = trees[trunk].last_branch; branch < known; ++branch) {
        if (trees[trunk].order + trees[branch].order != order)
          continue;
        Condition tree{order,
                       trees[trunk].density / trees[trunk].order * order * trees[branch].density,
                       trees[trunk].stage_values, branch};
        for (Index i = 0; i < size_of(a); ++i)
          tree.stage_values[i] *= product(a[i], trees[branch].stage_values);
        trees.push_back(tree);
      }
  return trees;
}

/// The order up to which the weights give `target` / density.
int order_met(const std::vector<Condition>& conditions, const Vector& weights, const double target)
{
  for (const Condition& tree : conditions)
    if (!(std::abs(product(weights, tree.stage_values) * tree.density - target) <=
          tolerance * tree.density / tree.order))
      return tree.order - 1;
  return highest_order;
}

/// Weights that pass as many order conditions as the stages allow, short of the method's order.
/// Gram-Schmidt finds them: the last new direction is orthogonal to all conditions before it.
Vector derived_error_weights(const std::vector<Condition>& conditions, const int order)
{
  std::vector<Vector> basis;
  Vector weights;
  int order_of_weights = 1;
  for (const Condition& tree : conditions) {
    if (tree.order > order)
      break;
    Vector rest = tree.stage_values;
    for (int pass = 0; pass < 2; ++pass)
      for (const Vector& known : basis) {
        const double overlap = product(rest, known) / product(known, known);
        for (Index i = 0; i < size_of(rest); ++i)
          rest[i] -= overlap * known[i];
      }
    if (product(rest, rest) <= 1e-12 * product(tree.stage_values, tree.stage_values))
      continue;
    basis.push_back(rest);
    if (std::exchange(order_of_weights, tree.order) < tree.order) {
      // An embedded method is typically off by a tenth in its first failing condition.
      weights = rest;
      for (double& weight : weights)
        weight *= 0.1 / (tree.density * product(rest, tree.stage_values));
    }
  }
  return weights;
}

bool has_bounded_stages(const std::vector<Vector>& a, const double mu)
{
  // Row by row, Y = mu A X solves (I + mu A) Y = mu A.
  std::vector<Vector> y = a;
  for (Index i = 0; i < size_of(a); ++i) {
    for (Index j = 0; j <= i; ++j) {
      for (Index k = j; k < i; ++k)
        y[i][j] -= a[i][k] * y[k][j];
      y[i][j] *= mu / (1 + mu * a[i][i]);
      if (y[i][j] < -1e-13 * mu)
        return false;
    }
    if (std::accumulate(y[i].begin(), y[i].end(), 0.0) > 1 + 1e-13 * mu)
      return false;
  }
  return true;
}

} // namespace

Tableau::Tableau(std::string method, std::vector<Vector> matrix, Vector weights, Vector errors)
    : name(std::move(method)), a(std::move(matrix)), b(std::move(weights)),
      error_weights(std::move(errors))
{
  for (Index i = 0; i < stages(); ++i) {
    a[i].resize(i + 1);
    c.push_back(std::accumulate(a[i].begin(), a[i].end(), 0.0));
  }
  const std::vector<Condition> conditions = order_conditions(a);
  order = order_met(conditions, b, 1);
  if (error_weights.empty())
    error_weights = derived_error_weights(conditions, std::max(order, 2));
  if (!error_weights.empty())
    embedded_order = std::min(order, order_met(conditions, error_weights, 0));
}

bool Tableau::is_explicit() const
{
  return std::all_of(a.begin(), a.end(), [](const Vector& row) { return row.back() == 0; });
}

Tableau Tableau::with_embedding() const
{
  if (!error_weights.empty())
    return *this;
  // All stages are at one time. Compare the first with the slope at another.
  std::vector<Vector> rows = a;
  Vector weights = b;
  Vector errors(b.size() + 1);
  rows.push_back(c[0] == 0 ? b : Vector{});
  weights.push_back(0);
  errors.front() = 0.5;
  errors.back() = -0.5;
  return {name, rows, weights, errors};
}

std::complex<double> Tableau::amplification(const std::complex<double> z) const
{
  std::vector<std::complex<double>> y;
  for (const Vector& row : a)
    y.push_back(
        (1.0 + z * std::inner_product(y.begin(), y.end(), row.begin(), std::complex<double>())) /
        (1.0 - z * row.back()));
  return 1.0 + z * std::inner_product(y.begin(), y.end(), b.begin(), std::complex<double>());
}

double Tableau::bounded_stage_limit() const
{
  double limit = 0;
  for (int k = -160; k <= 320; ++k) {
    if (!has_bounded_stages(a, std::exp2(k / 16.0)))
      return limit;
    limit = std::exp2(k / 16.0);
  }
  return infinity;
}

Tableau custom_tableau(std::vector<Vector> a, const Vector& b, const Origin& a_origin,
                       const Origin& b_origin)
{
  if (a.empty() || size_of(a) > limits::tableau_stages)
    throw input_error(a_origin,
                      fmt::format("a custom method needs 1 to {} rows here, separated by ';'.",
                                  limits::tableau_stages));
  if (a.size() != b.size())
    throw input_error(b_origin, fmt::format("{} weights for {} stages.", b.size(), a.size()));
  for (Index i = 0; i < size_of(a); ++i) {
    const Vector& row = a[i];
    const auto refuse = [&](const std::string& cause) {
      return input_error(a_origin, fmt::format("row {} {}.", i + 1, cause));
    };
    if (size_of(row) != i + 1 && row.size() != a.size())
      throw refuse(fmt::format("has {} entries; give {} up to the diagonal, or all {}", row.size(),
                               i + 1, a.size()));
    if (std::any_of(row.begin() + i + 1, row.end(), [](const double entry) { return entry != 0; }))
      throw refuse("has an entry above the diagonal, but the method must be diagonally implicit");
    if (row[i] < 0)
      throw refuse("has a negative diagonal entry, whose stage would run diffusion backwards");
  }
  Tableau tableau("custom", std::move(a), b);
  if (tableau.order == 0)
    throw input_error(b_origin, fmt::format("the weights must sum to 1, but sum to {:.12g}.",
                                            std::accumulate(b.begin(), b.end(), 0.0)));
  return tableau;
}

} // namespace weir
