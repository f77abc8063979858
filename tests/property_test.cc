// Seeded random cases, and symmetries.

#include "support.h"

#include <fmt/ranges.h>

namespace weir::testing {
namespace {

class RandomCase : Random
{
public:
  explicit RandomCase(const unsigned seed) : Random(seed), dimension_(integer(1, 3)) {}

  /// Rough data in a periodic box, with a velocity that has no divergence.
  Settings periodic()
  {
    std::vector<int> cells;
    std::vector<std::string> velocity;
    std::vector<std::string> flux;
    const bool is_linear = integer(0, 2) == 0;
    for (int d = 0; d < dimension_; ++d) {
      cells.push_back(integer(1, std::array{60, 14, 6}[dimension_ - 1]));
      const std::string across = dimension_ > 1 ? coordinate(d + 1) : "0.1";
      velocity.push_back(
          fmt::format("{}*cos(2*pi*{})*{}", real(-1, 1), across, pick({"1", "cos(5*t)"})));
      flux.push_back(is_linear ? "0"
                               : pick({"0", "u^2/2", "-u^3", "sin(4*u)", "u^2/(u^2 + (1 - u)^2)",
                                       "abs(u - 0.5)"}));
    }
    const double step = std::pow(10, real(-2.5, 2));
    return unit_box(fmt::format("{}", fmt::join(cells, ","))) +
           Settings{
               fmt::format("Equation/Velocity={}", fmt::join(velocity, ";")),
               fmt::format("Equation/Flux={}", fmt::join(flux, ";")),
               "Equation/Diffusivity=" + pick({"0", "0", "0.01", "10", "0.1*u^2",
                                               "x < 0.5 ? 1e-3 : 1", "max(0, u - 0.5)"}),
               fmt::format(
                   "Equation/Initial value=max(0, min(1, sin({}*x + {}*{}) + 0.7*(sin({}*x) > 0)))",
                   real(5, 90), real(5, 40), coordinate(1), real(5, 60)),
               "Scheme/Reconstruction=" +
                   pick({"auto", "auto", "weno3", "weno7", "mp5", "constant"}),
               "Scheme/Limiter=" + pick({"minimal", "minimal", "fct", "gmc"}),
               "Time/Method=" +
                   pick({"auto", "auto", "sdirk5", "esdirk4", "iex3", "backward-euler"}),
               integer(0, 4) == 0 && step < 0.3 ? "Time/Step=auto"
                                                : fmt::format("Time/Step={}", step),
               fmt::format("Time/End={}", 2.5 * step)};
  }

  /// Adds boundaries, a capacity, a sink and an obstacle, all of which keep u non-negative.
  Settings open()
  {
    Settings settings =
        periodic() +
        Settings{"Equation/Capacity=" + pick({"1", "0.1", "1 + 5*(x > 0.4)", "0.5 + x^2"}),
                 "Equation/Source=" + pick({"0", "-3*u", "-1e4*u^2", "u > 0 ? -1 : 0", "u*(1 - u)",
                                            "-u/(0.01 + u)"}),
                 "Equation/Project velocity=" + pick({"true", "false"})};
    // A flux that is not zero at u = 0 would drain a cell beside a wall.
    for (std::string& setting : settings)
      for (std::size_t at = 0; (at = setting.find("abs(u - 0.5)", at)) != std::string::npos;)
        setting.replace(at, 12, "min(u, 0.5)");
    const auto condition = [&] {
      return pick({"wall", "outflow", "value: 1", "value: t < 0.01", "open: 0.5",
                   "flux: 2*(0.7 - u)", "open: 1 where x < 0.5; wall"});
    };
    for (int d = 0; d < dimension_; ++d)
      if (integer(0, 3) > 0)
        for (const char* end : {"lower", "upper"})
          settings.push_back(fmt::format("Boundary/{} {}={}", "XYZ"[d], end, condition()));
    if (integer(0, 1) == 0)
      settings = settings + Settings{fmt::format("Mesh/Obstacle=x > 0.55 && sin({}*x + 9*{}) > 0.3",
                                                 real(5, 40), coordinate(1)),
                                     "Boundary/Obstacle=" + condition()};
    return settings;
  }

  /// Levels in a ragged pattern that may move. Mostly that alone decides them, so that fronts and
  /// materials cross the seams.
  Settings levels(const double end)
  {
    std::vector<int> cells(dimension_);
    for (int& count : cells)
      count = integer(1, std::array{50, 26, 9}[dimension_ - 1]);
    const int levels = integer(1, std::array{5, 2, 1}[dimension_ - 1]);
    return {
        fmt::format("Mesh/Cells={}", fmt::join(cells, ",")), fmt::format("Mesh/Levels={}", levels),
        "Mesh/Refinement tolerance=" + pick({"1e9", "1e9", "0.02"}),
        fmt::format("Mesh/Refine where={}*(sin({}*x + {} + {}*t)*sin({}*{} + {})*cos({}*{}) > {})",
                    levels, real(2, 9), real(0, 6), integer(0, 1) * 20 / end, real(2, 9),
                    coordinate(1), real(0, 6), real(0, 3), coordinate(2), real(0.6, 0.95))};
  }

private:
  std::string coordinate(const int d) const { return {"xyz"[d % dimension_]}; }

