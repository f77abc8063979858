#include "support.h"

#include "weir/base/parallel.h"
#include "weir/base/simd.h"
#include "weir/base/text.h"
#include "weir/mesh/stream.h"

#include <fmt/format.h>

#include <fstream>
#include <numeric>

namespace weir::testing {
namespace {

Case with_settings(CaseFile file, const Settings& settings)
{
  for (const std::string& setting : settings)
    if (const std::string name = setting.substr(0, setting.find('='));
        name == "Constants" || name == "Definitions" || name.find('/') != std::string::npos)
      file.set(setting);
    else
      file.define(setting);
  return Case(std::move(file));
}

} // namespace

const Settings default_scheme{"Scheme/Reconstruction=auto",
                              "Scheme/Weights=auto",
                              "Scheme/Diffusive flux=central",
                              "Scheme/Face quadrature=auto",
                              "Scheme/Limiter=minimal",
                              "Equation/Wave speed=auto",
                              "Time/Step=auto",
                              "Time/Method=auto"};
const Settings low_order{"Scheme/Reconstruction=constant", "Time/Method=backward-euler",
                         "Scheme/Limiter=none"};

Settings operator+(Settings a, const Settings& b)
{
  a.insert(a.end(), b.begin(), b.end());
  return a;
}

Case make_case(const Settings& settings)
{
  return with_settings({}, settings);
}

Case example(const std::string& name, const Settings& settings)
{
  CaseFile file;
  file.read(std::filesystem::path(WEIR_EXAMPLES) / (name + ".prm"));
  return with_settings(file, settings);
}

Settings unit_box(const std::string& cells)
{
  const std::size_t length = 2 * split_list(cells, ',').size() - 1;
  return {"Mesh/Lower corner=" + std::string("0,0,0", length),
          "Mesh/Upper corner=" + std::string("1,1,1", length), "Mesh/Cells=" + cells};
}

Vector in_grid_order(const Mesh& mesh, const Vector& u)
{
  Vector all;
  stream_to_root(mesh, {&u},
                 [&](const Vector& slice) { all.insert(all.end(), slice.begin(), slice.end()); });
  return all;
}

Result solve(Case input, const Index most_evaluations)
{
  Simulation simulation(std::move(input));
  double worst = 0;
  Result so_far;
  while (simulation.status() == Status::running && so_far.evaluations() <= most_evaluations) {
    simulation.advance();
    so_far.progress = simulation.progress();
    for (Index k = 0; k < size_of(simulation.quantities()); ++k)
      worst = std::max(worst, simulation.observer(k).budget.defect());
  }
  Quantity& quantity = simulation.quantity();
  Result result{simulation.summary(simulation.status()),
                in_grid_order(quantity.mesh(), quantity.values()),
                simulation.probe(simulation.input().lead()),
                range_of(quantity.mesh().cells(), quantity.values()), worst};
  for (Index k = 0; k < size_of(result.species); ++k) {
    result.fields[result.species[k].name] =
        in_grid_order(quantity.mesh(), simulation.quantities()[k]->values());
    result.readings[result.species[k].name] = simulation.probe(k);
  }
  return result;
}

Result solve(const Settings& settings)
{
  return solve(make_case(settings));
}

double observed_order(const Case& input, const int levels)
{
  Terminal silent(true);
  const std::vector<StudyRun> study = study_convergence(input, levels, nullptr, silent);
  for (const StudyRun& level : study) {
    EXPECT_LE(level.summary.mass_defect, 1e-12);
    EXPECT_EQ(level.summary.progress.degraded_steps, 0);
  }
  return study.back().order.l1;
}

double largest_difference(const Vector& a, const Vector& b)
{
  EXPECT_EQ(a.size(), b.size());
  double largest = 0;
  for (Index i = 0; i < size_of(a) && i < size_of(b); ++i)
    if (std::isnan(a[i]) != std::isnan(b[i]))
      largest = infinity;
    else
      largest = std::max(largest, std::abs(a[i] - b[i]));
  return largest;
}

void expect_bounded_and_conservative(const Result& result, const double mass_tolerance)
{
  Range range = result.progress.range;
  if (std::isfinite(result.bounds.width()))
    range.include(result.bounds);
  EXPECT_GE(result.delta(), -1e-13 * range.width());
  EXPECT_TRUE(result.bounds.contains(result.progress.range));
  EXPECT_LE(result.worst_mass_defect, mass_tolerance);
}

std::string refusal(const std::function<void()>& task)
{
  try {
    task();
  } catch (const Failure& failure) {
    EXPECT_EQ(failure.status(), ExitStatus::bad_input) << failure.what();
    return failure.what();
  }
  return "nothing was refused";
}

::testing::AssertionResult mentions(const std::string& text, const std::string& part)
{
  if (text.find(part) != std::string::npos)
    return ::testing::AssertionSuccess();
  return ::testing::AssertionFailure() << "'" << part << "' is not in: " << text;
}

std::vector<unsigned> seeds(const unsigned count)
{
  const auto asked = [](const char* name, const unsigned otherwise) {
    const char* text = std::getenv(name);
    return text != nullptr ? std::stoul(text) : otherwise;
  };
  std::vector<unsigned> all(asked("WEIR_SEEDS", count));
  std::iota(all.begin(), all.end(), asked("WEIR_FIRST_SEED", 0));
  return all;
}

std::string describe(const unsigned seed, const Settings& settings)
{
  return fmt::format("seed {}: --set '{}'", seed, fmt::join(settings, "' --set '"));
}

Scratch::Scratch()
{
  std::string name = std::filesystem::temp_directory_path() / "weir-test-XXXXXX";
  path_ = mkdtemp(name.data());
}

Scratch::~Scratch()
{
  std::error_code ignored;
  std::filesystem::remove_all(path_, ignored);
}

std::string Scratch::write(const std::string& name, const std::string& bytes) const
{
  std::filesystem::create_directories((path_ / name).parent_path());
  std::ofstream(path_ / name, std::ios::binary) << bytes;
  return path_ / name;
}

} // namespace weir::testing

int main(int argc, char** argv)
{
  ::testing::InitGoogleTest(&argc, argv);
  const weir::parallel::Environment environment;
  return RUN_ALL_TESTS();
}
