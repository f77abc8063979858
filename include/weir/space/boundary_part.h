#pragma once

#include "weir/space/face_law.h"
#include "weir/space/fluxes.h"
#include <map>

namespace weir {

struct BoundaryFace
{
  Index slot; ///< Within its family.
  Index cell; ///< The active one of its two.
  bool is_owned;
};

/// The boundary faces that share a side, a clause, a family and an inward direction.
struct BoundaryPatch
{
  struct Place
  {
    int side;
    int clause;
    int family;
    int way; ///< +1 if the domain lies above the faces, else -1.
  };

  Place place;
  std::vector<BoundaryFace> faces;
};

/// A patch with its `BoundaryRule` at work, face by face and on any kind of mesh.
///
/// The convective flux is Godunov's between the state inside and the data, so that the data act
/// only on waves that enter.
class BoundaryPart
{
public:
  using Place = BoundaryPatch::Place;

  /// `regions` and `law` are on the part's own faces.
  BoundaryPart(const Problem& problem, BoundaryPatch patch, Regions regions, FaceLaw law,
               int data_points);

  const Place& place() const { return place_; }
  const BoundaryClause& clause() const { return clause_; }
  const std::vector<BoundaryFace>& faces() const { return faces_; }
  const Regions& regions() const { return regions_; }
  const FaceLaw& law() const { return law_; }
  const RegionFormula& data() const { return data_; }
  const RegionFormula& data_slope() const { return data_slope_; }
  /// Gives it another formula.
  void set_data(const Expression& data);
  void take_flux_as_monotone(const bool is_monotone) { law_.take_as_monotone(is_monotone); }

  /// The family's velocities and the cells' values, at one time.
  struct Input
  {
    const Moment& now;
    const double* velocity;
    const Vector& u;
  };
  /// `flux` is the family's, which starts at `first_face` of the linearisation.
  void low_order_flux(const Input& input, double* flux) const;
  void linearise(const Input& input, Index first_face, Linearisation& linearisation) const;

  // For the high-order fluxes.
  struct Contact;
  /// Takes the velocity, the cell's value and the data.
  void gather(const Input& input, const Run& run, Contact& contact) const;
  /// Fills in the fluxes and speeds from the states.
  void convect(Contact& contact) const;
  /// The diffusivity between two states, over twice the distance from the cell's centre.
  void conduct(const Faces& faces, const Block& a, const Block& b, Block& conductance) const;
  /// The state on the face at which a prescribed flux is what half a cell carries.
  void find_surface(const Contact& contact, const Block& cells, Block& surface) const;

private:
  void evaluate_data(const Faces& faces, const double* u, double* values) const;
  void find_sonic_flux(Contact& contact) const;

  Place place_;
  BoundaryClause clause_;
  std::vector<BoundaryFace> faces_;
  Regions regions_;
  FaceLaw law_;
  int data_points_;
  RegionFormula data_;
  RegionFormula data_slope_;
};

/// Sorts boundary faces into patches.
class BoundarySorter
{
public:
  explicit BoundarySorter(const Problem& problem);

  /// The clause is still to be found. Throws if the face matches none.
  void add(BoundaryPart::Place place, const Point& centre, const BoundaryFace& face);
  std::vector<BoundaryPatch> patches() const;

private:
  const Problem* problem_;
  std::vector<std::vector<Program>> where_;
  std::map<std::array<int, 4>, std::vector<BoundaryFace>> sorted_;
};

} // namespace weir
