#pragma once

#include "weir/reaction/cell_newton.h"
#include "weir/reaction/subgrid_rates.h"

namespace weir {

/// The reactions on the whole mesh, as the stages of a step see them. Everything is collective.
class Kinetics
{
public:
  /// `domain` has the places and times of the run.
  Kinetics(const std::vector<Reaction>& reactions, const std::vector<Quantity*>& species,
           const Cuboid& domain);

  const std::vector<Reaction>& reactions() const { return *reactions_; }
  Mechanism& mechanism() { return *mechanism_; }

  /// After the species' ranges have changed.
  void follow_ranges();

  struct Survey
  {
    double rate = 0;    ///< About the size of the Jacobian's largest eigenvalue.
    bool grows = false; ///< Whether more of some species makes yet more of it.
  };

  /// Before a step from `y`, in which transport changes cells at up to `transport_rate`. It tells
  /// the local bounds how the reactions damp each species. Throws if a rate is not finite.
  Survey survey(double t, const Fields& y, double transport_rate);

  // Each of these two sets the `rates`.
  void evaluate(double t, const Fields& y);
  /// y = known + factor * y', from the guess in `y`. Returns whether all cells succeeded.
  bool solve(const CellNewton::Equation& equation, const Fields& y);

  /// Sets `gains` to the y' that the rates make.
  void find_gains(const Fields& gains) const;

  /// Adds the `SubgridRates` to the rates, and what they make to `gains`.
  void add_subgrid(double t, const Fields& y, const Fields& gains);

  /// Adds to the rates what a small change of y does to them.
  void add_change(double t, const Fields& y, const Fields& change);

  /// Shampine's filter: damps estimated errors as a stage at `y` damps a disturbance.
  void filter(double t, double factor, const Fields& y, const Fields& errors);

  /// By reaction and slot.
  const std::vector<Vector>& rates() const { return rates_; }

  /// The integrals over the mesh of a field for each reaction.
  Vector totals(const std::vector<Vector>& fields) const;

private:
  void require_finite(double t, const Run& run, const std::vector<Block>& rates) const;
  void load_blocks(const Run& run, const Fields& fields);

  const std::vector<Reaction>* reactions_;
  std::vector<Quantity*> species_;
  const Mesh* mesh_;
  Cuboid domain_;
  std::optional<Mechanism> mechanism_;
  CellNewton newton_;
  std::optional<SubgridRates> subgrid_;
  Vector subgrid_weights_; ///< By reaction, in this step.
  std::vector<Vector> rates_;
  std::vector<Block> by_reaction_;
  std::vector<Block> by_species_;
};

} // namespace weir
