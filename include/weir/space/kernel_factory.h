#pragma once

#include "weir/space/coefficients.h"
#include "weir/space/high_order.h"

namespace weir {

/// Makes what differs between the kinds of mesh. Nothing above it knows which kind it works on.
class KernelFactory
{
public:
  /// The mesh must outlive it, and all that it makes.
  static std::unique_ptr<KernelFactory> of(const Mesh& mesh);

  KernelFactory(const KernelFactory&) = delete;
  KernelFactory& operator=(const KernelFactory&) = delete;
  virtual ~KernelFactory() = default;

  const Mesh& mesh() const { return *mesh_; }
  /// Throws if a face matches no clause.
  virtual std::vector<BoundaryPatch> sort_boundary(const Problem& problem) const = 0;
  /// Fills in the laws, the interfaces, the boundary's parts and the rule for the rates.
  virtual void lay_laws(const Problem& problem, int gauss_points, const Preview& preview,
                        Coefficients& coefficients) const = 0;
  /// Along each direction of a cell, for a scheme with so many on a face.
  virtual int source_points(int gauss_points) const = 0;
  /// Of high order, and linear.
  virtual Scheme linear_scheme() const = 0;
  /// The scheme, without the work that initial data `u` with jumps would waste. Collective.
  virtual Scheme adapted(Scheme scheme, const Problem& problem, const Ranges& ranges,
                         Vector& u) const = 0;
  /// Collective.
  virtual std::unique_ptr<HighOrderFlux> make_high_order(const Problem& problem,
                                                         const Scheme& scheme,
                                                         Coefficients& coefficients,
                                                         const Preview& preview) = 0;

protected:
  explicit KernelFactory(const Mesh& mesh) : mesh_(&mesh) {}

private:
  const Mesh* mesh_;
};

} // namespace weir
