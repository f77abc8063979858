// Features that meet in one case.

#include "support.h"
#include "weir/app/advice.h"

namespace weir::testing {
namespace {

const Settings channel{"Mesh/Lower corner=0,0", "Mesh/Upper corner=2,1", "Mesh/Cells=32,16",
                       "Mesh/Obstacle=(x - 0.7)^2 + (y - 0.5)^2 < 0.04", "Boundary/Default=wall"};

TEST(Projection, NoFluidCrossesASideWithAPrescribedFlux)
{
  const Settings uniform =
      channel + Settings{"Equation/Velocity=1; 0",         "Time/End=1.5",
                         "Equation/Project velocity=true", "Equation/Initial value=3",
                         "Boundary/X lower=open: 3",       "Boundary/X upper=open: 3"};
  for (const Settings& sides : std::vector<Settings>{
           {"Boundary/Obstacle=flux: 0"},
           {"Boundary/Obstacle=flux: 2*(3 - u)", "Equation/Dispersivity=0.01; 0.001"},
           {"Equation/Velocity=1; 0.2", "Boundary/Y lower=flux: 3 - u",
            "Boundary/Y upper=flux: 0"}}) {
    const Range range = solve(uniform + sides).progress.range;
    EXPECT_NEAR(range.lower, 3, 1e-10) << sides[0];
    EXPECT_NEAR(range.upper, 3, 1e-10) << sides[0];
  }
}

TEST(Projection, AnInletWithAGivenAmountStaysOpen)
{
  const Result result =
      solve(unit_box("20,4") + Settings{"Equation/Velocity=2; 0", "Equation/Project velocity=true",
                                        "Equation/Initial value=0", "Boundary/Default=wall",
                                        "Boundary/X lower=flux: 2*3", "Boundary/X upper=outflow",
                                        "Time/End=3"});
  EXPECT_NEAR(result.final_range.lower, 3, 1e-5);
  EXPECT_NEAR(result.final_range.upper, 3, 1e-5);
}

TEST(Projection, SaysWhenWallsBlockTheFlow)
{
  const Settings closed =
      channel + Settings{"Equation/Velocity=1; 0", "Equation/Project velocity=true",
                         "Equation/Initial value=x", "Time/End=1"};
  Simulation blocked(make_case(closed + Settings{"Boundary/X lower=open: 0"}));
  EXPECT_TRUE(mentions(about_projection(blocked), "No fluid crosses a 'wall'"));
  Simulation diverted(
      make_case(closed + Settings{"Boundary/X lower=open: 0", "Boundary/X upper=open: 0"}));
  EXPECT_EQ(about_projection(diverted), "");
}

TEST(Rates, ASideGivesWhatTheBudgetGains)
{
  // The limiter holds the cells beside the plume at 0 for good.
  const Settings plume = unit_box("12,12") + Settings{"Equation/Velocity=1; 0.4",
                                                      "Equation/Initial value=0",
                                                      "Boundary/Default=open: 0",
                                                      "Wells/leak/Position=0.8, 0.3",
                                                      "Wells/leak/Load=1",
                                                      "Time/Step=0.25",
                                                      "Time/End=10"};
  const Result limited = solve(plume);
  ASSERT_GT(limited.progress.iterations.limiter, limited.progress.steps);
  const Vector& rates = limited.rates.value();
  EXPECT_NEAR(rates[0] + rates[1] + rates[2] + rates[3], -1, 1e-4);
}

TEST(AutomaticSteps, FollowAWellThatSwitches)
{
  const Settings rota{"Mesh/Lower corner=0,0",
                      "Mesh/Upper corner=40,20",
                      "Mesh/Cells=20,10",
                      "Flow/Conductivity=0.5",
                      "Flow/Boundary/X lower=head: 1",
                      "Flow/Boundary/X upper=head: 0",
                      "Wells/in/Position=11,11",
                      "Wells/in/Rate=2",
                      "Wells/in/Value=mod(t, 10) < 5",
                      "Equation/Capacity=0.25",
                      "Equation/Dispersivity=1; 0.1",
                      "Equation/Initial value=0",
                      "Boundary/Default=open: 0",
                      "Time/End=50"};
  const Vector fine = solve(rota + Settings{"Time/Step=0.125"}).u;
  for (const std::string method : {"auto", "esdirk4"})
    EXPECT_LT(largest_difference(solve(rota + Settings{"Time/Method=" + method}).u, fine), 1e-2)
        << method;
}

TEST(AutomaticSteps, GoImplicitBesideCellsThatTheLimiterHolds)
{
  const Settings borehole{"Mesh/Coordinates=cylindrical",
                          "Mesh/Mapping=exp(x); y",
                          "Mesh/Lower corner=log(0.075),0",
                          "Mesh/Upper corner=log(30),150",
                          "Mesh/Cells=26,30",
                          "Equation/Capacity=2.2e6",
                          "Equation/Diffusivity=2.5",
                          "Equation/Initial value=10",
                          "Boundary/Default=wall",
                          "Boundary/X lower=flux: -80*cos(2*pi*t/31557600) where y > 50; wall",
                          "Time/End=31557600"};
  const Index best = solve(borehole + Settings{"Time/Method=esdirk4"}).evaluations();
  EXPECT_LT(solve(make_case(borehole), 3 * best).evaluations(), 2.5 * static_cast<double>(best));
}

TEST(Steady, AnExchangeWithAnObstacleInDarcyFlow)
{
  const Settings settings = channel + Settings{"Mesh/Cells=64,32",
                                               "Boundary/Obstacle=flux: 2*(3 - u)",
                                               "Flow/Conductivity=1",
                                               "Flow/Boundary/X lower=head: 2",
                                               "Flow/Boundary/X upper=head: 0",
                                               "Equation/Diffusivity=0.01",
                                               "Boundary/X lower=open: 0",
                                               "Boundary/X upper=open: 0",
                                               "Equation/Initial value=0",
                                               "Time/End=steady"};
  const Result result = solve(settings);
  EXPECT_EQ(result.status, Status::steady);
  EXPECT_LT(result.progress.steps, 20);
  EXPECT_LE(result.mass_defect, 1e-11);
}

TEST(Steady, WallsKeepTheMassOnSixteenLevels)
{
  for (const std::string diffusivity : {"1", "x < 0.4 ? 1 : 0.01"}) {
    const Result result =
        solve(unit_box("256") + Settings{"Mesh/Levels=16", "Boundary/Default=wall",
                                         "Equation/Diffusivity=" + diffusivity,
                                         "Equation/Initial value=x < 0.3", "Time/End=steady"});
    EXPECT_NEAR(result.final_range.lower, 0.3, 1e-7);
    EXPECT_NEAR(result.final_range.upper, 0.3, 1e-7);
  }
}

TEST(Steady, RadialFlowIsRightOnCellsThatGrowWithTheRadius)
{
  const Settings graded{"Mesh/Mapping=exp(x)",
                        "Mesh/Lower corner=log(0.1)",
                        "Mesh/Upper corner=log(1000)",
                        "Mesh/Cells=40",
                        "Equation/Diffusivity=1",
                        "Boundary/X lower=flux: 10",
                        "Boundary/X upper=value: 0",
                        "Equation/Initial value=0",
                        "Time/End=steady",
                        "Output/Probes=0.1; 7; 900"};
  const Settings cylinder = graded + Settings{"Mesh/Coordinates=cylindrical"};
  EXPECT_LT(largest_difference(solve(cylinder).probes,
                               {std::log(1e4), std::log(1000 / 7.0), std::log(1000 / 900.0)}),
            1e-5);
  EXPECT_LT(largest_difference(solve(graded + Settings{"Mesh/Coordinates=spherical"}).probes,
                               {1 - 1e-4, 0.1 / 7 - 1e-4, 0.1 / 900 - 1e-4}),
            1e-5);
  // A uniform source adds a parabola, which must be just as exact.
  EXPECT_LT(
      solve(cylinder + Settings{"Equation/Source=4e-6",
                                "Equation/Exact solution=(1 - 1e-8)*log(1000/x) + 1 - 1e-6*x^2"})
          .error->linf,
      1e-5);
}

TEST(Transport, AFrontDoesNotMeetThePoleOfMonodsSink)
{
  // Nothing moves, so each point solves u + 0.01 log(u) = 1 - t.
  const Result result =
      solve(make_case(unit_box("44") + Settings{"Equation/Source=-u/(0.01 + u)", "Time/End=0.5",
                                                "Equation/Initial value=abs(x - 0.616) < 0.147",
                                                "Boundary/Default=wall", "Output/Probes=0.6"}),
            2000);
  ASSERT_EQ(result.status, Status::finished);
  EXPECT_NEAR(result.probes[0] + 0.01 * std::log(result.probes[0]), 0.5, 1e-4);
}

TEST(Transport, ADiffusivityThatVanishesAtBothEndsLetsTheBoundaryIn)
{
  const Settings box =
      unit_box("60") + Settings{"Equation/Diffusivity=0.06*u*(1 - u)", "Equation/Initial value=0",
                                "Boundary/X lower=wall", "Boundary/X upper=value: 1",
                                "Time/End=0.5"};
  const double expected =
      solve(box + Settings{"Mesh/Cells=480"} + low_order + Settings{"Time/Step=1e-3"}).mass_final;
  for (const Settings& mesh : {Settings{}, Settings{"Mesh/Mapping=x + 0.03*sin(2*pi*x)"}})
    EXPECT_NEAR(solve(box + mesh).mass_final, expected, 0.02 * expected);
}

TEST(Transport, AStandingShockStaysWhereItIs)
{
  const Settings shock =
      unit_box("100") + Settings{"Equation/Flux=-4*u^2*(1 - u)^2/(u^2 + (1 - u)^2)",
                                 "Equation/Initial value=x < 0.492",
                                 "Equation/Exact solution=x < 0.492",
                                 "Boundary/X lower=wall",
                                 "Boundary/X upper=value: 0",
                                 "Time/End=0.434"};
  EXPECT_LT(solve(shock).l1(), 1e-4);
  EXPECT_LT(solve(shock + Settings{"Mesh/Mapping=x + 0.1*x*(1 - x)"}).l1(), 1e-4);
}

} // namespace
} // namespace weir::testing
