// Seeded random problems with default settings, against an independent monotone solver.

#include "monotone_solver.h"
#include "support.h"
#include "weir/mesh/cells/cell_list.h"

#include <fmt/format.h>

namespace weir::testing {
namespace {

using monotone::Function;
using Kind = monotone::Side::Kind;

/// One problem, for the reference on the unit box and for Weir in random units. Its formulas are
/// written in the scaled variables v, p, q and s, which stand for u, x, y and t.
class RandomProblem
{
public:
  explicit RandomProblem(const unsigned seed, const bool has_materials = false) : random_(seed)
  {
    problem.dimension = seed % 8 == 7 || (has_materials && seed % 8 == 3) ? 2 : 1;
    if (has_materials && seed % 8 == 3)
      problem.slant = number(-0.95, 0.95);
    cells = problem.dimension == 2 ? random_.integer(14, 20) : random_.integer(40, 80);
    end_ = number(0.1, 0.6);
    const auto unit = [&] {
      return std::pow(10.0, random_.integer(0, 2) == 0 ? 0 : random_.real(-12, 12));
    };
    unit_of_u = unit();
    const bool is_2d = problem.dimension == 2;
    settings = {fmt::format("Constants=U={}, X={}, T={}", unit_of_u, unit(), unit()),
                fmt::format("Definitions=v = u/U; p = x/X; q = {}; s = t/T", is_2d ? "y/X" : "0.5"),
                is_2d ? "Mesh/Lower corner=0,0" : "Mesh/Lower corner=0",
                is_2d ? "Mesh/Upper corner=X,X" : "Mesh/Upper corner=X",
                fmt::format(fmt::runtime(is_2d ? "Mesh/Cells={0},{0}" : "Mesh/Cells={0}"), cells),
                fmt::format("Time/End={}*T", end_)};
    draw_fluxes();
    draw_diffusivity();
    draw_source();
    draw_initial_value();
    for (int d = 0; d < problem.dimension; ++d)
      if (random_.integer(0, 4) > 0 && problem.slant == 0)
        for (const int end : {0, 1})
          draw_side(d, end);
    if (has_materials && (problem.slant == 0 || random_.integer(0, 1) == 0))
      draw_storage();
    problem.stops.push_back(end_);
    std::sort(problem.stops.begin(), problem.stops.end());
    problem.stops.erase(std::unique(problem.stops.begin(), problem.stops.end()),
                        problem.stops.end());
    problem.stops.erase(std::upper_bound(problem.stops.begin(), problem.stops.end(), end_),
                        problem.stops.end());
  }

  monotone::Problem problem;
  Settings settings;
  int cells = 0;
  double unit_of_u = 1;
  Range bounds{0, 1}; ///< What the equation keeps.

private:
  /// With few digits, as a user would write it.
  double number(const double lowest, const double highest)
  {
    return std::stod(fmt::format("{:.3g}", random_.real(lowest, highest)));
  }

  void draw_fluxes()
  {
    struct Shape
    {
      std::string text;
      monotone::Flux flux;
      bool stops_at_one;
    };
    const auto mobility = [](const double v) { return v * v + (1 - v) * (1 - v); };
    const std::vector<Shape> shapes{
        {"0", {}, true},
        {"v", {[](double v) { return v; }, {}, 1}, false},
        {"v^2/2", {[](double v) { return v * v / 2; }, {0}, 1}, false},
        {"v^3/3", {[](double v) { return v * v * v / 3; }, {}, 1}, false},
        {"v^2/(v^2 + (1 - v)^2)/2",
         {[=](double v) { return v * v / mobility(v) / 2; }, {}, 1},
         false},
        {"v*(1 - v)", {[](double v) { return v * (1 - v); }, {0.5}, 1}, true},
        {"2*v^2*(1 - v)^2/(v^2 + (1 - v)^2)",
         {[=](double v) { return 2 * v * v * (1 - v) * (1 - v) / mobility(v); }, {0.5}, 1},
         true},
        {"2*v*(1 - v)*(0.5 - v)",
         {[](double v) { return 2 * v * (1 - v) * (0.5 - v); },
          {0.5 - std::sqrt(1.0 / 12), 0.5 + std::sqrt(1.0 / 12)},
          1},
         true}};
    std::vector<std::string> texts;
    for (int d = 0; d < problem.dimension; ++d) {
      const Shape shape = random_.pick(shapes);
      const double a = number(0.3, 1.5) * random_.pick(Vector{-1, 1});
      texts.push_back(fmt::format("{}*U*X/T*({})", a, shape.text));
      problem.flux[d] = {[a, f = shape.flux.value](double v) { return a * f(v); },
                         shape.flux.extrema, std::abs(a) * shape.flux.speed};
      may_be_closed_[d] = shape.stops_at_one;
      has_flux_ = has_flux_ || shape.text != "0";
    }
    settings.push_back(fmt::format("Equation/Flux={}", fmt::join(texts, "; ")));
  }

