// Several species, and reactions between them.

#include "support.h"

#include "weir/base/simd.h"

#include <fmt/format.h>

namespace weir::testing {

namespace {

/// "A=1" gives A that initial value.
Settings species(const Settings& starts)
{
  Settings all;
  for (std::string start : starts)
    all.push_back("Species/" + start.insert(start.find('='), "/Initial value"));
  return all;
}

Settings reaction(const std::string& name, const std::string& equation, const std::string& rate)
{
  return {"Reactions/" + name + "/Equation=" + equation, "Reactions/" + name + "/Rate=" + rate};
}

const Settings vessel = unit_box("1");

void expect_positive_and_conservative(const Result& result)
{
  EXPECT_GE(result.progress.range.lower, 0);
  EXPECT_LE(result.worst_mass_defect, 1e-11);
}

TEST(Species, ADecayChainMatchesItsClosedForm)
{
  // Sun, Petersen and Clement (1999), example 6.2.
  const Result result = solve(
      Settings{"Mesh/Lower corner=0", "Mesh/Upper corner=160", "Mesh/Cells=160",
               "Equation/Velocity=0.2", "Equation/Diffusivity=0.3", "Boundary/X lower=value: 0",
               "Boundary/X upper=outflow", "Species/A/Boundary/X lower=value: 1", "Time/End=400",
               "Output/Probes=10; 40"} +
      species({"A=0", "B=0", "C=0", "D=0"}) + reaction("a", "A -> B", "0.05*A") +
      reaction("b", "B -> C", "0.02*B") + reaction("c", "C -> D", "0.01*C") +
      reaction("d", "D ->", "0.005*D"));
  const std::map<std::string, Vector> exact{{"A", {0.144117, 0.000431}},
                                            {"B", {0.449014, 0.048017}},
                                            {"C", {0.308487, 0.288474}},
                                            {"D", {0.086438, 0.421418}}};
  for (const auto& [name, values] : exact)
    EXPECT_LE(largest_difference(result.readings.at(name), values), 5e-5) << name;
  expect_positive_and_conservative(result);
  EXPECT_NEAR(result.species[1].reacted, result.reactions[0].second - result.reactions[1].second,
              1e-11);
}

const Settings robertson = vessel + species({"A=1", "B=0", "C=0"}) +
                           reaction("a", "A -> B", "0.04*A") +
                           reaction("b", "B + C -> A + C", "1e4*B*C") +
                           reaction("c", "B -> C", "3e7*B^2") + Settings{"Time/End=1e11"};

TEST(Species, RobertsonsTracesAreRightInRelativeTerms)
{
  const Result result = solve(robertson);
  double total = 0;
  // From the test set for initial value problems of the University of Bari.
  for (const auto& [name, exact] : {std::pair("A", 2.083340149701255e-8),
                                    {"B", 8.333360770334713e-14},
                                    {"C", 0.9999999791665050}}) {
    EXPECT_NEAR(result.fields.at(name)[0] / exact, 1, 2e-3) << name;
    total += result.fields.at(name)[0];
  }
  EXPECT_NEAR(total, 1, 1e-11);
  expect_positive_and_conservative(result);
}

TEST(Species, TheBrusselatorMatchesItsPublishedValues)
{
  // Hairer and Wanner's, from a grid of second order with 500 nodes.
  const Result result = solve(
      unit_box("100") +
      Settings{"Equation/Diffusivity=0.02", "Species/A/Boundary/Default=value: 1",
               "Species/B/Boundary/Default=value: 3", "Species/A/Source=1 + u^2*B - 4*u",
               "Species/B/Source=3*A - A^2*B", "Time/End=10", "Output/Probes=246/501; 249/501"} +
      species({"A=1 + 0.5*sin(2*pi*x)", "B=3"}));
  EXPECT_NEAR(result.readings.at("A")[0], 0.442778, 5e-5);
  EXPECT_NEAR(result.readings.at("B")[1], 3.526580, 2e-4);
  EXPECT_TRUE(result.reactions.empty());
  EXPECT_NEAR(result.species[0].reacted, 0, 1e-12);
}

TEST(Species, ARadioactiveChainFollowsBatemansFormula)
{
  const Vector half_lives{1.56e7, 7.37e3, 2.41e4, 7.04e8, 3.28e4, 21.773};
  const double end = 1e6;
  Settings settings = vessel + Settings{"Time/End=1e6"};
  Vector rates;
  for (Index k = 0; k < size_of(half_lives); ++k) {
    rates.push_back(std::log(2) / half_lives[k]);
    settings =
        settings + species({fmt::format("N{}={}", k, k == 0 ? 1 : 0)}) +
        reaction(fmt::format("r{}", k), k < 5 ? fmt::format("N{} -> N{}", k, k + 1) : "N5 ->",
                 fmt::format("{}*N{}", rates[k], k));
  }
  const Result result = solve(settings);
  for (Index n = 0; n < size_of(rates); ++n) {
    double exact = 0;
    for (Index i = 0; i <= n; ++i) {
      double term = std::exp(-rates[i] * end) / rates[n];
      for (Index j = 0; j <= n; ++j)
        term *= rates[j] / (j == i ? 1 : rates[j] - rates[i]);
      exact += term;
    }
    EXPECT_NEAR(result.fields.at(fmt::format("N{}", n))[0] / exact, 1, 1e-4) << n;
  }
}

const Settings displacement =
    unit_box("200") + Settings{"Equation/Velocity=1", "Equation/Diffusivity=1e-3",
                               "Boundary/Default=open: 0", "Time/End=0.5"};
const Settings instant_reaction = displacement + species({"A=x < 0.2", "B=x > 0.2", "C=0"}) +
                                  Settings{"Species/A/Boundary/X lower=open: 1"} +
                                  reaction("r", "A + B -> C", "1e9*A*B");

double largest_error_of_product(const Result& result)
{
  double largest = 0;
  for (Index i = 0; i < 200; ++i) {
    const double x = (static_cast<double>(i) + 0.5) / 200;
    largest =
        std::max(largest, std::abs(result.fields.at("C")[i] -
                                   0.5 * std::erfc(std::abs(x - 0.7) / (2 * std::sqrt(5e-4)))));
  }
  return largest;
}

TEST(Species, AnInstantReactionTakesATracersSteps)
{
  const Result tracer =
      solve(displacement + Settings{"Equation/Initial value=x < 0.2", "Boundary/X lower=open: 1"});
  const Result result = solve(instant_reaction);
  EXPECT_LE(largest_error_of_product(result), 0.005);
  EXPECT_LE(result.progress.steps, 3 * tracer.progress.steps);
  expect_positive_and_conservative(result);
  EXPECT_LT(solve(instant_reaction + Settings{"Scheme/Limiter=none", "Scheme/Weights=linear"})
                .progress.range.lower,
            0); // or that proves nothing
}

TEST(Species, StayPositiveAtAnyStepWithAnyMethod)
{
  for (const Settings& stepping :
       {Settings{"Time/Step=0.002"},
        {"Time/Step=0.05"},
        {"Time/Step=0.5"},
        {"Time/Method=esdirk4"},
        {"Time/Method=rk4"},
        {"Time/Step=0.02", "Scheme/Limiter=fct"},
        {"Time/Step=0.01", "Time/Method=backward-euler", "Scheme/Reconstruction=constant"}}) {
    SCOPED_TRACE(describe(0, stepping));
    const Result result = solve(instant_reaction + stepping + Settings{"Mesh/Cells=50"});
    expect_positive_and_conservative(result);
    EXPECT_NEAR(result.species[0].reacted, -result.species[2].reacted, 1e-12);
    EXPECT_GT(result.species[2].mass_final, 0);
  }
}

TEST(Species, FastSorptionIsRetardation)
{
  const Settings column = displacement + Settings{"Mesh/Cells=100", "Equation/Initial value=0",
                                                  "Boundary/X lower=open: t < 0.4", "Time/End=1.5"};
  const Result retarded = solve(column + Settings{"Equation/Capacity=3"});
  for (const char* method : {"auto", "esdirk4"}) {
    const Result result = solve(column +
                                Settings{"Species/A/Mobile=true", "Species/S/Mobile=false",
                                         std::string("Time/Method=") + method} +
                                reaction("r", "A -> S", "1e7*(2*A - S)"));
    EXPECT_LE(largest_difference(result.fields.at("A"), retarded.u), 1e-3) << method;
    expect_positive_and_conservative(result);
  }
}

TEST(Species, WhatMonodKineticsConserveMovesAsATracer)
{
  const Settings common =
      unit_box("24,24") + Settings{"Mesh/Mapping=x + 0.1*y; y", "Equation/Velocity=1; 0.2",
                                   "Equation/Diffusivity=0.01", "Boundary/Default=open: 1",
                                   "Time/End=0.4"};
  const std::string hill = "exp(-30*((x - 0.35)^2 + (y - 0.4)^2))";
  const Result result = solve(common + species({"S=" + hill, "O=1"}) +
                              Settings{"Species/S/Boundary/Default=open: 0"} +
                              reaction("r", "S + 3 O ->", "20*S/(1e-3 + S)*O/(1e-4 + O)"));
  const Result tracer = solve(common + Settings{"Equation/Initial value=1 - 3*" + hill});
  Vector combined = result.fields.at("O");
  add_scaled(size_of(combined), -3, result.fields.at("S").data(), combined.data());
  EXPECT_LE(largest_difference(combined, tracer.u), 0.02);
  expect_positive_and_conservative(result);
}

TEST(Species, ARateThatDoesNotVanishStopsAtZero)
{
  // A falls to zero at t = 1, 2 and 1, and stays there.
  for (const char* rate : {"1", "sqrt(A)", "A > 0 ? 1 : 0"}) {
    const Result result = solve(vessel + species({"A=1", "B=0"}) + reaction("r", "A -> 2 B", rate) +
                                Settings{"Time/End=3"});
    EXPECT_NEAR(result.fields.at("B")[0], 2, 1e-8) << rate;
    EXPECT_LE(result.progress.steps, 300) << rate;
    expect_positive_and_conservative(result);
  }
}

/// Of the differences between runs with 1, 2 and 4 times as many steps.
double order_in_time(const Settings& settings, const double step)
{
  std::vector<Result> runs;
  for (const double share : {1.0, 0.5, 0.25})
    runs.push_back(solve(settings + Settings{fmt::format("Time/Step={}", share * step)}));
  std::array<double, 2> differences{};
  for (const int k : {0, 1})
    for (const auto& [name, field] : runs[k].fields)
      differences[k] =
          std::max(differences[k], largest_difference(field, runs[k + 1].fields.at(name)));
  return std::log2(differences[0] / differences[1]);
}

TEST(Species, KeepTheOrderInTime)
{
  const Settings waves = unit_box("32") + Settings{"Species/A/Velocity=1", "Time/End=0.5",
                                                   "Scheme/Weights=linear", "Scheme/Bounds=global"};
  const Settings smooth = waves + species({"A=2 + sin(2*pi*x)", "B=2 + cos(2*pi*x)"}) +
                          reaction("r", "A + B -> 2 B", "A*B");
  EXPECT_GE(order_in_time(smooth, 0.02), 3.8);
  EXPECT_GE(order_in_time(smooth + Settings{"Time/Method=esdirk4"}, 0.02), 3.8);
  EXPECT_GE(order_in_time(waves + species({"A=2 + sin(2*pi*x)", "B=4 + 2*sin(2*pi*x)"}) +
                              reaction("r", "A -> B", "1e8*(2*A - B)"),
                          0.02),
            2.9);
}

TEST(Species, KeepTheOrderInSpace)
{
  // Along the flow, A' = -A^2.
  const std::string start = "(2 + sin(2*pi*(x - t)))";
  const std::string exact = start + "/(1 + t*" + start + ")";
  const Case input = make_case(
      unit_box("32") +
      Settings{"Equation/Velocity=1", "Time/End=0.5", "Species/A/Exact solution=" + exact} +
      species({"A=" + exact, "B=0"}) + reaction("r", "A -> B", "A^2"));
  EXPECT_GE(observed_order(input, 3), 3.8);
}

TEST(Species, OneThatNoReactionTouchesIsAsIfAlone)
{
  const Settings common =
      displacement + Settings{"Mesh/Cells=50", "Time/Step=0.01", "Time/Method=ssprk4"};
  const Result result =
      solve(common + species({"T=x < 0.3", "A=1", "B=0"}) + reaction("r", "A -> B", "T*A"));
  EXPECT_LE(largest_difference(result.fields.at("T"),
                               solve(common + Settings{"Equation/Initial value=x < 0.3"}).u),
            1e-14);
  EXPECT_EQ(result.species[0].bounds, (Range{0, 1}));
}

TEST(Species, ReactionsGetTheBoundsThatTheyKeep)
{
  const Settings common = vessel + Settings{"Time/End=5"};
  const Result result =
      solve(common + species({"A=0.3", "B=0", "T=-2"}) + reaction("grow", "-> A", "A*(1 - A)") +
            reaction("make", "-> B", "3*A - B") + reaction("cool", "T ->", "T + 1"));
  EXPECT_EQ(result.species[0].bounds, (Range{0.3, 1}));
  EXPECT_EQ(result.species[1].bounds, (Range{0, 3}));
  EXPECT_EQ(result.species[2].bounds, (Range{-2, -1}));
  EXPECT_TRUE(mentions(refusal([&] {
                         solve(common + species({"A=1", "B=0"}) + reaction("r", "A -> B", "A") +
                               Settings{"Species/B/Upper bound=0.5"});
                       }),
                       "the reactions take B above 0.5"));
}

TEST(Species, ANonlinearStorageReactsByItsValue)
{
  // (A + A^2)' = -A, so that log A + 2 A = 2 - t.
  const Result result =
      solve(vessel + species({"A=1", "B=0"}) + Settings{"Species/A/Storage=u + u^2", "Time/End=2"} +
            reaction("r", "A -> B", "A"));
  const double a = result.fields.at("A")[0];
  EXPECT_NEAR(std::log(a) + 2 * a, 0, 1e-5);
  EXPECT_NEAR(a + a * a + result.fields.at("B")[0], 2, 1e-11);
}

TEST(Species, ADiffusivityAndAWallMayNameAnother)
{
  // T = 1 + x, and the flux of A through T is constant.
  const Settings slab = unit_box("80") + species({"T=1 + x", "A=0"}) +
                        Settings{"Equation/Diffusivity=1",
                                 "Species/T/Boundary/Default=value: 1 + x",
                                 "Species/A/Diffusivity=T",
                                 "Species/A/Boundary/X lower=value: 0",
                                 "Species/A/Boundary/X upper=flux: T/2",
                                 "Output/Probes=0.5"};
  for (const char* end : {"Time/End=steady", "Time/End=10"})
    EXPECT_NEAR(solve(slab + Settings{end}).readings.at("A")[0], std::log(1.5), 1e-4) << end;
}

TEST(Species, SteadyStatesMatchTheirClosedForms)
{
  const Settings pipe =
      unit_box("50") +
      Settings{"Equation/Velocity=1", "Boundary/Default=open: 0",
               "Species/A/Boundary/X lower=open: 1", "Time/End=steady", "Output/Probes=0.5"} +
      species({"A=0", "B=0"});
  const Result chain = solve(pipe + reaction("a", "A -> B", "2*A") + reaction("b", "B ->", "B"));
  EXPECT_NEAR(chain.readings.at("B")[0], 2 * (std::exp(-0.5) - std::exp(-1)), 1e-5);
  EXPECT_LE(chain.mass_defect, 1e-11);

  // A and B come from opposite walls, and meet where their fluxes are equal.
  const Result flame = solve(
      unit_box("60") + species({"A=0", "B=0"}) + reaction("r", "A + B ->", "1e9*A*B") +
      Settings{"Equation/Diffusivity=1", "Species/A/Boundary/Default=value: 2*(1 - x)",
               "Species/B/Boundary/Default=value: x", "Time/End=steady", "Output/Probes=0.3"});
  EXPECT_NEAR(flame.readings.at("A")[0], 2 - 3 * 0.3, 1e-4);
  EXPECT_NEAR(flame.reactions[0].second, 3, 1e-4);

  const Result closed =
      solve(unit_box("10") + species({"A=2*x", "B=0"}) + reaction("r", "A -> B", "3*A - B") +
            Settings{"Equation/Diffusivity=0.1", "Boundary/Default=wall", "Time/End=steady"});
  EXPECT_NEAR(closed.fields.at("B")[0], 0.75, 1e-8);
}

TEST(Species, LevelsFollowEachOfThem)
{
  const Result result =
      solve(instant_reaction + Settings{"Mesh/Cells=50", "Mesh/Levels=2", "Output/Probes=0.68"});
  EXPECT_NEAR(result.readings.at("C")[0], 0.5 * std::erfc(0.02 / (2 * std::sqrt(5e-4))), 0.005);
  EXPECT_GT(result.levels.value().changes, 0);
  expect_positive_and_conservative(result);
}

TEST(Species, BadInputNamesThePlaceAndTheCause)
{
  const Settings good =
      vessel + species({"A=1", "B=0"}) + reaction("r", "A ->", "A") + Settings{"Time/End=1"};
  for (const auto& [setting, cause] : std::vector<std::pair<std::string, std::string>>{
           {"Reactions/r/Equation=A -> Bb", "Reactions/r/Equation: unknown species 'Bb'"},
           {"Reactions/r/Equation=A + B", "needs one arrow"},
           {"Reactions/r/Equation=A + -> B", "expected a species"},
           {"Reactions/r/Rate=u", "'u' cannot be used here"},
           {"Reactions/r/Rate=log(B)", "Reactions/r/Rate: the formula gives NaN or infinity"},
           {"Species/A/Capacity=1 + B", "'B' cannot be used here"},
           {"Species/exp/Capacity=1", "taken by a function"},
           {"Constants=B=2", "taken by a constant"},
           {"Species/A/Mesh/Cells=2", "the same for all species"}}) {
    const Settings bad = good + Settings{setting};
    EXPECT_TRUE(mentions(refusal([&] { solve(bad); }), cause));
  }
}

} // namespace

} // namespace weir::testing
