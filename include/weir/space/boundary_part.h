#pragma once

#include "weir/space/face_law.h"
#include "weir/space/fluxes.h"
#include "weir/space/stencil_weights.h"

namespace weir {

struct BoundaryFace
{
  Index slot;
  Index cell;   ///< The active one of its two.
  Index inward; ///< From a cell to the next one away from the face.
  bool is_owned;
  bool is_deep; ///< Whether five cells of one material lie behind it.
};

/// What a boundary face tells the stencils that reach past it.
struct Closure
{
  std::array<double, max_radius - 1> ghosts; ///< From the face outwards.
  double trust;                              ///< 1 on smooth data, 0 at a jump.
};

/// The boundary faces that share a side, a clause and an inward direction.
///
/// A face's flux is Godunov's between the state inside and the data, so that the data act only on
/// waves that enter. At high order, a polynomial through four cells and the boundary condition
/// gives the state, the slope and ghost cells. It fades to first order where the data are rough.
class BoundaryPart
{
public:
  struct Place
  {
    int side;
    int clause;
    int direction;
    int way; ///< +1 if the domain lies above the faces, else -1.
  };

  BoundaryPart(const Mesh& mesh, const Problem& problem, Place place,
               std::vector<BoundaryFace> faces, int gauss_points, const Range& times,
               const States& states);

  const Place& place() const { return place_; }
  const BoundaryClause& clause() const { return clause_; }
  const std::vector<BoundaryFace>& faces() const { return faces_; }
  const Regions& regions() const { return regions_; }
  const RegionFormula& data() const { return data_; }
  void cover_seen_states() { law_.cover_seen_states(); }

  /// The arrays of the part's direction, by slot, at one time.
  struct Input
  {
    double t;
    const Vector& velocity;
    const Vector& u;
  };

  void low_order_flux(const Input& input, Vector& flux) const;
  void linearise(const Input& input, Linearisation& linearisation) const;

  /// By face of this part.
  struct HighOrder
  {
    Vector flux;
    Vector state;
    Vector slope;           ///< Per cell width, along the direction.
    Vector diffusion_trust; ///< See `Conduction::judge`.
    std::vector<Closure> closures;
  };

  /// `per_step` is as for `smoothness`.
  void close(const Input& input, double per_step);
  const HighOrder& high_order() const { return high_order_; }

  /// For a prescribed flux: adds one Gauss point's share, given the states there by slot.
  void add_gauss_point(int point, double weight, double t, const Vector& states);

private:
  struct Contact;
  struct Inside;

  void gather(const Input& input, const Run& run, Contact& contact) const;
  void convect(Contact& contact) const;
  void find_sonic_flux(Contact& contact) const;
  void conduct(const Faces& faces, const Block& a, const Block& b, Block& conductance) const;
  void find_surface(const Contact& contact, const Block& cells, Block& surface) const;
  void judge_diffusion(const Contact& contact, const Inside& inside, double* trust) const;
  void close_run(const Input& input, const Run& run, double per_step);
  void extrapolate(const Input& input, const Run& run, double per_step, Inside& inside) const;

  Place place_;
  BoundaryClause clause_;
  const States* states_;
  double per_width_;
  std::vector<BoundaryFace> faces_;
  Regions regions_;
  FaceLaw law_;
  RegionFormula data_;
  RegionFormula data_slope_;
  HighOrder high_order_;
};

/// Sorts the boundary faces into parts. `interfaces` is as in `Coefficients`.
/// Throws if a face matches no clause.
std::vector<BoundaryPart> find_boundary_parts(const Mesh& mesh, const Problem& problem,
                                              const std::array<std::vector<bool>, 3>& interfaces,
                                              int gauss_points, const Range& times,
                                              const States& states);

} // namespace weir
