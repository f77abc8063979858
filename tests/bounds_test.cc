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
} // namespace weir::testing
