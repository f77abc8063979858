#pragma once

#include "weir/solver/anderson.h"
#include "weir/solver/linear_solver.h"
#include "weir/space/low_order.h"

namespace weir {

enum class Jacobian { automatic, low_order, linearized };

struct SolverSettings
{
  Jacobian jacobian = Jacobian::automatic;
  LinearMethod linear_method = LinearMethod::automatic;
  std::optional<double> tolerance;
};

/// Steps times the fastest rate: the longest whose matrix keeps the identity, and with it the mass,
/// and one in which round-off leaves nothing of that.
inline constexpr double longest_step = 1e13;
inline constexpr double endless_step = 1e20;

/// y = known + factor * change(fluxes(t, y))
struct ImplicitEquation
{
  FluxFunction& fluxes;
  double t;
  double factor;
  const Vector& known;

  /// The right side less the left, packed, given the fluxes at `y`.
  void find_residual(const Balance& balance, const Vector& y, const Fluxes& at_y,
                     Vector& residual) const;
};

/// Limits on the largest residual, relative to the range of u.
struct Tolerance
{
  double aim;        ///< The iteration stops here,
  double acceptable; ///< or here once it has become slow,
  double passable;   ///< or here once it has stalled.
  /// Whether the step follows the solution closely, so that its stages lie on a smooth curve.
  bool is_accurate_step = false;
  /// Whether a stage that stalls is worth thousands of iterations more.
  bool persists = false;
};

/// Newton's method with the low-order Jacobian, under Anderson acceleration.
///
/// A matrix serves a whole step, and all later ones if it depends on the step size alone. So no
/// step depends on what an earlier one left here, and a resumed run repeats an unbroken one.
class ImplicitSolver
{
public:
  enum class Purpose {
    stage,     ///< One application of the preconditioner per iteration.
    low_order, ///< Full linear solves, iterates within the bounds, and a residual of round-off.
  };

  ImplicitSolver(Purpose purpose, const SolverSettings& settings, LowOrderFlux& low_order,
                 const States& states);

  void begin_step();

  /// Iterates from the guess in `y`, and leaves the fluxes that go with the result. Returns whether
  /// it converged. Collective.
  bool solve(const ImplicitEquation& equation, const Tolerance& tolerance, Vector& y,
             Fluxes& fluxes);

  Index iterations() const { return iterations_; }

  /// What this step's solves have cost so far, in the units of `FluxFunction::cost`.
  double work() const;

private:
  /// Allocated by the first solve.
  struct Workspace
  {
    explicit Workspace(const Mesh& mesh);

    Linearisation jacobian;
    Anderson anderson;
    Vector by_slot;
    Vector iterate;
    Vector residual;
    Vector correction;
    Vector responses; ///< Of a nonlinear storage, when the matrix was built.
  };

  struct Measure
  {
    double residual;
    double scale;
    double magnitude;
  };

  bool build(const ImplicitEquation& equation, Vector& y, bool at_mean_state);
  Measure measure(const ImplicitEquation& equation, const Vector& y, const Fluxes& fluxes);
  void improve(Vector& y, double scale, double damping);
  bool has_new_freedom(const ImplicitEquation& equation) const;
  bool has_new_responses() const;
  bool is_within(double wanted, double round_off, const Measure& now) const;
  double polish(const ImplicitEquation& equation, Measure current, double aim, Vector& y,
                Fluxes& fluxes);
  void solve_linear(double reduction);

  Purpose purpose_;
  bool is_linearized_;
  LowOrderFlux* low_order_;
  const Mesh* mesh_;
  const States* states_;
  LinearSolver linear_solver_;
  std::optional<Workspace> work_space_;
  double built_factor_ = not_a_number;
  double built_state_ = not_a_number; ///< The mean state, if the matrix is for that.
  Index iterations_ = 0;
  double work_ = 0;
};

} // namespace weir
