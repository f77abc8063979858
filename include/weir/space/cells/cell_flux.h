#pragma once

#include "weir/space/cells/cell_roughness.h"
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

  /// The normal velocity: its mean over each face, and by point and face what differs from that.
  struct Velocities
  {
    const FaceVelocities& mean;
    const double* deviations; ///< Null if nothing does.
  };

  /// Where the inner fluxes are linear in u and their coefficients last, the stencils, the Gauss
  /// sum and the coefficients are *folded* into one weight for each side and member of a stencil.
  /// That is a third of the bytes of a cubic's weights. The flux is then
  ///
  ///     leaving u[lower] + entering u[upper] + conductance (u[lower] - u[upper])
  ///         + (leaving - entering + conductance) (the two cells' sums for this side)
  struct Folded
  {
    Revision revision;
    FaceVelocities velocity{}; ///< That it is for.
    Polynomials::SideSums sums{};
    Vector results{};
    // By face.
    Vector leaving{};
    Vector entering{};
    Vector conductance{};

    /// By boundary part: whether nothing crosses it. The others need the polynomials of `batches`.
    std::vector<bool> is_shut{};
    std::vector<Index> batches{};
  };

  // In cell_flux_folded.cc.
  void prepare_folding(const Problem& problem);
  void find_factors(const Moment& now, const Velocities& velocities, const Run& run, int point,
                    std::array<Vector, 4>& factors);
  void select_boundary(const Velocities& velocities);
  void fold(const Moment& now, const Velocities& velocities);
  void find_folded_fluxes(const Moment& now, const Vector& u, Vector& flux);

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
  void find_inner_fluxes(const Moment& now, Polynomials::Kind kind, const Velocities& velocities,
                         const Vector& u, Vector& flux);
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
  std::array<std::vector<std::int32_t>, 2> result_of_; ///< By side and face, in `SideSums`.
  std::optional<Folded> folded_;
  std::optional<CellRoughness> roughness_; ///< From the first automatic step on.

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
