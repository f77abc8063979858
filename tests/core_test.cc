#include "support.h"

#include "weir/app/meshing.h"
#include "weir/solver/anderson.h"

namespace weir::testing {

namespace {

/// The final fields of some cases' quantities, which share one mesh, one flow and their steps.
std::vector<Vector> advance_together(const std::vector<Case>& cases, Index& steps)
{
  const Case& first = cases[0];
  const Schedule schedule(first.time.span, {}, 0, {}, 0);
  const Step start = schedule.step(0, 1e-100);
  std::optional<Refiner> no_levels;
  const std::unique_ptr<const Mesh> mesh = make_mesh(first, start, no_levels);
  const std::unique_ptr<KernelFactory> kernels = KernelFactory::of(*mesh);
  Flow flow(*kernels, first.problem(), times_of(first, start), 0, {});
  std::vector<std::unique_ptr<Quantity>> owned;
  std::vector<Quantity*> quantities;
  for (const Case& input : cases)
    quantities.push_back(owned
                             .emplace_back(start_quantity({input, start, input.problem(),
                                                           input.scheme(), *kernels, flow})
                                               .first)
                             .get());

  Mixture mixture(quantities, first.reactions, {}, nullptr, first.time.span);
  Integrator integrator(first.time, first.limiter, first.solver, schedule, mixture);
  steps = 0;
  for (double t = 0; t < first.time.span.upper; ++steps)
    t = integrator.advance(t).end;
  std::vector<Vector> fields;
  fields.reserve(quantities.size());
  for (Quantity* quantity : quantities)
    fields.push_back(in_grid_order(*mesh, quantity->values()));
  return fields;
}

const Settings swirl_on_bent_cells =
    unit_box("12,12") + Settings{"Mesh/Mapping=x + 0.1*y; y",  "Equation/Velocity=1; 0.3",
                                 "Equation/Diffusivity=0.002", "Equation/Initial value=x < 0.5",
                                 "Boundary/Default=open: 0",   "Time/End=0.2"};

TEST(Quantities, DoNotDisturbOneAnother)
{
  for (const std::string method : {"ssprk4", "sdirk5"}) {
    const Settings common =
        swirl_on_bent_cells + Settings{"Time/Step=0.02", "Time/Method=" + method};
    const std::vector<Case> cases{
        make_case(common),
        make_case(common + Settings{"Equation/Initial value=1e-9*y", "Equation/Source=-2*u"}),
        make_case(common + Settings{"Equation/Capacity=2 + x"})};
    Index steps = 0;
    const std::vector<Vector> together = advance_together(cases, steps);
    for (Index k = 0; k < size_of(cases); ++k)
      EXPECT_EQ(together[k], solve(cases[k]).u) << method << ", quantity " << k;
  }
}

TEST(Quantities, TakeTheStepsThatTheMostDemandingOneNeeds)
{
  const Case tracer = make_case(swirl_on_bent_cells);
  const Case trace = make_case(swirl_on_bent_cells + Settings{"Equation/Initial value=1e-12",
                                                              "Boundary/Default=outflow",
                                                              "Equation/Source=-20*u"});
  Index alone = 0;
  Index together = 0;
  advance_together({tracer}, alone);
  const Vector decayed = advance_together({tracer, trace}, together)[1];
  EXPECT_GT(together, alone);
  EXPECT_LT(largest_difference(decayed, Vector(decayed.size(), 1e-12 * std::exp(-4))), 1e-17);
}

TEST(Convergence, StopsByOneRule)
{
  using Verdict = Convergence::Verdict;
  const auto outcome = [](const double factor, const double floor) {
    return converge({{1e-10, 1e-7, 1e-4}, 20}, [&](const Convergence& so_far) {
      return Convergence::Result{std::max(std::pow(factor, so_far.iterations()), floor), true};
    });
  };
  EXPECT_EQ(outcome(0.09, 0).iterations(), 11); // a fast iteration goes on to its aim
  EXPECT_EQ(outcome(0.4, 0).iterations(), 19);  // a slow one stops once it is acceptable
  EXPECT_EQ(outcome(0.1, 1e-5).verdict(), Verdict::passable);
  EXPECT_EQ(outcome(0.1, 1e-3).verdict(), Verdict::failed);
}

TEST(Anderson, SolvesALinearProblemThatPlainIterationCannot)
{
  // f = 1 - rate x. With rates above 2, x + f diverges. More rates than the depth slide the window.
  const Vector rates{0.3, 0.7, 1, 1.5, 2.2, 3};
  for (const auto& [depth, iterations] : {std::pair(8, 8), {3, 60}}) {
    Anderson anderson(size_of(rates), depth);
    Vector x(rates.size());
    Vector f = x;
    for (int k = 0; k <= iterations; ++k) {
      for (Index i = 0; i < size_of(x); ++i)
        f[i] = 1 - rates[i] * x[i];
      anderson.advance(x, f);
    }
    EXPECT_LT(largest_difference(f, Vector(f.size())), 1e-8) << depth;
  }
}

TEST(Anderson, RenewsAHistoryThatSpansEveryChange)
{
  // The first secant is far too steep for the root at 1.
  Anderson anderson(1, 5);
  Vector x{5};
  for (int k = 0; k < 30; ++k)
    anderson.advance(x, {0.01 * (1 - std::pow(x[0], 3))});
  EXPECT_NEAR(x[0], 1, 1e-10);
}

TEST(Wells, NeverPumpAValueBeyondTheBounds)
{
  // The cubics undershoot ahead of the front, which stops short of the well.
  for (const std::string place : {"0.55", "0.6", "0.65", "0.7"}) {
    const Result result = solve(
        unit_box("12,12") +
        Settings{"Mesh/Mapping=x + 0.1*y; y", "Equation/Initial value=0", "Boundary/Default=wall",
                 "Boundary/X lower=open: 1", "Boundary/X upper=open: 0", "Flow/Conductivity=1",
                 "Flow/Boundary/X lower=head: 1", "Flow/Boundary/X upper=head: 0",
                 "Wells/out/Position=" + place + ", 0.45", "Wells/out/Rate=-0.1", "Time/End=0.25"});
    EXPECT_LE(result.wells[0].second, 1e-9) << place;
  }
}

} // namespace

} // namespace weir::testing
