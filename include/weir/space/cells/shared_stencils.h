#pragma once

#include "weir/space/cells/polynomials.h"

namespace weir {

/// Fits the stencils of a mesh once for all quantities that need the same. Each fits its own values
/// right before it reads them, so they can share the polynomials as well.
class SharedStencils
{
public:
  /// All that the stencils depend on, besides the mesh. See `Fitter` and `Polynomials`.
  struct Recipe
  {
    int degree;
    double central_weight;
    Expression capacity;
    std::vector<FaceRole> roles;
  };

  explicit SharedStencils(const CellMesh& mesh) : mesh_(&mesh) {}

  /// Collective.
  std::shared_ptr<Polynomials> operator()(Recipe recipe);

private:
  const CellMesh* mesh_;
  std::vector<std::pair<Recipe, std::shared_ptr<Polynomials>>> known_;
};

} // namespace weir
