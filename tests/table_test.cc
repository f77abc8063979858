// Tables as other programs export them.

#include "support.h"

#include "weir/formula/calculus.h"

#include <fmt/format.h>

namespace weir::testing {
namespace {

Case with_rows(const std::string& bytes, const Settings& more = {})
{
  const Scratch folder;
  return make_case(unit_box("4,4") +
                   Settings{"Equation/Field files=" + folder.write("k.csv", bytes),
                            "Equation/Initial value=k", "Time/End=0"} +
                   more);
}

double value_at(const Case& input, const double x, const double y)
{
  return evaluate(input.problem().initial_value.expression, {0, {x, y, 0}});
}

/// k = 1 + 2x + 4y on 3 x 3 points. In `row`, {0} is x, {1} is y, {2} is k and {3} counts.
std::string plane(const std::string& header, const std::string& row)
{
  std::string text = header.empty() ? "" : header + '\n';
  int count = 0;
  for (const double y : {0.0, 0.5, 1.0})
    for (const double x : {0.0, 0.5, 1.0})
      text += fmt::format(fmt::runtime(row), x, y, 1 + 2 * x + 4 * y, ++count) + '\n';
  return text;
}

void expect_plane(const std::string& table, const Settings& more = {})
{
  try {
    EXPECT_NEAR(value_at(with_rows(table, more), 0.3, 0.8), 4.8, 1e-5) << table;
  } catch (const Failure& failure) {
    ADD_FAILURE() << failure.what() << '\n' << table;
  }
}

TEST(Tables, HeadersAreReadAsTheirWritersMeanThem)
{
  const std::vector<std::array<std::string, 2>> layouts{
      {"x y poro (-) k (m/s) vy (m/s)", "{0} {1} 0.3 {2} 7"},
      {"x [m] y [m] poro [m3 / m3] k [m/s]", "{0} {1}\t0.3 {2}"},
      {"x (m),y (m),k", "{0},{1},{2}"},
      {"X(m);Y(m);k(-)", "{0};{1};{2}"},
      {"x,y,k\nm,m,1", "{0},{1},{2}"},
      {"x,y,k\n-,-,-", "{0},{1},{2}"},
      {"x y k\n[m] [m] [m/s]", "{0} {1} {2}"},
      {R"("k","id","Points:0","Points:1","Points:2")", "{2},{3},{0},{1},0"},
      {"Points_0,Points_1,Points_2,Points_Magnitude,k", "{0},{1},0,9,{2}"},
      {"% Model: a.mph\n% Dimension: 2\n% x      y      c (mol/m^3) @ t=0   k (K) @ t=0",
       "{0}    {1}   9  {2}"},
      {"% x     y     Velocity magnitude (m/s)   k", "{0} {1} 9 {2}"},
      {"% Length unit,m\n% X,Y,k (1)", "{0},{1},{2}"},
      {"# x, y, k", "{0:e} {1:e} {2:e}"},
      {"# x y k", "{0},{1},{2}"},
      {"# x runs east\nx y k\n# y runs north", "{0} {1} {2}"},
      {"y,2019\nx,y,k", "{0},{1},{2}"},
      {R"("x" "y" "k")", R"("{3}" {0} {1} {2})"},
      {R"("","x","y","k")", R"("{3}",{0},{1},{2})"},
      {"x\ty\tk", "{3}\t{0}\t{1}\t{2}"},
      {"label,x,y,k", "%{3},{0},{1},{2}"},
      {"id x y k", "{3} {0} {1} {2}"},
      {"x,y,note,\"k\n(m/s)\"", "{0},{1},\"wet,\n\"\"soft\"\"\nclay\",{2}"},
      {"x,y,k,note", "{0},{1},{2},6\" pipe"},
      {"x,y,k,ditto", "{0},{1},{2},\""},
      {"x,y,k,Z (m)", "{0},{1},{2},{3}"}};
  for (const auto& [header, row] : layouts)
    expect_plane(plane(header, row));
  expect_plane("```csv\n" + plane("x,y,k", "{0},{1},{2}") + "```\n");
}

TEST(Tables, ARowOfTheWrongLengthIsAnError)
{
  for (const std::string& table :
       {plane("x y flow rate k", "{0} {1} {2} 7"), plane("x,y,k,j", "{0},{1},{2}"),
        plane("x y k j", "{0} {1} {2} 7") + "1 1 7\n", plane("x,y,k", "{3},{0},{1},{2}"),
        plane("x,y,k,j,note", "{0},{1},{2},7,a") + "1,1,7,a\n"})
    EXPECT_TRUE(mentions(refusal([&] { with_rows(table); }), "values under a header with"))
        << table;
  expect_plane(plane("x,y,k,note", "{0},{1},{2}") + "1,1,7,again\n");
}

TEST(Tables, ColumnsAreRenamed)
{
  const std::vector<std::array<std::string, 4>> cases{
      {"Easting (m),Northing,k", "{0},{1},{2}", "easting as x, Northing as y",
       "columns are 'Easting (m)', 'Northing', 'k'. Equation/Field columns"},
      {"x,z,k", "{0},{1},{2}", "z as y", "Field columns renames them, as in 'z as y'"},
      {"X Y Z", "{0} {1} {2}e0", "Z as k", "columns are 'X', 'Y', 'Z'. Equation/Field columns"},
      {"y,x,\"a, b\"", "{0},{1},{2}", "x as y, y as x, \"a, b\" as k", "unknown name 'k'"}};
  for (const auto& one : cases) {
    const std::string table = plane(one[0], one[1]);
    expect_plane(table, {"Equation/Field columns=" + one[2]});
    EXPECT_TRUE(mentions(refusal([&] { with_rows(table); }), one[3]));
  }
  const std::vector<std::array<std::string, 2>> faults{{"j as i", "no table has a column 'j'"},
                                                       {"k = j", "expected a list"},
                                                       {"k as 2", "not a name"},
                                                       {"k as x", "two columns"}};
  for (const auto& fault : faults)
    EXPECT_TRUE(mentions(refusal([&] {
                           with_rows(plane("x,y,k", "{0},{1},{2}"),
                                     {"Equation/Field columns=" + fault[0]});
                         }),
                         fault[1]));
}

TEST(Tables, PointsMayRepeatAndBeNoisy)
{
  EXPECT_EQ(value_at(with_rows("y,k\n0,1\n1,5\n"), 0.3, 0.75), 4);
  expect_plane(plane("x,y,z,k,id", "{0},{1},0,{2},{3}") + plane("", "{0},{1},0.1,{2},1{3}"));
  expect_plane(plane("x,y,k", "{0},{1},{2}") + "0.5,0.5,4\n");
  expect_plane(plane("x,y,z,k", "{0:.6f}{3},{1:.7f}{3},{3}e-17,{2}"));
  EXPECT_TRUE(mentions(
      refusal([] { with_rows(plane("x,y,z,k", "{0},{1},0,{2}") + plane("", "{0},{1},1,{3}")); }),
      "varies in z"));

  // Close lines that make a jump are no noise, even beside a hole.
  const Case jump = with_rows("x,y,k\n0,0,1\n0.5,0,1\n0.5000001,0,3\n1,0,3\n0,1,1\n0.5,1,1\n"
                              "0.5000001,1,3\n",
                              {"Mesh/Obstacle=x > 0.8 && y > 0.8"});
  EXPECT_EQ(value_at(jump, 0.49, 0.1), 1);
  EXPECT_EQ(value_at(jump, 0.51, 0.1), 3);
}

TEST(Tables, RoundedCellCentresHoldAverages)
{
  for (const int cells : {3, 7, 64, 300, 700})
    for (const char* format : {"{:.3f},{}\n", "{:.3g},{}\n"}) {
      std::string table = "x,k\n";
      Vector expected;
      for (int i = 0; i < cells; ++i)
        table += fmt::format(fmt::runtime(format), (i + 0.5) / cells, expected.emplace_back(i % 3));
      EXPECT_LT(
          largest_difference(solve(with_rows(table, unit_box(std::to_string(cells)))).u, expected),
          1e-12)
          << cells << format;
    }
  // Rounded to whole numbers, the centres of two cells would be these too.
  EXPECT_NEAR(solve(with_rows("x,k\n0,0\n1,4\n", unit_box("2"))).u[0], 1, 1e-14);
}

TEST(Tables, MarkersOfMissingValuesAreNotData)
{
  const auto with_corner = [](const std::string& value) {
    return "x,y,k\n0,0,1\n1,0,3\n0,1,5\n1,1," + value + '\n';
  };
  const std::string corner = "Mesh/Obstacle=x > 0.7 && y > 0.7";
  for (const char* marker :
       {"-9999", "-999.0", "1e30", "-3.4028235e38", "-3.40282e+38", "9.96921e36"}) {
    EXPECT_TRUE(mentions(refusal([&] { with_rows(with_corner(marker)); }), "marks a missing one"));
    const Case input = with_rows(with_corner(marker), {corner});
    EXPECT_EQ(value_at(input, 0.5, 0.5), 3.5);
    EXPECT_TRUE(mentions(input.report.tables.at(0).at(2), "k: 1 to 5, 1 missing (no data: "));
  }
  EXPECT_EQ(value_at(with_rows(with_corner("-1"), {corner, "Equation/No data=-1"}), 0.5, 0.5), 3.5);
  EXPECT_EQ(value_at(with_rows(with_corner("-9999"), {"Equation/No data=none"}), 1, 1), -9999);

  EXPECT_TRUE(
      mentions(refusal([] { with_rows("k,x\n1,0\n#REF!,0.5\n2,1\n"); }), "k.csv:3: '#REF!'"));
  for (const char* word : {"n/a", "N/A", "#N/A", "n.a.", "NULL", "None", "-", "--", "?", "-nan"}) {
    EXPECT_EQ(value_at(with_rows(with_corner(word), {corner}), 0.5, 0.5), 3.5) << word;
    EXPECT_TRUE(mentions(refusal([&] { with_rows(with_corner(word)); }), "x = 1, y = 1")) << word;
  }
  EXPECT_TRUE(mentions(refusal([&] { with_rows(with_corner("n.d."), {corner}); }), "not a number"));
  EXPECT_TRUE(mentions(refusal([&] { with_rows(with_corner("1 200.5")); }), "thousands"));

  const Case doubtful = with_rows(with_corner("1e20"));
  EXPECT_EQ(value_at(doubtful, 1, 1), 1e20);
  EXPECT_TRUE(mentions(doubtful.report.warnings.at(0), "set Equation/No data"));
  EXPECT_EQ(value_at(with_rows("x,k\n0,-9999\n1,-9000\n"), 0, 0), -9999);
  EXPECT_EQ(value_at(with_rows("x,k\n-1,-9999\n0,1\n1,3\n2,-9999\n"), 0.5, 0), 2);
  EXPECT_EQ(
      value_at(with_rows(with_corner("-9999"), {"Equation/Initial value=k < 0 ? 8 : k"}), 1, 1), 8);
}

} // namespace
} // namespace weir::testing
