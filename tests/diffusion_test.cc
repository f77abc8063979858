// Diffusivities that vanish, jump or are steep in u, and materials that end anywhere.

#include "support.h"

#include <fmt/format.h>

#include <numeric>

namespace weir::testing {
namespace {

TEST(NonlinearDiffusion, AMeltingFrontFollowsNeumannsSolution)
{
  const Settings melting{"Equation/Diffusivity=u > 1", "Equation/Initial value=0",
                         "Boundary/Default=wall", "Time/End=0.2"};
  for (const Settings& mesh : {unit_box("100") + Settings{"Boundary/X lower=value: 2"},
                               unit_box("3,50") + Settings{"Boundary/Y upper=value: 2"},
                               unit_box("2,2,50") + Settings{"Boundary/Z lower=value: 2"}}) {
    const Result result = solve(melting + mesh);
    EXPECT_NEAR(result.mass_final, 0.8146, 5e-4);
    EXPECT_LT(result.progress.steps, 2000);
    expect_bounded_and_conservative(result);
  }
  EXPECT_NEAR(solve(melting + unit_box("100") +
                    Settings{"Boundary/X lower=value: 2", "Time/Step=0.2*h^2",
                             "Equation/Initial value=x < 0.05 ? 2 : 0"})
                  .mass_final,
              0.820, 1e-3);
}

TEST(NonlinearDiffusion, NeedNotSeparateFromPositionAndTime)
{
  const Settings melting =
      unit_box("50") + Settings{"Equation/Initial value=0", "Boundary/Default=wall",
                                "Boundary/X lower=value: 2", "Time/End=0.2"};
  EXPECT_NEAR(solve(melting + Settings{"Equation/Diffusivity=u > 1 + 1e-9*x*t"}).mass_final, 0.8146,
              1e-3);
}

TEST(NonlinearDiffusion, KeepsItsOrderAwayFromAJump)
{
  const Settings smooth =
      unit_box("25") + Settings{"Equation/Diffusivity=u > 0.5 ? 0.05*(1 + u^2) : 0",
                                "Equation/Initial value=1.5 + 0.5*sin(2*pi*x)", "Time/End=0.1"};
  EXPECT_GE(observed_order(make_case(smooth), 3), 4.5);
}

TEST(NonlinearDiffusion, ASteepOneGivesTheExactSteadyFlux)
{
  // The integral of the diffusivity is linear in x.
  const Result result =
      solve(unit_box("20") + Settings{"Equation/Diffusivity=exp(20*(u - 1))",
                                      "Equation/Initial value=0", "Boundary/X lower=value: 1",
                                      "Boundary/X upper=value: 0", "Time/End=1e6"});
  EXPECT_NEAR(result.budget[0] / 1e6, 0.05, 1e-4);
  EXPECT_LT(result.progress.steps, 2000);
}

TEST(NonlinearDiffusion, AnExchangeWithADegenerateMaterialTakesOrdinarySteps)
{
  const Result result =
      solve(unit_box("100") + Settings{"Equation/Diffusivity=0.03*max(0, u - 0.3)",
                                       "Equation/Initial value=0", "Boundary/Default=wall",
                                       "Boundary/X lower=flux: 20*(0.4 - u)", "Time/End=0.5"});
  EXPECT_LT(result.progress.steps, 1000);
  EXPECT_EQ(result.bounds.upper, 0.4);
}

/// The rate at which the mass enters through a side, over the last step.
double final_inflow_rate(const Settings& settings, const int side, Vector& probes)
{
  Simulation simulation(make_case(settings));
  double rate = 0;
  while (simulation.status() == Status::running) {
    const double before = simulation.observer(0).budget.totals()[side];
    const double size = simulation.advance().step.size;
    rate = (simulation.observer(0).budget.totals()[side] - before) / size;
  }
  probes = simulation.probe(0);
  return rate;
}

TEST(Layers, AreExactOnAnyMesh)
{
  // Three layers and a film, in series with an exchange at the far side.
  const Vector resistances{0.123 / 2, 0.477 / 0.05, 1e-4 / 1e-5, 0.3999 / 40, 1 / 8.0};
  const double flux = 30 / std::accumulate(resistances.begin(), resistances.end(), 0.0);
  const Vector expected{30 - flux * resistances[0], 30 - flux * (resistances[0] + resistances[1]),
                        flux * resistances[4]};
  const auto wall = [](const std::string& s) {
    return Settings{
        fmt::format(
            "Equation/Diffusivity={0} < 0.123 ? 2 : {0} < 0.6 ? 0.05 : {0} < 0.6001 ? 1e-5 : 40",
            s),
        fmt::format("Equation/Capacity={} < 0.123 ? 3 : 1", s), "Equation/Initial value=0",
        "Time/End=1e4"};
  };
  Vector probes;
  for (const std::string cells : {"3", "7", "10", "33", "100"}) {
    EXPECT_NEAR(
        final_inflow_rate(unit_box(cells) + wall("x") +
                              Settings{"Boundary/X lower=value: 30", "Boundary/X upper=flux: -8*u",
                                       "Output/Probes=0.123; 0.6; 1"},
                          0, probes),
        flux, 1e-6 * flux)
        << cells;
    EXPECT_LT(largest_difference(probes, expected), 1e-5) << cells;
  }
  EXPECT_NEAR(
      final_inflow_rate(unit_box("4,13") + wall("y") +
                            Settings{"Boundary/Y lower=value: 30", "Boundary/Y upper=flux: -8*u",
                                     "Output/Probes=0.3, 0.123; 0.5, 0.6; 0.9, 1"},
                        2, probes),
      flux, 1e-6 * flux);
  EXPECT_LT(largest_difference(probes, expected), 1e-5);
}

TEST(Layers, MayDifferByTenOrdersOfMagnitude)
{
  Vector probes;
  EXPECT_NEAR(
      final_inflow_rate({"Mesh/Lower corner=0", "Mesh/Upper corner=1.01e-3", "Mesh/Cells=200",
                         "Equation/Diffusivity=x < 1e-5 ? 1e5 : 1e15", "Equation/Initial value=0",
                         "Boundary/X lower=value: 10", "Boundary/X upper=value: 0", "Time/End=1"},
                        0, probes),
      1e11, 1e5);
}

TEST(Layers, SideBySideConductInParallel)
{
  Vector probes;
  EXPECT_NEAR(final_inflow_rate(unit_box("8,7") +
                                    Settings{"Equation/Diffusivity=y < 0.31 ? 1e3 : 1",
                                             "Equation/Initial value=0", "Boundary/Default=wall",
                                             "Boundary/X lower=value: 1",
                                             "Boundary/X upper=value: 0", "Time/End=100"},
                                0, probes),
              310.69, 1e-4);
}

TEST(Layers, AStepOfAnySizeKeepsTheMass)
{
  for (const std::string step : {"1e6", "1e10", "1e18"})
    for (const Settings& scheme : {Settings{}, low_order, Settings{"Solver/Linear solver=amg"}}) {
      const Result result =
          solve(unit_box("24,24") + scheme +
                Settings{"Equation/Diffusivity=1", "Equation/Initial value=x < 0.3",
                         "Boundary/Default=wall", "Time/Step=" + step, "Time/End=2*" + step});
      EXPECT_LT(largest_difference(result.u, Vector(result.u.size(), 0.3)), 1e-6) << step;
      expect_bounded_and_conservative(result, 1e-11);
    }
}

} // namespace
} // namespace weir::testing
