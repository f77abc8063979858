// Darcy flow and wells.

#include "support.h"

#include <fmt/format.h>

namespace weir::testing {
namespace {

Settings well(const std::string& name, const std::string& position, const std::string& rate,
              const std::string& value = "0")
{
  const std::string section = "Wells/" + name;
  return {section + "/Position=" + position, section + "/Rate=" + rate,
          section + "/Value=" + value};
}

Settings aquifer(const std::string& cells)
{
  return {"Mesh/Lower corner=-50,-50", "Mesh/Upper corner=50,50",
          "Mesh/Cells=" + cells,       "Flow/Conductivity=2",
          "Equation/Capacity=0.3",     "Equation/Initial value=0",
          "Boundary/Default=open: 0",  "Time/End=10"};
}

/// The largest difference from a formula, over the cells that lie `clearance` from the origin.
double head_error(Simulation& simulation, const std::function<double(const Point&)>& exact,
                  const double t = 0, const double clearance = 0)
{
  Quantity& quantity = simulation.quantity();
  const Vector head = simulation.flow().head(t);
  double largest = 0;
  for (const Run& run : quantity.mesh().cells())
    for (Index i = run.first; i < run.end(); ++i)
      if (const Point x = quantity.mesh().centre(i); length(x) >= clearance)
        largest = std::max(largest, std::abs(head[i] - exact(x)));
  return largest;
}

TEST(Flow, HasThiemsHeadAndBalancesInEveryCell)
{
  // The well lies in a cell, on a face and on a corner. Two cells that share it add a quadrupole
  // of rate h^2 / (16 pi K r^2), which is 1.4e-3 at r = 15.
  for (const char* cells : {"41,41", "40,41", "40,40"})
    for (const char* scheme : {"Scheme/Reconstruction=auto", "Scheme/Reconstruction=cweno4"}) {
      Simulation simulation(make_case(
          aquifer(cells) + well("pump", "0,0", "-5") +
          Settings{scheme, "Flow/Boundary/Default=head: 1200 + 5/(8*pi)*log(x^2 + y^2)"}));
      EXPECT_LE(head_error(
                    simulation,
                    [](const Point& x) { return 1200 + 5 / (4 * pi) * std::log(length(x)); }, 0,
                    15),
                std::string(cells) == "40,41" ? 1.5e-3 : 3e-4)
          << cells << scheme;
      const auto [imbalance, supply] = simulation.flow().supply().imbalance(
          0, simulation.quantity().coefficients().velocity.at(0));
      EXPECT_LE(imbalance, 1e-14 * supply) << cells << scheme;
    }
}

TEST(Flow, FollowsItsDataInTime)
{
  // Through two layers in series. The second conductivity takes a solve for each time.
  for (const char* conductivity :
       {"Flow/Conductivity=x < 0.25 ? 1 : 3", "Flow/Conductivity=(x < 0.25 ? 1 : 3)*(1 + t)"}) {
    const bool grows = std::string(conductivity).back() == ')';
    const Result result =
        solve(unit_box("40") + Settings{conductivity,
                                        grows ? "Flow/Boundary/X lower=head: 700.1"
                                              : "Flow/Boundary/X lower=head: 700.1 + 0.1*t",
                                        "Flow/Boundary/X upper=head: 700",
                                        "Boundary/Default=open: 1", "Equation/Initial value=0",
                                        "Equation/Dispersivity=0.01", "Time/End=1"});
    expect_bounded_and_conservative(result);
    EXPECT_EQ(result.bounds, (Range{0, 1}));
    EXPECT_NEAR(result.budget[0], 0.3, 1e-9) << conductivity;
  }
}

TEST(Flow, RechargeBringsItsValue)
{
  // All water is rain, which leaves through the far end at a speed of 0.2 x.
  const Settings strip = unit_box("20") + Settings{"Flow/Conductivity=4",
                                                   "Flow/Recharge=0.2",
                                                   "Flow/Recharge value=3",
                                                   "Flow/Boundary/X upper=head: 0",
                                                   "Boundary/Default=outflow",
                                                   "Equation/Initial value=1",
                                                   "Time/End=5"};
  Simulation simulation(make_case(strip));
  EXPECT_LE(
      head_error(simulation, [](const Point& x) { return (1 - x[0] * x[0] - 1.0 / 4800) / 40; }),
      1e-9);
  const Result result = solve(strip + Settings{"Equation/Exact solution=3 - 2*exp(-0.2*t)"});
  EXPECT_EQ(result.bounds, (Range{1, 3}));
  EXPECT_LE(result.error->linf, 1e-5);
}

TEST(Flow, ATensorTurnsIt)
{
  Simulation simulation(make_case(aquifer("10,10") + Settings{"Flow/Conductivity=2; 1; 1; 3",
                                                              "Flow/Boundary/Default=head: -0.1*x",
                                                              "Flow/Boundary/Y lower=flux: 0.1"}));
  EXPECT_LE(head_error(simulation, [](const Point& x) { return -0.1 * x[0]; }), 1e-7);
}

TEST(Wells, APairBreaksThroughOnTime)
{
  const Settings pair = aquifer("160,160") + well("in", "-5,0", "5", "1") +
                        well("out", "5,0", "-5") + Settings{"Boundary/Default=wall"};
  const double arrival = pi * 0.3 * 100 / 15;
  const auto pumped_by = [&](const double share) {
    const Result result = solve(pair + Settings{fmt::format("Time/End={}", share * arrival)});
    expect_bounded_and_conservative(result);
    EXPECT_EQ(result.bounds, (Range{0, 1}));
    EXPECT_NEAR(result.wells[0].second, 5 * share * arrival, 1e-10);
    EXPECT_EQ(result.budget.back(), 0);
    return -result.wells[1].second / result.wells[0].second;
  };
  EXPECT_LE(pumped_by(0.7), 1e-4);
  EXPECT_GE(pumped_by(1.3), 1e-2);
}

TEST(Wells, AutomaticStepsDoNotLetTheLimiterSmearAPlume)
{
  // The fast flow at the wells invites long implicit steps, which undershoot at the plume's edge.
  const Settings site = well("in", "200,350", "1", "1") + well("out", "600,400", "-8") +
                        Settings{"Mesh/Lower corner=0,0",
                                 "Mesh/Upper corner=1000,700",
                                 "Mesh/Cells=200,136",
                                 "Flow/Conductivity=x > 400 && x < 500 && y < 400 ? 0.5 : 10",
                                 "Flow/Boundary/X lower=head: 30",
                                 "Flow/Boundary/X upper=head: 27",
                                 "Boundary/Default=open: 0",
                                 "Equation/Capacity=0.3",
                                 "Equation/Dispersivity=5; 0.5",
                                 "Equation/Initial value=0",
                                 "Time/End=2000"};
  // The plume has only just arrived: explicit steps pump 3.65 of the 2000 that were injected.
  const Result result = solve(site);
  expect_bounded_and_conservative(result, 1e-11);
  EXPECT_NEAR(-result.wells[1].second, 3.65, 0.5);
}

TEST(Wells, KeepBothBoundsAtAnyStep)
{
  for (const unsigned seed : seeds(8)) {
    Random random(seed);
    const auto place = [&] {
      return fmt::format("{},{}", 5 * random.integer(-9, 9), random.real(-50, 50));
    };
    const double step = std::pow(10, random.real(0, 5));
    const Settings settings =
        aquifer("20,15") + well("a", place(), fmt::format("t < {} ? 9 : -2", 1.5 * step), "7") +
        well("b", place(), "-4") +
        Settings{"Flow/Conductivity=exp(4*sin(x/7)*cos(y/5))",
                 "Flow/Boundary/X lower=head: 300",
                 "Flow/Boundary/X upper=head: 301",
                 "Boundary/Default=open: 2",
                 "Equation/Initial value=2 + 5*(x*y > 0)",
                 "Equation/Dispersivity=3; 0.1",
                 "Mesh/Mapping=" + random.pick({"", "x; y + 3*sin(x/9)*cos(pi*y/100)"}),
                 fmt::format("Time/Step={}", step),
                 fmt::format("Time/End={}", 3 * step)};
    SCOPED_TRACE(describe(seed, settings));
    const Result result = solve(settings);
    EXPECT_EQ(result.bounds, (Range{2, 7}));
    EXPECT_GE(result.delta(), -1e-10);
    EXPECT_LE(result.worst_mass_defect, 1e-11);
  }
}

TEST(Wells, AScreenSharesItsRateByConductivity)
{
  // Each layer feeds the well from its own side, with 1/2 * 1 and 1/4 * 6 parts of the rate.
  const Result result =
      solve(unit_box("6,6,8") + well("pump", "0.5,0.5,0; 0.5,0.5,0.75", "-2") +
            Settings{"Flow/Conductivity=z < 0.5 ? 1 : 6; z < 0.5 ? 1 : 6; 0",
                     "Flow/Boundary/X lower=head: 0", "Boundary/Default=open: z < 0.5",
                     "Equation/Initial value=z < 0.5", "Time/End=0.1"});
  EXPECT_NEAR(result.wells[0].second, -0.05, 1e-6);
}

TEST(Wells, ALoadSpreadsFromItsPoint)
{
  const Result result =
      solve(unit_box("40") + Settings{"Wells/leak/Position=0.25", "Wells/leak/Load=2",
                                      "Equation/Diffusivity=1", "Boundary/Default=value: 0",
                                      "Equation/Initial value=0", "Time/End=steady"});
  EXPECT_NEAR(result.budget[0], -1.5, 1e-6);
  EXPECT_NEAR(result.wells[0].second, 2, 1e-12);
}

TEST(Wells, AreKeptByTheProjection)
{
  // Downstream, the stream of 1 and the well's 3 are mixed.
  const Settings stream = unit_box("30") + well("drain", "0.5", "3", "1") +
                          Settings{"Equation/Velocity=x < 0.5 ? 1 : 4", "Boundary/Default=open: 0",
                                   "Equation/Initial value=0", "Time/End=3"};
  const Result result = solve(stream + Settings{"Equation/Project velocity=true"});
  expect_bounded_and_conservative(result);
  EXPECT_EQ(result.bounds, (Range{0, 1}));
  EXPECT_NEAR((*result.rates)[1], -3, 1e-4);
  EXPECT_NEAR(result.u.back(), 0.75, 0.01);
}

TEST(Flow, FaultsAreNamed)
{
  const auto refused = [](const Settings& settings) {
    return refusal([&] { solve(aquifer("10,10") + settings); });
  };
  EXPECT_TRUE(mentions(refused(well("a", "0,0", "1")), "no solution"));
  EXPECT_TRUE(
      mentions(refused(well("a", "0,0", "1") + well("b", "9,9", "t < 5 ? -1 : 0")), "no solution"));
  EXPECT_TRUE(mentions(refused(well("a", "30,0", "-1") + Settings{"Flow/Boundary/X lower=head: 0",
                                                                  "Mesh/Obstacle=abs(x) < 9"}),
                       "take 1 of fluid"));
  EXPECT_TRUE(mentions(refused(well("a", "0,60", "1")), "Wells/a/Position: the well is outside"));
  EXPECT_TRUE(mentions(refused({"Wells/a/Rate=1"}), "Wells/a/Position"));
  EXPECT_TRUE(mentions(refused({"Wells/a/Rat=1"}), "Did you mean 'Rate'"));
  EXPECT_TRUE(mentions(refused({"Flow/Boundary/X lowr=head: 1"}), "Did you mean 'X lower'"));
  EXPECT_TRUE(mentions(refused({"Flow/Boundary/X lower=value: 1"}), "head, flux, wall"));
  EXPECT_TRUE(mentions(refused({"Flow/Boundary/X lower=head: 1", "Boundary/Default=periodic"}),
                       "periodic"));
  EXPECT_TRUE(mentions(refused({"Flow/Boundary/Default=head: x", "Boundary/Default=periodic"}),
                       "periodic"));
  EXPECT_TRUE(mentions(refused({"Flow/Conductivity=x"}), "must not be negative"));
  EXPECT_TRUE(mentions(refused({"Equation/Velocity=1; 0"}), "not both"));
}

} // namespace
} // namespace weir::testing
