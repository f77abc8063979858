// Boundaries, sources, materials and obstacles, all with the default scheme.

#include "support.h"

#include <fmt/format.h>

namespace weir::testing {
namespace {

void expect_probes(const Result& result, const Vector& expected, const double tolerance)
{
  EXPECT_LE(largest_difference(result.probes, expected), tolerance);
  expect_bounded_and_conservative(result);
}

TEST(Transport, Columns)
{
  expect_probes(solve(example("column")), {0.824338, 0.457812, 0.127295}, 5e-4);
  expect_probes(solve(example("column", {"R=5", "decay=0.01", "Mesh/Cells=200",
                                         "Output/Probes=50; 100; 150"})),
                {0.204798, 0.039305, 0.005348}, 5e-4);
}

TEST(Transport, Outlet)
{
  const Settings pipe = unit_box("50") + Settings{"Equation/Velocity=0.1",
                                                  "Equation/Diffusivity=0.1",
                                                  "Equation/Initial value=0",
                                                  "Boundary/X lower=value: 1",
                                                  "Time/End=1e4",
                                                  "Time/Steady tolerance=1e-8"};
  for (const Settings& outlet :
       {Settings{"Boundary/X upper=outflow", "Equation/Exact solution=1"},
        Settings{"Boundary/X upper=value: 0",
                 "Equation/Exact solution=1 - (exp(x) - 1)/(exp(1) - 1)"}}) {
    const Result result = solve(pipe + outlet);
    EXPECT_EQ(result.status, Status::steady);
    EXPECT_LT(result.error->linf, 1e-6);
    expect_bounded_and_conservative(result);
  }
}

TEST(Transport, Filling)
{
  const Settings pipe =
      unit_box("100") +
      Settings{"Equation/Velocity=1", "Equation/Initial value=0", "Boundary/Default=open: 1"};
  for (const double end : {0.5, 2.0}) {
    const Result result = solve(pipe + Settings{fmt::format("Time/End={}", end)});
    EXPECT_NEAR(result.mass_final, std::min(end, 1.0), 1e-6);
    EXPECT_NEAR(result.budget[0], end, 1e-6);
    expect_bounded_and_conservative(result);
  }
  // In by 1/pi, then as far back, which fills the other end.
  const Result reversed = solve(pipe + Settings{"Equation/Velocity=cos(pi*t)", "Time/End=1"});
  EXPECT_NEAR(reversed.budget[1], 1 / pi, 1e-4);
  EXPECT_NEAR(reversed.budget[0], 0, 0.01);
  expect_bounded_and_conservative(reversed);
}

TEST(Transport, TwoLayersAreExact)
{
  for (const std::string cells : {"2", "6", "20", "100"}) {
    const Result result = solve(example("two-layers", {"Mesh/Cells=" + cells}));
    EXPECT_LT(result.error->linf, 1e-8) << cells;
    expect_bounded_and_conservative(result);
  }
  const Result across = solve(example(
      "two-layers",
      unit_box("3,12") + Settings{"Boundary/X lower=wall", "Boundary/X upper=wall",
                                  "Boundary/Y lower=value: 1", "Boundary/Y upper=value: 0",
                                  "Equation/Diffusivity=7; y < 0.5 ? 1 : 0.01",
                                  "Equation/Exact solution=y < 0.5 ? 1 - y/50.5 : (1 - y)/0.505"}));
  EXPECT_LT(across.error->linf, 1e-8);
}

TEST(Transport, ExhaustedSink)
{
  const Settings sink =
      unit_box("10") + Settings{"Equation/Initial value=1", "Equation/Source=u > 0 ? -0.3 : 0",
                                "Equation/Exact solution=max(0, 1 - 0.3*t)", "Time/Step=1"};
  for (const Settings& variant :
       {Settings{}, low_order, Settings{"Time/Method=sdirk5"}, Settings{"Scheme/Limiter=fct"},
        Settings{"Scheme/Limiter=gmc"}, Settings{"Time/Step=auto"}})
    for (const int end : {3, 4, 5}) {
      const Result result = solve(sink + variant + Settings{fmt::format("Time/End={}", end)});
      EXPECT_LT(result.error->linf, 1e-12);
      EXPECT_NEAR(result.budget.back(), -std::min(0.3 * end, 1.0), 1e-12);
      expect_bounded_and_conservative(result);
    }
}

TEST(Transport, ASinkThatSwitchesOffLeavesADeadCore)
{
  // u'' = 8 while u > 0: a parabola that touches zero at x = 1/2.
  for (const std::string step : {"0.1", "auto"}) {
    const Result result =
        solve(unit_box("50") + Settings{"Equation/Initial value=0", "Equation/Diffusivity=1",
                                        "Equation/Source=u > 0 ? -8 : 0",
                                        "Boundary/X lower=value: 1", "Boundary/X upper=wall",
                                        "Equation/Exact solution=max(0, 1 - 2*x)^2", "Time/End=5",
                                        "Time/Step=" + step});
    EXPECT_LT(result.error->linf, 1e-3);
    EXPECT_LT(result.progress.steps, 1000);
    EXPECT_EQ(result.progress.degraded_steps, 0);
    expect_bounded_and_conservative(result);
  }
}

TEST(Transport, ASinkThatSwitchesOffLetsCellsComeAndGo)
{
  const Settings line =
      unit_box("46") + Settings{"Equation/Source=u > 0 ? -1.6 : 0", "Equation/Diffusivity=0.01",
                                "Boundary/Default=wall", "Time/End=0.12"};
  // A pulse outgrows the sink while u has no range yet; a root stretches the sink's jump.
  for (const Settings& settings :
       {Settings{"Equation/Initial value=0",
                 "Boundary/X upper=flux: 3*(0.43*exp(-((t - 0.042)/0.0085)^2) - u)"},
        {"Equation/Initial value=0.6*(abs(x - 0.6) < 0.1)", "Equation/Storage=u + 1.4*sqrt(u)"}}) {
    const Result result = solve(make_case(line + settings), 3000);
    EXPECT_EQ(result.status, Status::finished) << settings[1];
    expect_bounded_and_conservative(result, 1e-11);
  }
}

TEST(Transport, RoundOffInTheSpeedAtAWallIsNoInflow)
{
  const Result result =
      solve(unit_box("9,9") +
            Settings{"Equation/Velocity=sin(pi*x)*cos(pi*y); -cos(pi*x)*sin(pi*y)",
                     "Boundary/Default=wall", "Equation/Initial value=0.6",
                     "Scheme/Reconstruction=weno5", "Scheme/Limiter=none", "Time/End=0.2"});
  EXPECT_LT(result.progress.range.width(), 1e-13);
}

TEST(Transport, StiffDecayStaysNonNegative)
{
  for (const std::string step : {"auto", "0.6"}) {
    const Result result = solve(example("box", {"Equation/Source=-1e6*u", "Time/Step=" + step}));
    EXPECT_LT(result.final_range.upper, 1e-8);
    EXPECT_LT(result.progress.steps, 200);
    expect_bounded_and_conservative(result);
  }
}

TEST(Transport, APrescribedFluxSurvivesAFlowThatTurns)
{
  const Result result = solve(
      unit_box("20") + Settings{"Equation/Initial value=x", "Equation/Velocity=cos(5*t)",
                                "Boundary/X lower=flux: 1", "Boundary/X upper=wall", "Time/End=1"});
  EXPECT_NEAR(result.mass_final, 1.5, 1e-12);
  EXPECT_LT(result.progress.steps, 1000);
}

TEST(Transport, ShortPulse)
{
  const Settings pulse =
      unit_box("20") + Settings{"Equation/Initial value=0", "Equation/Diffusivity=1e-6",
                                "Boundary/X lower=flux: t < 18000 ? 1 : 0", "Boundary/X upper=wall",
                                "Time/End=720000"};
  const Settings fixed{"Time/Step=360000", "Time/Breakpoints=18000"};
  for (const Settings& time :
       {fixed, fixed + Settings{"Time/Method=sdirk5"}, fixed + low_order, Settings{}}) {
    const Result result = solve(pulse + time);
    EXPECT_NEAR(result.mass_final, 18000, 18000e-12);
    expect_bounded_and_conservative(result);
  }
}

TEST(Transport, AConstantFlowsPastAnObstacle)
{
  for (const Settings& sides :
       {Settings{"Boundary/X lower=open: 1"},
        Settings{"Boundary/Default=periodic", "Boundary/X lower=", "Boundary/X upper="}}) {
    const Result result =
        solve(example("obstacle", sides + Settings{"Mesh/Cells=48,24", "Equation/Initial value=1",
                                                   "Scheme/Limiter=none"}));
    EXPECT_NEAR(result.progress.range.lower, 1, 1e-10);
    EXPECT_NEAR(result.progress.range.upper, 1, 1e-10);
    EXPECT_GT(result.velocity_change.value(), 0.5);
    EXPECT_EQ(result.budget[obstacle_side], 0);
    EXPECT_LE(result.worst_mass_defect, 1e-12);
  }
}

TEST(Transport, NoStencilReadsThroughAnObstacle)
{
  // A wall one cell thick. What lies to its left is the same as with no right half at all.
  const Settings diffusion{"Equation/Diffusivity=0.01*(1 + u^2)",
                           "Equation/Velocity=0; sin(7*x)",
                           "Boundary/X lower=wall",
                           "Boundary/X upper=wall",
                           "Equation/Lower bound=-1",
                           "Equation/Upper bound=1",
                           "Scheme/Reconstruction=weno9",
                           "Time/End=0.1",
                           "Time/Step=0.005",
                           "Mesh/Obstacle=abs(x - 0.5) < 0.01"};
  const auto left_half = [&](const std::string& right) {
    Vector u = solve(unit_box("21,12") + diffusion +
                     Settings{"Equation/Initial value=x < 0.5 ? sin(9*x)*sin(2*pi*y) : " + right})
                   .u;
    for (Index i = 0; i < size_of(u); ++i)
      u[i] = i % 21 < 10 ? u[i] : 0;
    return u;
  };
  EXPECT_LT(largest_difference(left_half("0.5"), left_half("-0.3*y")), 1e-13);
}

TEST(Transport, UnresolvedLayersDoNotRing)
{
  // The bounds are out of the way, so only the closure keeps these monotone.
  const Settings wide = unit_box("40") + Settings{"Equation/Velocity=1",
                                                  "Equation/Initial value=0",
                                                  "Boundary/X lower=value: 1",
                                                  "Boundary/X upper=value: 0",
                                                  "Equation/Lower bound=-1",
                                                  "Equation/Upper bound=2",
                                                  "Time/End=3"};
  for (const std::string diffusivity : {"0", "1e-4", "0.005", "0.0125", "0.03"}) {
    const Result result = solve(wide + Settings{"Equation/Diffusivity=" + diffusivity});
    EXPECT_TRUE((Range{-0.02, 1.02}.contains(result.progress.range))) << diffusivity;
    EXPECT_LT(result.final_range.upper, 1.002) << diffusivity;
    EXPECT_NEAR(result.u[30], 1, 1e-3) << diffusivity;
  }
}

TEST(SmithHutton, WithDiffusion)
{
  const Result result = solve(example("smith-hutton"));
  EXPECT_EQ(result.status, Status::steady);
  expect_probes(result, {1.940, 1.836, 1.627, 1.288, 0.869, 0.480, 0.209, 0.070, 0.017}, 0.003);
}

TEST(SmithHutton, WithoutDiffusion)
{
  Vector profile;
  for (int k = 1; k <= 9; ++k)
    profile.push_back(1 + std::tanh(10 * (1 - 0.2 * k)));
  const Result result = solve(example("smith-hutton", {"eps=0"}));
  EXPECT_EQ(result.status, Status::steady);
  expect_probes(result, profile, 0.01);
}

TEST(BoundaryOrder, RotatingGaussian)
{
  EXPECT_GE(observed_order(example("rotating-gaussian"), 2), 4);
}

TEST(BoundaryOrder, ObliqueFront)
{
  EXPECT_GE(observed_order(example("oblique-front"), 2), 4);
}

/// u = 2 + X(x) Y(y) exp(-t), with a source that makes it solve the equation.
struct Manufactured
{
  std::string x;
  std::string x_slope;
  std::string x_curvature;
  std::string velocity;
  std::string boundary;
  std::string capacity = "1";

