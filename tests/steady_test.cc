// Steady states: asked for directly, or waited for.

#include "support.h"

#include <cstring>

namespace weir::testing {
namespace {

Settings steady(const std::string& cells)
{
  return unit_box(cells) +
         Settings{"Boundary/Default = wall", "Equation/Initial value = 0", "Time/End = steady"};
}

const Settings hot_and_cold{"Boundary/X lower = value: 1", "Boundary/X upper = value: 0"};
const Settings oblique_step{"Equation/Velocity = 1; 1",    "Equation/Diffusivity = 1e-12",
                            "Boundary/Default = outflow",  "Boundary/X lower = value: 1",
                            "Boundary/Y lower = value: 0", "Equation/Exact solution = y > x"};
const Settings late_end{"Time/End = 1e6", "Time/Steady tolerance = 1e-6"};

Result solve_steady(const Settings& settings)
{
  Result result = solve(settings);
  EXPECT_EQ(result.status, Status::steady);
  EXPECT_TRUE(result.bounds.contains(result.final_range));
  EXPECT_LE(result.mass_defect, 1e-10);
  return result;
}

double inflow_rate(const Result& result)
{
  return result.rates.value()[0];
}

TEST(Steady, TheHeatedCellTakesTensOfIterations)
{
  const Result result = solve(example("heated-cell"));
  EXPECT_NEAR(inflow_rate(result), 19.039e-3, 1e-6);
  EXPECT_LE(result.progress.iterations.steady, 60);
  EXPECT_LE(result.mass_defect, 1e-12);
}

TEST(Steady, KeepsTheOrderInEachDimension)
{
  for (const char* cells : {"16", "12, 5", "12, 5, 5"}) {
    const std::string velocity =
        "Equation/Velocity = 3" +
        std::string("; 0; 0").substr(0, 3 * std::count(cells, cells + std::strlen(cells), ','));
    EXPECT_GT(observed_order(
                  make_case(steady(cells) + hot_and_cold +
                            Settings{velocity, "Equation/Diffusivity = 1",
                                     "Time/Steady tolerance = 1e-12",
                                     "Equation/Exact solution = (exp(3) - exp(3*x))/(exp(3) - 1)"}),
                  2),
              4)
        << cells;
  }
}

TEST(Steady, ConductsThroughAContrastOf1e8)
{
  const Result result =
      solve_steady(steady("40, 40") + hot_and_cold +
                   Settings{"Equation/Diffusivity = abs(x - 0.5) < 0.21 ? 1e-8 : 1"});
  EXPECT_NEAR(inflow_rate(result) * (0.58 + 0.42e8), 1, 1e-6);
}

TEST(Steady, ANonlinearDiffusivityCarriesTheDifferenceOfItsIntegral)
{
  EXPECT_NEAR(inflow_rate(solve_steady(steady("100") + hot_and_cold +
                                       Settings{"Equation/Diffusivity = exp(4*u)"})),
              std::expm1(4) / 4, 1e-3);
  EXPECT_NEAR(inflow_rate(solve_steady(steady("60, 6") + hot_and_cold +
                                       Settings{"Equation/Diffusivity = u^2"})),
              1.0 / 3, 1e-3);
}

TEST(Steady, WallsKeepTheMassOfEachCompartment)
{
  const Result result = solve_steady(
      steady("21, 10") + Settings{"Mesh/Obstacle = abs(x - 0.5) < 0.01", "Equation/Diffusivity = 1",
                                  "Equation/Initial value = x < 0.5 ? 2*y : 3"});
  EXPECT_NEAR(result.u.front(), 1, 1e-7);
  EXPECT_NEAR(result.u.back(), 3, 1e-7);
}

TEST(Steady, AShockStandsWhereTheMassPutsIt)
{
  const Result burgers = solve_steady(
      steady("100") + Settings{"Equation/Flux = u^2/2", "Boundary/X lower = value: 1",
                               "Boundary/X upper = value: -1",
                               "Equation/Initial value = x < 0.2 ? 1 : x < 0.6 ? 0 : -1",
                               "Equation/Exact solution = x < 0.4 ? 1 : -1"});
  EXPECT_LT(burgers.l1(), 0.01);
  const Result sediment = solve_steady(
      steady("100") + Settings{"Equation/Flux = u*(1 - u)", "Equation/Initial value = 0.3",
                               "Equation/Exact solution = x > 0.7"});
  EXPECT_LT(sediment.l1(), 0.01);
  EXPECT_NEAR(sediment.mass_final, 0.3, 1e-12);
}

TEST(Steady, PassesOverAnUnstableState)
{
  const Settings bistable =
      steady("30") + Settings{"Equation/Diffusivity = 1", "Equation/Source = u*(1 - u)*(u - 0.5)"};
  EXPECT_NEAR(solve_steady(bistable + Settings{"Equation/Initial value = 0.5 + 0.02*x"}).mass_final,
              1, 1e-7);
  EXPECT_NEAR(solve_steady(bistable + Settings{"Equation/Initial value = 0.5 - 0.02*x"}).mass_final,
              0, 1e-7);
}

TEST(Steady, ASinkThatRunsOutLeavesADeadZone)
{
  const Result result = solve_steady(steady("100") + Settings{"Equation/Diffusivity = 1",
                                                              "Equation/Source = -100*(u > 0)",
                                                              "Boundary/X lower = value: 1"});
  EXPECT_NEAR(inflow_rate(result), std::sqrt(200), 0.01);
}

TEST(Steady, SaysSoIfThereIsNone)
{
  for (const Settings& restless :
       std::vector<Settings>{{"Equation/Diffusivity = 1", "Equation/Source = 1"},
                             {"Equation/Diffusivity = 1 + u", "Boundary/X lower = flux: 1"},
                             {"Equation/Diffusivity = 1", "Equation/Source = 2 + sin(u)/(1 + u^2)"},
                             {"Equation/Diffusivity = 1", "Equation/Source = 20*u + 1",
                              "Boundary/Default = value: 0"},
                             {"Equation/Diffusivity = 1", "Equation/Source = 4*exp(u)",
                              "Boundary/Default = value: 0"},
                             {"Equation/Velocity = 1", "Equation/Initial value = sin(2*pi*x)",
                              "Boundary/Default = periodic"}})
    try {
      solve(steady("30") + restless);
      ADD_FAILURE() << describe(0, restless);
    } catch (const Failure& failure) {
      EXPECT_EQ(failure.status(), ExitStatus::run_failed) << failure.what();
      EXPECT_TRUE(mentions(failure.what(), "no steady state"));
    }
}

TEST(Steady, RefusesDataInTime)
{
  EXPECT_TRUE(mentions(refusal([] { make_case(steady("8") + Settings{"Equation/Source = t"}); }),
                       "Equation/Source"));
}

TEST(Steady, ALateEndStopsSoonAfterAFrontHasSettled)
{
  const Result direct = solve_steady(steady("50, 50") + oblique_step);
  EXPECT_LT(direct.l1(), 0.015);
  for (const Settings& variant :
       std::vector<Settings>{{}, {"Mesh/Cells = 96, 96"}, {"Scheme/Reconstruction = mp9"}}) {
    const Result late = solve_steady(steady("50, 50") + oblique_step + late_end + variant);
    EXPECT_LT(late.progress.time, 6);
    EXPECT_LT(late.l1(), 0.015);
  }
}

TEST(Steady, ALateEndReachesTheSameState)
{
  const Settings coarse{"Mesh/Cells = 24, 24", "eps = 1e-2"};
  const Result late = solve(example("heated-cell", coarse + late_end));
  EXPECT_EQ(late.status, Status::steady);
  EXPECT_LT(late.progress.time, 1000);
  EXPECT_LT(largest_difference(late.u, solve(example("heated-cell", coarse)).u), 2e-6);
}

TEST(Steady, ALastingWaveIsNotJitter)
{
  const Result result = solve(
      unit_box("32") + Settings{"Equation/Velocity = 1", "Equation/Initial value = sin(2*pi*x)",
                                "Time/End = 100", "Time/Steady tolerance = 1e-6"});
  EXPECT_EQ(result.status, Status::finished);
}

} // namespace
} // namespace weir::testing
