#include "weir/flow/head_solver.h"

#include "weir/base/parallel.h"
#include "weir/base/simd.h"
#include "weir/limiter/boundary_values.h"
#include "weir/steady/drainage.h"

#include <fmt/format.h>

namespace weir {

namespace {

Scheme scheme_for_head(const Problem& problem)
{
  return {problem.is_plain_box ? Reconstruction::weno5 : Reconstruction::cweno4, Weights::linear};
}

} // namespace

HeadSolver::HeadSolver(const Mesh& mesh, Problem problem, const bool is_two_point,
                       const Range& times)
    : mesh_(&mesh), problem_(std::move(problem)), balance_(mesh, {1, {}}),
      no_wells_(mesh, problem_, states_, times.lower), scheme_(scheme_for_head(problem_)),
      coefficients_(mesh, problem_, balance_, no_wells_, {problem_, face_averages(mesh)},
                    scheme_.gauss_points(), states_, times),
      checks_(mesh, problem_, coefficients_, states_),
      low_order_(problem_, balance_, coefficients_),
      newton_(LinearMethod::automatic, low_order_, states_)
{
  checks_.check_all(times.lower);
  if (!is_two_point)
    high_order_ = make_high_order_flux(problem_, scheme_, mesh, coefficients_, states_, times);
  find_pins(times.lower);
}

void HeadSolver::find_pins(const double t)
{
  Vector head = mesh_->zeros();
  rate_ = low_order_.rates(t, head).total;
  if (rate_ == 0)
    throw input_error(problem_.diffusivity[0].origin,
                      "nothing can flow, as this is 0 on every face.");
  Linearisation jacobian(*mesh_);
  low_order_.linearise(t, head, jacobian);
  const std::vector<NumberedCell> cells = mesh_->numbered_cells();
  for (const NumberedCell& cell : cells)
    if (const CellSides sides = mesh_->sides(cell.slot);
        std::all_of(sides.begin(), sides.end(),
                    [&](const Side& side) { return jacobian.given(side) == 0; }))
      held_.push_back(cell.slot);
  for (;;) {
    amend(jacobian);
    const Drainage drainage = find_drainage(*mesh_, jacobian);
    const auto closed = std::find_if(cells.begin(), cells.end(), [&](const NumberedCell& cell) {
      return drainage.drains[cell.slot] == 0;
    });
    const double own = closed == cells.end() ? infinity : static_cast<double>(closed->number);
    const double first = parallel::min(own);
    if (first == infinity)
      return;
    Pin& pin = pins_.emplace_back(own == first ? Pin{closed->slot, mesh_->centre(closed->slot)}
                                               : Pin{-1, {}});
    parallel::sum(pin.place.data(), 3);
    if (pin.cell >= 0)
      held_.push_back(pin.cell);
  }
}

void HeadSolver::evaluate(const double t, Vector& head, Fluxes& fluxes)
{
  fluxes_->evaluate(t, head, fluxes);
  fluxes.source = supply_;
  for (const Index cell : held_)
    fluxes.source[cell] -= rate_ * head[cell];
}

void HeadSolver::amend(Linearisation& jacobian) const
{
  for (const Index cell : held_)
    jacobian.source[cell] = -rate_;
}

/// A constant, and a scale that is no larger than the head's range.
Vector HeadSolver::first_guess(const double t)
{
  states_.seen = parallel::hull(BoundaryValues(coefficients_.boundary, no_wells_).averages(t));
  if (states_.seen.empty())
    states_.seen = {0, 0};
  Vector head(mesh_->size(), 0);
  for (const Run& run : mesh_->cells())
    std::fill_n(&head[run.first], run.count, states_.seen.middle());
  Fluxes fluxes = low_order_.make_fluxes();
  Vector change = mesh_->zeros();
  evaluate(t, head, fluxes);
  balance_.change(fluxes, change);
  states_.least_scale = parallel::max(range_of(mesh_->cells(), change).magnitude()) / rate_;
  return head;
}

/// Returns the distance that is left, relative to the head's range.
double HeadSolver::converge(const double t, Vector& head)
{
  const double tolerance = high_order_ && fluxes_ == &low_order_ ? 1e-3 : 1e-9;
  newton_.restart(false);
  double distance = infinity;
  for (int iteration = 0; iteration < 30; ++iteration) {
    const Vector anchor = head;
    const NewtonKrylov::Iteration result =
        newton_.iterate({*this, t, endless_step / rate_, anchor}, tolerance, infinity, head);
    const double scale = states_.scale();
    states_.seen = parallel::hull(range_of(mesh_->cells(), head));
    distance = result.distance * scale / states_.scale();
    if (!result.has_advanced || distance <= tolerance)
      break;
  }
  return distance;
}

void HeadSolver::account(const Fluxes& fluxes, Solution& solution) const
{

  for (const Pin& pin : pins_)
    solution.leaks.push_back(
        pin.cell < 0 ? 0 : mesh_->volume(pin.cell) * (supply_[pin.cell] - fluxes.source[pin.cell]));
  parallel::sum(solution.leaks.data(), size_of(solution.leaks));

  double sum = balance_.local_mass(supply_)[1];
  for (const BoundaryPart& part : coefficients_.boundary)
    for (const BoundaryFace& face : part.faces())
      if (const Index number = mesh_->first_face(part.place().family) + face.slot; face.is_owned)
        sum += mesh_->area(number) * std::abs(fluxes.face[number]);
  solution.throughput = parallel::sum(sum);

  parallel::together([&] {
    for (const Index cell : held_)
      if (solution.head[cell] != 0 &&
          std::none_of(pins_.begin(), pins_.end(),
                       [&](const Pin& pin) { return pin.cell == cell; }) &&
          rate_ * mesh_->volume(cell) * std::abs(solution.head[cell]) > 1e-9 * solution.throughput)
        throw input_error(
            problem_.diffusivity[0].origin,
            fmt::format("the flow has no solution: fluid is added or taken at {}, where this is 0.",
                        describe(mesh_->centre(cell), mesh_->dimension())));
  });
}

HeadSolver::Solution HeadSolver::solve(const double t, Vector supply)
{
  checks_.check_all(t);
  supply_ = std::move(supply);
  fluxes_ = &low_order_;
  Solution solution{first_guess(t), {}, {}};
  double distance = converge(t, solution.head);
  if (high_order_) {
    fluxes_ = high_order_.get();
    distance = converge(t, solution.head);
  }
  const Vector anchor = solution.head;
  Fluxes fluxes = low_order_.make_fluxes();
  if (!(distance <= 1e-5 &&
        newton_.polish({*this, t, endless_step / rate_, anchor}, solution.head, fluxes, 1) <= 1e-4))
    throw run_error("the solve for the head did not converge. Lessen the contrast or the "
                    "anisotropy of Flow/Conductivity, or refine the mesh.");
  account(fluxes, solution);
  solution.velocity = std::move(fluxes.face);
  mesh_->update_face_halo(solution.velocity);
  return solution;
}

} // namespace weir
