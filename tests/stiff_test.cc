// Stiff transients, and long fixed steps.

#include "support.h"

#include "weir/base/simd.h"

namespace weir::testing {
namespace {

/// The mean of a slab that is quenched from 1, at t = 0.05.
double quenched_slab()
{
  double mean = 0;
  for (int k = 1; k < 40; k += 2)
    mean += 8 / square(k * pi) * std::exp(-0.05 * square(k * pi));
  return mean;
}

TEST(Stiff, EachKindOfMethodFollowsAQuench)
{
  for (const std::string method : {"auto", "rkc2", "esdirk4"}) {
    const Result result =
        solve(example("quench", {"Mesh/Cells = 96, 96", "Time/Method = " + method}));
    EXPECT_NEAR(result.mass_final, square(quenched_slab()), 1e-4) << method;
    EXPECT_LT(result.progress.steps, 400) << method; // plain explicit steps would take 900
    expect_bounded_and_conservative(result);
  }
}

TEST(Stiff, ChebyshevStepsAreOfSecondOrderFarBeyondTheExplicitLimit)
{
  const auto error = [](const std::string& step) {
    return solve(unit_box("200") +
                 Settings{"Equation/Diffusivity = 1", "Equation/Velocity = 2",
                          "Equation/Initial value = sin(2*pi*x)",
                          "Equation/Exact solution = exp(-4*pi^2*t)*sin(2*pi*(x - 2*t))",
                          "Time/End = 0.04", "Time/Method = rkc2", "Time/Step = " + step})
        .l1();
  };
  EXPECT_NEAR(std::log2(error("0.002") / error("0.001")), 2, 0.15);
}

TEST(Stiff, AutoKeepsAnAccuracyThatCostsLittle)
{
  const Settings smooth = default_scheme + Settings{"eps = 0.1", "Mesh/Cells = 96, 96"};
  EXPECT_LT(solve(example("linear-2d", smooth)).l1(),
            2 * solve(example("linear-2d", smooth + Settings{"Time/Method = merson4"})).l1());
}

TEST(Stiff, AStandingShockDoesNotOscillate)
{
  const Settings shock =
      unit_box("40") + Settings{"Equation/Flux = u^2/2", "Boundary/X lower = value: 1",
                                "Boundary/X upper = value: -1",
                                "Equation/Initial value = x < 0.4 ? 1 : -1", "Time/End = 3"};
  EXPECT_LT(largest_difference(solve(shock).u, solve(shock + Settings{"Time/Step = 0.2*h"}).u),
            0.01);
}

TEST(Stiff, StepsAtCourant20AreSolvedWhole)
{
  for (const Case& input :
       {example("barenblatt", default_scheme + Settings{"Mesh/Cells = 160", "Time/Step = 20*h"}),
        example("solid-rotation",
                default_scheme + Settings{"Mesh/Cells = 48, 48", "Time/Step = 20*h/(2*pi)"})}) {
    const Result result = solve(input);
    EXPECT_EQ(result.progress.degraded_steps, 0);
    expect_bounded_and_conservative(result);
  }
}

} // namespace
} // namespace weir::testing
