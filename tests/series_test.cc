// Tables with a column of times.

#include "support.h"

#include <fmt/format.h>

namespace weir::testing {
namespace {

class Series : public ::testing::Test
{
protected:
  Result inflow_of(const std::string& table, const Settings& settings) const
  {
    return solve(unit_box("20") +
                 Settings{"Equation/Field files=" + scratch.write("logger.csv", table),
                          "Equation/Velocity=1", "Equation/Initial value=0",
                          "Boundary/X lower=open: c", "Boundary/X upper=outflow"} +
                 settings);
  }

  Scratch scratch;
};

TEST_F(Series, WhatEntersIsItsIntegral)
{
  Random random(1);
  std::string table = "t,c\n";
  double trapezoids = 0;
  double rectangles = 0;
  double t = 0;
  for (int k = 0, value = 0; k <= 2000; ++k) {
    const double interval = k == 0 ? 0 : random.pick(Vector{0x1p-10, 0x1p-8, 0x1p-7});
    const int before = std::exchange(value, random.integer(0, 50));
    t += interval;
    table += fmt::format("{},{}\n", t, value);
    trapezoids += interval * (before + value) / 2;
    rectangles += interval * before;
  }
  for (const bool holds : {false, true}) {
    const Result result = inflow_of(
        table, {fmt::format("Time/End={}", t), holds ? "Equation/Time interpolation=previous"
                                                     : "Equation/Time interpolation=linear"});
    expect_bounded_and_conservative(result);
    EXPECT_NEAR(result.budget[0], holds ? rectangles : trapezoids, 1e-10);
    EXPECT_LE(result.progress.steps + result.progress.rejected_steps, 4000);
  }
}

TEST_F(Series, TakesDatesAndBridgesGaps)
{
  // The same readings, around a leap day: 2 at the start, a gap, and 6 after two days.
  for (const char* table :
       {"Date,c\n,mg/L\n2024-02-28,2\n2024-02-29,\n2024-03-01,6\n",
        "Date;Time;c\n28.02.2024;00:00;2,0\n01.03.2024;00:00;6,0\n",
        "Logger 7\nTIMESTAMP,c,note\nTS,mg/L,\n\"2024-03-01 00:00:00\",6,ok\n\"2024-02-29 "
        "07:30:00\",-9999,dry\n\"2024-02-28 00:00:00\",2,ok\n",
        "t,c\n2024-02-28T01:00+01:00,2\n2024-03-01T00:00:00.0Z,6\n"})
    EXPECT_NEAR(
        inflow_of(table, {"Time/Origin=2024-02-28", "Time/Unit=days", "Time/End=2"}).budget[0], 8,
        1e-11)
        << table;
}

TEST_F(Series, AFieldMayChange)
{
  // A source that is x t/2 until t = 2, and then falls to 0 at t = 3; and a velocity likewise.
  const std::string table = "t,x,c,v\n0,0,0,0\n0,1,0,0\n2,0,0,0.2\n2,1,1,0.2\n3,0,0,0\n3,1,0,0\n";
  const Result heated = inflow_of(table, {"Equation/Velocity=0", "Equation/Source=c",
                                          "Equation/Exact solution=1.5*x", "Time/End=3"});
  EXPECT_LE(heated.error->linf, 1e-12);
  EXPECT_LE(heated.progress.steps, 20);
  EXPECT_NEAR(
      inflow_of(table, {"Equation/Velocity=v", "Boundary/X lower=open: 1", "Time/End=3"}).budget[0],
      0.3, 1e-12);
  const std::string stations =
      "t,x,y,c\n0,-1,-2,0\n0,3,0.1,0\n0,0.2,4,0\n2,-1,-2,-3\n2,3,0.1,3.1\n2,0.2,4,4.2\n";
  EXPECT_LE(
      inflow_of(stations, unit_box("4,4") + Settings{"Equation/Velocity=0", "Equation/Source=c",
                                                     "Equation/Exact solution=x + y", "Time/End=2"})
          .error->linf,
      1e-9);
}

TEST_F(Series, FaultsAreNamed)
{
  const auto refused = [&](const std::string& table, const Settings& settings = {}) {
    return refusal([&] { inflow_of(table, Settings{"Time/End=2"} + settings); });
  };
  EXPECT_TRUE(mentions(refused("t,c\n0,1\n1.5,2\n"), "cover t = 0 to 1.5"));
  EXPECT_TRUE(mentions(refused("t,c\n0,\n1,1\n3,2\n"), "Time/Start"));
  EXPECT_TRUE(mentions(refused("t,c\n0,1\n1,2\n1,3\n2,3\n"), "logger.csv:4"));
  EXPECT_TRUE(mentions(refused("t,c\n2024-01-01,1\n2024-01-03,2\n"), "Time/Origin"));
  const Settings dated{"Time/Origin=2023-01-01", "Time/Unit=days"};
  EXPECT_TRUE(mentions(refused("t,c\n2023-01-01,1\n2023-02-29,2\n", dated), "'2023-02-29'"));
  EXPECT_TRUE(mentions(refused("t,c\n01/02/2023,1\n01/03/2023,2\n", dated), "not a date such as"));
}

} // namespace
} // namespace weir::testing
