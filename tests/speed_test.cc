// What saves time must not change the answer: dense output, moving data and folded fluxes.

#include "support.h"
#include "weir/app/simulation.h"

#include <fmt/format.h>

namespace weir::testing {
namespace {

struct Rows
{
  std::vector<PointRow> all;
  Summary summary;
};

Rows rows_of(const Settings& settings)
{
  Simulation simulation(make_case(settings));
  std::vector<PointRow> rows{simulation.present_row()};
  while (simulation.status() == Status::running) {
    const StepReport report = simulation.advance();
    rows.insert(rows.end(), simulation.passed_rows().begin(), simulation.passed_rows().end());
    if (simulation.schedule().ends_in_row(report.step.start, report.end))
      rows.push_back(simulation.present_row());
  }
  return {rows, simulation.summary(simulation.status())};
}

TEST(DenseOutput, RowsFollowAWaveAndLeaveTheStepsAlone)
{
  for (const std::string method :
       {"auto", "merson4", "ssprk4", "rkc2", "esdirk2", "esdirk4", "sdirk5"}) {
    const Settings wave = unit_box("32") + Settings{"Equation/Velocity=0.5",
                                                    "Equation/Diffusivity=0.02",
                                                    "Equation/Initial value=sin(2*pi*x)",
                                                    "Output/Probes=0.3",
                                                    "Time/End=1",
                                                    "Time/Method=" + method};
    const Rows rows = rows_of(wave + Settings{"Output/Probe interval=1/1000"});
    EXPECT_EQ(rows.summary.progress.steps, solve(wave).progress.steps) << method;
    ASSERT_EQ(rows.all.size(), 1001U) << method;
    double worst = 0;
    for (const PointRow& row : rows.all)
      worst = std::max(worst,
                       std::abs(row.probes[0][0] - std::exp(-0.08 * pi * pi * row.time) *
                                                       std::sin(2 * pi * (0.3 - 0.5 * row.time))));
    EXPECT_LT(worst, 2e-4) << method;
  }
}

TEST(DenseOutput, AWellsRowsAddUpToTheBudgetInLongSteps)
{
  for (const std::string storage : {"0.25*u", "0.25*u + 0.1*u/(0.5 + u)"}) {
    const Rows rows = rows_of(
        {"Mesh/Lower corner=0,0", "Mesh/Upper corner=300,200", "Mesh/Cells=30,20",
         "Flow/Conductivity=10", "Flow/Boundary/X lower=head: 31", "Flow/Boundary/X upper=head: 30",
         "Wells/leak/Position=55,95", "Wells/leak/Rate=0.2", "Wells/leak/Value=t < 500",
         "Wells/pump/Position=225,105", "Wells/pump/Rate=-12", "Equation/Storage=" + storage,
         "Equation/Dispersivity=10; 1", "Equation/Initial value=0", "Boundary/Default=open: 0",
         "Time/End=1500", "Time/Method=esdirk4", "Output/Probe interval=1"});
    EXPECT_LT(rows.summary.progress.steps, 300) << storage;
    double taken = 0;
    for (Index k = 1; k < size_of(rows.all); ++k)
      taken +=
          12 *
          (std::max(rows.all[k - 1].wells[0][1], 0.0) + std::max(rows.all[k].wells[0][1], 0.0)) / 2;
    EXPECT_NEAR(taken / rows.summary.wells[1].second, -1, 2e-4) << storage;
  }
}

TEST(DenseOutput, HeadsFollowAFlowWithAStorage)
{
  const Rows rows = rows_of(
      unit_box("100") + Settings{"Flow/Conductivity=0.1", "Flow/Storage=head",
                                 "Flow/Initial head=sin(pi*x)", "Flow/Boundary/Default=head: 0",
                                 "Equation/Initial value=1", "Boundary/Default=open: 1",
                                 "Output/Probes=0.5", "Time/End=2", "Output/Probe interval=0.002"});
  EXPECT_LT(rows.summary.progress.steps, 300);
  for (const PointRow& row : rows.all)
    ASSERT_NEAR(row.heads[0], std::exp(-0.1 * pi * pi * row.time), 3e-4) << row.time;
}

TEST(MovingData, ATravellingSourceBringsItsWholeMass)
{
  // The second is far narrower than a cell. The third form overstates its enclosure by far.
  for (const auto& [source, width] : {std::pair("exp(-((x - a)^2 + (y - 0.5)^2)/w^2)", 0.05),
                                      {"exp(-((x - a)^2 + (y - 0.5)^2)/w^2)", 0.004},
                                      {"exp(-(x^2 - 2*x*a + a^2 + (y - 0.5)^2)/w^2)", 0.05}})
    for (const std::string mapping : {"", "x + 0.02*sin(2*pi*x); y"}) {
      if (width < 0.01 && !mapping.empty())
        continue; // takes seconds
      const Result result = solve(
          unit_box("40,12") + Settings{fmt::format("Constants=w={}", width),
                                       "Definitions=a = 0.35 + 0.3*t", "Mesh/Mapping=" + mapping,
                                       fmt::format("Equation/Source=2*t*{}/(pi*w^2) - u", source),
                                       "Equation/Initial value=0", "Time/Step=0.1", "Time/End=1"});
      // m' = 2 t - m
      EXPECT_NEAR(result.mass_final, 2 * std::exp(-1.0), 2e-3) << source << width << mapping;
    }
}

TEST(MovingData, AProductHasItsExactMeansInEachCell)
{
  // Each source is the rate of change of the exact solution.
  for (const auto& [source, exact] : {std::pair("(x - t)*200*exp(-100*((x - t)^2 + (y - 0.4)^2))",
                                                "exp(-100*((x - t)^2 + (y - 0.4)^2))"),
                                      {"-cos(x - t)*(y < 0.43)", "sin(x - t)*(y < 0.43)"}})
    EXPECT_LT(solve(unit_box("100,7") + Settings{std::string("Equation/Source=") + source,
                                                 std::string("Equation/Initial value=") + exact,
                                                 std::string("Equation/Exact solution=") + exact,
                                                 "Time/Step=0.005", "Time/End=0.5",
                                                 "Scheme/Limiter=none"})
                  .error.value()
                  .linf,
              1e-7)
        << source;
}

TEST(MovingData, ATableInPositionAndTimeActsAsItsFormula)
{
  const Scratch folder;
  std::string text = "x,t,f\n";
  for (const double t : {0.0, 0.3, 1.0})
    for (const double x : {0.0, 0.37, 1.0})
      text += fmt::format("{},{},{}\n", x, t, std::abs(x - 0.37) * std::abs(t - 0.3) + x);
  const Settings line =
      unit_box("20") + Settings{"Equation/Field files=" + folder.write("f.csv", text),
                                "Equation/Diffusivity=0.01", "Equation/Initial value=0",
                                "Time/Step=0.05", "Time/End=1"};
  for (const auto& [interpolation, factor] :
       {std::pair("linear", "abs(t - 0.3)"), {"previous", "0.3*(t < 0.3)"}})
    EXPECT_LT(largest_difference(
                  solve(line + Settings{std::string("Equation/Time interpolation=") + interpolation,
                                        "Equation/Source=cos(t)*f"})
                      .u,
                  solve(line + Settings{fmt::format("Equation/Source=cos(t)*(abs(x - 0.37)*{} + x)",
                                                    factor)})
                      .u),
              1e-9)
        << interpolation;
}

TEST(MovingData, ASourceThatTurnsLaterStillMovesTheBound)
{
  const Result result = solve(unit_box("20") + Settings{"Equation/Source=(0.5 - t)*exp(-(x - t)^2)",
                                                        "Equation/Initial value=0", "Time/End=2"});
  EXPECT_LT(result.final_range.lower, -0.1);
}

TEST(MovingData, ASwitchHidesWhatIsNotFiniteBehindIt)
{
  const Result result = solve(
      unit_box("40") +
      Settings{
          "Equation/Source=t > 1 ? exp(-(x - 0.5)^2/(0.01*(t - 0.9)))/sqrt(0.01*pi*(t - 0.9)) : 0",
          "Equation/Initial value=0", "Time/End=1.5"});
  EXPECT_NEAR(result.mass_final, 0.5, 1e-5);
}

TEST(FoldedFluxes, AgreeWithTheGaussSumsAcrossAJumpInAnyUnits)
{
  for (const std::string mesh : {"Mesh/Cells=12,10", "Mesh/Cells=6,6,5"})
    for (const double unit : {1.0, 1e45}) {
      const bool is_flat = mesh == "Mesh/Cells=12,10";
      // A slope of 1e-30 in time is enough to rule out the folding.
      const auto with = [&](const std::string& drift) {
        return solve(unit_box(mesh.substr(11)) +
                     Settings{fmt::format("Constants=T={}", unit),
                              fmt::format("Definitions=f = ((t < 0.1*T ? 1 : -0.5){})/T", drift),
                              std::string("Mesh/Mapping=x + 0.05*sin(3*y)*x*(1 - x); y") +
                                  (is_flat ? "" : "; z + 0.1*x*z"),
                              std::string("Equation/Velocity=f*(0.3 + y); f*sin(x)") +
                                  (is_flat ? "" : "; 0"),
                              std::string("Equation/Dispersivity=0.05; 0.01") +
                                  (is_flat ? "" : "; 0.01"),
                              "Equation/Initial value=exp(-10*((x - 0.5)^2 + (y - 0.4)^2))",
                              "Boundary/Default=open: 0", "Boundary/X lower=value: 0.1",
                              "Scheme/Limiter=none", "Scheme/Weights=linear", "Time/Step=0.01*T",
                              "Time/End=0.2*T"})
            .u;
      };
      const double difference = largest_difference(with(""), with(" + 1e-30*t/T"));
      EXPECT_LT(difference, 1e-6) << mesh << unit;
      EXPECT_GT(difference, 1e-12) << "or both took the same way";
    }
}

TEST(DryCells, PassTheRainOnWithoutShorteningTheSteps)
{
  // Rain falls through soil that holds next to nothing, onto an aquifer.
  const auto with = [](const std::string& dry) {
    return solve({"Mesh/Lower corner=0,0", "Mesh/Upper corner=200,20", "Mesh/Cells=20,8",
                  "Flow/Conductivity=y < 15 ? 10 : 0.1",
                  "Flow/Storage=(y < 15 ? 0.25 : " + dry + ") + 1e-9*head",
                  "Flow/Boundary/X upper=head: 0 where y < 15; wall",
                  "Flow/Boundary/Y upper=flux: 0.005", "Equation/Capacity=water",
                  "Equation/Initial value=0", "Boundary/Default=open: 0",
                  "Boundary/Y upper=open: abs(x - 60) < 20", "Time/End=600"});
  };
  const Result result = with("1e-6");
  expect_bounded_and_conservative(result, 1e-10);
  EXPECT_LT(result.progress.steps, 400);
  EXPECT_NEAR(result.mass_final, with("1e-3").mass_final, 0.02 * result.mass_final);
}

TEST(DryCells, AreNotFoundBesideABarrierThatSorbs)
{
  const auto with = [](const std::string& conductivity) {
    return solve(unit_box("60") + Settings{"Flow/Conductivity=" + conductivity,
                                           "Flow/Boundary/Default=head: 1 - x",
                                           "Equation/Capacity=x > 0.9 ? 1e4 : 1",
                                           "Equation/Initial value=exp(-200*(x - 0.2)^2)",
                                           "Boundary/Default=open: 0", "Time/End=0.4"})
        .u;
  };
  EXPECT_LT(largest_difference(with("1"), with("1 + 1e-9*head")), 0.01);
}

} // namespace
} // namespace weir::testing