  double order(const bool is_2d) const
  {
    const std::string y = is_2d ? "(2 + sin(2*pi*y))*exp(-t)" : "exp(-t)";
    const std::string u = fmt::format("(2 + ({})*{})", x, y);
    const std::string slope = fmt::format("({})*{}", x_slope, y);
    const std::string source = fmt::format(
        "-({})*({} - 2) + ({})*{} - 0.1*({})*{} + {}*({}) + {}^2 - u^2", capacity, u, velocity,
        slope, x_curvature, y, is_2d ? "0.4*pi^2*sin(2*pi*y)*exp(-t)" : "0", x, u);
    const auto side = [&](const std::string& inwards) {
      return fmt::format(
          fmt::runtime(boundary), fmt::arg("u", u), fmt::arg("v", velocity),
          fmt::arg("q", fmt::format("{}*(({})*{} - 0.1*{})", inwards, velocity, u, slope)),
          fmt::arg("n", inwards));
    };
    return observed_order(
        make_case(unit_box(is_2d ? "16,16" : "20") +
                  Settings{"Equation/Velocity=" + velocity + (is_2d ? "; 0" : ""),
                           "Equation/Diffusivity=0.1", "Equation/Capacity=" + capacity,
                           "Equation/Source=" + source, "Equation/Initial value=" + u,
                           "Equation/Exact solution=" + u, "Boundary/X lower=" + side("1"),
                           "Boundary/X upper=" + side("-1"), "Time/End=0.3"}),
        is_2d ? 2 : 3);
  }
};

TEST(BoundaryOrder, ManufacturedSolutions)
{
  const Manufactured general{"sin(3*x + 1)", "3*cos(3*x + 1)", "-9*sin(3*x + 1)", "1",
                             "value: {u}"};
  const Manufactured flat_ends{"exp(cos(pi*x))", "-pi*sin(pi*x)*exp(cos(pi*x))",
                               "pi^2*(sin(pi*x)^2 - cos(pi*x))*exp(cos(pi*x))", "0", "wall"};
  const auto varied = [](Manufactured solution, const std::string& velocity,
                         const std::string& boundary, const std::string& capacity = "1") {
    solution.velocity = velocity;
    solution.boundary = boundary;
    solution.capacity = capacity;
    return solution;
  };
  for (const Manufactured& solution :
       {general, varied(general, "0", "value: {u}"), varied(general, "1", "flux: {q}"),
        varied(general, "1", "flux: {q} + (2 + x)*({u} - u)"),
        varied(general, "1", "value: {u}", "1 + x + x^2"), flat_ends,
        varied(flat_ends, "1", "outflow"), varied(flat_ends, "1", "open: {q}/({n}*{v})"),
        varied(flat_ends, "-1", "open: {u}")})
    for (const bool is_2d : {false, true})
      EXPECT_GE(solution.order(is_2d), 3)
          << solution.boundary << ", velocity " << solution.velocity << ", 2D " << is_2d;

  // A flux that is nonlinear in u is of just third order along a side.
  const Manufactured radiating = varied(general, "1", "flux: {q} + 2*({u}^2 - u^2)");
  EXPECT_GE(radiating.order(false), 3);
  EXPECT_NEAR(radiating.order(true), 3, 0.25);
}

TEST(BoundaryOrder, InflowAndOutflowWithoutDiffusion)
{
  const std::string u = "sin(3*x + 2*y - 4*t)";
  for (const std::string kind : {"value: ", "open: "})
    EXPECT_GE(observed_order(
                  make_case(unit_box("20,20") +
                            Settings{"Equation/Velocity=1; 0.5", "Equation/Initial value=" + u,
                                     "Equation/Exact solution=" + u,
                                     fmt::format("Boundary/Default={}{}", kind, u), "Time/End=2"}),
                  2),
              4);
}

} // namespace
} // namespace weir::testing
