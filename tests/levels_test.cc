// Boxes with levels, against exact answers and against their finest uniform mesh.
#include "support.h"

#include "weir/refinement/transfer.h"

#include <fmt/format.h>

namespace weir::testing {
namespace {

const BoxMesh& box_of(Simulation& simulation)
{
  return dynamic_cast<const BoxMesh&>(simulation.mesh());
}

void run_to_end(Simulation& simulation)
{
  while (simulation.status() == Status::running)
    simulation.advance();
}

/// A run with levels beside one on their finest cells.
struct Comparison
{
  Comparison(const Settings& settings, const int levels)
  {
    Simulation adaptive(make_case(settings + Settings{fmt::format("Mesh/Levels={}", levels)}));
    Simulation uniform(make_case(settings + Settings{fmt::format("Mesh/Refinements={}", levels)}));
    run_to_end(adaptive);
    run_to_end(uniform);
    summary = adaptive.summary(adaptive.status());
    finest = uniform.summary(uniform.status());
    share_of_cells = static_cast<double>(box_of(adaptive).global_count()) /
                     static_cast<double>(box_of(uniform).global_count());

    const BoxMesh& mesh = box_of(adaptive);
    const Vector expected = Transfer(box_of(uniform), mesh)(uniform.quantity().values());
    difference = difference_norms(mesh, adaptive.quantity().values(), expected).l1 /
                 difference_norms(mesh, expected, mesh.zeros()).l1;
    EXPECT_LE(summary.mass_defect, 1e-11);
    EXPECT_GE(summary.progress.excursion.delta, -1e-13 * summary.progress.range.width());
  }

