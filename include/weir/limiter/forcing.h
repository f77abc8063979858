#pragma once

#include "weir/base/step.h"
#include "weir/formula/enclosure.h"
#include "weir/limiter/envelope.h"
#include "weir/space/transport.h"

namespace weir {

/// What may take u beyond the values that its surroundings held, and how far.
///
/// A ceiling is a constant state that nothing passes, so it moves as a constant state would. Where
/// that is known only roughly, it moves further: a ceiling that is too low costs accuracy.
class Forcing
{
public:
  Forcing(const Problem& problem, Transport& transport);

  /// An unlimited step. `before` and `after` are contents, and `values` is u after it.
  struct Attempt
  {
    const Step& step;
    const Ranges& ranges;
    const Vector& before;
    const Vector& after;
    const Vector& values;
    const Fluxes& transfer;
    int rings; ///< How many cells it carries u across.
  };

  /// By slot: the derivative of what reactions make of the quantity by its content, per capacity.
  Vector& reaction_slopes() { return reaction_slopes_; }

  /// Finds what the boundary and the wells bring during a step that ends at `values`. Collective.
  void find_inlets(const Step& step, const Ranges& ranges, const Vector& values);

  /// Widens the envelope by that.
  void let_in(Envelope& envelope) const;

  /// Moves the envelope by the source, the recharge and the flow's divergence. Collective.
  void push(const Attempt& attempt, Envelope& envelope, Vector& scratch);

private:
  /// Over a step, a cell at the state `u` gains `gain`, and `damping` less for each unit more.
  struct Inlet
  {
    Index cell;
    double u;
    Range gain;
    double damping;
  };

  /// A boundary part's data.
  struct Data
  {
    Encloser encloser;
    std::vector<Range> ranges; ///< By face, in the last step.
  };

  static void enclose(const BoundaryPart& part, const Range& times, const Vector& values,
                      Data& data);
  void add_inlets(const BoundaryPart& part, const Data& data, const Moment& end, double duration,
                  const double* velocity, const Vector& values);
  void add_wells(const Range& times, const Vector& values);
  void find_source_rates(const Moment& now, const Run& run, const double* u, double* rates) const;
  void find_source_gains(const Attempt& attempt, Vector& gains) const;
  double reaction_damping(const Step& step, Index cell) const;
  void find_reaction_peaks(const Attempt& attempt, Vector& scratch);
  void push_by_source(const Attempt& attempt, const Run& run, const Vector& gains,
                      Envelope& envelope) const;
  void add_source_variation(const Attempt& attempt, Envelope& envelope, Vector& gains);
  void push_by_divergence(const Attempt& attempt, Envelope& envelope);

  const Problem* problem_;
  const Mesh* mesh_;
  const Storage* storage_;
  const Balance* balance_;
  Coefficients* coefficients_;
  bool has_source_;
  bool reacts_; ///< Whether the source depends on u.
  bool reacts_linearly_;
  bool has_uneven_source_;
  bool has_uneven_flux_;
  bool may_diverge_;
  std::vector<Data> boundary_data_;
  std::vector<std::array<Encloser, 3>> well_data_; ///< The rate, the value and the load.
  std::vector<std::pair<Index, Range>> entering_values_;
  std::vector<Inlet> inlets_;
  Vector slopes_; ///< By slot: of the source's gain.
  Vector reaction_slopes_;
  Vector made_;    ///< By slot: what the other species make of it in a step,
  Envelope peaks_; ///< and how much more that may be within the cell.
  /// By side of a face: the flux at that side's own state.
  std::array<Vector, 2> own_fluxes_;
};

} // namespace weir
