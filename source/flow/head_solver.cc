#include "weir/flow/head_solver.h"

#include "weir/base/parallel.h"
#include "weir/base/simd.h"
#include "weir/limiter/boundary_values.h"
#include "weir/steady/drainage.h"

#include <fmt/format.h>

namespace weir {

namespace {

/// The equation is linear, so that any head serves to sample it.
const Ranges any_head{Range::everything(), {0, 0}};

} // namespace

HeadSolver::HeadSolver(KernelFactory& kernels, Problem problem, const bool is_two_point,
                       const Range& times)
    : mesh_(&kernels.mesh()), problem_(std::move(problem)),
      no_supply_(*mesh_, problem_, times.lower), no_velocity_(problem_, face_averages(*mesh_)),
      coefficients_(kernels, problem_, {*mesh_, problem_.capacity}, no_supply_, no_velocity_,
                    kernels.linear_scheme().gauss_points(), {times}),
      checks_(problem_, coefficients_), low_order_(problem_, coefficients_, any_head),
      equation_(low_order_), system_(equation_, LinearMethod::automatic), newton_(system_)
{
  checks_.check_all({times.lower, any_head});
  if (!is_two_point)
    high_order_ =
        kernels.make_high_order(problem_, kernels.linear_scheme(), coefficients_, {times});
  find_pins(times.lower);
}

void HeadSolver::find_pins(const double t)
{
  Vector head = mesh_->zeros();
  equation_.rate = low_order_.rates({t, any_head}, head).total;
  if (equation_.rate == 0)
    throw input_error(problem_.diffusivity[0].origin,
                      "nothing can flow, as this is 0 on every face.");
  Linearisation jacobian(*mesh_);
  low_order_.linearise({t, any_head}, head, jacobian);
  equation_.held = isolated_cells(*mesh_, jacobian);
  for (const Index cell : undrained_parts(*mesh_, jacobian)) {
    Pin& pin = pins_.emplace_back(Pin{cell, cell < 0 ? Point{} : mesh_->centre(cell)});
    parallel::sum(pin.place.data(), 3);
    if (pin.cell >= 0)
      equation_.held.push_back(pin.cell);
  }
}

void HeadSolver::Equation::evaluate(const Stage& stage, Vector& head, Fluxes& fluxes)
{
  flux->evaluate(stage.now, head, fluxes);
  fluxes.source = supply;
  for (const Index cell : held)
    fluxes.source[cell] -= rate * head[cell];
}

void HeadSolver::Equation::linearise(const Stage& stage, Vector& head, Linearisation& jacobian)
{
  Operator::linearise(stage, head, jacobian);
  for (const Index cell : held)
    jacobian.source[cell] = -rate;
}

/// A constant, and a scale that is no larger than the head's range.
Moment HeadSolver::first_guess(const double t, Vector& head)
{
  Moment now{t, any_head};
  const Range given = parallel::hull(
      BoundaryValues(coefficients_.boundary, coefficients_.source.wells()).averages(t));
  now.ranges.seen = given.empty() ? any_head.seen : given;
  for (const Run& run : mesh_->cells())
    std::fill_n(&head[run.first], run.count, now.ranges.seen.middle());

  Fluxes fluxes = low_order_.make_fluxes();
  Vector change = mesh_->zeros();
  equation_.flux = &low_order_;
  equation_.evaluate({now}, head, fluxes);
  coefficients_.balance.change(fluxes, change);
  now.ranges.least_scale =
      parallel::max(range_of(mesh_->cells(), change).magnitude()) / equation_.rate;
  return now;
}

/// The tolerance is relative to the head's range, which `now` follows.
bool HeadSolver::iterate(FluxFunction& flux, const double tolerance, Moment& now, Vector& head)
{
  equation_.flux = &flux;
  newton_.restart();
  const auto step = [&](const Convergence&) {
    const Vector anchor = head;
    Convergence::Result result =
        newton_.iterate({now, endless_stiffness / equation_.rate, &anchor}, tolerance, head);
    const double scale = now.ranges.scale();
    now.ranges.seen = parallel::hull(range_of(mesh_->cells(), head));
    result.distance *= scale / now.ranges.scale();
    return result;
  };
  // A linear equation takes a few iterations, and more only where GMRES falls short.
  return converge({{tolerance, tolerance, 1e-5}, 30, 30}, step).has_succeeded();
}

void HeadSolver::account(const Fluxes& fluxes, Solution& solution) const
{
  for (const Pin& pin : pins_)
    solution.leaks.push_back(pin.cell < 0 ? 0
                                          : mesh_->volume(pin.cell) * (equation_.supply[pin.cell] -
                                                                       fluxes.source[pin.cell]));
  parallel::sum(solution.leaks.data(), size_of(solution.leaks));

  double sum = coefficients_.balance.local_mass(equation_.supply)[1];
  for (const BoundaryPart& part : coefficients_.boundary)
    for (const BoundaryFace& face : part.faces())
      if (const Index number = mesh_->first_face(part.place().family) + face.slot; face.is_owned)
        sum += mesh_->area(number) * std::abs(fluxes.face[number]);
  solution.throughput = parallel::sum(sum);

  parallel::together([&] {
    for (const Index cell : equation_.held)
      if (solution.head[cell] != 0 &&
          std::none_of(pins_.begin(), pins_.end(),
                       [&](const Pin& pin) { return pin.cell == cell; }) &&
          equation_.rate * mesh_->volume(cell) * std::abs(solution.head[cell]) >
              1e-9 * solution.throughput)
        throw input_error(
            problem_.diffusivity[0].origin,
            fmt::format("the flow has no solution: fluid is added or taken at {}, where this is 0.",
                        describe(mesh_->centre(cell), mesh_->dimension())));
  });
}

HeadSolver::Solution
HeadSolver::solve(const double t, const std::vector<BoundaryCondition>& boundary, Vector supply)
{
  for (BoundaryPart& part : coefficients_.boundary)
    if (const Expression& data = boundary[part.place().side][part.place().clause].data.expression;
        !(data == part.data().expression()))
      part.set_data(data);
  checks_.check_all({t, any_head});
  equation_.supply = std::move(supply);

  Solution solution{mesh_->zeros(), {}, {}};
  Moment now = first_guess(t, solution.head);
  // The low order only gives the high order its start.
  bool has_converged = iterate(low_order_, high_order_ ? 1e-3 : 1e-9, now, solution.head);
  if (high_order_)
    has_converged = iterate(*high_order_, 1e-9, now, solution.head);
  const Vector anchor = solution.head;
  Fluxes fluxes = low_order_.make_fluxes();
  if (!has_converged || !(newton_.balance({now, endless_stiffness / equation_.rate, &anchor},
                                          solution.head, fluxes, 1) <= 1e-4))
    throw run_error("the solve for the head did not converge. Lessen the contrast or the "
                    "anisotropy of Flow/Conductivity, or refine the mesh.");
  account(fluxes, solution);
  solution.velocity = std::move(fluxes.face);
  mesh_->update_face_halo(solution.velocity);
  return solution;
}

} // namespace weir
