// Data that change between steps or between quadrature points, and sinks that switch.

#include "support.h"

#include <fmt/format.h>

namespace weir::testing {
namespace {

const Settings closed{"Equation/Initial value=0", "Boundary/Default=wall"};

TEST(Pulses, AreFoundHoweverTheyAreWritten)
{
  const std::vector<std::pair<std::string, double>> pulses{
      {"t - floor(t) < 0.01", 1},
      {"abs(t - 37.3) < 0.05", 0.1},
      {"sin(2*pi*t) > 0.999", 100 * std::acos(0.999) / pi},
      {"exp(-((t - 37.3)/0.05)^2)", 0.05 * std::sqrt(pi)},
      {"max(0, 1 - abs(t - 50)/1e-3)", 1e-3},
      {"tanh((t - 61)/0.01) - tanh((t - 61.1)/0.01)", 0.2},
      {"1/cosh((t - 12)/0.2)^2", 0.4},
      {"1/(1 + ((t - 80)/0.01)^4)", 0.01 * pi / std::sqrt(2)},
      {"10^(-(t - 7)*(t - 7)*100)", std::sqrt(pi / (100 * std::log(10)))}};
  for (const auto& [pulse, total] : pulses)
    for (const Settings& entry : {Settings{"Boundary/X lower=flux: " + pulse},
                                  Settings{"Equation/Source=2*x*(" + pulse + ")"},
                                  Settings{"Boundary/X upper=flux: " + pulse, "Time/Step=25"}}) {
      const Result result = solve(unit_box("20") + closed + entry +
                                  Settings{"Equation/Diffusivity=1e-4", "Time/End=100"});
      EXPECT_NEAR(result.mass_final, total, 3e-5 * total) << entry[0];
      EXPECT_LT(result.progress.steps, 3000) << entry[0];
      expect_bounded_and_conservative(result);
    }
}

TEST(Pulses, AreFoundInCoefficients)
{
  const Settings wave =
      unit_box("32") + Settings{"Equation/Initial value=sin(2*pi*x)", "Time/End=1000"};
  EXPECT_LT(solve(wave + Settings{"Equation/Velocity=abs(t - 400) < 0.125",
                                  "Equation/Exact solution=-cos(2*pi*x)"})
                .error->linf,
            1e-4);
  EXPECT_LT(solve(wave + Settings{"Equation/Diffusivity=mod(t, 300) > 299.99",
                                  "Equation/Exact solution=sin(2*pi*x)*exp(-0.12*pi^2)"})
                .error->linf,
            1e-4);
}

TEST(Pulses, AreFoundWhenTheirTimeDependsOnThePlace)
{
  const Settings box = closed + Settings{"Time/End=100"};
  EXPECT_NEAR(solve(unit_box("20") + box + Settings{"Equation/Source=abs(t - 40 - 0.1*x) < 0.01"})
                  .mass_final,
              0.02, 1e-6);
  EXPECT_NEAR(solve(unit_box("8,8") + box +
                    Settings{"Equation/Source=exp(-((x - 0.4)^2 + (y - 0.5)^2 + (t - 70)^2)/1e-4)"})
                  .mass_final,
              std::pow(1e-4 * pi, 1.5), 1e-9);
}

TEST(Pulses, ASquareWaveDoesNotMakeTheStepStick)
{
  const Result result = solve(unit_box("100") + closed +
                              Settings{"Equation/Diffusivity=1", "Equation/Source=-u",
                                       "Boundary/X upper=value: t - 10*floor(t/10) >= 5",
                                       "Time/End=100", "Output/Probes=0"});
  EXPECT_NEAR(result.probes[0], 0.648054, 1e-6);
  EXPECT_LT(result.progress.steps, 6000);
}

TEST(Pulses, WhatCannotBeSettledIsNamed)
{
  const Result result =
      solve(unit_box("4") + closed +
            Settings{"Equation/Source=sin(t)^2 + cos(t)^2 > 1 + 1e-15", "Time/End=1"});
  ASSERT_FALSE(result.notes.empty());
  EXPECT_TRUE(mentions(result.notes.back(), "Equation/Source"));
}

TEST(NarrowFeatures, KeepTheirTotal)
{
  const std::vector<std::tuple<std::string, std::string, double, double>> features{
      {"200", "exp(-(x - 2.8e-5)^2/(2*4.8e-6^2))/(4.8e-6*sqrt(2*pi))", 1, 1e-8},
      {"10", "abs(x - 0.4321) < 1e-9", 2e-9, 1e-6},
      {"10,10", "exp(-((x - 0.33)^2 + (y - 0.71)^2)/1e-10)", pi * 1e-10, 1e-8},
      {"10,10", "(x - 0.5)^2 + (y - 0.537)^2 < 1e-8", pi * 1e-8, 1e-3},
      {"5,5,5", "exp(-((x - 0.33)^2 + (y - 0.71)^2 + (z - 0.2)^2)/1e-8)", std::pow(pi * 1e-8, 1.5),
       1e-6}};
  for (const auto& [cells, feature, total, tolerance] : features)
    for (const std::string entry : {"Equation/Source=", "Equation/Initial value="})
      EXPECT_NEAR(
          solve(unit_box(cells) + closed + Settings{entry + feature, "Time/End=1"}).mass_final,
          total, tolerance * total)
          << entry << feature;
}

TEST(NarrowFeatures, MayMove)
{
  const Result result =
      solve(unit_box("20") + closed +
            Settings{"Equation/Source=exp(-((x - 0.2 - 0.5*t)/1e-4)^2)/(1e-4*sqrt(pi))",
                     "Equation/Diffusivity=0.01", "Time/End=1"});
  EXPECT_NEAR(result.mass_final, 1, 1e-9);
  EXPECT_LT(result.progress.steps, 1000);
}

TEST(SteepSinks, RunAtOrdinarySteps)
{
  const Settings line = unit_box("100") + closed;
  const std::vector<std::pair<Settings, double>> cases{
      {{"Equation/Velocity=1", "Equation/Source=-sqrt(u)", "Boundary/X lower=value: 0.16",
        "Boundary/X upper=outflow", "Equation/Exact solution=max(0, 0.4 - x/2)^2", "Time/End=1"},
       1e-5},
      {{"Equation/Diffusivity=1", "Equation/Source=-100*sqrt(u)", "Boundary/X lower=value: 1",
        "Equation/Exact solution=max(0, 1 - x*sqrt(100/12))^4", "Time/End=5"},
       2e-5},
      {{"Equation/Initial value=x", "Equation/Source=-u^0.25",
        "Equation/Exact solution=max(0, x^0.75 - 0.75*t)^(4/3)", "Time/End=1"},
       1e-4},
      {{"Equation/Initial value=1", "Equation/Source=-u - (u > 0.5)",
        "Equation/Exact solution=2/3*exp(-t)", "Time/End=1"},
       1e-5},
      {{"Equation/Initial value=1", "Equation/Source=-2*u/(1e-9 + u)", "Equation/Exact solution=0",
        "Time/End=1"},
       1e-12},
      {{"Equation/Source=u < 0.7 ? 3 : -1", "Equation/Exact solution=0.7", "Time/End=1"}, 1e-12}};
  for (const auto& [settings, tolerance] : cases) {
    SCOPED_TRACE(describe(0, settings));
    const Result result = solve(line + settings);
    EXPECT_LT(result.error->linf, tolerance);
    EXPECT_LT(result.progress.steps, 2000);
    expect_bounded_and_conservative(result);
  }
  expect_bounded_and_conservative(
      solve(line + Settings{"Equation/Flux=u*(1 - u)", "Equation/Source=-sqrt(u)",
                            "Equation/Initial value=0.8*exp(-((x - 0.4)/0.1)^2)", "Time/End=0.5"}));
}

TEST(Pace, ARunThatWouldNeverEndStopsAndSaysWhere)
{
  try {
    solve(unit_box("4") + closed +
          Settings{"Equation/Source=(x > 0.75)*cos(1e12*t)", "Time/End=1"});
    FAIL() << "no step can follow that source";
  } catch (const Failure& failure) {
    EXPECT_EQ(failure.status(), ExitStatus::run_failed);
    EXPECT_TRUE(mentions(failure.what(), "near x = 0.875"));
  }
}

} // namespace
} // namespace weir::testing