  void draw_diffusivity()
  {
    struct Shape
    {
      std::string text;
      Function potential;
      bool is_bounded; ///< By 1, for any v that is not negative.
    };
    const double c = number(0.2, 0.7);
    const std::vector<Shape> shapes{
        {"0", [](double) { return 0.0; }, true},
        {"1", [](double v) { return v; }, true},
        {"(1 + v^2)/2", [](double v) { return (v + v * v * v / 3) / 2; }, false},
        {"exp(6*(v - 1))", [](double v) { return std::exp(6 * (v - 1)) / 6; }, false},
        {"v^3", [](double v) { return v * v * v * v / 4; }, false},
        {"4*v*(1 - v)", [](double v) { return v * v * (2 - 4 * v / 3); }, false},
        {fmt::format("max(0, v - {})", c),
         [c](double v) { return v > c ? (v - c) * (v - c) / 2 : 0; }, false},
        {fmt::format("v > {}", c), [c](double v) { return std::max(v - c, 0.0); }, true},
        {fmt::format("v < {} ? 1 : 0.1", c),
         [c](double v) { return v < c ? v : c + 0.1 * (v - c); }, true},
        {fmt::format("abs(v - {}) > 0.1", c),
         [c](double v) { return v - std::clamp(v, c - 0.1, c + 0.1); }, true}};
    const Shape shape = random_.pick(shapes);
    const double d = std::stod(fmt::format("{:.2g}", std::pow(10, random_.real(-3, -1))));
    const std::string entry = fmt::format("{}*X^2/T*({})", d, shape.text);
    settings.push_back("Equation/Diffusivity=" +
                       (problem.slant == 0
                            ? entry
                            : fmt::format("{0}; {1}*{0}; {1}*{0}; {0}", entry, problem.slant)));
    problem.potential = [d, a = shape.potential](double v) { return d * a(v); };
    problem.largest_diffusivity = shape.text == "0" ? 0 : d;
    may_pass_one_ = shape.is_bounded && !has_flux_;
  }

  /// Langmuir's and Freundlich's sorption, a heat capacity in u, and latent heat.
  void draw_storage()
  {
    const double a = number(0.3, 3);
    const double c = number(0.1, 0.8);
    const auto root = [](const double b, const double q) {
      return std::sqrt(b * b / 4 + q) - b / 2;
    }; // of v^2 + b v = q
    switch (random_.integer(0, 3)) {
    case 0:
      settings.push_back(fmt::format("Equation/Storage=U*(v + {}*v/({} + v))", a, c));
      problem.storage = [=](double v) { return v + a * v / (c + v); };
      problem.state = [=](double w) { return root(a + c - w, c * w); };
      break;
    case 1:
      settings.push_back(fmt::format("Equation/Storage=U*(v + {}*sqrt(v))", a));
      problem.storage = [=](double v) { return v + a * std::sqrt(v); };
      problem.state = [=](double w) { return std::pow(root(a, w), 2); };
      break;
    case 2:
      settings.push_back(fmt::format("Equation/Capacity=1 + 2*{}*v", a));
      problem.storage = [=](double v) { return v + a * v * v; };
      problem.state = [=](double w) { return root(1 / a, w / a); };
      break;
    default:
      settings.push_back(fmt::format("Equation/Storage=U*(v + {}*(v > {}))", a, c));
      problem.storage = [=](double v) { return v > c ? v + a : v; };
      problem.state = [=](double w) { return w - std::clamp(w - c, 0.0, a); };
    }
  }

  /// Each with its exact solution, or for Monod's backward Euler.
  void draw_source()
  {
    const double k = number(0.3, 4);
    const double half = random_.pick(Vector{0.3, 0.01, 1e-5});
    const std::vector<std::pair<std::string, std::function<double(double, double)>>> shapes{
        {"-v", [](double v, double a) { return v * std::exp(-a); }},
        {"0.6 - v", [](double v, double a) { return 0.6 + (v - 0.6) * std::exp(-a); }},
        {fmt::format("-v/({} + v)", half),
         [half](double v, double a) {
           const double b = v - a - half;
           const double root = std::sqrt(b * b + 4 * half * v);
           return b > 0 ? (b + root) / 2 : 2 * half * v / (root - b);
         }},
        {"-sqrt(v)",
         [](double v, double a) {
           return std::pow(std::max(std::sqrt(std::max(v, 0.0)) - a / 2, 0.0), 2);
         }},
        {"v > 0 ? -0.5 : 0", [](double v, double a) { return std::max(v - a / 2, 0.0); }},
        {"v*(1 - v)", [](double v, double a) { return v / (v + (1 - v) * std::exp(-a)); }}};
    if (random_.integer(0, 2) == 0)
      return;
    const auto [text, flow] = random_.pick(shapes);
    const auto [factor_text, factor] =
        random_.integer(0, 3) == 0
            ? draw_signal()
            : std::pair<std::string, Function>{"1", [](double) { return 1.0; }};
    settings.push_back(fmt::format("Equation/Source={}*U/T*({})*({})", k, factor_text, text));
    problem.react = [k, flow = flow, factor = factor](double v, double t, double dt) {
      return flow(v, k * factor(t + dt / 2) * dt);
    };
    problem.longest_step = std::min(problem.longest_step, 0.1 / k);
  }

