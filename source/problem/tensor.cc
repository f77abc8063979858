#include "weir/problem/tensor.h"

#include "weir/formula/functions.h"

#include <algorithm>
#include <fmt/format.h>

namespace weir {

bool Tensor::is_diagonal() const
{
  return std::all_of(crosses.begin(), crosses.end(),
                     [](const Formula& entry) { return entry.expression.is(0); });
}

std::vector<Formula> Tensor::entries() const
{
  return {diagonal[0], diagonal[1], diagonal[2], crosses[0], crosses[1], crosses[2]};
}

bool Tensor::depends(const Dependence variables) const
{
  const auto does = [&](const Formula& entry) { return entry.expression.depends(variables); };
  return std::any_of(diagonal.begin(), diagonal.end(), does) ||
         std::any_of(crosses.begin(), crosses.end(), does);
}

Tensor make_tensor(const std::vector<Formula>& given, const int dimension,
                   std::vector<Requirement>& requirements)
{
  Tensor tensor;
  const Index step = given.size() == 1 ? 0 : size_of(given) == dimension ? 1 : dimension + 1;
  for (int d = 0; d < dimension; ++d)
    tensor.diagonal[d] = given[d * step];
  if (step <= 1)
    return tensor;

  const double slack = 1e-6; // for entries that were typed to a few digits
  const auto require = [&](const Expression& margin, const std::string& violation) {
    requirements.push_back({{margin, given[0].origin}, violation});
  };
  const std::string indefinite = "the tensor has a negative eigenvalue";
  const Tensor& a = tensor;
  for (int d = 0; d < dimension; ++d)
    for (int e = d + 1; e < dimension; ++e) {
      const Expression& mirrored = given[e * dimension + d].expression;
      tensor.crosses[3 - d - e] = given[d * dimension + e];
      if (mirrored != a(d, e))
        require(
            slack * (a(d, d) + a(e, e)) - call("abs", a(d, e) - mirrored),
            fmt::format("the tensor must be symmetric, but its entries {0}{1} and {1}{0} differ",
                        "xyz"[d], "xyz"[e]));
      require((1 + slack) * a(d, d) * a(e, e) - a(d, e) * a(d, e), indefinite);
    }
  if (dimension == 3)
    require((1 + slack) * a(0, 0) * a(1, 1) * a(2, 2) + 2 * a(0, 1) * a(0, 2) * a(1, 2) -
                a(0, 0) * a(1, 2) * a(1, 2) - a(1, 1) * a(0, 2) * a(0, 2) -
                a(2, 2) * a(0, 1) * a(0, 1),
            indefinite);
  return tensor;
}

void add_dispersion(const std::array<Formula, 3>& dispersivity,
                    const std::array<Expression, 3>& velocity, const int dimension, Tensor& tensor)
{
  const auto& [x, y, z] = velocity;
  const Expression per_speed = 1 / call("sqrt", x * x + y * y + z * z + 1e-300);
  const Expression& along = dispersivity[0].expression;
  for (int d = 0; d < dimension; ++d) {
    Expression sum = 0;
    for (int e = 0; e < dimension; ++e) {
      const Expression& across = dispersivity[d == 2 || e == 2 ? 2 : 1].expression;
      sum = sum + (d == e ? along : across) * (velocity[e] * velocity[e]);
      if (e > d && along != across)
        tensor.crosses[3 - d - e].expression =
            tensor(d, e) + (along - across) * velocity[d] * velocity[e] * per_speed;
    }
    tensor.diagonal[d].expression = tensor(d, d) + sum * per_speed;
  }
}

} // namespace weir
