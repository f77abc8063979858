#pragma once

#include "weir/mesh/cells/cell_list.h"
#include "weir/mesh/files/modflow_grid.h"

namespace weir {

/// Lays the flows between a model's cells on the faces of its mesh, so that each cell of that
/// balances to round-off. It works on the whole mesh, and does not communicate.
class FaceFlows
{
public:
  /// `list` is linked.
  FaceFlows(const ModflowGrid& grid, const CellList& list);

  /// By cell of the mesh: the model's cell, the volume, and that as a share of the model cell's.
  const std::vector<std::int32_t>& owners() const { return owners_; }
  const Vector& volumes() const { return volumes_; }
  const Vector& shares() const { return shares_; }

  /// By face of a cell's cube, and cell: the neighbour, or -1.
  std::array<Vector, 6> neighbours() const;

  /// What enters a cell of the mesh from a package or from its storage.
  struct Supply
  {
    std::int32_t cell;
    double* flow;
  };

  /// From the budget's FLOW-JA-FACE. Returns what leaves through each face, laid out as the
  /// `neighbours`. Throws if the model's cells are far from balancing; `when` says in which step.
  std::array<Vector, 6> outflows(const Vector& by_connection, const std::vector<Supply>& supplies,
                                 const Origin& file, double when) const;

private:
  struct Face
  {
    std::array<std::int32_t, 2> cells;
    std::array<std::int8_t, 2> places;
    std::int32_t
        connection; ///< The first cell's; -1 within one cell of the model, and -2 for none.
    double weight;  ///< Its share of the connection, or else its conductance.
  };

  Vector excesses(const Vector& flows, const std::vector<Supply>& supplies) const;
  void check_balance(const Vector& flows, const std::vector<Supply>& supplies, const Origin& file,
                     double when) const;
  void add_inner_flows(Vector excess, Vector& flows) const;
  void route_excesses(const std::vector<Supply>& supplies, Vector& flows) const;

  const ModflowGrid* grid_;
  std::vector<std::int32_t> owners_;
  Vector volumes_;
  Vector shares_;
  std::vector<Face> faces_;
  std::vector<std::array<std::int32_t, 6>> faces_of_; ///< By cell; -1 for none.
};

} // namespace weir
