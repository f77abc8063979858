#pragma once

#include "weir/app/convergence.h"

#include <gtest/gtest.h>

#include <random>

namespace weir::testing {

/// Assignments as for --set, or as for --define where the name is a constant's.
using Settings = std::vector<std::string>;

Settings operator+(Settings a, const Settings& b);

/// Undoes what the paper's examples choose.
extern const Settings default_scheme;
/// The paper's LLF-BE.
extern const Settings low_order;

/// A case of settings alone, and one of the examples with settings on top.
Case make_case(const Settings& settings);
Case example(const std::string& name, const Settings& settings = {});

/// [0, 1] in as many directions as there are cell counts.
Settings unit_box(const std::string& cells);

struct Result : Summary
{
  Vector u; ///< In grid order; NaN in obstacles.
  Vector probes;
  Range final_range;
  double worst_mass_defect = 0; ///< Over all steps and species.
  /// As `u` and `probes`, by species.
  std::map<std::string, Vector> fields{};
  std::map<std::string, Vector> readings{};

  double l1() const { return error.value().l1; }
  double delta() const { return progress.excursion.delta; }
  /// Of the fluxes: no automatic method has more than six stages.
  Index evaluations() const
  {
    return 6 * (progress.steps + progress.rejected_steps) + progress.iterations.stage +
           progress.iterations.low_order;
  }
};

/// Stops early once it has taken more evaluations than that.
Result solve(Case input, Index most_evaluations = std::numeric_limits<Index>::max());
Result solve(const Settings& settings);
Vector in_grid_order(const Mesh& mesh, const Vector& u);

/// The L1 order between the last two levels of --convergence.
double observed_order(const Case& input, int levels);

double largest_difference(const Vector& a, const Vector& b);

/// Within the bounds up to 1e-13 of their range, with a closed budget.
void expect_bounded_and_conservative(const Result& result, double mass_tolerance = 1e-12);

/// The message of the input error that `task` must throw.
std::string refusal(const std::function<void()>& task);

::testing::AssertionResult mentions(const std::string& text, const std::string& part);

/// Draws by hand, as the standard distributions differ between libraries.
class Random
{
public:
  explicit Random(const unsigned seed) : engine_(seed) {}

  int integer(const int lowest, const int highest)
  {
    return lowest + static_cast<int>(engine_() % (highest - lowest + 1));
  }
  double real(const double lowest, const double highest)
  {
    return Range{lowest, highest}.at(integer(0, 9999) / 9999.0);
  }
  template <typename Choice = std::string, typename Allocator = std::allocator<Choice>>
  Choice pick(const std::vector<Choice, Allocator>& choices)
  {
    return choices[integer(0, static_cast<int>(choices.size()) - 1)];
  }

private:
  std::mt19937 engine_;
};

/// `count` seeds from 0, unless WEIR_SEEDS and WEIR_FIRST_SEED ask for others.
std::vector<unsigned> seeds(unsigned count);

/// A random case, as options that repeat it.
std::string describe(unsigned seed, const Settings& settings);

/// A folder that is removed with its contents.
class Scratch
{
public:
  Scratch();
  ~Scratch();
  Scratch(const Scratch&) = delete;
  Scratch& operator=(const Scratch&) = delete;

  /// Returns the file's path.
  std::string write(const std::string& name, const std::string& bytes) const;

private:
  std::filesystem::path path_;
};

} // namespace weir::testing
