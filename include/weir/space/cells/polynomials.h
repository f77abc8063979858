#pragma once

#include "weir/space/cells/fit.h"

namespace weir {

/// A polynomial in each cell that is owned or in the rim: the central one of least squares, and its
/// CWENO blend with planes.
///
/// The tables hold batches of cells side by side, so that one vector instruction serves a batch.
class Polynomials
{
public:
  /// GCC does badly with more than the processor has.
  static constexpr Index lanes = 4;

  /// `central_weight` is that of the blend's linear weights; 1 if there is no blend.
  Polynomials(const CellMesh& mesh, int degree, double central_weight, Fitter fitter);

  enum class Kind { central, blended };
  /// Some batches of cells, or with null all.
  using Selection = const std::vector<Index>*;

  /// `u` has its halo, and its data beyond the boundary. Differences up to `negligible` may count
  /// as none.
  void fit(const Vector& u, double negligible, Selection batches = nullptr);
  /// After `fit`. Slopes below `smooth` per cell count as smooth.
  void blend(const Vector& u, double smooth);
  /// The range of each cell's stencil.
  void find_ranges(const Vector& u, Vector& lowest, Vector& highest) const;
  /// Whether the cell's stencil holds boundary data.
  bool reads_data(const Index cell) const { return reads_data_[cell]; }

  /// Whether a face with this normal lies between the thin layers that the cell is part of.
  bool is_between_layers(const Index cell, const Point& normal) const
  {
    return !layer_normals_.empty() && std::abs(inner(layer_normals_[cell], normal)) > 0.5;
  }

  /// The same number of points in each cell.
  struct Nodes
  {
    Index count = 0;
    Vector places;
    std::array<Vector, 2> radial_excess; ///< See `Basis`. In the order of the results.

    /// Of a node's value in the results.
    Index index(const Index cell, const Index node) const
    {
      return (cell / lanes * count + node) * lanes + cell % lanes;
    }
  };
  Nodes make_nodes(Index count) const;
  void place(Index cell, Index node, const Point& x, Nodes& nodes) const;
  void evaluate(Kind kind, const Nodes& nodes, Vector& values,
                std::array<Vector, 3>* gradient = nullptr, Selection batches = nullptr) const;

  /// For each side of each cell, a sum over its nodes of the central polynomial and its gradient,
  /// less that of the cell's average.
  struct SideSums
  {
    int sides = 0;
    std::vector<float> weights; ///< By member of the stencil, and side.
  };

  /// `factors` are by node: of the value, and of the gradient's components.
  void fold(const Nodes& nodes, const std::array<Vector, 4>& factors, SideSums& sums) const;

  /// The results are by batch and side. The rest is as for `fit`.
  void apply(const SideSums& sums, const Vector& u, double negligible, Vector& results) const;

  double value_at(Kind kind, Index cell, const Point& x) const;

  /// What the kernels read. Each entry is a whole batch.
  struct Tables
  {
    Index batches = 0;
    int sides = 0;
    int planes = 0;
    int radial_term = 0; ///< See `Basis`.
    double central_weight = 0;
    std::vector<Index> first_member; ///< By batch, and one more.
    std::vector<std::int32_t> members;
    /// By member and term. Reading them is most of the work, and their rounding only adds 1e-7 of
    /// the differences between neighbours.
    std::vector<float> weights;
    Vector means;                         ///< By batch and term.
    Vector frames;                        ///< By batch, row and direction.
    std::vector<std::int32_t> neighbours; ///< By batch and side.
    std::vector<float>
        plane_weights; ///< By batch and plane: its linear weight, then by side and direction.
  };

private:
  void add_batch(const CellMesh& mesh, const std::array<Fit, lanes>& fits);
  Frame frame_of(Index cell) const;

  const CellMesh* mesh_;
  int degree_;
  Basis basis_;
  Monomials monomials_;
  Tables tables_;
  std::vector<bool> reads_data_;
  std::vector<Point> layer_normals_;   ///< Empty if the mesh has no layers.
  std::array<Vector, 2> coefficients_; ///< By kind; then by batch and term.
};

} // namespace weir
