#pragma once

#include "weir/app/run.h"

namespace weir {

/// One run of a convergence study.
struct StudyRun
{
  Summary summary;
  /// Against the exact solution, or else the level before; none for the first level then.
  std::optional<ErrorNorms> error;
  /// The observed order of each norm; NaN until two levels have errors.
  ErrorNorms order{not_a_number, not_a_number, not_a_number};
};

/// Runs a case `count` times, doubling the cells each time, and prints a row for each. With a
/// folder, writes convergence.csv and the finest level's files there. Stops early on a signal.
/// Collective.
std::vector<StudyRun> study_convergence(const Case& coarsest, int count, OutputFolder* folder,
                                        Terminal& terminal);

/// The case at a level of such a study.
Case refined(const Case& coarsest, int level);

} // namespace weir