  void draw_initial_value()
  {
    const double low = random_.pick(Vector{0, 0, number(0, 0.5)});
    const double high = random_.pick(Vector{1, number(0.5, 1)});
    const double c = number(0.3, 0.7);
    const double w = number(0.08, 0.25);
    const auto radius = [c, dimension = problem.dimension](double p, double q) {
      return std::hypot(p - c, dimension == 2 ? q - 0.5 : 0);
    };
    const std::vector<std::pair<std::string, std::function<double(double, double)>>> shapes{
        {"0", [](double, double) { return 0.0; }},
        {"1", [](double, double) { return 1.0; }},
        {fmt::format("p < {}", c), [c](double p, double) { return p < c ? 1.0 : 0.0; }},
        {fmt::format("(p - {})^2 + (q - 0.5)^2 < {}^2", c, w),
         [=](double p, double q) { return radius(p, q) < w ? 1.0 : 0.0; }},
        {fmt::format("exp(-((p - {})^2 + (q - 0.5)^2)/{}^2)", c, w),
         [=](double p, double q) { return std::exp(-std::pow(radius(p, q) / w, 2)); }},
        {"sin(2*pi*p)^2", [](double p, double) { return std::pow(std::sin(2 * pi * p), 2); }}};
    const auto [text, shape] = random_.pick(shapes);
    settings.push_back(
        fmt::format("Equation/Initial value=U*({0} + ({1} - {0})*({2}))", low, high, text));
    problem.initial = [low, high, shape = shape](double p, double q) {
      return low + (high - low) * shape(p, q);
    };
  }

  /// A function of time between 0 and 1.
  std::pair<std::string, Function> draw_signal()
  {
    const double c = number(0.2 * end_, 0.8 * end_);
    const double w = number(0.005, 0.15 * end_);
    switch (random_.integer(0, 4)) {
    case 0:
      problem.stops.insert(problem.stops.end(), {c - w, c + w});
      return {fmt::format("abs(s - {}) < {}", c, w),
              [=](double s) { return std::abs(s - c) < w ? 1.0 : 0.0; }};
    case 1:
      for (int k = 0; k * c < end_; ++k)
        problem.stops.insert(problem.stops.end(), {k * c + w, (k + 1) * c});
      return {fmt::format("mod(s, {}) < {}", c, w),
              [=](double s) { return std::fmod(s, c) < w ? 1.0 : 0.0; }};
    case 2:
      problem.longest_step = std::min(problem.longest_step, w / 4);
      return {fmt::format("exp(-((s - {})/{})^2)", c, w),
              [=](double s) { return std::exp(-std::pow((s - c) / w, 2)); }};
    case 3:
      problem.longest_step = std::min(problem.longest_step, c / 16);
      return {fmt::format("sin(pi*s/{})^2", c),
              [=](double s) { return std::pow(std::sin(pi * s / c), 2); }};
    default:
      problem.stops.push_back(c);
      return {fmt::format("s > {}", c), [=](double s) { return s > c ? 1.0 : 0.0; }};
    }
  }

  /// A side takes a prescribed flux only if the equation's own stops at 1, or u would pile up.
  void draw_side(const int d, const int end)
  {
    std::vector<Kind> kinds{Kind::value, Kind::value, Kind::open, Kind::outflow};
    if (may_be_closed_[d])
      kinds.insert(kinds.end(), {Kind::wall, Kind::wall, Kind::exchange, Kind::exchange});
    if (may_pass_one_)
      kinds.insert(kinds.end(), {Kind::inflow, Kind::inflow, Kind::inflow});
    monotone::Side& side = problem.sides[2 * d + end];
    side.kind = random_.pick(kinds);

    const double g = random_.pick(Vector{0, 1, 1, number(0, 1), number(0, 1)});
    const auto [signal_text, signal] =
        random_.integer(0, 2) == 0
            ? draw_signal()
            : std::pair<std::string, Function>{"1", [](double) { return 1.0; }};
    const double size = side.kind == Kind::inflow ? 0.1 * g : g;
    side.data = [size, signal = signal](double s) { return size * signal(s); };
    const std::string data = fmt::format("{}*({})", size, signal_text);
    side.exchange = side.kind == Kind::exchange ? number(0.1, 5) : 0;
    if (side.kind == Kind::inflow)
      bounds.upper = infinity;
    const std::map<Kind, std::string> texts{
        {Kind::value, "value: U*" + data},
        {Kind::open, "open: U*" + data},
        {Kind::outflow, "outflow"},
        {Kind::wall, "wall"},
        {Kind::exchange, fmt::format("flux: {}*U*X/T*({} - v)", side.exchange, data)},
        {Kind::inflow, "flux: U*X/T*" + data}};
    settings.push_back(fmt::format("Boundary/{} {}={}", "XY"[d], end == 0 ? "lower" : "upper",
                                   texts.at(side.kind)));
  }

