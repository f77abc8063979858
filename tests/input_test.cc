// Case files and field files as people save them, and as they get them wrong.

#include "support.h"

#include "weir/base/text.h"
#include "weir/input/identity.h"
#include "weir/input/memory.h"
#include "weir/output/checkpoint_format.h"

#include <boost/algorithm/string.hpp>
#include <boost/locale/encoding_utf.hpp>
#include <fmt/format.h>

#include <sstream>

namespace weir::testing {
namespace {

using boost::replace_all_copy;

const std::string plain =
    "# Caf\u00e9\nset Constants = eps = 1e-3\n"
    "subsection Mesh\n  set Lower corner = -1\n  set Upper corner = 1\n  set Cells = 12\nend\n"
    "subsection Equation\n  set Diffusivity = eps\n  set Velocity = -1\n"
    "  set Initial value = sin(pi*x)^2\nend\n"
    "subsection Boundary\n  set Default = open: 0\nend\n"
    "subsection Time\n  set End = 0.5\n  set Method = rk4\nend\n";

Case parsed(const std::string& bytes)
{
  CaseFile file;
  file.parse(bytes, "case.prm");
  return Case(file);
}

std::string utf16(const std::string& text, const bool big_endian)
{
  std::string bytes;
  for (const char16_t unit : boost::locale::conv::utf_to_utf<char16_t>(text))
    for (const int shift : {big_endian ? 8 : 0, big_endian ? 0 : 8})
      bytes += static_cast<char>(unit >> shift);
  return bytes;
}

std::vector<std::string> encodings_of(const std::string& text)
{
  return {"\uFEFF" + text,
          utf16("\uFEFF" + text, false),
          utf16("\uFEFF" + text, true),
          utf16(text, false),
          replace_all_copy(replace_all_copy(text, "\u00e9", "\xE9"), " ", "\xA0"),
          replace_all_copy(text, "\n", "\r\n"),
          replace_all_copy(text, "\n", "\r"),
          replace_all_copy(text, " ", "\u00A0"),
          replace_all_copy(text, " ", "  "),
          replace_all_copy(text, "-", "\u2212"),
          replace_all_copy(text, "e-3", "d-3"),
          text.substr(0, text.size() - 1)};
}

TEST(CaseFiles, MeanTheSameHoweverTheyAreSaved)
{
  const Vector expected = solve(parsed(plain)).u;
  std::vector<std::string> variants = encodings_of(plain);
  std::string shouting = plain;
  for (const char* word :
       {"set", "subsection", "end\n", "Lower corner", "Mesh", "rk4", "open", "sin"})
    boost::replace_all(shouting, word, boost::to_upper_copy(std::string(word)));
  variants.insert(variants.end(),
                  {shouting, replace_all_copy(plain, " ", "\t"), replace_all_copy(plain, "^", "**"),
                   replace_all_copy(plain, "pi*x", "pi* \\ # why\n   x"),
                   parsed(plain).file.as_text()});
  for (const std::string& variant : variants)
    EXPECT_EQ(solve(parsed(variant)).u, expected) << variant;
}

TEST(CaseFiles, ErrorsNameTheLineAndTheCause)
{
  const std::vector<std::array<std::string, 3>> faults{
      {"Cells", "Cels", "case.prm:6: unknown entry 'Mesh/Cels'. Did you mean 'Mesh/Cells'?"},
      {"Cells = 12", "End = 1", "Did you mean 'Time/End'?"},
      {"subsection Time", "subsection Tim", ":16: unknown subsection 'Tim'. Did you mean 'Time'?"},
      {"rk4", "sdrik5", ":18: Time/Method: unknown choice 'sdrik5'. Did you mean 'sdirk5'?"},
      {"= eps\n", "= esp\n", ":9: Equation/Diffusivity: unknown name 'esp'. Did you mean 'eps'?"},
      {"= eps\n", "= -eps\n", ":9: Equation/Diffusivity: must not be negative"},
      {"= eps\n", "= u - 0.5\n", ":9: Equation/Diffusivity: must not be negative"},
      {"Velocity = -1", "Velocity = 1; 1", ":10: Equation/Velocity: 2 components for a 1D mesh"},
      {"Velocity = -1", "Velocity = y", ":10: Equation/Velocity: 'y' cannot be used here"},
      {"Velocity = -1", "Velocity = sqrt(x)", ":10: Equation/Velocity: the formula gives NaN"},
      {"Velocity = -1", "Velocity = sqrt(0.3 - t)",
       ":10: Equation/Velocity: the formula gives NaN"},
      {"Velocity = -1", "Flux = log(u - 0.5)", ":10: Equation/Flux: the formula gives NaN"},
      {"Velocity = -1", "Flux = u > 0.4", "must be continuous"},
      {"Velocity = -1", "Flux = sqrt(u)", "wave speed"},
      {"Velocity = -1", "Source = 1/u", ":10: Equation/Source: the formula gives NaN"},
      {"Velocity = -1", "Capacity = x", ":10: Equation/Capacity: must be positive"},
      {"Diffusivity = eps", "Wave speed = 0.9", ":9: Equation/Wave speed: 0.9 does not bound"},
      {"sin(pi*x)^2", "log(x)", ":11: Equation/Initial value: the formula gives NaN"},
      {"Cells = 12", "Cells = 12.5", "whole number"},
      {"Cells = 12", "Cells = 1e10", ":6: Mesh/Cells: more than the limit"},
      {"Cells = 12", "Cells = 12, 12", "2 numbers"},
      {"Upper corner = 1", "Upper corner = -2", "above the lower corner"},
      {"End = 0.5", "End = 0,5", "Decimals take a point"},
      {"End = 0.5", "Start = 1", "case.prm: Time/End: this entry needs a value"},
      {"Method = rk4", "Step = -h", "must be positive"},
      {"Default = open: 0", "X lower = wall", "Both sides"},
      {"Default = open: 0", "Y lower = wall", "no such side"},
      {"open: 0", "opne: 0", "Did you mean 'open'?"},
      {"open: 0", "open", "needs a formula"},
      {"open: 0", "wall where x < 0", "no clause covers the face at x = 1"},
      {"open: 0", "wall; outflow", "can never apply"},
      {"Cells = 12\nend", "Cells = 12", "needs its 'end'"},
      {"eps = 1e-3", "x = 1", "already taken"},
      {"# Caf", "include missing.prm #", ":1: cannot read"}};
  for (const auto& fault : faults)
    EXPECT_TRUE(
        mentions(refusal([&] { Simulation{parsed(replace_all_copy(plain, fault[0], fault[1]))}; }),
                 fault[2]));
}

TEST(CaseFiles, WarnOfAnEntrySetTwice)
{
  const Case input = parsed(replace_all_copy(plain, "set Method = rk4", "set END = 2"));
  EXPECT_EQ(input.time.span.upper, 2);
  EXPECT_TRUE(mentions(input.file.warnings().at(0), "case.prm:18: Time/End: set twice"));
}

TEST(CaseFiles, NamesAreRelativeToTheFileThatHoldsThem)
{
  const Scratch folder;
  folder.write("d\u00e9j\u00e0 #1, vu/table.csv", "x,k\n-1,2\n1,4\n");
  folder.write("d\u00e9j\u00e0 #1, vu/base.prm",
               plain + "subsection Equation\nset Field files = table.csv\nset Capacity = k\nend\n");
  CaseFile file;
  file.read(folder.write(
      "case.prm",
      "include \"d\u00e9j\u00e0 #1, vu/base.prm\"\nsubsection Time\nset End = 2\nend\n"));
  EXPECT_TRUE(file.warnings().empty());
  EXPECT_EQ(evaluate(parsed(file.as_text()).problem().capacity.expression, {}), 3);
  EXPECT_TRUE(
      mentions(refusal([&] { CaseFile().read(folder.write("loop.prm", "include loop.prm")); }),
               "include itself"));
}

const std::string table = "x,y,k\n1,0,-2.5\n0,0,1e-3\n0,1,0.25\n1,1,4\n";

Case with_table(const std::string& bytes, const Settings& more = {})
{
  const Scratch folder;
  return make_case(unit_box("4,4") +
                   Settings{"Equation/Field files=" + folder.write("k.csv", bytes),
                            "Equation/Initial value=k", "Time/End=0"} +
                   more);
}

TEST(FieldFiles, MeanTheSameHoweverTheyAreSaved)
{
  const Vector expected = solve(with_table(table, {"Equation/Initial value=1e-3*(1 - x)*(1 - y) - "
                                                   "2.5*x*(1 - y) + 0.25*(1 - x)*y + 4*x*y"}))
                              .u;
  const std::string semicolons = replace_all_copy(table, ",", ";");
  std::vector<std::string> variants = encodings_of("Caf\u00e9 survey\n" + table);
  variants.insert(variants.end(),
                  {table, semicolons, replace_all_copy(semicolons, ".", ","),
                   replace_all_copy(table, ",", "\t"), replace_all_copy(table, ",", "  "),
                   replace_all_copy(table, ",", " , "), replace_all_copy(table, "\n", "\n,,\n\n"),
                   replace_all_copy(table, "x,y,k", "X,Y,K"), "# " + table,
                   '"' + replace_all_copy(replace_all_copy(table, ",", "\",\""), "\n", "\"\n\""),
                   "sep=;\n" + semicolons, "Flow along x and y\n" + table,
                   "note,k,y,x\na,-2.5,0,1\nb,1e-3,0,0\n\"c, d\",0.25,1,0\n,4,1,1\n"});
  for (const std::string& variant : variants)
    EXPECT_LT(largest_difference(solve(with_table(variant)).u, expected), 1e-14) << variant;
  EXPECT_EQ(solve(with_table(table, {"Equation/Field interpolation=nearest"})).u.back(), 4);
}

TEST(FieldFiles, DefectsAreNamed)
{
  const std::vector<std::array<std::string, 3>> faults{
      {"1,1,4\n", "", "no row for the point x = 1, y = 1"},
      {"1,1,4", "1,1,", "k.csv:5: 'k' has no value at x = 1, y = 1"},
      {"1,1,4", "0,0,4", "k.csv:5: the point x = 0, y = 0 is already on line 3"},
      {"1,1,4", "1,1,four", "k.csv:5: 'four'"},
      {"0.25", "0,25", "k.csv:4: 4 values"},
      {"0.25", "\"1,250\"", "one decimal mark"},
      {"\n1,", "\n0.3,", "covers x from 0 to 0.3"},
      {"x,y,k", "a,b,k", "no header"},
      {"x,y,k", "x,z,k", "varies in z"},
      {"x,y,k", "x,y,pi", "already taken"}};
  for (const auto& fault : faults)
    EXPECT_TRUE(mentions(refusal([&] { with_table(replace_all_copy(table, fault[0], fault[1])); }),
                         fault[2]));
  EXPECT_TRUE(mentions(refusal([] { with_table("x;k\n0;1.250\n1;2\n"); }), "thousands separator"));
}

std::string tabulated(const int points, const double offset, const double spacing,
                      const std::function<std::string(double, double)>& values,
                      const std::string& names)
{
  std::string text = "x,y," + names + "\n";
  for (int i = 0; i < points; ++i)
    for (int j = points - 1; j >= 0; --j)
      text += fmt::format("{},{},{}\n", offset + i * spacing, offset + j * spacing,
                          values(offset + i * spacing, offset + j * spacing));
  return text;
}

TEST(FieldFiles, AVelocityFromAFileMatchesItsFormula)
{
  const auto rotation = [](const double x, const double y) {
    return fmt::format("{},{}", 2 * pi * (0.5 - y), 2 * pi * (x - 0.5));
  };
  const Settings mesh{"Mesh/Cells=96,96"};
  const Result expected = solve(example("three-bodies", mesh));
  const Scratch folder;
  for (const std::string& text : {tabulated(12, 0, 1.0 / 11, rotation, "vx,vy"),
                                  tabulated(96, 1.0 / 192, 1.0 / 96, rotation, "vx,vy")}) {
    const Result result = solve(example(
        "three-bodies", mesh + Settings{"Equation/Field files=" + folder.write("v.csv", text),
                                        "Equation/Velocity=vx; vy"}));
    EXPECT_LT(largest_difference(result.u, expected.u), 1e-6);
  }
}

TEST(FieldFiles, ANoisyVelocityKeepsTheBoundsOnceProjected)
{
  const auto noisy = [](const double x, const double y) {
    return fmt::format("{},{}", 1 + 0.2 * std::sin(999 * x * y), 0.2 * std::sin(777 * x + y));
  };
  const Settings flow{
      "Mesh/Cells=30,30",      "Equation/Velocity=vx; vy", "Equation/Initial value=1 + (x < 0.5)",
      "Boundary/Default=wall", "Boundary/X lower=open: 1", "Boundary/X upper=outflow",
      "Time/End=0.3"};
  const std::string text = tabulated(9, 0, 0.125, noisy, "vx,vy");
  EXPECT_EQ(solve(with_table(text, flow)).bounds.upper, infinity);
  const Result projected =
      solve(with_table(text, flow + Settings{"Equation/Project velocity=true"}));
  EXPECT_EQ(projected.bounds.width(), 1);
  EXPECT_NEAR(projected.velocity_change.value(), 0.2, 0.15);
  expect_bounded_and_conservative(projected);
}

TEST(CaseFiles, FileNamesKeepTheirTypesetCharacters)
{
  const Scratch folder;
  const std::string name = "2019\u20132020\u00A04\u00D74/";
  const std::string table_path = folder.write(name + "k\u2212.csv", "x,k\n-1,2\n1,4\n");
  folder.write(name + "a-b.prm", plain + "subsection Equation\nset Capacity = k \u2212 1\n"
                                         "set Field files =\u00A0k\u2212.csv\u00A0\nend\n");
  folder.write(name + "base.prm", "include a\u2013b.prm");
  CaseFile file;
  file.read(folder.write("case.prm", "include " + name + "base.prm"));
  EXPECT_EQ(evaluate(parsed(file.as_text()).problem().capacity.expression, {}), 2);
  file.set("Equation/Field files=" + table_path);
  EXPECT_EQ(evaluate(Case(file).problem().capacity.expression, {}), 2);
}

const Settings line_case = unit_box("4") + Settings{"Equation/Initial value=0", "Time/End=1"};

TEST(Formulas, ModHasTheSignOfItsDivisorAndLeavesItsNameFree)
{
  const auto source = [](const std::string& text, const double t) {
    return evaluate(make_case(line_case + Settings{"Constants=mod = 4", "Equation/Source=" + text})
                        .problem()
                        .source.expression,
                    {0, {}, t});
  };
  EXPECT_EQ(source("mod(t, 3)", 7.5), 1.5);
  EXPECT_EQ(source("mod(t, 3)", -1), 2);
  EXPECT_EQ(source("MOD(t, -3)", 1), -2);
  EXPECT_EQ(source("mod*mod(t, mod)", 7), 12);
}

TEST(Definitions, UseVariablesFieldsAndEarlierOnes)
{
  const Scratch folder;
  const Case input = make_case(
      line_case + Settings{"Constants=a = 2", "Mesh/Cells=n", "Equation/Source=sink + (t == 3)",
                           "Equation/Field files=" + folder.write("k.csv", "x,k\n0,1\n1,3\n"),
                           "Definitions=n = 3*a; rate = max(k, 0)*t; sink = -a*rate*u;"});
  EXPECT_EQ(input.problem().grid.cells[0], 6);
  EXPECT_EQ(evaluate(input.problem().source.expression, {5, {0.5, 0, 0}, 3}), -59);
}

TEST(Definitions, ErrorsNameThem)
{
  const std::vector<std::array<std::string, 2>> faults{
      {"a = b*x; b = x", "Definitions/b: this is used where only a constant can be, or before"},
      {"a = a + 1", "before it is defined"},
      {"a = x; a = x", "'a' is already taken"},
      {"x = u", "'x' is already taken"},
      {"a = 1, b = 2", "separated by ';'"},
      {"a = y", "Definitions/a: 'y' cannot be used here"},
      {"a = t", "Equation/Capacity: 'a' cannot be used here"},
      {"a", "expected 'name = value'"}};
  for (const auto& fault : faults)
    EXPECT_TRUE(mentions(
        refusal([&] {
          make_case(line_case + Settings{"Definitions=" + fault[0], "Equation/Capacity=a"});
        }),
        fault[1]));
}

TEST(Probes, MayHaveNames)
{
  const auto with = [](const std::string& probes) {
    return make_case(line_case + Settings{"Output/Probes=" + probes}).output;
  };
  const OutputSettings output = with("well 1: 0.25; 1 > 2 ? 0 : 0.5; b: 1 ? 1 : 0");
  EXPECT_EQ(output.probe_names, (Settings{"well 1", "probe_2", "b"}));
  EXPECT_EQ(output.probes, (std::vector<Point>{{0.25, 0, 0}, {0.5, 0, 0}, {1, 0, 0}}));
  for (const char* twice : {"a: 0; a: 1", "time: 0", "probe_2: 0; 1"})
    EXPECT_TRUE(mentions(refusal([&] { with(twice); }), "two columns"));
  EXPECT_TRUE(mentions(refusal([&] { with("0.5, b: 1"); }), "cannot head a column"));
}

TEST(Checkpoints, OnlyAChangeOfMeaningBlocksAResume)
{
  const Settings before =
      line_case + Settings{"Constants=c = 2", "Equation/Velocity=0.25",
                           "Definitions=k1 = c*x; k01 = x; d = 0.5*k1; spare = u",
                           "Equation/Source=d*u^2 + k1",
                           "Boundary/Default=value: 1e-3 where 0.5 < x; wall"};
  const auto resume = [&](const std::string& change) {
    const Case now = make_case(before + Settings{change});
    check_identity(make_case(before).identity, now.identity, now.file);
  };
  for (const char* same :
       {"Equation/Velocity=0.250", "Equation/Velocity=1/4", "Mesh/Cells=4.0",
        "Equation/Source=d*u**2.0+k1", "Boundary/Default=value: .001 where 5d-1 < x; wall",
        "Definitions=k1 = c*x; d = .50*k1; spare = t"})
    EXPECT_NO_THROW(resume(same)) << same;
  const std::vector<std::array<std::string, 2>> changes{
      {"Equation/Velocity=0.2500001", "Equation/Velocity"},
      {"Equation/Source=d*u^2 + k01", "Equation/Source"},
      {"Definitions=k1 = c*x; d = 0.6*k1", "Definitions/d"},
      {"Definitions=k1 = 3; d = 0.5*k1", "Definitions/"},
      {"Constants=c = 3", "Constants/c"},
      {"Equation/No data=0", "Equation/No data"}};
  for (const auto& change : changes)
    EXPECT_TRUE(mentions(refusal([&] { resume(change[0]); }), change[1]));
}

TEST(Memory, TheLimitIsTheLeastOfTheJobsControlGroups)
{
  const Scratch folder;
  const auto mount = std::filesystem::path(folder.write("memory.max", "max\n")).parent_path();
  folder.write("slurm/job_7/memory.max", "4000\n");
  folder.write("slurm/job_7/step_0/memory.max", "max\n");
  folder.write("slurm/job_8/memory.max", "10\n");
  folder.write("memory/job/memory.limit_in_bytes", "3000\n");
  EXPECT_EQ(cgroup_memory_limit(folder.write("v2", "0::/slurm/job_7/step_0\n"), mount), 4000);
  EXPECT_EQ(cgroup_memory_limit(folder.write("v1", "5:cpu:/a\n4:memory:/job\n0::/\n"), mount),
            3000);
  EXPECT_EQ(cgroup_memory_limit(folder.write("top", "0::/\n"), mount), infinity);
}

TEST(Checkpoints, AnyDamageIsNoticed)
{
  std::string bytes =
      CheckpointHeader{{{"Mesh/Cells", "2"}}, {{"time", "0.5"}}}.encoded() + std::string(16, '\0');
  Checksum checksum;
  checksum.add(bytes);
  bytes += checksum.encoded();
  const auto read = [](const std::string& content) {
    std::istringstream stream(content);
    return read_checkpoint_header(stream, "checkpoint");
  };
  EXPECT_EQ(read(bytes).value_count, 2);
  for (Index i = 0; i < size_of(bytes); ++i) {
    std::string flipped = bytes;
    flipped[i] ^= 4;
    EXPECT_THROW(read(flipped), DamagedCheckpoint);
    EXPECT_THROW(read(bytes.substr(0, i)), DamagedCheckpoint);
  }
}

} // namespace
} // namespace weir::testing
