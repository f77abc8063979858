#pragma once

#include "weir/formula/expression.h"
#include "weir/problem/ranges.h"
#include "weir/space/fluxes.h"

namespace weir {

/// The cells' side of the equation: capacity times the change in u is what the fluxes bring.
class Balance
{
public:
  /// Throws if the capacity is not positive. Collective.
  Balance(const Mesh& mesh, const Formula& capacity);

  const Mesh& mesh() const { return *mesh_; }
  /// By slot; 0 outside the owned cells.
  Vector capacities() const;

  /// By slot. See `Storage`.
  void set_capacities(const Vector& capacities);

  /// The change in u that the fluxes cause in the cells of a run.
  void change(const Run& run, const Fluxes& fluxes, double* result) const;
  void change(const Fluxes& fluxes, Vector& result) const;

  /// result = u + factor * change. `result` may be `u`.
  void advance(const Run& run, const Vector& u, double factor, const Fluxes& fluxes,
               Vector& result) const;
  void advance(const Vector& u, double factor, const Fluxes& fluxes, Vector& result) const;

  double inverse_capacity(const Index cell) const
  {
    return inverse_capacity_.empty() ? uniform_[0] : inverse_capacity_[cell];
  }

  /// Divides the values of a run's cells by their capacities.
  void per_capacity(const Run& run, double* values) const;

  /// This rank's integrals of capacity times u, and times |u|.
  std::array<double, 2> local_mass(const Vector& u) const;

  /// Adds a small amount, spread over the cells by their room within the bounds. Collective.
  void add_mass(double amount, const Ranges& ranges, Vector& u) const;

  /// The most that one face's flux changes a cell by. Collective.
  double largest_throughput(const Fluxes& fluxes) const;
  /// The largest sum over a cell's faces of what each carries per volume, whichever way.
  /// Collective.
  double largest_turnover(const Vector& flux) const;

private:
  const double* inverse_capacity(const Run& run) const
  {
    return inverse_capacity_.empty() ? uniform_.data() : &inverse_capacity_[run.first];
  }

  const Mesh* mesh_;
  Vector inverse_capacity_; ///< Empty if uniform.
  Block uniform_{};
};

} // namespace weir
