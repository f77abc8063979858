#pragma once

#include "weir/app/engine.h"
#include "weir/output/summary.h"
#include "weir/refinement/refiner.h"

namespace weir {

/// What the probes and the wells show at one time.
struct PointRow
{
  double time = 0;
  std::vector<Vector> probes; ///< By quantity, as are the wells.
  std::vector<Vector> wells;
  Vector heads;
};

/// A case on its way through time. It writes nothing. Everything is collective.
class Simulation
{
public:
  explicit Simulation(Case input);

  /// Takes one step, or one iteration towards the steady state.
  StepReport advance();

  /// `running`, `finished` or `steady`.
  Status status() const;

  /// With the error norms, unless `status` says that the run failed.
  Summary summary(Status status);

  /// What may make the result wrong or late, as far as the run has got. Does not communicate.
  std::vector<std::string> warnings() const;

  /// The scheme's fluxes of a quantity at the present state.
  Fluxes present_fluxes(Index number) const;

  /// A quantity at the probes, until the next call.
  const Vector& probe(Index number);
  PointRow present_row();
  /// Those that lay within the last step.
  const std::vector<PointRow>& passed_rows() const { return passed_rows_; }

  Vector head() const;

  /// Has the flow, and all formulas that name species, be those of the present state.
  void show_contents() const;

  /// Just before now, as the data may switch here.
  double time_of_data() const;

  const Case& input() const { return input_; }
  const Schedule& schedule() const { return schedule_; }
  const Progress& progress() const { return progress_; }

  // With levels, these last until the next step.
  const State& state() const { return engine().state; }
  const Mesh& mesh() const { return *state().mesh; }
  Flow& flow() const { return *state().flows[0]; }
  const std::vector<Quantity*>& quantities() const { return state().mixture->quantities(); }
  /// u, or the case's leading species.
  Quantity& quantity() const { return *quantities()[input_.lead()]; }
  Integrator& integrator() { return engine().integrator; }
  const Observer& observer(const Index number) const { return engine().observers[number]; }
  /// Of a quantity after the last step, or at the start.
  const Range& latest_range(const Index number) const { return latest_[number]; }
  const Vector& extents() const { return engine().extents; }
  /// Null unless the run is for the steady state alone.
  const SteadySearch* steady_solver() const { return engine().steady_solver.get(); }

  /// All that one step hands to the next, but for the field.
  void serialise(Archive& archive);

private:
  Engine& engine() const;
  StepReport iterate();
  StepReport take_step();
  std::vector<Outcome> outcomes(bool is_whole);
  void record(const StepReport& report);
  void explain(const Failure& failure, double t) const;
  void check_later_times() const;
  void check_averages();
  Step first_instant() const;

  // In simulation_rows.cc.
  bool has_head_probes() const;
  PointRow row_within(const Step& step, int node);
  void find_passed_rows(const StepReport& report);

  // With levels, in simulation_levels.cc.
  const BoxMesh& box() const { return static_cast<const BoxMesh&>(mesh()); }
  std::vector<Watched> watched_fields(double t);
  Drift drift_of(Quantity& one, double t) const;
  StepReport take_resolved_step(std::optional<Tree>& next);
  void refine_steady_state(const StepReport& report);
  void move_to(const Tree& tree);
  void rebuild(std::unique_ptr<const Mesh> next_mesh, Archive::Entries entries);
  void serialise_levels(Archive& archive);

  Case input_;
  Schedule schedule_;
  Progress progress_;
  std::optional<Refiner> refiner_;
  std::unique_ptr<Engine> engine_;

  LevelHistory levels_;
  std::vector<Range> latest_;
  /// In explicit steps, since it was last seen to fit. In a steady run, how often that has
  /// converged.
  Index mesh_age_ = 0;
  /// Of a change of the mesh. It waits until the step before it has been recorded.
  std::optional<Failure> failure_;
  std::vector<Quantity::Snapshot> before_step_;
  Vector head_;
  std::vector<PointRow> passed_rows_;
  mutable bool is_shown_ = false; ///< Whether nothing has changed since `show_contents`.

  /// By entry with narrow features: whether some rank could not average it.
  std::vector<std::pair<Origin, bool>> unsettled_;
  Vector flags_;
  /// The end time of the run that became steady. A later end makes it run on.
  double steady_until_ = -infinity;
  /// Whether the solution has just grown in next to no time. A formula that overflows then is no
  /// fault of the input's.
  bool is_running_away_ = false;
  bool has_varying_data_ = false;
};

} // namespace weir
