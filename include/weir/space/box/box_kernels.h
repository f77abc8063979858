#pragma once

#include "weir/mesh/box/box_mesh.h"
#include "weir/space/kernel_factory.h"

namespace weir {

class BoxKernels final : public KernelFactory
{
public:
  explicit BoxKernels(const BoxMesh& mesh) : KernelFactory(mesh), box_(&mesh) {}

  std::vector<BoundaryPatch> sort_boundary(const Problem& problem) const override;
  void lay_laws(const Problem& problem, int gauss_points, const Preview& preview,
                Coefficients& coefficients) const override;
  /// At most three: a cell has their cube in 3D.
  int source_points(const int gauss_points) const override { return std::min(gauss_points, 3); }
  Scheme linear_scheme() const override { return {Reconstruction::weno5, Weights::linear}; }
  Scheme adapted(Scheme scheme, const Problem& problem, const Ranges& ranges,
                 Vector& u) const override;
  std::unique_ptr<HighOrderFlux> make_high_order(const Problem& problem, const Scheme& scheme,
                                                 Coefficients& coefficients,
                                                 const Preview& preview) override;

private:
  const BoxMesh* box_;
};

} // namespace weir
