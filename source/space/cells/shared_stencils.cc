#include "weir/space/cells/shared_stencils.h"

#include "weir/base/parallel.h"

namespace weir {

namespace {

bool are_equal(const SharedStencils::Recipe& a, const SharedStencils::Recipe& b)
{
  const auto parts = [](const FaceRole& role) {
    return std::tie(role.is_barrier, role.is_datum, role.cuts_off_flow, role.flow,
                    role.conductance);
  };
  return a.degree == b.degree && a.central_weight == b.central_weight && a.capacity == b.capacity &&
         std::equal(a.roles.begin(), a.roles.end(), b.roles.begin(),
                    [&](const FaceRole& x, const FaceRole& y) { return parts(x) == parts(y); });
}

} // namespace

std::shared_ptr<Polynomials> SharedStencils::operator()(Recipe recipe)
{
  // Only how the capacity varies within a cell matters.
  if (recipe.capacity.is_constant())
    recipe.capacity = 1;
  for (const auto& [known, polynomials] : known_)
    if (!parallel::any(!are_equal(known, recipe)))
      return polynomials;
  auto polynomials =
      std::make_shared<Polynomials>(*mesh_, recipe.degree, recipe.central_weight,
                                    Fitter(*mesh_, recipe.capacity, recipe.degree, recipe.roles));
  return known_.emplace_back(std::move(recipe), std::move(polynomials)).second;
}

} // namespace weir
