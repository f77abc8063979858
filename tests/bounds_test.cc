// Finding the bounds: a true solution is never clipped.

#include "support.h"

namespace weir::testing {
namespace {

const Settings line = unit_box("50") + Settings{"Time/End=1"};

TEST(Bounds, AreTheRangeOfTheFunctionNotOfItsAverages)
{
  const Result result =
      solve(line + Settings{"Equation/Velocity=1", "Equation/Initial value=2 + sin(2*pi*x + 0.1)"});
  EXPECT_NEAR(result.bounds.lower, 1, 1e-14);
  EXPECT_NEAR(result.bounds.upper, 3, 1e-14);
}

TEST(Bounds, FollowTheBoundaryValues)
{
  const std::string exact = "t > x ? sin(5*(t - x))^4 : 0";
  const Result result = solve(line + Settings{"Equation/Velocity=1", "Equation/Initial value=0",
                                              "Boundary/Default=open: sin(5*t)^4",
                                              "Equation/Exact solution=" + exact});
  EXPECT_NEAR(result.bounds.upper, 1, 1e-14);
  EXPECT_LT(result.l1(), 2e-3);
  expect_bounded_and_conservative(result);
}

TEST(Bounds, DriftIntoAWallDropsTheUpperOne)
{
  const Result result = solve(example("drift-into-wall"));
  EXPECT_EQ(result.status, Status::steady);
  EXPECT_LT(result.error->linf, 1e-5);
  EXPECT_EQ(result.bounds.lower, 0);
  EXPECT_EQ(result.bounds.upper, infinity);
  EXPECT_TRUE(
      mentions(result.notes.at(1), "upper bound is dropped: flow that meets the wall at x_upper"));
}

TEST(Bounds, AGivenOneThatFailsIsAnError)
{
  const std::string message =
      refusal([] { solve(example("drift-into-wall", {"Equation/Upper bound=1"})); });
  EXPECT_TRUE(mentions(message, "Equation/Upper bound"));
  EXPECT_TRUE(mentions(message, "near x = 0.995, t = 0."));
  EXPECT_TRUE(mentions(refusal([] { solve(example("box", {"Equation/Upper bound=0.9"})); }),
                       "initial value"));
  EXPECT_TRUE(mentions(
      refusal([] {
        solve(example("column", {"Equation/Upper bound=1", "Boundary/X lower=value: t/1000"}));
      }),
      "boundary value"));
}

TEST(Bounds, ALateSourceIsNotClipped)
{
  const Result result =
      solve(line + Settings{"Equation/Initial value=x", "Equation/Source=t > 0.5 ? 2 : 0",
                            "Equation/Exact solution=x + 1"});
  EXPECT_LT(result.error->linf, 1e-12);
  EXPECT_TRUE(mentions(result.notes.at(0), "the source"));
}

TEST(Bounds, ACompressingFlowIsNotClipped)
{
  for (const std::string velocity : {"1 + 0.5*sin(2*pi*x)", "x < 0.5 ? 1 : 0.999"}) {
    const Result result =
        solve(line + Settings{"Equation/Initial value=1", "Equation/Velocity=" + velocity});
    EXPECT_GT(result.progress.range.upper, 1.0009);
    EXPECT_FALSE(result.velocity_change);
  }
}

TEST(Bounds, AReactionKeepsItsOwn)
{
  const Settings logistic = line + Settings{"Equation/Initial value=0.5*sin(pi*x)^2",
                                            "Equation/Source=30*u*(1 - u)", "Equation/Velocity=1"};
  for (const std::string step : {"auto", "0.01", "0.5"}) {
    const Result result = solve(logistic + Settings{"Time/Step=" + step});
    EXPECT_EQ(result.bounds.lower, 0);
    EXPECT_EQ(result.bounds.upper, 1);
    EXPECT_GT(result.final_range.upper, 0.95);
    expect_bounded_and_conservative(result);
  }
}

TEST(Bounds, ADivergenceFreeVelocityStaysSoOnTheMesh)
{
  const std::vector<Settings> flows{
      unit_box("7,9") +
          Settings{
              "Equation/Velocity=sin(pi*x)^2*sin(2*pi*y)*cos(t); -sin(pi*y)^2*sin(2*pi*x)*cos(t)"},
      unit_box("16,12") +
          Settings{"Equation/Velocity=2*cos(2*pi*(x + 2*y - t)); -cos(2*pi*(x + 2*y - t))"},
      unit_box("9,9") + Settings{"Equation/Flux=sin(2*pi*(x + y))*u^2; -sin(2*pi*(x + y))*u^2"},
      unit_box("11,11") + Settings{"Equation/Velocity=(0.5 - y)*((x - 0.5)^2 + (y - 0.5)^2 < "
                                   "0.16); (x - 0.5)*((x - 0.5)^2 + (y - 0.5)^2 < 0.16)"},
      unit_box("8,8,8") +
          Settings{
              "Equation/Velocity=(0.5 - y)*max(0, 0.2 - (x - 0.5)^2 - (y - 0.5)^2 - (z - 0.5)^2); "
              "(x - 0.5)*max(0, 0.2 - (x - 0.5)^2 - (y - 0.5)^2 - (z - 0.5)^2); 0"}};
  for (const Settings& flow : flows) {
    const Result result =
        solve(flow + Settings{"Equation/Initial value=1 + (x < 0.5)", "Time/End=0.2"});
    EXPECT_EQ(result.bounds.lower, 1) << flow[3];
    EXPECT_EQ(result.bounds.upper, 2) << flow[3];
    expect_bounded_and_conservative(result);
  }
}

TEST(Bounds, AJamAtAWallStopsWhereTheFluxDoes)
{
  for (const Settings& flux :
       {unit_box("100") + Settings{"Equation/Flux=u*(1 - u)"},
        unit_box("100") + Settings{"Equation/Flux=-4*u^2*(1 - u)^2/(u^2 + (1 - u)^2)"},
        unit_box("100") + Settings{"Equation/Flux=u - 2*u^2 + u^3"},
        unit_box("12,12") + Settings{"Equation/Flux=0.3*u*(1 - u); -sin(pi*u)"}}) {
    const Result result = solve(
        flux + Settings{"Equation/Initial value=0.535", "Boundary/Default=wall", "Time/End=0.5"});
    EXPECT_EQ(result.bounds.lower, 0) << flux[3];
    EXPECT_EQ(result.bounds.upper, 1) << flux[3];
    expect_bounded_and_conservative(result);
  }
}

TEST(Bounds, AreKnownFromTheStart)
{
  const auto bounds_of = [](const Settings& settings) {
    return Simulation(make_case(line + settings)).quantity().ranges().bounds;
  };
  const Settings plate{"Equation/Diffusivity=1", "Equation/Initial value=1123"};
  EXPECT_EQ(
      bounds_of(plate +
                Settings{"Boundary/Default=flux: 150*(293.15 - u) + 4.536e-8*(293.15^4 - u^4)"})
          .lower,
      293.15);
  EXPECT_EQ(bounds_of(plate + Settings{"Boundary/Default=flux: 5*(290 + 10*sin(20*t) - u)"}).lower,
            280);
  EXPECT_EQ(bounds_of({"Equation/Velocity=1", "Equation/Initial value=0",
                       "Boundary/Default=open: abs(t - 0.7) < 1e-6 ? 10 : 0"})
                .upper,
            10);
}

TEST(Bounds, RoundOffAtTheEdgeOfAFormulasDomainIsNoFault)
{
  const std::vector<Settings> cases{
      {"Equation/Diffusivity=0.04*u*(1 - u)", "Equation/Source=4*u*(1 - u)",
       "Equation/Initial value=0.4", "Boundary/X lower=wall", "Boundary/X upper=value: 0"},
      {"Equation/Flux=((u - 0.2)/0.6)^2/(((u - 0.2)/0.6)^2 + (1 - (u - 0.2)/0.6)^2.5)",
       "Equation/Initial value=0.2", "Boundary/X lower=value: 0.8", "Boundary/X upper=outflow"},
      {"Equation/Velocity=1", "Equation/Initial value=0",
       "Boundary/Default=open: sqrt(0.3 - 0.1*t - 0.2*t)"},
      {"Equation/Velocity=1", "Equation/Initial value=(0.1 + 0.2)*(x < 0.5)",
       "Equation/Upper bound=0.3"}};
  for (const Settings& settings : cases)
    EXPECT_NO_THROW(expect_bounded_and_conservative(solve(line + settings))) << settings[0];
}

TEST(Bounds, FormulasNeedOnlyBeValidWithinThem)
{
  const Result result =
      solve(example("box", {"Equation/Flux=0.01*u^1.5", "Equation/Diffusivity=1e-4*sqrt(u*(1 - u))",
                            "Time/Step=0.2"}));
  EXPECT_LT(result.progress.excursion.stage_delta, -1e-4);
  EXPECT_EQ(result.progress.degraded_steps, 0);
  expect_bounded_and_conservative(result);
}

} // namespace
TEST(Bounds, AShockAtAnInletDoesNotShutIt)
{
  // Each side lets in the flux's extremum, as the waves there are sonic.
  const Result result = solve(
      unit_box("56") + Settings{"Equation/Flux=u*(1 - u)*(2*u - 1)", "Equation/Initial value=0",
                                "Equation/Diffusivity=0.013*max(0, u - 0.476)",
                                "Boundary/Default=open: 1", "Time/End=0.6"});
  EXPECT_NEAR(result.mass_final, 2 * 0.6 / (6 * std::sqrt(3)), 1e-4);
}

} // namespace weir::testing
