// Meshes of any cells, made by moving a box's points. tests/program/test_meshes.py has the files.

#include "support.h"

#include <fmt/ranges.h>

namespace weir::testing {
namespace {

const Settings no_bounds{"Equation/Lower bound = none", "Equation/Upper bound = none"};

/// Moves the inner points of the unit box at random, by up to `share` of a cell.
Settings jittered(const int dimension, const int cells, const double share, Random& random)
{
  std::vector<std::string> mapping;
  for (int d = 0; d < dimension; ++d)
    mapping.push_back(
        fmt::format("{0} + {1}*({0} > 0)*({0} < 1)*sin({2}*x*{3} + {4}*{5} + {6}*{3})", "xyz"[d],
                    share / cells, random.real(500, 1000), "xyz"[dimension - 1],
                    random.real(500, 1000), "xyz"[dimension / 2], random.real(100, 500)));
  return unit_box(fmt::format("{}", fmt::join(std::vector(dimension, cells), ","))) +
         Settings{fmt::format("Mesh/Mapping = {}", fmt::join(mapping, ";"))};
}

/// Along the walls of the unit box, from 2D on.
std::string vortex(const int dimension)
{
  return std::string("Equation/Velocity = ") +
         (dimension == 1 ? "1" : "sin(pi*x)*cos(pi*y); -cos(pi*x)*sin(pi*y)") +
         (dimension == 3 ? "; 0" : "");
}

TEST(AnyCells, EachReconstructionHasItsOrderOnAWavyPeriodicMesh)
{
  const std::string wave = "exp(-0.08*pi^2*t)*sin(2*pi*(x + y - 1.5*t))";
  for (const int order : {2, 3, 4})
    EXPECT_GT(observed_order(
                  make_case(unit_box("32, 32") +
                            Settings{"Mesh/Mapping = x + 0.05*sin(2*pi*y); y + 0.05*sin(2*pi*x)",
                                     "Equation/Velocity = 1; 0.5", "Equation/Diffusivity = 0.01",
                                     "Equation/Initial value = " + wave,
                                     "Equation/Exact solution = " + wave, "Time/End = 0.1",
                                     fmt::format("Scheme/Reconstruction = cweno{}", order)}),
                  2),
              order == 3 ? 2.3 : order - 0.5)
        << order;
}

TEST(AnyCells, NonlinearTermsAndACapacityKeepTheOrder)
{
  // u = 1 + sin(x + y)/2 is steady with this source.
  const Settings settings =
      unit_box("10, 10") + Settings{"Mesh/Mapping = x + 0.2*y; y*(1 + 0.3*sin(x))",
                                    "Definitions=w = 1 + sin(x + y)/2; s = cos(x + y)/2",
                                    "Equation/Capacity = 1 + x*y",
                                    "Equation/Flux = u^2/2; 0",
                                    "Equation/Diffusivity = u; 2*u",
                                    "Equation/Source = w*s - 3*(s^2 - w*(w - 1)) + w^2 - u^2",
                                    "Equation/Initial value = w",
                                    "Equation/Exact solution = w",
                                    "Boundary/Default = value: w",
                                    "Time/End = steady",
                                    "Time/Steady tolerance = 1e-11"};
  EXPECT_GT(observed_order(make_case(settings), 3), 3.3);
}

TEST(AnyCells, AgreeWithTheBoxKernels)
{
  const Settings settings = unit_box("24, 20") + Settings{"Equation/Flux = u^2/2; -u",
                                                          "Equation/Diffusivity = 0.01*(1 + u)",
                                                          "Equation/Initial value = x < 0.5",
                                                          "Boundary/Default = value: y/2",
                                                          "Boundary/Y upper = flux: 1 - u",
                                                          "Equation/Source = -u",
                                                          "Time/End = 0.1",
                                                          "Time/Step = 0.002",
                                                          "Scheme/Reconstruction = constant"};
  EXPECT_LT(
      largest_difference(solve(settings).u, solve(settings + Settings{"Mesh/Mapping = x; y"}).u),
      1e-12);
}

TEST(AnyCells, BoundsAndMassHoldAtAnyStep)
{
  for (const unsigned seed : seeds(15)) {
    Random random(seed);
    const int dimension = 1 + static_cast<int>(seed % 3);
    const int cells = std::array{40, 10, 4}[dimension - 1];
    const double step = std::pow(10, random.integer(0, 3)) / cells;
    const Settings settings =
        jittered(dimension, cells, 0.25, random) +
        Settings{vortex(dimension),
                 "Equation/Diffusivity = " +
                     random.pick({"0", "0.01", "x < 0.5 ? 1e-3 : 1", "0.1*u^2"}),
                 "Equation/Initial value = sin(9*x) > 0",
                 "Boundary/Default = " +
                     (dimension == 1 ? "open: 1"
                                     : random.pick({"wall", "value: x < 0.5", "flux: 0.7 - u"})),
                 "Scheme/Limiter = " + random.pick({"minimal", "fct"}),
                 fmt::format("Time/Step = {}", step),
                 fmt::format("Time/End = {}", 2 * step)};
    SCOPED_TRACE(describe(seed, settings));
    const Result result = solve(settings);
    EXPECT_TRUE((Range{0, 1}.contains(result.bounds)));
    expect_bounded_and_conservative(result, 1e-11);
  }
}

TEST(AnyCells, NoModeGrowsWithoutTheLimiter)
{
  const Settings rough = no_bounds + Settings{"Equation/Initial value = sin(40*x*y)",
                                              "Scheme/Weights = linear", "Time/Tolerance = 1e-3"};
  for (const unsigned seed : seeds(4)) {
    Random random(seed);
    const Settings settings =
        jittered(2 + static_cast<int>(seed % 2), seed % 2 == 0 ? 16 : 5, 0.25, random) + rough +
        Settings{vortex(2 + static_cast<int>(seed % 2)), "Boundary/Default = wall",
                 "Time/End = 40"};
    EXPECT_LT(solve(settings).final_range.magnitude(), 1) << describe(seed, settings);
  }
  const Result graded =
      solve(unit_box("24, 24") + rough +
            Settings{"Mesh/Mapping = (1000^x - 1)/999; y", "Equation/Velocity = 0.5 - y; x - 0.5",
                     "Boundary/Default = open: 0", "Time/End = 0.5"});
  EXPECT_LT(graded.progress.range.magnitude(), 1.2);
}

TEST(AnyCells, AUniformStateStaysUniform)
{
  Random random(1);
  for (const Settings& mesh :
       {jittered(3, 4, 0.25, random) + Settings{vortex(3), "Equation/Flux = u^2; u; -u^3"},
        jittered(2, 8, 0.25, random) +
            Settings{"Mesh/Coordinates = cylindrical", "Equation/Velocity = x*cos(t); -2*y*cos(t)"},
        unit_box("10") + Settings{"Mesh/Mapping = exp(x)", "Mesh/Coordinates = spherical",
                                  "Equation/Velocity = 1/x^2"}}) {
    const Result result =
        solve(mesh + no_bounds +
              Settings{"Equation/Diffusivity = 0.01", "Equation/Initial value = 0.7",
                       "Boundary/Default = value: 0.7", "Time/End = 0.3"});
    EXPECT_LT(largest_difference(result.u, Vector(result.u.size(), 0.7)), 1e-12)
        << describe(1, mesh);
  }
}

TEST(AnyCells, RoundBodiesHaveTheirWholeMassAndFlow)
{
  EXPECT_NEAR(solve(example("pellet")).rates.value()[1], 8e-9 * pi * (10 / std::tanh(10) - 1),
              1e-11);
  const Settings shells{"Mesh/Lower corner = 1",
                        "Mesh/Upper corner = 3",
                        "Mesh/Cells = 40",
                        "Equation/Diffusivity = x < 2 ? 1 : 0.01",
                        "Equation/Initial value = 1",
                        "Boundary/X lower = value: 1",
                        "Boundary/X upper = value: 0",
                        "Time/End = steady"};
  const Result sphere = solve(shells + Settings{"Mesh/Coordinates = spherical"});
  EXPECT_NEAR(sphere.mass_initial, 4 * pi * 26 / 3, 1e-12);
  EXPECT_NEAR(sphere.rates.value()[0] * (0.5 + 100 / 6.0), 4 * pi, 1e-3);
  EXPECT_NEAR(solve(shells + Settings{"Mesh/Coordinates = cylindrical"}).rates.value()[0] *
                  (std::log(2) + 100 * std::log(1.5)),
              2 * pi, 1e-3);
}

TEST(AnyCells, TheExamplesMeetTheirTheories)
{
  EXPECT_NEAR(solve(example("lagged-pipe")).rates.value()[first_group_side],
              80 * pi / (std::log(1.2) / 45 + std::log(1 / 0.6) / 0.04 + 1), 0.02);
  EXPECT_NEAR(solve(example("cylinder")).rates.value()[first_group_side], 8 * std::sqrt(0.02 / pi),
              0.002);
}

TEST(AnyCells, TheProjectionLeadsTheFlowRoundAnObstacle)
{
  Random random(2);
  const Result result = solve(
      jittered(2, 16, 0.2, random) +
      Settings{"Mesh/Obstacle = abs(x - 0.5) + abs(y - 0.5) < 0.2", "Equation/Velocity = 1; 0",
               "Equation/Project velocity = true", "Equation/Initial value = 0",
               "Boundary/Default = open: 1", "Time/End = 0.5", "Output/Probes = 0.05, 0.5"});
  EXPECT_EQ(result.bounds, (Range{0, 1}));
  EXPECT_NEAR(result.probes[0], 1, 0.02);
  expect_bounded_and_conservative(result);
}

TEST(AnyCells, RefusesWhatCannotBeAMesh)
{
  for (const auto& fault : std::vector<std::pair<Settings, std::string>>{
           {{"Mesh/Mapping = sin(3*x); y"}, "folds"},
           {{"Mesh/Mapping = x; 0"}, "is flat"},
           {{"Mesh/Mapping = log(x); y"}, "NaN or infinity"},
           {{"Mesh/Mapping = x; y*(1 + x)"}, "more than a shift"},
           {{"Mesh/Coordinates = spherical"}, "2D"},
           {{"Mesh/Coordinates = cylindrical", "Mesh/Mapping = x - 1; y"}, "radius"},
           {{"Mesh/Mapping = x; y", "Scheme/Reconstruction = mp5"}, "box without a mapping"},
           {{"Boundary/X lowr = wall"}, "X lower"}})
    EXPECT_TRUE(mentions(refusal([&] {
                           make_case(unit_box("8, 8") +
                                     Settings{"Equation/Initial value = 0", "Time/End = 1"} +
                                     fault.first);
                         }),
                         fault.second));
}

} // namespace
} // namespace weir::testing