  int dimension_;
};

TEST(Property, BoundsAndMassHoldInAPeriodicBox)
{
  for (const unsigned seed : seeds(60)) {
    const Settings settings = RandomCase(seed).periodic();
    SCOPED_TRACE(describe(seed, settings));
    EXPECT_NO_THROW({
      const Result result = solve(settings);
      EXPECT_TRUE((Range{0, 1}.contains(result.bounds)));
      expect_bounded_and_conservative(result, 1e-11);
    });
  }
}

TEST(Property, BoundsAndMassHoldWithBoundariesSinksAndObstacles)
{
  for (const unsigned seed : seeds(60)) {
    const Settings settings = RandomCase(seed).open();
    SCOPED_TRACE(describe(seed, settings));
    EXPECT_NO_THROW({
      const Result result = solve(settings);
      EXPECT_GE(result.bounds.lower, 0);
      expect_bounded_and_conservative(result, 1e-11);
    });
  }
}

TEST(Property, AConstantStaysConstant)
{
  for (const unsigned seed : seeds(60)) {
    const Settings settings =
        RandomCase(seed).periodic() + Settings{"Equation/Initial value=0.7", "Scheme/Limiter=none"};
    const Result result = solve(settings);
    EXPECT_LT(largest_difference(result.u, Vector(result.u.size(), 0.7)), 1e-11)
        << describe(seed, settings);
  }
}

Settings with_levels(RandomCase& random, const Settings& settings)
{
  return settings + random.levels(make_case(settings).time.span.upper);
}

TEST(Property, BoundsAndMassHoldAcrossLevels)
{
  for (const unsigned seed : seeds(40)) {
    RandomCase random(seed);
    const Settings settings =
        with_levels(random, seed % 2 == 0 ? random.periodic() : random.open());
    SCOPED_TRACE(describe(seed, settings));
    EXPECT_NO_THROW({
      const Result result = solve(settings);
      EXPECT_GE(result.bounds.lower, 0);
      EXPECT_TRUE(seed % 2 == 1 || result.bounds.upper <= 1);
      expect_bounded_and_conservative(result, 1e-11);
    });
  }
}

TEST(Property, AConstantStaysConstantAcrossLevels)
{
  for (const unsigned seed : seeds(30)) {
    RandomCase random(seed);
    const Settings settings =
        with_levels(random, random.periodic()) +
        Settings{"Equation/Initial value=0.7", "Equation/Capacity=1 + x^2", "Scheme/Limiter=none"};
    const Result result = solve(settings);
    EXPECT_LT(largest_difference(result.u, Vector(result.u.size(), 0.7)), 1e-11)
        << describe(seed, settings);
  }
}

TEST(Property, AnAdmissibleStepIsLeftUntouched)
{
  int compared = 0;
  for (const unsigned seed : seeds(30)) {
    const Settings settings =
        RandomCase(seed).periodic() +
        Settings{"Equation/Lower bound=-1", "Equation/Upper bound=2", "Scheme/Bounds=global"};
    const Result unlimited = solve(settings + Settings{"Scheme/Limiter=none"});
    if (unlimited.delta() < 0)
      continue;
    ++compared;
    EXPECT_EQ(solve(settings + Settings{"Scheme/Limiter=minimal"}).u, unlimited.u)
        << describe(seed, settings);
  }
  EXPECT_GE(compared, 15);
}

TEST(Symmetry, TurningAndMirroringChangeNothing)
{
  // One problem in coordinates (a, b), laid along any two axes and run backwards along a.
  const auto solve_along = [](const int dimension, const int a, const int b, const bool is_mirrored,
                              const Settings& scheme) {
    std::vector<std::string> cells(dimension, "2");
    std::vector<std::string> flux(dimension, "0");
    const std::string along = fmt::format(fmt::runtime(is_mirrored ? "(1 - {})" : "{}"), "xyz"[a]);
    cells[a] = "15";
    cells[b] = "11";
    flux[a] = fmt::format("{}*(u^2 + u*cos(2*pi*{}))", is_mirrored ? -1 : 1, "xyz"[b]);
    flux[b] = "-u/2";
    const Result result = solve(
        unit_box(fmt::format("{}", fmt::join(cells, ","))) + scheme +
        Settings{
            fmt::format("Equation/Flux={}", fmt::join(flux, ";")), "Equation/Diffusivity=0.01*u",
            fmt::format("Equation/Initial value=({0} - 0.4)^2 + ({1} - 0.5)^2 < 0.09 ? 1 : {0}/4",
                        along, "xyz"[b]),
            fmt::format("Boundary/{} {}=value: 0.5", "XYZ"[a], is_mirrored ? "upper" : "lower"),
            fmt::format("Boundary/{} {}=open: 0.1", "XYZ"[a], is_mirrored ? "lower" : "upper"),
            "Time/End=0.2"});
    EXPECT_EQ(result.progress.degraded_steps, 0);
    Vector u;
    Box{{}, {15, 11, 1}}.for_each([&](const Position& place) {
      Position position{};
      position[a] = is_mirrored ? 14 - place[0] : place[0];
      position[b] = place[1];
      u.push_back(result.u[result.grid.number(position)]);
    });
    return u;
  };
  for (const Settings& scheme :
       {Settings{}, Settings{"Time/Step=0.025", "Time/Method=sdirk5", "Scheme/Limiter=fct"}}) {
    const Vector reference = solve_along(2, 0, 1, false, scheme);
    EXPECT_LT(largest_difference(solve_along(2, 1, 0, false, scheme), reference), 1e-8);
    EXPECT_LT(largest_difference(solve_along(2, 0, 1, true, scheme), reference), 1e-8);
    const Vector in_3d = solve_along(3, 1, 2, false, scheme);
    EXPECT_LT(largest_difference(solve_along(3, 2, 0, true, scheme), in_3d), 1e-8);
    // Diffusion along the third axis shortens automatic steps.
    if (!scheme.empty()) {
      EXPECT_LT(largest_difference(in_3d, reference), 1e-8);
    }
  }
}

} // namespace
} // namespace weir::testing
