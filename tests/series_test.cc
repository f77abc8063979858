// Tables with a column of times.

#include "support.h"

#include "weir/tables/dates.h"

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
        ("Logger 7\nTIMESTAMP,c,note\nTS,mg/L,\n\"2024-03-01 00:00:00\",6,ok\n\"2024-02-29 "
         "07:30:00\",-9999,dry\n\"2024-02-28 00:00:00\",2,ok\n"),
        "Date,c\n28 Feb 2024,2\n29 Feb 2024,n/a\n1 Mar 2024,6\n",
        "Date,Time,c\n2/28/2024,12:00 AM,2\n3/1/2024,12:00 AM,6\n",
        "Date,c\n01/03/2024,6\n28/02/2024,2\n",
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
  EXPECT_TRUE(mentions(refused("t,c\n01/01/2023,1\n01/03/2023,2\n", dated),
                       "logger.csv:3: '01/03/2023' in column 't' may be 2023-01-03 or 2023-03-01"));
  EXPECT_TRUE(
      mentions(refused("t,c\n13/01/2023,1\n01/14/2023,2\n", dated),
               "logger.csv:3: '01/14/2023' in column 't' has its day and month in another"));
}

TEST(Dates, AreReadInAnyCustomaryForm)
{
  const double day = 1612224000; // 2021-02-02
  for (const char* text :
       {"2021-02-03", "2021/2/3", "3.2.2021", "03.02.21", "3. 2. 2021", "3 Feb 2021", "03-Feb-21",
        "03FEB2021", "3rd February 2021", "Feb 3, 2021", "Feb. 3 2021",
        "Wednesday, February 3, 2021", "2021-Feb-03", "Wed, 03 Feb 2021 00:00:00 GMT",
        "3 Feb 2021 12:00 am", "2 Feb 2021, 11:00 PM UTC-1"})
    EXPECT_EQ(seconds_of_date(text), day + 86400) << text;
  EXPECT_EQ(seconds_of_date("02/02/2021 12:30 pm"), day + 45000);
  for (const char* text :
       {"03/02/2021", "13/02/21", "30 Feb 2021", "3 Fex 2021", "Feb Mar 2021", "Feb 2021",
        "3 2 2021", "2.13.2021", "2021-02-03 13:00 pm", "2021-02-03x", ""})
    EXPECT_EQ(seconds_of_date(text), std::nullopt) << text;
  EXPECT_EQ(read_dates({"2/3/21", "2/13/21"}).seconds, (Vector{day + 86400, day + 11 * 86400}));
  EXPECT_EQ(read_dates({"2021-02-02", "03-02-2021", "13-02-2021"}).seconds,
            (Vector{day, day + 86400, day + 11 * 86400}));
  // Neither a name nor a year in front tells the order of the others.
  EXPECT_EQ(read_dates({"13 Feb 2021", "2021-02-13", "03/02/2021"}).row, 2);
}

TEST(Progress, TheTimeLeftFollowsTheRecentPace)
{
  // Steps are tiny for 4 s, and then cover a twentieth of the span each second.
  TimeLeft automatic({0, 1}, false);
  for (int tenths = 1; tenths < 240; ++tenths) {
    const double seconds = tenths / 10.0;
    automatic.record(seconds, 1e-5 * seconds + std::max(0.0, seconds - 4) / 20);
    EXPECT_LE(automatic.seconds().value_or(0), 60);
    if (seconds > 16) {
      EXPECT_NEAR(automatic.seconds().value_or(-1), 24 - seconds, 0.01);
    }
  }
  for (const bool is_fixed : {false, true}) {
    TimeLeft slow({1.7e9, 1.7e9 + 3600}, is_fixed);
    slow.record(1, 1.7e9 + 1);
    EXPECT_EQ(slow.seconds().value_or(0), is_fixed ? 3599 : 0);
    slow.record(100, 1.7e9 + 100);
    EXPECT_EQ(slow.seconds(), 3500);
  }
  EXPECT_EQ(describe_time(1.7e9 + 12.3456, 1.7e9, 5), "1700000012.3456");
  EXPECT_EQ(describe_time(1.71e9, 1.7e9, 5), "1710000000");
  EXPECT_EQ(describe_time(12.3456, 0, 5), "12.346");
}

} // namespace
} // namespace weir::testing
