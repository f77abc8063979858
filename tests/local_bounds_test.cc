// A front stays between its own plateaus, whatever the global bounds are.

#include "support.h"

#include "weir/base/simd.h"

#include <fmt/format.h>

namespace weir::testing {
namespace {

const Settings wide{"Equation/Lower bound=0", "Equation/Upper bound=2"};
const Settings swirl{"Equation/Velocity=sin(pi*x)*cos(pi*y); -cos(pi*x)*sin(pi*y)",
                     "Boundary/Default=wall"};
const Settings bent{"Mesh/Mapping=x + 0.04*sin(2*pi*x)*cos(pi*y); y + 0.04*sin(2*pi*y)*sin(pi*x)"};
const Settings stirred = unit_box("24,24") + swirl +
                         Settings{"Equation/Initial value=0.4 + 0.2*(x + y < 0.8)", "Time/End=3"};

/// How far a range passes the plateaus of 0.4 and 0.6, over their difference.
double ringing(const Range& range)
{
  return std::max(0.4 - range.lower, range.upper - 0.6) / 0.2;
}

void expect_no_ringing(const Settings& settings)
{
  SCOPED_TRACE(describe(0, settings));
  const Result local = solve(settings + wide);
  EXPECT_LT(ringing(local.progress.range), 1e-3);
  EXPECT_LE(local.worst_mass_defect, 1e-11);
  // Or the case proves nothing.
  const Settings plain{"Scheme/Bounds=global", "Scheme/Weights=linear"};
  EXPECT_GT(ringing(solve(settings + wide + plain).progress.range), 1e-2);
}

TEST(LocalBounds, HoldOnEveryMesh)
{
  const Settings disc{"Equation/Initial value=0.4 + 0.2*(abs(x - 0.4) + abs(y - 0.4) < 0.3)"};
  for (const Settings& settings :
       {stirred, stirred + bent, stirred + Settings{"Mesh/Cells=16,16", "Mesh/Levels=1"},
        unit_box("60") + Settings{"Equation/Velocity=1", "Time/End=1",
                                  "Equation/Initial value=0.4 + 0.2*(abs(x - 0.3) < 0.05)"},
        unit_box("10,10,10") + disc + Settings{"Equation/Velocity=1; 0.7; 0.4", "Time/End=0.5"}})
    expect_no_ringing(settings);
}

TEST(LocalBounds, HoldWithEveryKindOfStepAndLimiter)
{
  for (const Settings& stepping : std::vector<Settings>{{"Time/Step=5*h"},
                                                        {"Time/Method=esdirk4", "Time/End=1"},
                                                        {"Time/Step=0.05*h", "Time/End=0.5"}})
    expect_no_ringing(stirred + stepping);
  for (const std::string limiter : {"fct", "gmc"}) {
    const Settings settings = stirred + bent + wide + Settings{"Scheme/Limiter=" + limiter};
    EXPECT_LT(ringing(solve(settings + Settings{"Scheme/Bounds=local"}).progress.range), 1e-3);
    EXPECT_GT(ringing(solve(settings).progress.range), 1e-2) << "auto is global with " << limiter;
  }
}

TEST(LocalBounds, HoldWithMaterialsInflowAndWells)
{
  const Settings clean{"Equation/Initial value=0.4", "Boundary/Default=open: 0.4", "Time/End=0.6"};
  for (const Settings& data : std::vector<Settings>{
           {"Equation/Diffusivity=1e-5", "Equation/Storage=(1 + x)*u/(2 + u)", "Time/End=1"},
           {"Equation/Velocity=0; 0", "Equation/Diffusivity=1; 0.999; 0.999; 1", "Time/End=2e-3"},
           clean + Settings{"Equation/Velocity=1; 0.3",
                            "Boundary/X lower=open: 0.4 + 0.2*(t < 0.3 && y < 0.5)"},
           clean + Settings{"Equation/Velocity=1; 0", "Boundary/X lower=flux: 0.6"},
           clean + Settings{"Equation/Velocity=1; 0", "Equation/Project velocity=true",
                            "Wells/in/Position=0.3, 0.5", "Wells/in/Rate=0.3",
                            "Wells/in/Value=0.4 + 0.2*(t < 0.3)"}})
    expect_no_ringing(stirred + bent + data);
}

TEST(LocalBounds, FollowPlateausThatDecay)
{
  const Range range = solve(stirred + bent + wide + Settings{"Equation/Source=-0.5*u"}).final_range;
  EXPECT_LT(ringing({range.lower * std::exp(1.5), range.upper * std::exp(1.5)}), 0.01);
}

TEST(LocalBounds, ASpotFarAwayLetsNoFrontRing)
{
  for (const Settings& mesh : {Settings{}, bent}) {
    Simulation run(make_case(
        unit_box("48,48") + swirl + mesh +
        Settings{
            "Definitions=r2 = (x - 0.5)^2 + (y - 0.5)^2", "Time/End=4",
            "Equation/Initial value=r2 < 0.003 ? x < 0.5 : r2 < 0.12 ? 0.5 : 0.4 + 0.2*(x < y)"}));
    while (run.status() == Status::running)
      run.advance();
    const Mesh& cells = run.mesh();
    Range outer;
    for (const NumberedCell& cell : cells.numbered_cells())
      if (length(cells.centre(cell.slot) - Point{0.5, 0.5, 0}) > 0.25)
        outer.include(run.quantity().content()[cell.slot]);
    EXPECT_EQ(run.quantity().ranges().bounds, (Range{0, 1}));
    EXPECT_LT(ringing(outer), 0.01);
  }
}

TEST(LocalBounds, HigherValuesDownstreamLetNoFrontRingInLongSteps)
{
  const Vector u =
      solve(unit_box("100") + Settings{"Equation/Velocity=1",
                                       "Equation/Initial value=0.4 + 0.2*(x > 0.1) + 0.4*(x > 0.2)",
                                       "Boundary/Default=open: 0.4", "Scheme/Weights=linear",
                                       "Time/Step=0.029", "Time/End=0.058"})
          .u;
  // Up to the middle of the second plateau.
  EXPECT_LT(ringing(range_of(21, u.data())), 1e-3);
}

TEST(LocalBounds, ReachAsFarInAFlowThatBarelyChanges)
{
  // The cells on the right are ten times as fast, and must not widen the bounds of the others.
  const Settings sheared =
      unit_box("24,24") + wide +
      Settings{"Equation/Initial value=0.4 + 0.2*(abs(y - 0.3) < 0.1) + 0.5*(abs(y - 0.6) < 0.08)",
               "Mesh/Mapping=x + 0.01*sin(4*pi*x); y", "Time/Step=0.005", "Time/End=0.5"};
  const std::string velocity = "Equation/Velocity=0; (1 + 9*(x > 0.75))";
  EXPECT_LT(largest_difference(solve(sheared + Settings{velocity}).u,
                               solve(sheared + Settings{velocity + "*(1 + 1e-12*t)"}).u),
            1e-5);
}

TEST(LocalBounds, LeaveSmoothSolutionsAlone)
{
  const auto exactly = [](const std::string& u) {
    return Settings{"Equation/Initial value=" + u, "Equation/Exact solution=" + u, "Time/End=0.5"};
  };
  const std::string wave = "sin(2*pi*(x - t))*sin(2*pi*(y - t/3))";
  const Settings square = unit_box("32,32") + Settings{"Equation/Velocity=1; 1/3"};
  const std::string pulse = "exp(-40*((x + 0.2 - t)^2 + (y - 0.4 - t/3)^2))";
  for (const Settings& problem :
       {square + exactly(wave),
        square + exactly("exp(t)*" + wave) + Settings{"Equation/Source=exp(t)*" + wave},
        square + exactly("exp(-t)*" + wave) + Settings{"Equation/Source=-u"},
        square + exactly(pulse) + Settings{"Boundary/Default=open: " + pulse},
        square + exactly("exp(t)*exp(-30*((x - 0.5)*exp(t))^2)") +
            Settings{"Equation/Velocity=0.5 - x; 0", "Boundary/Default=outflow",
                     "Boundary/X lower=open: exp(t - 7.5*exp(2*t))",
                     "Boundary/X upper=open: exp(t - 7.5*exp(2*t))"}})
    for (const Settings& variant : {Settings{}, bent, Settings{"Time/Step=3.75*h"}}) {
      const bool is_periodic = problem.back().find("Boundary") == std::string::npos;
      const Settings settings =
          problem +
          (variant == bent && is_periodic ? Settings{"Mesh/Mapping=x + 0.03*sin(2*pi*y); y"}
                                          : variant) +
          Settings{"Equation/Lower bound=none", "Equation/Upper bound=none"};
      const Settings global{"Scheme/Bounds=global",
                            variant == bent ? "Scheme/Weights=linear" : "Scheme/Weights=auto"};
      EXPECT_LT(solve(settings).l1(), 1.2 * solve(settings + global).l1()) << describe(0, settings);
    }
}

TEST(LocalBounds, HoldInASteadyState)
{
  const Settings oblique =
      unit_box("24,24") + Settings{"Equation/Velocity=1; 0.6", "Equation/Initial value=0.4",
                                   "Boundary/Default=open: 0.4", "Boundary/X lower=open: 0.6",
                                   "Time/End=steady"};
  for (const Settings& settings : {oblique + bent, oblique + Settings{"Scheme/Weights=linear"}}) {
    EXPECT_LT(ringing(solve(settings + wide).final_range), 1e-3);
    EXPECT_GT(
        ringing(solve(settings + wide + Settings{"Scheme/Limiter=none", "Scheme/Weights=linear"})
                    .final_range),
        1e-2);
  }
}

TEST(LocalBounds, ASteadyTensorIsLimitedAndNotCut)
{
  const Settings hole =
      unit_box("27,27") + Settings{"Mesh/Obstacle=max(abs(x - 0.5), abs(y - 0.5)) < 0.06",
                                   "Equation/Diffusivity=750.25; 432.58; 432.58; 250.75",
                                   "Boundary/Default=value: 0",
                                   "Boundary/Obstacle=value: 1",
                                   "Equation/Initial value=0",
                                   "Time/End=steady"};
  const Settings free{"Scheme/Limiter=none", "Equation/Lower bound=none"};
  ASSERT_LT(solve(hole + free).final_range.lower, -1e-3);
  // With room below, a state that was only cut to its bounds would show its undershoot.
  const Result limited = solve(hole + Settings{"Equation/Lower bound=-1"});
  EXPECT_GT(limited.final_range.lower, -2e-5);
  EXPECT_LE(limited.mass_defect, 1e-11);
}

} // namespace
} // namespace weir::testing
