#pragma once

#include "weir/app/convergence.h"

#include <gtest/gtest.h>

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
  double worst_mass_defect = 0; ///< Over all steps.

  double l1() const { return error.value().l1; }
  double delta() const { return progress.excursion.delta; }
};

Result solve(Case input);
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
