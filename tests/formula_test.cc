#include "support.h"

#include "weir/base/limits.h"
#include "weir/formula/average.h"
#include "weir/formula/calculus.h"
#include "weir/formula/zones.h"
#include "weir/problem/state_extremes.h"

#include <deal.II/base/function_parser.h>
#include <deal.II/base/point.h>

#include <fmt/format.h>
#include <random>

namespace weir::testing {
namespace {

Expression parse(const std::string& text)
{
  return parse_formula(text, {}, on::state | on::position | on::time, {"case.prm", 7, "Entry"})
      .expression;
}

const std::vector<std::string> samples{
    "-x^2 + 2^-y^2 - 3/4/x",
    "2^3^0.5*x",
    "1 - -x + 1e-2*.5 + 5.",
    "x < y ? u : x > 0.5 ? 2 : t",
    "x <= y && u >= 0.3 || y == 2",
    "(x != y) + (x < 0.5 | y < 0.5 & u < 0.5)",
    "if(x, u, y)",
    "sin(u)*cos(x*u) + tan(u/2)",
    "asin(u/2) + acos(u/3) + atan(u) + atan2(u, x - 0.5)",
    "sinh(u) + cosh(u - x) + tanh(3*u)",
    "asinh(u) + acosh(2 + u) + atanh(u/2)",
    "exp(-u*y) + log(u + 1) + ln(x) + log10(u + y) + log2(u + 1)",
    "sqrt(u + x) + abs(u - y) + sign(x - y)",
    "min(u, x, y) + max(u^2, 0.3) + sum(u, x, 1) + avg(u, y)",
    "pow(u, x) + u^-3 + (u - 1)^5 + x^u",
    "floor(5*x) + ceil(5*y) + int(4*x - 2) + rint(3*y)",
    "erfc(u) + cot(u + 1) + sec(u) + csc(u + 1)",
    "u^2/(u^2 + x*(1 - u)^2)",
    "_pi^0.1*_e*sin(x)*cos(t)*u - u*y/(1 + t)"};

std::vector<Arguments> random_points()
{
  std::mt19937 random(1);
  std::uniform_real_distribution<double> unit(0.05, 0.95);
  std::vector<Arguments> points(37);
  for (Arguments& at : points)
    at = {unit(random), {unit(random), unit(random), 0}, 0.7};
  return points;
}

TEST(Formula, MeansWhatFunctionParserMeans)
{
  const std::vector<Arguments> points = random_points();
  std::array<Vector, 3> columns;
  for (const Arguments& at : points)
    for (int v = 0; v < 3; ++v)
      columns[v].push_back(v == 0 ? at.u : at.x[v - 1]);
  const std::array<const double*, 3> inputs{columns[0].data(), columns[1].data(),
                                            columns[2].data()};

  for (const std::string& text : samples) {
    dealii::FunctionParser<3> reference;
    reference.initialize("u,x,y,t", text, {}, true);
    reference.set_time(points[0].t);
    const Program program(parse(text));
    Vector block(points.size());
    program.evaluate(points[0].t, inputs.data(), size_of(points), block.data());
    for (Index i = 0; i < size_of(points); ++i) {
      const double expected = reference.value({points[i].u, points[i].x[0], points[i].x[1]});
      EXPECT_NEAR(program(points[i]), expected, 1e-13 * (1 + std::abs(expected))) << text;
      EXPECT_NEAR(block[i], expected, 1e-13 * (1 + std::abs(expected))) << text;
    }
  }
}

TEST(Formula, AcceptsOtherSpellings)
{
  EXPECT_EQ(parse("2**x * SIN(1D-3*Pi) + !x"), parse("2^x*sin(0.001*pi) + (x == 0)"));
  EXPECT_NEAR(evaluate(parse("erf(x) + erfc(x)"), {0, {0.3}}), 1, 1e-15);
}

TEST(Formula, ManyMaterialsCostNoMoreThanOne)
{
  const Index count = 500;
  const auto zones = std::make_shared<Zones>(
      count, on::coordinate(0), [](const Point& x) { return static_cast<Index>(x[0]); });
  Scope scope;
  for (Index k = 0; k < count; ++k) {
    Vector is_inside(count);
    is_inside[k] = 1;
    scope.define(fmt::format("m{}", k), zones->field(is_inside), {});
  }
  const auto law = [](const Index k) {
    return k % 50 == 7 ? fmt::format("{}*sin(u)", k)
                       : fmt::format("(t < {} ? {} + u/{} : y)", 1 + k % 2, k + 0.5, k + 3);
  };
  std::array<std::string, 2> texts;
  for (Index k = 0; k < count; ++k) {
    texts[0] += fmt::format("m{}*{} + ", k, law(k));
    texts[1] += fmt::format("m{} ? {} : ", k, law(k));
  }
  for (const std::string& text : texts) {
    const auto parsed = [&] { return parse_formula(text + "0", scope, ~on::width, {}).expression; };
    const Expression all = parsed();
    EXPECT_EQ(all, parsed());
    const std::vector<Expression> nodes = nodes_in_order(all);
    EXPECT_LT(nodes.size(), 60);
    // The switches stay where a search can find them.
    for (const char* condition : {"t < 1", "t < 2"})
      EXPECT_EQ(std::count(nodes.begin(), nodes.end(), parse(condition)), 1);
    const Program program(all);
    for (Index k = 0; k < count; ++k) {
      const Arguments at{0.3, {k + 0.5, 0.7, 0}, 1.5};
      EXPECT_DOUBLE_EQ(program(at), evaluate(parse(law(k)), at)) << k;
    }
  }
}

TEST(Formula, DerivativesMatchDifferences)
{
  for (const std::string& text : samples)
    for (const Arguments& at : random_points()) {
      const Program value(parse(text));
      const double slope =
          (value({at.u + 1e-7, at.x, at.t}) - value({at.u - 1e-7, at.x, at.t})) / 2e-7;
      EXPECT_NEAR(evaluate(state_derivative(parse(text)), at), slope, 1e-6 * (1 + std::abs(slope)))
          << text;
    }
}

TEST(Formula, EnclosuresHoldEveryValue)
{
  for (const std::string& text : samples) {
    const Cuboid cuboid{{{0.2, 0.7}, {0.3, 0.8}, {0.1, 0.6}, {0, 0}, {0.7, 0.7}}};
    const Range range = Encloser(parse(text))(cuboid).values;
    for (const Arguments& at : random_points()) {
      const double value = evaluate(
          parse(text), {cuboid[0].at(at.u), {cuboid[1].at(at.x[0]), cuboid[2].at(at.x[1])}, 0.7});
      EXPECT_TRUE(range.contains(value)) << text;
    }
  }
}

TEST(Formula, SeparatedTermsAddUp)
{
  const Expression whole = parse("(x < 0.5 ? sin(t)*y : u)*(x + u)/(1 + t) - (t > 0 ? x : 2)");
  Expression sum = 0;
  const std::vector<Term> terms = separated(whole, on::position).value();
  for (const Term& term : terms) {
    EXPECT_TRUE(term.inside.depends_only(on::position) && !term.outside.depends(on::position));
    sum = sum + term.inside * term.outside;
  }
  for (const Arguments& at : random_points())
    EXPECT_NEAR(evaluate(sum, at), evaluate(whole, at), 1e-14);
  EXPECT_FALSE(separated(parse("sin(x - t)"), on::position));
}

TEST(Formula, AveragesAreExactAcrossJumpsAndKinks)
{
  const auto average = [](const std::string& text) {
    const Point centre{0.5, 0.5, 0};
    double result = 0;
    Averager(parse(text), {1, 1, 0}).average(0, &centre, 1, &result);
    return result;
  };
  EXPECT_NEAR(average("exp(x)*sin(9*y)"), (std::exp(1) - 1) * (1 - std::cos(9)) / 9, 1e-14);
  EXPECT_NEAR(average("x < 0.3 && y > 1/7"), 0.3 * 6 / 7, 1e-15);
  EXPECT_NEAR(average("x^2 < 0.5"), std::sqrt(0.5), 1e-14);
  EXPECT_NEAR(average("abs(x - 0.3)"), 0.29, 1e-14);
  EXPECT_NEAR(average("x^2 + y^2 < 1"), pi / 4, 1e-3);
}

TEST(Formula, WaveSpeedsCoverTheWholeInterval)
{
  // Buckley-Leverett's slope is 0 at both ends and 2 in the middle. With x inside the denominator
  // it takes the general path, which may only overestimate.
  const Moment now{0, {{0, 1}, {0, 1}}};
  const Regions one{1, runs_over(1), {}, [](Index) { return Point{1, 0, 0}; }};
  const auto fastest = [&](const std::string& flux, const double lower, const double upper) {
    const StateExtremes extremes(state_derivative(parse(flux)), one);
    Range range;
    extremes(now, one.runs[0], &lower, &upper, &range.lower, &range.upper);
    return range.upper;
  };
  EXPECT_NEAR(fastest("u^2/(u^2 + (1 - u)^2)", 0, 1), 2, 1e-14);
  EXPECT_NEAR(fastest("u < 0.3 ? 0 : min(5*u, 2) - 1.5", 0.1, 0.9), 5, 1e-14);
  for (const Arguments& at : random_points()) {
    const auto [lower, upper] = std::minmax(at.x[0], at.x[1]);
    const double exact = fastest("x*u^2/(u^2 + (1 - u)^2)", lower, upper);
    const double enclosed = fastest("u^2/(u^2 + x*(1 - u)^2)", lower, upper);
    EXPECT_GE(enclosed, exact - 1e-14);
    EXPECT_LE(enclosed, exact + 0.3);
  }
}

TEST(Formula, TrapsAreErrorsThatPointAtTheCause)
{
  const std::vector<std::pair<std::string, std::string>> traps{
      {"0,5*u", "Decimals take a point"},
      {"0<x<1", "cannot be chained"},
      {"u=1", "'=='"},
      {"rand()", "random"},
      {"2x", "an operator"},
      {"sin(x", "')'"},
      {"x +", "before the end"},
      {"sni(x)", "Did you mean 'sin'"},
      {"sin(1,5)", "takes 1 argument"},
      {"max()", "'max'"},
      {"x ? 1", "':'"},
      {"h", "cannot be used"},
      {"1e999", "double precision"},
      {"", "expected"},
      {std::string(5000, '(') + "x", "nested deeper"},
      {std::string(5000, '-') + "x", "nested deeper"},
      {std::string(limits::formula_length + 1, '1'), "longer than"}};
  for (const auto& trap : traps) {
    const std::string message = refusal([&] { parse(trap.first); });
    EXPECT_TRUE(mentions(message, "case.prm:7: Entry: "));
    EXPECT_TRUE(mentions(message, trap.second));
  }
  EXPECT_TRUE(mentions(refusal([] { parse("1 + omgea"); }), "\n    1 + omgea\n        ^"));
}

} // namespace
} // namespace weir::testing
