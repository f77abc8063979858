// The paper's tables on their coarser meshes. scripts/verify has all of them.

#include "support.h"

namespace weir::testing {
namespace {

struct Row
{
  Settings scheme;
  std::array<double, 2> e1;    ///< On 25 and 50 cells.
  std::array<double, 2> delta; ///< 0 where the paper has round-off.
};

const Settings weno{"Scheme/Limiter=none"};
const Settings gmc{"Scheme/Limiter=gmc"};

void reproduce(const std::string& name, const Settings& common, const std::vector<Row>& rows,
               const double tolerance)
{
  for (const Row& row : rows)
    for (const int level : {0, 1}) {
      SCOPED_TRACE(row.e1[level]);
      const std::string cells =
          name == "linear-2d" ? std::array{"25,25", "50,50"}[level] : std::array{"25", "50"}[level];
      const Result result =
          solve(example(name, common + row.scheme + Settings{"Mesh/Cells=" + cells}));
      EXPECT_NEAR(result.error->e1, row.e1[level], tolerance * row.e1[level]);
      if (row.delta[level] == 0)
        expect_bounded_and_conservative(result);
      else
        EXPECT_NEAR(result.delta(), row.delta[level], 0.02 * std::abs(row.delta[level]));
    }
}

TEST(Paper, LinearConvection)
{
  reproduce("linear-1d", {},
            {{low_order, {2.04, 1.85}, {7.17e-3, 6.89e-4}},
             {weno, {2.73e-1, 1.98e-2}, {-2.30e-2, -2.18e-3}},
             {{}, {2.45e-1, 2.07e-2}, {1.26e-3, 1.66e-4}},
             {{"Scheme/FCT passes=2"}, {2.39e-1, 1.96e-2}, {}},
             {gmc, {2.58e-1, 2.74e-2}, {4.30e-4, 2.75e-5}},
             {gmc + Settings{"Scheme/GMC gamma=1"}, {2.42e-1, 2.07e-2}, {2.98e-4, 1.90e-5}},
             {gmc + Settings{"Scheme/GMC gamma=2"}, {2.41e-1, 1.99e-2}, {2.28e-4, 1.46e-5}}},
            0.01);
}

TEST(Paper, LinearConvectionDiffusion)
{
  reproduce("linear-1d", {"eps=0.001"},
            {{low_order, {1.98, 1.80}, {7.23e-3, 7.01e-4}},
             {weno, {2.49e-1, 1.58e-2}, {-1.88e-2, -9.01e-4}},
             {{}, {2.25e-1, 1.67e-2}, {1.28e-3, 1.71e-4}},
             {gmc, {2.36e-1, 1.87e-2}, {4.29e-4, 2.73e-5}}},
            0.01);
}

TEST(Paper, LinearProblemIn2D)
{
  reproduce("linear-2d", {},
            {{low_order, {7.72, 5.05}, {2.46e-2, 3.26e-3}},
             {weno, {3.33e-1, 4.75e-2}, {-4.18e-3, -5.72e-4}},
             {{}, {3.07e-1, 5.47e-2}, {}},
             {gmc + Settings{"Scheme/GMC gamma=1"}, {2.88e-1, 4.24e-2}, {3.40e-4, 1.18e-4}}},
            0.01);
}

// These two take an independent implementation's values; doc/verification.md says why.
TEST(Paper, SteadyProblem)
{
  reproduce("steady", {}, {{low_order, {1.839e-1, 1.292e-1}, {}}}, 0.02);
  reproduce("steady", {}, {{{}, {3.124e-2, 2.029e-3}, {}}, {gmc, {3.124e-2, 2.029e-3}, {}}}, 0.03);
}

TEST(Paper, ExtrapolationWithSpatialGmc)
{
  const Settings scheme =
      gmc + Settings{"eps=0.001", "Time/Method=iex4", "Scheme/Stage bounds=spatial"};
  reproduce("linear-1d", scheme, {{{}, {2.357e-1, 1.867e-2}, {}}}, 0.02);
  EXPECT_GE(solve(example("linear-1d", scheme + Settings{"Mesh/Cells=25"}))
                .progress.excursion.stage_delta,
            -1e-13);
}

TEST(Paper, LowOrderSchemeIn2D)
{
  EXPECT_NEAR(solve(example("kpp", low_order)).final_range.upper, 10.9845, 1e-3);
  EXPECT_NEAR(solve(example("kpp", low_order + Settings{"eps=0.01"})).final_range.upper, 10.9160,
              1e-3);
  EXPECT_NEAR(solve(example("solid-rotation", low_order)).error->e1, 1.32e-1, 0.02 * 1.32e-1);
}

TEST(Paper, LimitersKeepEveryProblemBounded)
{
  const std::vector<std::pair<std::string, std::string>> cases{{"burgers", "100"},
                                                               {"buckley-leverett", "100"},
                                                               {"kpp", "32,32"},
                                                               {"solid-rotation", "24,24"},
                                                               {"vortex", "24,24"}};
  for (const auto& [name, cells] : cases) {
    SCOPED_TRACE(name);
    // In 1D, the paper's step is too short for WENO to leave the bounds.
    const Settings mesh{"Mesh/Cells=" + cells,
                        cells == "100" ? "Time/Step=2*h" : "Time/Step=0.4*h"};
    EXPECT_LT(solve(example(name, mesh + weno)).delta(), -1e-11); // or the case proves nothing
    for (const std::string limiter : {"fct", "gmc", "minimal"})
      expect_bounded_and_conservative(
          solve(example(name, mesh + Settings{"Scheme/Limiter=" + limiter})));
  }
}

} // namespace
} // namespace weir::testing
