// Orders in L1, with a limiter on and bounds that the exact solution touches.

#include "support.h"

#include "weir/app/advice.h"

#include <fmt/format.h>

namespace weir::testing {
namespace {

const Settings fifth_order{"Scheme/Reconstruction=weno5", "Time/Method=sdirk5"};

TEST(Order, ConvectionDiffusion)
{
  const Settings settings = default_scheme + fifth_order +
                            Settings{"eps=0.1", "Mesh/Cells=200", "Time/Step=h", "Time/End=1"};
  EXPECT_GE(observed_order(example("linear-1d", settings), 2), 4.6);
  EXPECT_LT(
      observed_order(example("linear-1d", settings + Settings{"Scheme/Diffusive flux=weno"}), 2),
      2.5);
}

TEST(Order, NonlinearDiffusivity)
{
  const Settings settings =
      default_scheme + fifth_order +
      Settings{"Equation/Diffusivity=0.05*(1 + u^2)", "Equation/Exact solution=", "Mesh/Cells=100",
               "Time/Step=h", "Time/End=1"};
  EXPECT_GE(observed_order(example("linear-1d", settings), 3), 4.6);
}

TEST(Order, SmoothBurgers)
{
  EXPECT_GE(observed_order(example("smooth-burgers"), 3), 4.3);
  EXPECT_LT(observed_order(example("smooth-burgers", {"Scheme/Face quadrature=midpoint"}), 4), 2.7);
}

TEST(Order, ShearFlow)
{
  const std::string exact = "sin(2*pi*(x - t*sin(2*pi*y)))*cos(2*pi*y)";
  const Settings shear =
      unit_box("32,32") + Settings{"Equation/Velocity=sin(2*pi*y); 0",
                                   "Equation/Initial value=" + exact,
                                   "Equation/Exact solution=" + exact, "Time/End=0.25"};
  EXPECT_GE(observed_order(make_case(shear), 2), 4.3);
  EXPECT_GE(observed_order(make_case(shear + fifth_order + Settings{"Time/Step=h"}), 2), 4.3);
  EXPECT_LT(observed_order(make_case(shear + Settings{"Scheme/Face quadrature=midpoint"}), 2), 2.5);
}

/// u = 0.5 + 0.25 sin(2 pi (s - d u t)) with s the sum of d coordinates, by fixed-point iteration.
Settings burgers_wave(const std::string& cells, const std::string& sum, const int dimension)
{
  std::string exact = "0.5";
  std::string flux = "u^2/2";
  for (int k = 0; k < 24; ++k)
    exact = fmt::format("0.5 + 0.25*sin(2*pi*({} - {}*t*({})))", sum, dimension, exact);
  for (int d = 1; d < dimension; ++d)
    flux += "; u^2/2";
  return unit_box(cells) + Settings{"Equation/Flux=" + flux,
                                    "Equation/Initial value=0.5 + 0.25*sin(2*pi*(" + sum + "))",
                                    "Equation/Exact solution=" + exact, "Time/End=0.04"};
}

TEST(Order, NonlinearIn3D)
{
  EXPECT_GE(
      observed_order(
          make_case(burgers_wave("16,16,16", "x + y + z", 3) + Settings{"Time/Step=0.2*h"}), 2),
      4.3);
}

TEST(Order, FaceQuadratureFollowsTheReconstruction)
{
  const Settings scheme{"Scheme/Reconstruction=weno9", "Scheme/Weights=z", "Time/Step=0.05*h"};
  EXPECT_GE(observed_order(make_case(burgers_wave("24,24", "x + y", 2) + scheme), 2), 7.5);
}

TEST(Order, WiderStencils)
{
  const auto order = [](const std::string& reconstruction, const std::string& method) {
    return observed_order(
        example("linear-1d",
                default_scheme + Settings{"Scheme/Reconstruction=" + reconstruction,
                                          "Scheme/Weights=z", "Time/Method=" + method,
                                          "Time/Step=0.5*h", "Time/End=1", "Mesh/Cells=64"}),
        2);
  };
  EXPECT_GE(order("weno3", "iex3"), 2.3);
  EXPECT_GE(order("weno7", "iex6"), 5.7);
  EXPECT_GE(order("weno9", "iex8"), 7.5);
}

TEST(Order, EachTimeMethod)
{
  const std::map<std::string, int> design{
      {"backward-euler", 1}, {"sdirk5", 5}, {"esdirk2", 2}, {"esdirk4", 4},
      {"ssprk3", 3},         {"ssprk4", 4}, {"rk4", 4},     {"merson4", 4},
      {"iex2", 2},           {"iex3", 3},   {"iex4", 4},    {"iex5", 5},
      {"iex6", 6},           {"iex7", 7},   {"iex8", 8},    {"rkc2", 2}};
  for (const std::string& name : method_names()) {
    const Tableau tableau = named_tableau(name);
    EXPECT_EQ(tableau.order, design.at(name));
    EXPECT_GE(tableau.with_embedding().embedded_order, std::max(tableau.order - 2, 1)) << name;
    // Steps as long as keep the method's own error far above the mesh's.
    const int steps = tableau.is_explicit() || tableau.order <= 2 ? 128
                      : tableau.order <= 5                        ? 32
                                                                  : 16;
    const auto error = [&](const int count) {
      return solve(example("linear-1d",
                           default_scheme + Settings{"Equation/Velocity=1 + t/2",
                                                     "Equation/Initial value=sin(x)",
                                                     "Equation/Exact solution=sin(x - t - t^2/4)",
                                                     "Equation/Lower bound=-1", "Mesh/Cells=96",
                                                     "Scheme/Reconstruction=weno9",
                                                     "Scheme/Weights=linear", "Time/Method=" + name,
                                                     "Time/End=3",
                                                     "Time/Step=3/" + std::to_string(count)}))
          .l1();
    };
    EXPECT_GE(std::log2(error(steps) / error(2 * steps)), tableau.order - 0.3) << name;
  }
}

TEST(Order, CustomTableau)
{
  const Settings custom{"Time/Method=custom", "Time/Tableau A=0; 1/2, 1/2",
                        "Time/Tableau b=1/2, 1/2"};
  EXPECT_EQ(example("box", custom).time.method->order, 2);
  EXPECT_NEAR(
      observed_order(example("linear-1d", default_scheme + custom + Settings{"Time/Step=h"}), 2), 2,
      0.1);
  for (const auto& fault :
       std::map<std::string, std::string>{{"Time/Tableau A=0, 1; 1/2, 1/2", "above the diagonal"},
                                          {"Time/Tableau A=-1; 1, 1", "negative"},
                                          {"Time/Tableau b=1/2, 1/3", "sum to 1"},
                                          {"Time/Tableau b=1", "2 stages"}})
    EXPECT_TRUE(
        mentions(refusal([&] { example("box", custom + Settings{fault.first}); }), fault.second));
}

TEST(Order, BarenblattStaysNonNegative)
{
  for (const std::string m : {"2", "3", "5", "8"}) {
    const Result result = solve(example("barenblatt", {"m=" + m}));
    EXPECT_EQ(result.bounds.lower, 0);
    expect_bounded_and_conservative(result);
  }
  for (const auto& [cells, error] :
       std::map<std::string, double>{{"80", 1.1e-2}, {"160", 5.8e-3}, {"320", 3.4e-3}})
    EXPECT_LE(solve(example("barenblatt", {"Mesh/Cells=" + cells})).l1(), 1.2 * error);
}

TEST(StageBounds, EachStageIsLimited)
{
  const Settings square_wave = fifth_order + Settings{"Time/Step=0.2"};
  EXPECT_LT(solve(example("box", square_wave)).progress.excursion.stage_delta, -1e-3);
  for (const std::string limiter : {"minimal", "fct", "gmc"}) {
    const Result result =
        solve(example("box", square_wave + Settings{"Scheme/Stage bounds=each-stage",
                                                    "Scheme/Limiter=" + limiter}));
    EXPECT_GE(result.progress.excursion.stage_delta, -1e-13);
    expect_bounded_and_conservative(result);
  }
}

TEST(StageBounds, SaysWhenNothingIsGuaranteed)
{
  EXPECT_EQ(named_tableau("iex5").bounded_stage_limit(), infinity);
  EXPECT_EQ(named_tableau("ssprk3").bounded_stage_limit(), 1);
  const auto warnings = [](const Settings& settings) {
    Simulation simulation(example("box", settings));
    return advice(simulation);
  };
  EXPECT_TRUE(warnings({"Scheme/Stage bounds=spatial", "Time/Method=iex3"}).empty());
  EXPECT_TRUE(mentions(warnings({"Scheme/Stage bounds=spatial", "Time/Method=sdirk5"}).at(0),
                       "guarantees nothing"));
  EXPECT_TRUE(mentions(warnings({"Scheme/Stage bounds=each-stage", "Scheme/Limiter=none"}).at(0),
                       "guarantees nothing"));
  EXPECT_TRUE(
      mentions(warnings({"Equation/Flux=u^2/(u^2 + (1 - u)^2)", "Scheme/Reconstruction=mp5"}).at(0),
               "non-convex"));
  EXPECT_TRUE(warnings({"Equation/Flux=u^2", "Scheme/Reconstruction=mp5"}).empty());
}

TEST(Solvers, AllGiveTheSameField)
{
  const Settings base =
      fifth_order + Settings{"Equation/Diffusivity=0.05*u", "Mesh/Cells=24,20", "Time/Step=h"};
  const Result reference = solve(example("smooth-burgers", base));
  for (const std::string jacobian : {"low-order", "linearized"})
    for (const std::string solver : {"direct", "ilu", "amg"}) {
      const Result result =
          solve(example("smooth-burgers", base + Settings{"Solver/Jacobian=" + jacobian,
                                                          "Solver/Linear solver=" + solver}));
      EXPECT_LT(largest_difference(result.u, reference.u), 1e-8);
      EXPECT_EQ(result.progress.degraded_steps, 0);
    }
}

} // namespace
} // namespace weir::testing
