// Storages that are not linear in u.

#include "support.h"

#include <fmt/format.h>

namespace weir::testing {
namespace {

/// Of a function that changes its sign once.
double root_between(Range range, const std::function<double(double)>& f)
{
  for (int halving = 0; halving < 60; ++halving)
    (f(range.middle()) * f(range.lower) > 0 ? range.lower : range.upper) = range.middle();
  return range.middle();
}

const Settings langmuir = unit_box("200") + Settings{"Equation/Storage=0.4*u + 1.2*u/(1 + u)",
                                                     "Equation/Velocity=1",
                                                     "Equation/Initial value=0",
                                                     "Boundary/X lower=value: t < 0.3",
                                                     "Boundary/X upper=outflow",
                                                     "Time/End=0.6"};

TEST(Storage, LangmuirGivesAShockAndThenAFan)
{
  // In the fan, (t - 0.3)/x is the storage's slope.
  const Settings exact{"Equation/Exact solution=x > t ? 0 : min(1, sqrt(1.2/(min(max((t - 0.3)/x, "
                       "0.7), 1.6) - 0.4)) - 1)"};
  for (const char* scheme : {"Scheme/Reconstruction=auto", "Scheme/Reconstruction=cweno4"}) {
    const Result result = solve(langmuir + exact + Settings{scheme});
    expect_bounded_and_conservative(result);
    EXPECT_LE(result.l1(), 5e-3) << scheme;
    EXPECT_NEAR(result.mass_final, 0.3, 1e-12);
    EXPECT_NEAR(std::accumulate(
                    result.u.begin(), result.u.end(), 0.0,
                    [](double sum, double u) { return sum + (0.4 * u + 1.2 * u / (1 + u)) / 200; }),
                0.3, 1e-12);
  }
}

TEST(Storage, FreundlichsShockHasTheSecantsSpeed)
{
  const Result result =
      solve(langmuir + Settings{"Equation/Storage=0.3*u + 0.2*u^0.4", "Boundary/X lower=open: 1",
                                "Time/End=0.4", "Equation/Exact solution=x < 2*t"});
  expect_bounded_and_conservative(result);
  EXPECT_LE(result.l1(), 5e-3);
}

TEST(Storage, KeepsTheBoundsAtAnyStepWithEveryLimiter)
{
  for (const char* storage : {"0.4*u + 1.2*u/(1 + u)", "(1 + x)*u + sqrt(u)", "u + 2*(u > 0.4)"})
    for (const char* limiter : {"minimal", "fct", "gmc"})
      for (const double step : {0.05, 30.0}) {
        const Settings settings = langmuir + Settings{"Mesh/Cells=40",
                                                      fmt::format("Equation/Storage={}", storage),
                                                      fmt::format("Scheme/Limiter={}", limiter),
                                                      "Equation/Diffusivity=0.01",
                                                      "Equation/Initial value=abs(x - 0.5) < 0.2",
                                                      "Boundary/X lower=open: 0.1",
                                                      fmt::format("Time/Step={}", step),
                                                      fmt::format("Time/End={}", 3 * step)};
        SCOPED_TRACE(describe(0, settings));
        expect_bounded_and_conservative(solve(settings), 1e-11);
      }
}

TEST(Storage, MeltsAsNeumannFound)
{
  const double front = root_between({0.1, 1}, [](const double k) {
    return std::exp(-k * k) * (1 / std::erf(k) - 0.5 / std::erfc(k)) - 2 * k * std::sqrt(pi);
  });
  const Result result = solve(Settings{
      "Mesh/Lower corner=0", "Mesh/Upper corner=4", "Mesh/Cells=200",
      fmt::format("Constants=k = {}", front), "Definitions=s = x/(2*sqrt(t))",
      "Equation/Storage=u + 2*(u > 0)", "Equation/Diffusivity=1", "Equation/Initial value=-0.5",
      "Equation/Exact solution=s < k ? 1 - erf(s)/erf(k) : 0.5*erfc(s)/erfc(k) - 0.5",
      "Boundary/X lower=value: 1", "Boundary/X upper=wall", "Time/End=0.25"});
  expect_bounded_and_conservative(result);
  EXPECT_LE(result.l1(), 5e-3);
  EXPECT_NEAR(result.budget[0], 1 / (std::sqrt(pi) * std::erf(front)), 2e-3);
}

TEST(Storage, IsOfHighOrderWhereItIsSmooth)
{
  // The wave travels unchanged, as the flux is the storage.
  const Settings wave = unit_box("32") + Settings{"Equation/Flux=u + u^2",
                                                  "Definitions=g = 1 + 0.5*sin(2*pi*(x - t))",
                                                  "Equation/Initial value=g",
                                                  "Equation/Exact solution=g", "Time/End=0.2"};
  for (const char* storage : {"Equation/Storage=u + u^2", "Equation/Capacity=1 + 2*u"})
    EXPECT_GE(observed_order(make_case(wave + Settings{storage}), 3), 3.8) << storage;
}

TEST(Storage, LeavesUContinuousBetweenMaterials)
{
  const Settings bar = unit_box("20") + Settings{"Equation/Storage=x < 0.5 ? u : 3*u^2",
                                                 "Equation/Diffusivity=1", "Boundary/Default=wall"};
  EXPECT_LE(solve(bar + Settings{"Equation/Initial value=0.3", "Time/End=1"}).final_range.width(),
            1e-15);
  // The amount of 1.5 spreads until u/2 + 3 u^2/2 is that.
  for (const char* end : {"Time/End=30", "Time/End=steady"}) {
    const Result result = solve(bar + Settings{"Equation/Initial value=x > 0.5", end});
    EXPECT_NEAR(result.final_range.lower, (std::sqrt(37.0) - 1) / 6, 1e-6) << end;
    EXPECT_NEAR(result.final_range.upper, (std::sqrt(37.0) - 1) / 6, 1e-6) << end;
  }
}

TEST(Storage, FollowsASourceWhereNoBoundHolds)
{
  // Ice at -20 degrees takes 42 to reach 0, 334 to melt, and 4.2 for each degree after that.
  const Settings ice = unit_box("4") + Settings{"Equation/Storage=u <= 0 ? 2.1*u : 334 + 4.2*u",
                                                "Equation/Source=1", "Equation/Initial value=-20"};
  EXPECT_NEAR(solve(ice + Settings{"Time/End=300"}).u[0], 0, 1e-12);
  EXPECT_NEAR(solve(ice + Settings{"Time/End=586"}).u[0], 50, 1e-9);
}

TEST(Storage, ASinkEmptiesIt)
{
  const Settings batch =
      unit_box("4") + Settings{"Equation/Storage=u + sqrt(u)", "Equation/Source=u > 0 ? -1 : 0",
                               "Equation/Initial value=1"};
  EXPECT_NEAR(solve(batch + Settings{"Time/End=1.25"}).u[0], 0.25, 1e-9);
  const Result empty = solve(batch + Settings{"Time/End=5"});
  EXPECT_NEAR(empty.mass_final, 0, 1e-7);
  EXPECT_LE(empty.progress.steps, 100);
}

TEST(Storage, AThermostatHoldsItsSetPoint)
{
  const Settings heated = unit_box("20") + Settings{"Equation/Storage=(1 + x)*u + 3*(u > 5)",
                                                    "Equation/Source=u < 20 ? 100 : 0",
                                                    "Equation/Diffusivity=0.01",
                                                    "Equation/Initial value=0",
                                                    "Boundary/Default=value: 0",
                                                    "Time/End=10"};
  for (const char* step : {"Time/Step=auto", "Time/Step=2"}) {
    const Result result = solve(heated + Settings{step});
    expect_bounded_and_conservative(result, 1e-11);
    EXPECT_NEAR(result.u[10], 20, 1e-6) << step;
    EXPECT_LE(result.progress.steps, 500);
  }
}

TEST(Richards, GardnersSoilIsLinearInItsWaterContent)
{
  // With K = exp(4 u) and a storage of K/2, K has the velocity 2 and the diffusivity 1/2.
  const Result result = solve(
      unit_box("80") +
      Settings{"Mesh/Upper corner=2", "Equation/Storage=exp(4*u)/2", "Equation/Flux=exp(4*u)",
               "Equation/Diffusivity=exp(4*u)", "Equation/Initial value=-1",
               "Boundary/X lower=value: 0", "Boundary/X upper=outflow", "Time/End=0.1",
               "Definitions=s = sqrt(2*t); wet = erfc((x - 2*t)/s) + exp(4*x)*erfc((x + 2*t)/s)",
               "Equation/Exact solution=log(exp(-4) + (1 - exp(-4))*wet/2)/4"});
  expect_bounded_and_conservative(result);
  EXPECT_LE(result.error->linf, 1e-3);
}

TEST(Richards, RealSoilsSaturate)
{
  // Loam, whose conductivity has a cusp at saturation, and sand under a pond. Gravity alone then
  // drives the flow.
  for (const Settings& soil : {Settings{"n=1.56", "pond=0"}, Settings{}}) {
    const Result result =
        solve(example("infiltration", soil + Settings{"Mesh/Cells=30", "Time/End=200"}));
    expect_bounded_and_conservative(result);
    EXPECT_NEAR(result.mass_final, 0.368, 1e-5);
    EXPECT_NEAR((*result.rates)[0], 5.5e-3, 1e-5);
  }
}

TEST(Storage, FaultsAreNamed)
{
  const auto refused = [](const Settings& settings) {
    return refusal([&] { solve(langmuir + settings); });
  };
  EXPECT_TRUE(mentions(refused({"Equation/Storage=u*(1.5 - u)"}), "falls at u = 0.75"));
  EXPECT_TRUE(mentions(refused({"Equation/Storage=u - (x > 0.9)*(u > 0.5)"}), "x = 0.9025"));
  EXPECT_TRUE(mentions(refused({"Equation/Storage=-u"}), "must rise"));
  EXPECT_TRUE(
      mentions(refused({"Equation/Storage=", "Equation/Capacity=0.5 - u"}), "must be positive"));
  EXPECT_TRUE(mentions(refused({"Equation/Capacity=2"}), "not both"));
}

} // namespace
} // namespace weir::testing
