#include "weir/solver/implicit_system.h"

#include "weir/base/parallel.h"
#include "weir/base/simd.h"

namespace weir {

namespace {

/// The cost of an iteration's residual and acceleration.
constexpr double bookkeeping = 3;

} // namespace

ImplicitSystem::ImplicitSystem(Operator& of, const LinearMethod method)
    : operator_(&of), solver_(of.balance(), method), jacobian_(of.mesh()),
      by_slot_(of.mesh().zeros())
{
}

void ImplicitSystem::begin_step(const Ranges& ranges)
{
  const Transport& equation = operator_->low_order();
  if (!(equation.is_linear() || built_state_ == ranges.seen.middle()) ||
      equation.has_varying_coefficients())
    built_factor_ = not_a_number;
  work_ = 0;
}

double ImplicitSystem::work() const
{
  // One matrix always counts, as a resumed run cannot have kept it.
  return work_ > 0 ? (work_ + solver_.costs().set_up) / operator_->cost() : 0;
}

void ImplicitSystem::find_residual(const Stage& stage, const Vector& y, const Fluxes& fluxes,
                                   Vector& residual) const
{
  double* next = residual.data();
  for (const Run& run : mesh().cells()) {
    Block gap;
    add(run.count, &(*stage.known)[run.first], -1, &y[run.first], gap.data());
    operator_->balance().change(run, fluxes, next);
    add(run.count, gap.data(), stage.factor, next, next);
    next += run.count;
  }
}

void ImplicitSystem::evaluate(const Stage& stage, Vector& y, Fluxes& fluxes, Vector& residual)
{
  operator_->evaluate(stage, y, fluxes);
  work_ += operator_->cost();
  find_residual(stage, y, fluxes, residual);
}

double ImplicitSystem::significant_part(const Vector& residual, const double largest,
                                        const double round_off) const
{
  if (largest > round_off * solver_.largest_diagonal())
    return largest;
  double found = 0;
  for (Index i = 0; i < size_of(residual); ++i)
    if (const double size = std::abs(residual[i]); size > round_off * solver_.row_sizes()[i])
      found = larger(found, size);
  return parallel::max(found);
}

bool ImplicitSystem::is_outdated() const
{
  return operator_->has_left(jacobian_, 1 / (solver_.largest_diagonal() + 1));
}

bool ImplicitSystem::build(const Stage& stage, Vector& y)
{
  operator_->linearise(stage, y, jacobian_);
  const bool is_built = solver_.assemble(jacobian_, stage.factor);
  built_factor_ = is_built ? stage.factor : not_a_number;
  built_state_ = not_a_number;
  return is_built;
}

bool ImplicitSystem::build_at_mean(const Stage& stage)
{
  const double mean = stage.now.ranges.seen.middle();
  for (const Run& run : mesh().cells())
    std::fill_n(&by_slot_[run.first], run.count, mean);
  const bool is_built = build(stage, by_slot_);
  // It is not meant to follow the cells.
  jacobian_.responses.clear();
  jacobian_.follows_cells = operator_->is_piecewise();
  built_state_ = jacobian_.follows_cells ? not_a_number : mean;
  return is_built;
}

void ImplicitSystem::count_applications(const int count)
{
  applications_ += count;
  work_ += count * (bookkeeping + solver_.costs().application);
}

void ImplicitSystem::precondition(const double* residual, double* correction)
{
  solver_.precondition(residual, correction);
  count_applications(1);
}

void ImplicitSystem::solve(const Vector& residual, Vector& correction, const double reduction)
{
  count_applications(solver_.solve(residual, correction, reduction).iterations);
}

ImplicitSystem::Balanced ImplicitSystem::balance(const Stage& stage, const double aim, Vector& y,
                                                 Fluxes& fluxes, Vector& residual,
                                                 Vector& correction)
{
  Balanced result{largest_size(residual), 0};
  // Each round must gain a digit, and may be asked for six.
  for (double previous = infinity; result.left > aim && result.left < 0.1 * previous;) {
    if (!is_built_for(stage) && !build(stage, y))
      break;
    solve(residual, correction, std::clamp(0.1 * aim / result.left, 1e-6, 1e-2));
    result.moved += largest_size(correction);
    unpack(mesh(), correction, by_slot_);
    jacobian_.add_change(mesh(), by_slot_, y, fluxes);
    find_residual(stage, y, fluxes, residual);
    previous = std::exchange(result.left, largest_size(residual));
  }
  return result;
}

} // namespace weir
