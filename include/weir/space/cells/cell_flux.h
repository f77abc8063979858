#pragma once

#include "weir/space/cells/cell_reconstruction.h"
#include "weir/space/cells/oblique_conduction.h"
#include "weir/space/high_order.h"

namespace weir {

/// The high-order fluxes on any cells: Gauss sums over the faces, of their two cells' polynomials.
class CellFlux final : public HighOrderFlux
{
public:
  CellFlux(const Problem& problem, const Scheme& scheme, const CellMesh& mesh,
           SharedStencils& stencils, Coefficients& coefficients, const Preview& preview);

  void evaluate(const Moment& now, Vector& u, Fluxes& fluxes) override;
  double cost() const override;
  Roughness roughness(const Ranges& ranges, Vector& field, const Vector& rates,
                      double front) override;
  Vector values_at_centres(const Moment& now, Vector& u) override;
  std::unique_ptr<PointReader> point_reader() override;

private:
  /// One Gauss point on each of some faces.
  using Conductions = std::vector<std::unique_ptr<ObliqueConduction>>;

  /// With its share of the face for a weight, and a normal of about unit length.
  Element::Sample node_of(Index face, int point) const;
  void lay_face_nodes();
  void lay_cell_nodes();
  VelocityRule deviations() const;
  void fade_between_layers(const Vector& means, FaceVelocities& deviations) const;
  void take(const Vector& at_nodes, int side, int point, const Index* faces, Index count,
            Block& values) const;
  void step_back(const ObliqueConduction& conduction, const Faces& faces, const Index* numbers,
                 int side, Block& u) const;
  void add_inner(const Moment& now, const Run& run, int point, const double* velocity,
                 const Vector& u, double* flux) const;
  void add_on_boundary(Index part, const BoundaryPart::Input& input, const Run& run, int point,
                       const double* deviation, Vector& flux) const;
  void average_source(const Moment& now, Polynomials::Kind kind, const Vector& u, Fluxes& fluxes);

  const CellMesh* mesh_;
  Coefficients* coefficients_;
  bool has_convection_;
  bool has_diffusion_;
  FaceLaw::Flux numerical_flux_;
  int points_; ///< On a face.

  CellReconstruction reconstruction_;
  Polynomials::Nodes face_nodes_;
  std::array<std::vector<std::int32_t>, 2> first_node_; ///< By side and face.
  std::vector<Index> numbers_;                          ///< 0, 1, 2, ...
  Vector shares_;                                       ///< By point and face.
  /// Likewise: the normal velocity, less its mean over the face.
  std::optional<Velocity> deviations_;
  std::vector<Conductions> conductions_; ///< By boundary part, and last for all faces.
  // At the faces' nodes.
  Vector states_;
  Vector values_;
  std::array<Vector, 3> gradient_;
  // By cell: the range of its stencil.
  Vector lowest_;
  Vector highest_;
  // For a source that needs them.
  Polynomials::Nodes cell_nodes_;
  Vector cell_shares_;
  Vector in_cells_;
};

} // namespace weir
