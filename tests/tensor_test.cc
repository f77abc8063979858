// Full tensors and dispersion.

#include "support.h"

#include <fmt/format.h>

namespace weir::testing {
namespace {

const std::vector<std::string> both_schemes{"Scheme/Reconstruction=auto",
                                            "Scheme/Reconstruction=cweno4"};

/// Eigenvalues 1 and 1e-3, turned by 30 degrees.
const std::string slanted = "Equation/Diffusivity=0.75025; 0.43258; 0.43258; 0.25075";

TEST(Tensor, KeepsTheOrderUpToTheBoundary)
{
  const Settings wave{slanted,
                      "Definitions=e = exp(-4.98207*t); g = e*sin(2*x + y)",
                      "Equation/Initial value=g",
                      "Equation/Exact solution=g",
                      "Boundary/Default=value: g",
                      "Boundary/X lower=flux: -1.93308*e*cos(y)",
                      "Time/End=0.05"};
  EXPECT_GE(observed_order(make_case(unit_box("12,12") + wave), 2), 4.5);
  EXPECT_GE(observed_order(make_case(unit_box("12,12") + wave +
                                     Settings{"Mesh/Mapping=x; y + 0.3*x", "Boundary/X lower="}),
                           2),
            3.5);
}

TEST(Tensor, MayVaryWithPositionAndState)
{
  // The source makes u = 1 + x^2 y^2 steady.
  const Case input = make_case(
      unit_box("8,8") +
      Settings{"Definitions=g = 1 + x^2*y^2", "Equation/Diffusivity=2 + x; u/2; u/2; 2",
               "Equation/Source=-((4 + 4*x)*y^2 + 4*x^2 + 4*x*y + 8*x^3*y^3)",
               "Equation/Initial value=1", "Equation/Exact solution=g", "Boundary/Default=value: g",
               "Time/End=steady", "Time/Steady tolerance=1e-11"});
  EXPECT_GE(observed_order(input, 3), 3.7);
}

TEST(Tensor, DampsAWaveIn3D)
{
  const Result result =
      solve(unit_box("12,12,12") +
            Settings{"Equation/Diffusivity=3; 1; -1; 1; 2; 0.5; -1; 0.5; 1",
                     "Definitions=g = exp(-7*4*pi^2*t)*sin(2*pi*(x + y + z))",
                     "Equation/Initial value=g", "Equation/Exact solution=g", "Time/End=0.002"});
  EXPECT_LE(result.error->linf, 2e-4);
}

TEST(Tensor, LayersThatDifferInTheirSlantAreExact)
{
  // The flux in x is -(1 u_x + 0.8 u_y) = -1.8 on the left, and -(u_x - 0.8 u_y) on the right.
  for (const std::string& scheme : both_schemes) {
    const Result result = solve(
        unit_box("16,10") +
        Settings{scheme,
                 "Definitions=s = x < 0.5 ? 0.8 : -0.8; g = y + (x < 0.5 ? x : 2.6*x - 0.8)",
                 "Equation/Diffusivity=1; s; s; 1", "Equation/Initial value=0",
                 "Equation/Exact solution=g", "Boundary/Default=value: g", "Time/End=steady"});
    EXPECT_LE(result.error->linf, 1e-6) << scheme;
  }
}

TEST(Tensor, StaysWithinItsBoundsRoundAHole)
{
  const Settings hole =
      unit_box("27,27") + Settings{slanted,
                                   "Mesh/Obstacle=abs(x - 0.5) < 1/18 && abs(y - 0.5) < 1/18",
                                   "Boundary/Obstacle=value: 2", "Boundary/Default=value: 0",
                                   "Equation/Initial value=0"};
  for (const std::string& scheme : both_schemes) {
    for (const char* step : {"Time/Step=0.002", "Time/Step=1000"})
      expect_bounded_and_conservative(
          solve(hole + Settings{scheme, step, fmt::format("Time/End=3*{}", step + 10)}), 1e-10);
    const Result steady = solve(hole + Settings{scheme, "Time/End=steady"});
    EXPECT_EQ(steady.status, Status::steady);
    EXPECT_TRUE((Range{0, 2}.contains(steady.final_range)));
  }
  EXPECT_LT(solve(hole + Settings{"Scheme/Limiter=none", "Time/End=0.1"}).delta(), -1e-2);
}

TEST(Dispersion, KeepsAPlumeNarrow)
{
  const Result result = solve(example("narrow-plume"));
  expect_bounded_and_conservative(result);
  EXPECT_LE(0.3 * result.l1(), 0.01 * result.mass_final);
}

TEST(Dispersion, HasItsOwnVerticalLength)
{
  // A wave along each axis decays by that axis's dispersivity times the speed.
  const std::string waves =
      "exp(-0.05*k)*sin(w*(x - 2*t)) + exp(-0.02*k)*sin(w*y) + exp(-0.004*k)*sin(w*z)";
  const Result result =
      solve(unit_box("16,16,16") +
            Settings{"Equation/Velocity=2; 0; 0", "Equation/Dispersivity=0.05; 0.02; 0.004",
                     "Definitions=w = 2*pi; k = 2*w^2*t; g = " + waves, "Equation/Initial value=g",
                     "Equation/Exact solution=g", "Time/End=0.1"});
  EXPECT_LE(result.error->linf, 1e-4);
}

TEST(Tensor, FaultsAreNamed)
{
  const auto refused = [](const std::string& setting) {
    return refusal([&] {
      solve(unit_box("4,4") +
            Settings{"Equation/Initial value=x", "Time/End=1", "Equation/Velocity=1; 0", setting});
    });
  };
  EXPECT_TRUE(mentions(refused("Equation/Diffusivity=1; 0.5; 0.4; 1"), "symmetric"));
  EXPECT_TRUE(
      mentions(refused("Equation/Diffusivity=1; 2*x; 2*x; 1"), "negative eigenvalue at x = 0.625"));
  EXPECT_TRUE(mentions(refused("Equation/Diffusivity=1; 0; 1"), "3 components"));
  EXPECT_TRUE(mentions(refused("Equation/Dispersivity=1; -1"), "a dispersivity is negative"));
  EXPECT_TRUE(mentions(refused("Equation/Dispersivity=1"), "longitudinal; transverse"));
}

} // namespace
} // namespace weir::testing
