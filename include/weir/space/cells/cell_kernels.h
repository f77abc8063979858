#pragma once

#include "weir/mesh/cells/cell_mesh.h"
#include "weir/space/cells/shared_stencils.h"
#include "weir/space/kernel_factory.h"

namespace weir {

class CellKernels final : public KernelFactory
{
public:
  explicit CellKernels(const CellMesh& mesh) : KernelFactory(mesh), cells_(&mesh), stencils_(mesh)
  {
  }

  std::vector<BoundaryPatch> sort_boundary(const Problem& problem) const override;
  void lay_laws(const Problem& problem, int gauss_points, const Preview& preview,
                Coefficients& coefficients) const override;
  /// Three keep the order on a cube whose corners coincide.
  int source_points(const int gauss_points) const override { return gauss_points == 1 ? 1 : 3; }
  Scheme linear_scheme() const override { return {Reconstruction::cweno4, Weights::linear}; }
  Scheme adapted(const Scheme scheme, const Problem& /*problem*/, const Ranges& /*ranges*/,
                 Vector& /*u*/) const override
  {
    return scheme;
  }
  std::unique_ptr<HighOrderFlux> make_high_order(const Problem& problem, const Scheme& scheme,
                                                 Coefficients& coefficients,
                                                 const Preview& preview) override;

private:
  const CellMesh* cells_;
  SharedStencils stencils_;
};

} // namespace weir