  Random random_;
  double end_ = 0;
  std::array<bool, 2> may_be_closed_{};
  bool has_flux_ = false;
  bool may_pass_one_ = false;
};

double mean_distance(const Vector& a, const double unit, const Vector& b)
{
  double sum = 0;
  for (Index i = 0; i < size_of(a); ++i)
    sum += std::abs(a[i] / unit - b[i]);
  return sum / static_cast<double>(a.size());
}

/// Grades and skews the unit box, and keeps it periodic.
const char* const bent_line = "Mesh/Mapping=x + 0.03*X*sin(2*pi*x/X)";
const char* const bent_square =
    "Mesh/Mapping=x + 0.03*X*sin(2*pi*x/X)*cos(2*pi*y/X); y + 0.03*X*sin(2*pi*y/X)*sin(2*pi*x/X)";

/// The means of a solution on `count` equal cells along each direction over the cells of a list.
Vector averaged_onto(const CellList& list, const Vector& u, const Index count)
{
  const double width = list.hull()[0].width() / static_cast<double>(count);
  const int samples = list.dimension == 2 ? 64 : 4096;
  Vector means;
  for (Index cell = 0; cell < size_of(list.cells); ++cell) {
    const Element element = list.element(cell);
    double sum = 0;
    double volume = 0;
    for (int k = 0; k < element.node_count(samples); ++k) {
      const auto [row, column] = std::div(k, samples);
      const Element::Sample at =
          element.at({(column + 0.5) / samples - 0.5, (row + 0.5) / samples - 0.5});
      sum += at.weight *
             u[static_cast<Index>(at.x[0] / width) + count * static_cast<Index>(at.x[1] / width)];
      volume += at.weight;
    }
    means.push_back(sum / volume);
  }
  return means;
}

void compare_with_the_reference(const RandomProblem& drawn)
{
  const monotone::Solution same_mesh = monotone::solve(drawn.problem, drawn.cells, 1);
  const monotone::Solution fine = monotone::solve(drawn.problem, drawn.cells, 8);
  const Case input = make_case(drawn.settings);
  const Vector reference =
      input.problem().cells
          ? averaged_onto(*input.problem().cells, fine.on_fine_cells, 8 * Index{drawn.cells})
          : fine.u;
  const Index allowed_evaluations = 10'000 + 20 * same_mesh.steps;
  const Result result = solve(input, allowed_evaluations);

  ASSERT_LE(result.evaluations(), allowed_evaluations) << "[cost]";
  EXPECT_GE(result.progress.range.lower / drawn.unit_of_u, drawn.bounds.lower - 1e-12)
      << "[bounds]";
  EXPECT_LE(result.progress.range.upper / drawn.unit_of_u, drawn.bounds.upper + 1e-12)
      << "[bounds]";
  EXPECT_LE(result.worst_mass_defect, 1e-11) << "[mass]";
  EXPECT_LE(mean_distance(result.u, drawn.unit_of_u, reference),
            1.5 * mean_distance(same_mesh.u, 1, fine.u) + default_tolerance)
      << "[error]";
}

TEST(Differential, RandomProblemsAgreeWithAMonotoneSolver)
{
  for (const unsigned seed : seeds(64)) {
    const RandomProblem drawn(seed);
    SCOPED_TRACE(describe(seed, drawn.settings));
    EXPECT_NO_THROW(compare_with_the_reference(drawn));
  }
}

TEST(Differential, SoDoTheyWithStoragesAndTensors)
{

  for (const unsigned seed : seeds(32)) {
    const RandomProblem drawn(seed, true);
    SCOPED_TRACE(describe(seed, drawn.settings));

    EXPECT_NO_THROW(compare_with_the_reference(drawn));
  }
}

TEST(Differential, SoDoTheyOnGradedAndSkewedCells)
{
  for (const unsigned seed : seeds(32)) {
    RandomProblem drawn(seed);
    drawn.settings.emplace_back(drawn.problem.dimension == 2 ? bent_square : bent_line);
    SCOPED_TRACE(describe(seed, drawn.settings));
    EXPECT_NO_THROW(compare_with_the_reference(drawn));
  }
}

} // namespace
} // namespace weir::testing
