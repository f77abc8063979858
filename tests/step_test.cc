// Steps of any size, fixed and automatic.

#include "support.h"

#include <fmt/format.h>

namespace weir::testing {
namespace {

TEST(LargeSteps, TheLimiterCostsNoAccuracy)
{
  for (const std::string courant : {"2", "5", "10"}) {
    const Settings settings = default_scheme + Settings{"Mesh/Cells=400", "Time/Step=h*" + courant};
    const Result limited = solve(example("linear-1d", settings));
    const Result unlimited =
        solve(example("linear-1d", settings + Settings{"Scheme/Limiter=none"}));
    EXPECT_LT(unlimited.delta(), -1e-9);
    EXPECT_LE(limited.l1(), 1.2 * unlimited.l1());
    EXPECT_EQ(limited.progress.degraded_steps, 0);
    expect_bounded_and_conservative(limited);
  }
}

TEST(LargeSteps, Box)
{
  const Result result = solve(example("box"));
  EXPECT_LE(result.l1(), 0.05);
  EXPECT_EQ(result.progress.steps, 10);
  EXPECT_EQ(result.progress.degraded_steps, 0);
  expect_bounded_and_conservative(result);
}

TEST(LargeSteps, RotationAtCourantFive)
{
  const Result result = solve(example(
      "three-bodies", {"Mesh/Cells=128,128", "Time/Method=sdirk5", "Time/Step=5*h/(2*pi)"}));
  EXPECT_LE(result.l1(), 2e-2);
  EXPECT_EQ(result.progress.degraded_steps, 0);
  EXPECT_TRUE((Range{0, 1}.contains(result.bounds)));
  expect_bounded_and_conservative(result);
}

double l1_distance(const Result& a, const Result& b)
{
  double sum = 0;
  for (Index i = 0; i < size_of(a.u); ++i)
    sum += std::abs(a.u[i] - b.u[i]);
  return sum * a.grid.cell_volume();
}

/// scripts/verify does this on finer meshes.
void survive_every_step(const std::string& name, const Settings& mesh, const double speed)
{
  const Settings base = default_scheme + mesh;
  const Result reference = solve(example(name, base));
  for (const double courant : {1, 5, 20, 100, 1000}) {
    SCOPED_TRACE(courant);
    const Settings step =
        base + Settings{fmt::format("Time/Step={}*h", courant / speed), "Output/Interval="};
    const Result first_order = solve(example(name, step + low_order));
    expect_bounded_and_conservative(first_order, 1e-11);
    for (const std::string limiter : {"minimal", "fct", "gmc"}) {
      if (limiter == "gmc" && courant > 20)
        continue;
      const Result result = solve(example(name, step + Settings{"Scheme/Limiter=" + limiter}));
      expect_bounded_and_conservative(result, 1e-11);
      EXPECT_EQ(result.progress.steps, first_order.progress.steps);
      if (limiter == "minimal") {
        EXPECT_LE(l1_distance(result, reference), 1.1 * l1_distance(first_order, reference));
      }
    }
  }
}

TEST(AnyCourantNumber, FrontsIn1D)
{
  survive_every_step("burgers", {"eps=0"}, 2);
  survive_every_step("burgers", {}, 2);
  survive_every_step("buckley-leverett", {"eps=0"}, 2);
  survive_every_step("buckley-leverett", {}, 2);
  survive_every_step("barenblatt", {}, 1);
}

TEST(AnyCourantNumber, FrontsIn2D)
{
  survive_every_step("kpp", {"Mesh/Cells=32,32"}, std::sqrt(2));
  survive_every_step("solid-rotation", {"Mesh/Cells=32,32"}, 2 * pi);
}

TEST(LargeSteps, AnUnstableExplicitStepIsNotPassedOff)
{
  const Result result = solve(example("box", {"Time/Method=rk4"}));
  EXPECT_EQ(result.progress.steps, 10);
  EXPECT_EQ(result.progress.degraded_steps, 10);
  EXPECT_LE(result.l1(), 0.05);
  expect_bounded_and_conservative(result);
}

TEST(LargeSteps, BuckleyLeverettFindsTheEntropySolution)
{
  // A fan from u = 1 down to 1/sqrt(2), where the shock is tangent to the flux. With s = x/t, the
  // fan's f'(u) = s is a quadratic in (2u - 1)^2.
  const Settings riemann =
      default_scheme + Settings{"eps=0", "Equation/Initial value=0", "Time/End=0.5",
                                "Equation/Exact solution=x/t > (1 + sqrt(2))/2 ? 0 : (1 + "
                                "sqrt((sqrt(1 + 4*x/t) - 1)*t/x - 1))/2"};
  const double coarse = solve(example("buckley-leverett", riemann)).l1();
  EXPECT_LT(coarse, 4e-3);
  EXPECT_LT(solve(example("buckley-leverett", riemann + Settings{"Mesh/Cells=800"})).l1(),
            0.35 * coarse);
}

TEST(LargeSteps, AFluxWithAKinkHasALowOrderStep)
{
  const Result result = solve(
      example("box", low_order + Settings{"Equation/Flux=abs(u - 0.5)", "Equation/Velocity=-0.8",
                                          "Equation/Diffusivity=x < 0.5 ? 1e-3 : 1"}));
  EXPECT_EQ(result.progress.degraded_steps, 0);
  expect_bounded_and_conservative(result);
}

TEST(AutomaticSteps, DoNotAmplifyRoundOffAtFronts)
{
  const auto carried = [](const std::string& velocity) {
    return solve(example("three-bodies", {"Mesh/Cells=96,96", "Boundary/Default=periodic",
                                          "Equation/Velocity=" + velocity}))
        .u;
  };
  EXPECT_LT(largest_difference(carried("1; 2"), carried("1 + 2e-16; 2")), 1e-9);
}

TEST(AutomaticSteps, KeepTheTimeErrorSmall)
{
  const std::vector<std::pair<std::string, Settings>> smooth{
      {"linear-1d", {}},
      {"linear-1d", {"Mesh/Cells=100"}},
      {"linear-1d", {"eps=0.1", "Mesh/Cells=400"}},
      {"linear-1d", {"Equation/Velocity=cos(3*t)"}},
      {"linear-1d", {"Equation/Source=u*(1 - u)*sin(5*t)"}},
      {"smooth-burgers", {"Mesh/Cells=40,40"}}};
  for (const auto& [name, settings] : smooth) {
    const Settings fixed_mesh = default_scheme + settings;
    const Result exact_in_time = solve(example(name, fixed_mesh + Settings{"Time/Step=0.002"}));
    for (const std::string method : {"auto", "sdirk5", "esdirk4", "iex4", "ssprk3", "rk4"}) {
      const Result result = solve(example(name, fixed_mesh + Settings{"Time/Method=" + method}));
      EXPECT_LT(largest_difference(result.u, exact_in_time.u), 1e-4 * result.bounds.width())
          << name << method;
    }
  }
}

TEST(AutomaticSteps, TakeNoNarrowSourceForAFront)
{
  // Downstream, u rises to the load over the velocity, and no further.
  for (const Settings& load : {Settings{"Wells/a/Position=0.3", "Wells/a/Load=1"},
                               Settings{"Equation/Source=500*(abs(x - 0.3) < 0.001)"}}) {
    const Result result =
        solve(unit_box("2048") + load +
              Settings{"Equation/Velocity=1", "Equation/Diffusivity=1e-2",
                       "Equation/Initial value=0", "Boundary/Default=open: 0", "Time/End=20"});
    EXPECT_NEAR(result.progress.range.upper, 1, 1e-3);
  }
}

TEST(AutomaticSteps, DoNotCrawlAtFronts)
{
  // Each of these crosses 50 cells.
  for (const std::string method : {"auto", "sdirk5"}) {
    const Settings settings = default_scheme + Settings{"Time/Method=" + method};
    for (const Result& result : {solve(example("burgers", settings + Settings{"eps=0"})),
                                 solve(example("box", settings + Settings{"Time/End=5"}))})
      EXPECT_LT(result.progress.steps + result.progress.rejected_steps, 100) << method;
  }
}

TEST(AutomaticSteps, GoImplicitAndGrowAsTheSolutionSettles)
{
  const Result result =
      solve(example("drift-into-wall", {"Time/End=1e9", "Time/Steady tolerance=0"}));
  EXPECT_LT(result.progress.steps, 400);
  EXPECT_GT(result.progress.implicit_steps, 0);
  EXPECT_LT(result.error->linf, 1e-5);
}

TEST(AutomaticSteps, GoExplicitAgainWhenTheStiffnessEnds)
{
  const Result result =
      solve(example("linear-1d", default_scheme + Settings{"Equation/Diffusivity=t < 0.2 ? 1 : 0",
                                                           "Mesh/Cells=400"}));
  EXPECT_GT(result.progress.implicit_steps, 0);
  EXPECT_LT(result.progress.implicit_steps, result.progress.steps / 3);
}

TEST(AutomaticSteps, LandOnOutputTimes)
{
  Simulation simulation(
      example("box", {"Time/Step=auto", "Output/Times=0.7, 1/3", "Output/Interval=0.1"}));
  Vector times;
  while (simulation.status() == Status::running)
    if (const double t = simulation.advance().end; simulation.schedule().is_output(t))
      times.push_back(t);
  ASSERT_EQ(times.size(), 61U);
  EXPECT_EQ(times[3], 1.0 / 3);
  EXPECT_EQ(times.back(), 6);
}

TEST(AutomaticSteps, ReportABlowUp)
{
  for (const std::string source : {"u^2", "u^3", "exp(u)"})
    try {
      solve(unit_box("4") +
            Settings{"Equation/Initial value=1", "Equation/Source=" + source, "Time/End=2"});
      FAIL() << "u has no value at t = 2";
    } catch (const Failure& failure) {
      EXPECT_EQ(failure.status(), ExitStatus::run_failed);
      EXPECT_TRUE(mentions(failure.what(), "grow without limit"));
    }
}

TEST(SteadyTolerance, StopsNearTheSteadyStateAndNowhereElse)
{
  const Settings settling =
      unit_box("32") + Settings{"Equation/Diffusivity=1", "Equation/Initial value=cos(2*pi*x)",
                                "Time/End=1e5", "Time/Steady tolerance=1e-5"};
  const Result settled = solve(settling);
  EXPECT_EQ(settled.status, Status::steady);
  EXPECT_LT(settled.progress.time, 1);
  EXPECT_LT(settled.final_range.magnitude(), 2e-5);

  EXPECT_EQ(solve(settling + Settings{"Equation/Source=1e-9"}).status, Status::finished);
  EXPECT_EQ(solve(settling + Settings{"Equation/Source=t > 9e4 ? 1e-3 : 0"}).status,
            Status::finished);
  const Result slow = solve(settling + Settings{"Equation/Source=1e-3*(0.01 - u)", "Time/Step=1"});
  EXPECT_EQ(slow.status, Status::steady);
  EXPECT_NEAR(slow.final_range.lower, 0.01, 2e-5);
}

TEST(Units, DoNotMatter)
{
  const auto scaled = [](const Settings& equation, const double u, const double x, const double t) {
    Vector field =
        solve(Settings{fmt::format("Constants=U={}, X={}, T={}", u, x, t), "Mesh/Lower corner=0",
                       "Mesh/Upper corner=X", "Mesh/Cells=64", "Time/End=0.4*T"} +
              equation)
            .u;
    for (double& value : field)
      value /= u;
    return field;
  };
  const std::vector<Settings> equations{
      {"Equation/Velocity=X/T", "Equation/Initial value=U*(abs(x/X - 0.3) < 0.2)"},
      {"Equation/Flux=X/T*u^2/U", "Equation/Diffusivity=0.01*X^2/T*u/U",
       "Equation/Initial value=U*sin(pi*x/X)^4"},
      {"Equation/Diffusivity=X^2/T", "Equation/Source=-u/T", "Equation/Initial value=0",
       "Boundary/X lower=value: U*t/T", "Boundary/X upper=outflow"},
      {"Equation/Velocity=X/T", "Equation/Source=U/T*sin(pi*x/X)^2", "Equation/Initial value=0"}};
  for (const Settings& equation : equations) {
    const Vector reference = scaled(equation, 1, 1, 1);
    for (const auto& [u, x, t] : std::vector<Point>{{1e-14, 1, 1},
                                                    {1e24, 1, 1},
                                                    {1, 1e-14, 1},
                                                    {1, 1e24, 1},
                                                    {1, 1, 1e-14},
                                                    {1, 1, 1e24},
                                                    {1e24, 1e-14, 1e24},
                                                    {3e-14, 7e23, 1e-14}})
      EXPECT_LT(largest_difference(scaled(equation, u, x, t), reference), 1e-6)
          << equation[0] << u << x << t;
  }
}

} // namespace
} // namespace weir::testing
