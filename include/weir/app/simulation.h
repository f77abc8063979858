#pragma once

#include "weir/app/discretisation.h"
#include "weir/output/probes.h"
#include "weir/output/summary.h"
#include "weir/time/pace.h"
#include "weir/time/steady_solver.h"
#include "weir/time/steady_state.h"

namespace weir {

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

  /// Just before now, as the data may switch here.
  double time_of_data() const;

  const Case& input() const { return input_; }
  const Schedule& schedule() const { return schedule_; }
  Discretisation& space() { return space_; }
  Integrator& integrator() { return integrator_; }
  /// Null unless the run is for the steady state alone.
  const SteadySolver* steady_solver() const { return steady_solver_ ? &*steady_solver_ : nullptr; }
  Probes& probes() { return probes_; }
  const Progress& progress() const { return progress_; }
  const Budget& budget() const { return budget_; }

  /// All that one step hands to the next, but for the field.
  void serialise(Archive& archive);

private:
  StepReport iterate();
  Vector present_rates();

  void check_later_times();
  void check_averages();

  Case input_;
  Schedule schedule_;
  Discretisation space_;
  Events events_;
  Stepper stepper_;
  Integrator integrator_;
  SteadyState steady_state_;
  std::optional<SteadySolver> steady_solver_;
  Pace pace_;
  Progress progress_;
  Probes probes_;
  Budget budget_;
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