  Summary summary;
  Summary finest;
  double share_of_cells;
  double difference; ///< In L1, relative to u.
};

TEST(Levels, QuarticsSurviveAChangeOfTheMesh)
{
  for (const std::string cells : {"37", "19,26", "9,13,5"}) {
    const std::string polynomial = std::array{
        "x^4 - x", "x^4*y - y^4", "x^2*y^4 - z^4*x"}[std::count(cells.begin(), cells.end(), ',')];
    const Settings settings =
        unit_box(cells) + Settings{"Mesh/Levels=3", "Mesh/Refinement tolerance=1e9",
                                   "Equation/Initial value=" + polynomial, "Boundary/Default=wall",
                                   "Time/End=1"};
    Simulation from(make_case(settings + Settings{"Mesh/Refine where=3*(x < 0.02)"}));
    Simulation to(make_case(settings + Settings{"Mesh/Refine where=2*(x > 0.9)"}));
    const BoxMesh& mesh = box_of(to);
    EXPECT_NE(mesh.tree().encoded(), box_of(from).tree().encoded());
    EXPECT_LT(difference_norms(mesh, Transfer(box_of(from), mesh)(from.quantity().content()),
                               to.quantity().content())
                  .linf,
              1e-14)
        << cells;
  }
}

TEST(Levels, SmoothSolutionsKeepFourthOrderAcrossThem)
{
  const Settings square =
      unit_box("16,16") + Settings{"Mesh/Levels=1", "Mesh/Refinement tolerance=1e9",
                                   "Mesh/Refine where=x < 0.5 && y < 0.5"};
  const auto exactly = [](const std::string& u) {
    return Settings{"Equation/Initial value=" + u, "Equation/Exact solution=" + u};
  };
  const std::vector<Settings> cases{
      square + unit_box("16") + Settings{"Mesh/Levels=2", "Mesh/Refine where=2*(x < 0.25)"} +
          exactly("sin(2*pi*(x - t))") + Settings{"Equation/Velocity=1", "Time/End=0.7"},
      square + exactly("exp(-0.8*pi^2*t)*sin(2*pi*(x - t))*cos(2*pi*(y + t))") +
          Settings{"Equation/Velocity=1; -1", "Equation/Diffusivity=0.1", "Time/End=0.1"},
      square + exactly("sin(2*pi*(x - t*sin(2*pi*y)))") +
          Settings{"Equation/Velocity=sin(2*pi*y); 0", "Time/End=0.1"},
      square + exactly("exp(-1.6*pi^2*t)*sin(2*pi*(x + y))") +
          Settings{"Equation/Diffusivity=0.15; 0.05; 0.05; 0.15", "Time/End=0.03"},
      square + exactly("sqrt(2 + exp(x)*sin(y))") +
          Settings{"Equation/Diffusivity=u", "Boundary/Default=value: sqrt(2 + exp(x)*sin(y))",
                   "Time/End=steady", "Time/Steady tolerance=1e-12"},
      square + unit_box("16") + Settings{"Mesh/Refine where=x < 0.5"} +
          exactly("sin(2*pi*(x - t) - cos(2*pi*x)/2)") +
          Settings{"Equation/Velocity=1", "Equation/Capacity=1 + sin(2*pi*x)/2", "Time/End=0.3"}};
  for (const Settings& settings : cases)
    EXPECT_GT(observed_order(make_case(settings), 3), 3.85) << describe(0, settings);
}

TEST(Levels, ASpreadingSpotIsAsGoodAsOnTheFinestMesh)
{
  const std::string spot =
      "1e-4/(1e-4 + 4e-4*t)*exp(-((x - 0.2 - t)^2 + (y - 0.3 - t/2)^2)/(1e-4 + 4e-4*t))";
  const Comparison runs(unit_box("30,30") +
                            Settings{"Equation/Velocity=1; 0.5", "Equation/Diffusivity=1e-4",
                                     "Equation/Initial value=" + spot,
                                     "Equation/Exact solution=" + spot, "Time/End=0.3"},
                        3);
  EXPECT_LT(runs.summary.error->l1, 1.25 * runs.finest.error->l1 + 1e-4 * runs.finest.mass_final);
  EXPECT_LT(runs.share_of_cells, 0.25);
  EXPECT_GT(runs.summary.levels->changes, 1);
}

TEST(Levels, AFrontKeepsItsFineCellsInALongImplicitStep)
{
  // Each step takes it across 64 of the finest cells, in a direction that no velocity tells.
  for (const Settings& carrier :
       {Settings{"Equation/Velocity=1"}, Settings{"Equation/Diffusivity=2*u"}}) {
    const Comparison runs(unit_box("40") + carrier +
                              Settings{"Equation/Initial value=x < 0.1",
                                       "Boundary/X lower=value: 1", "Boundary/X upper=outflow",
                                       "Time/Step=0.02", "Time/End=0.06"},
                          6);
    EXPECT_LT(runs.difference, 1e-4) << carrier[0];
    EXPECT_LT(runs.share_of_cells, 0.3);
  }
}

TEST(Levels, DataThatTheCoarsestCellsWouldMissAreFound)
{
  const Settings channel =
      unit_box("16,16") + Settings{"Equation/Velocity=1; 0",   "Equation/Initial value=0",
                                   "Boundary/Default=wall",    "Boundary/X lower=value: 0",
                                   "Boundary/X upper=outflow", "Time/End=0.15"};
  for (const Settings& data : std::vector<Settings>{
           {"Boundary/X lower=value: 1 where abs(y - 0.5) < 0.015; value: 0"},
           {"Equation/Initial value=(abs(x - 0.28) < 0.01 && abs(y - 0.53) < 0.01)*sign(x - 0.28)"},
           {"Equation/Source=exp(-((x - 0.2 - t)^2 + (y - 0.2 - 3*t)^2)/0.01^2)"},
           {"Wells/leak/Position=0.3, 0.6", "Wells/leak/Load=t > 0.05"}}) {
    const Comparison runs(channel + data, 3);
    EXPECT_LT(runs.difference, 3e-3) << data[0];
    EXPECT_LT(runs.share_of_cells, 0.7) << data[0];
  }
}

TEST(Levels, ObstaclesStoragesAndFlowsGiveTheFinestMeshsAnswer)
{
  const Settings site{"Mesh/Lower corner=0, 0",  "Mesh/Upper corner=900, 400",
                      "Mesh/Cells=36,16",        "Equation/Initial value=0",
                      "Boundary/Default=wall",   "Boundary/X lower=open: 0",
                      "Boundary/X upper=open: 0"};
  const Settings spill{"Equation/Initial value=(x - 120)^2 + (y - 200)^2 < 30^2", "Time/End=200"};
  for (const Settings& physics :
       {spill + Settings{"Mesh/Obstacle=(x - 220)^2 + (y - 190)^2 < 25^2",
                         "Equation/Velocity=0.5; 0", "Equation/Project velocity=true",
                         "Equation/Diffusivity=0.5"},
        spill + Settings{"Equation/Storage=0.3*u + (0.2 + x/2000)*u/(1 + u)",
                         "Equation/Velocity=0.3; 0", "Equation/Diffusivity=0.2"},
        Settings{"Flow/Conductivity=12", "Flow/Boundary/X lower=head: 31",
                 "Flow/Boundary/X upper=head: 28", "Equation/Capacity=0.3",
                 "Equation/Dispersivity=8; 2", "Wells/in/Position=150, 200", "Wells/in/Rate=1",
                 "Wells/in/Value=1", "Time/End=400"}}) {
    const Comparison runs(site + physics, 2);
    EXPECT_LT(runs.difference, 3e-3) << describe(0, physics);
    EXPECT_LT(runs.share_of_cells, 0.8);
  }
}

TEST(Levels, ASteadyLayerIsResolved)
{
  const std::string layer = "(exp(2000*(x - 1)) - exp(-2000))/(1 - exp(-2000))";
  const Result result =
      solve(unit_box("20") +
            Settings{"Mesh/Levels=10", "Equation/Velocity=1", "Equation/Diffusivity=1/2000",
                     "Equation/Initial value=0", "Equation/Exact solution=" + layer,
                     "Boundary/X lower=value: 0", "Boundary/X upper=value: 1", "Time/End=steady"});
  EXPECT_EQ(result.status, Status::steady);
  EXPECT_LT(result.error->linf, 1e-4);
  EXPECT_LT(result.u.size(), 300);
}

TEST(Levels, ADivergenceFreeVelocityStaysSo)
{
  for (const Settings& flow :
       {Settings{"Equation/Velocity=sin(pi*x)^2*sin(2*pi*y); -sin(2*pi*x)*sin(pi*y)^2"},
        Settings{"Equation/Velocity=x; exp(y)", "Equation/Project velocity=true"}}) {
    Simulation simulation(make_case(
        unit_box("27,18") + flow +
        Settings{"Mesh/Levels=3", "Boundary/Default=wall",
                 "Equation/Initial value=(x - 0.2)^2 + (y - 0.8)^2 < 0.002", "Time/End=0.1"}));
    run_to_end(simulation);
    Quantity& quantity = simulation.quantity();
    const FaceVelocities& velocity = quantity.coefficients().velocity.at(0);
    EXPECT_LT(simulation.flow().supply().imbalance(0, velocity)[0],
              1e-14 * quantity.balance().largest_turnover(velocity));
    EXPECT_EQ(quantity.ranges().bounds, (Range{0, 1}));
  }
}

TEST(Levels, AThinBoxFindsTheLayerOnItsSide)
{
  for (const int across : {1, 2, 5, 6, 7}) {
    const Comparison layer(unit_box(fmt::format("4,{}", across)) +
                               Settings{"Equation/Diffusivity=1e-3", "Equation/Initial value=0",
                                        "Boundary/Default=wall", "Boundary/Y lower=value: 1",
                                        "Time/End=1"},
                           3);
    EXPECT_LT(layer.difference, 0.01) << across;
  }
}

TEST(Levels, WavesAsShortAsTheCoarsestCellsAreFound)
{
  const Settings line = unit_box("32") + Settings{"Mesh/Levels=4"};
  const Result layers =
      solve(line + Settings{"Equation/Diffusivity=1 + 0.9*cos(64*pi*x)", "Equation/Initial value=0",
                            "Boundary/Default=value: 1 - x", "Time/End=steady"});
  EXPECT_NEAR(layers.rates.value()[0], std::sqrt(1 - 0.81), 2e-3);
  const Result ripples = solve(line + Settings{"Equation/Initial value=cos(64*pi*x)",
                                               "Equation/Velocity=1", "Time/End=0.01"});
  EXPECT_GT(ripples.progress.range.upper, 0.95);
}

TEST(Levels, ChangesOfTheMeshKeepTheBounds)
{
  const std::vector<std::pair<Settings, Range>> cases{
      // A flux that is no product of a part in position and one in u.
      {unit_box("16,16") + Settings{"Mesh/Refine where=x < 0.5", "Mesh/Refinement tolerance=1e9",
                                    "Equation/Flux=u/(2 + sin(2*pi*y) + u); 0",
                                    "Equation/Initial value=abs(x - 0.3) < 0.1"},
       {0, 1}},
      // An obstacle that only a coarse cell's centre meets.
      {unit_box("33") + Settings{"Mesh/Obstacle=abs(x - 0.5) < 0.002", "Boundary/Default=wall",
                                 "Equation/Diffusivity=0.1",
                                 "Equation/Initial value=1 + (x < 0.1)"},
       {1, 2}},
      // Finer cells come nearer to the extremes of what enters.
      {unit_box("32") + Settings{"Mesh/Refine where=2*(t > 0.1)", "Flow/Conductivity=1",
                                 "Flow/Recharge=1", "Flow/Recharge value=x",
                                 "Flow/Boundary/X upper=head: 0", "Boundary/X lower=wall",
                                 "Boundary/X upper=outflow", "Equation/Initial value=0.5"},
       {0, 1}}};
  for (const auto& [settings, bounds] : cases) {
    const Result result = solve(settings + Settings{"Mesh/Levels=2", "Time/End=0.3"});
    EXPECT_TRUE(bounds.contains(result.bounds)) << describe(0, settings);
    expect_bounded_and_conservative(result);
  }
}

TEST(Levels, APlumeThatHasSettledNeedsFewCells)
{
  const Result result = solve(
      unit_box("32") + Settings{"Mesh/Levels=9", "Equation/Velocity=1", "Equation/Diffusivity=1e-2",
                                "Equation/Initial value=0", "Boundary/Default=open: 0",
                                "Wells/a/Position=0.3", "Wells/a/Load=1", "Time/End=20"});
  EXPECT_NEAR(result.progress.range.upper, 1, 5e-3);
  EXPECT_LT(result.u.size(), 2000);
}

TEST(Levels, FormulasNeedHoldOnlyUntilTheEnd)
{
  EXPECT_NO_THROW(
      solve(unit_box("32") + Settings{"Mesh/Levels=3", "Mesh/Refine where=3*sqrt(1 - t)*(x < 0.5)",
                                      "Equation/Velocity=1", "Equation/Initial value=x < 0.2",
                                      "Time/End=1"}));
}

TEST(Levels, ATreeStopsGrowingAtItsLimit)
{
  const Grid grid =
      make_case(unit_box("16,16,16") + Settings{"Equation/Initial value=0", "Time/End=1"})
          .problem()
          .grid;
  Tree tree(grid, 5, 100'000);
  tree.refine(5, {{}, tree.grid(5).cells});
  tree.finish();
  EXPECT_TRUE(tree.is_full());
  EXPECT_TRUE((Range{1e5, 3e5}.contains(static_cast<double>(tree.cell_count()))));
}

TEST(Levels, CellsAreAsFineAsAskedAndCoarsenAfterwards)
{
  Simulation simulation(make_case(
      unit_box("128") + Settings{"Mesh/Levels=4", "Mesh/Refine where=abs(x - t) < 0.02 ? 3 : 0",
                                 "Equation/Velocity=1", "Equation/Initial value=1",
                                 "Time/Step=0.001", "Time/End=0.9"}));
  while (simulation.status() == Status::running) {
    const double t = simulation.advance().end;
    const BoxMesh& mesh = box_of(simulation);
    for (const weir::Run& run : mesh.cells())
      for (Index i = run.first; i < run.end(); ++i) {
        const double distance = std::abs(mesh.centre(i)[0] - t);
        ASSERT_TRUE(distance > 0.019 || mesh.level(i) == 3) << t;
        ASSERT_TRUE(distance < 0.45 || distance > 0.55 || mesh.level(i) == 0) << t;
      }
  }
}

TEST(Levels, OnlyAPlainBoxHasThem)
{
  const Settings line = unit_box("8") + Settings{"Mesh/Levels=2", "Equation/Initial value=x",
                                                 "Boundary/Default=wall", "Time/End=1"};
  for (const std::string wrong : {"Mesh/Levels=1.5", "Mesh/Levels=17", "Mesh/Mapping=exp(x)",
                                  "Mesh/Coordinates=spherical", "Scheme/Reconstruction=cweno4"})
    EXPECT_TRUE(mentions(refusal([&] { make_case(line + Settings{wrong}); }), "Mesh/Levels"))
        << wrong;
  EXPECT_TRUE(mentions(refusal([] { example("bracket", {"Mesh/Levels=1"}); }), "Gmsh"));
  EXPECT_TRUE(mentions(refusal([&] { solve(line + Settings{"Mesh/Refine where=sqrt(x - 0.5)"}); }),
                       "Mesh/Refine where"));
  EXPECT_TRUE(mentions(refusal([&] { solve(line + Settings{"Mesh/Refinement tolerance=0"}); }),
                       "Mesh/Refinement tolerance"));
}

} // namespace
} // namespace weir::testing
