#include "weir/app/command_line.h"
#include "weir/app/run.h"
#include "weir/base/parallel.h"

int main(const int argc, char** argv)
{
  // Before MPI starts, which takes a while, and again in case its libraries took the signals over.
  weir::catch_signals();
  const weir::parallel::Environment environment;
  weir::catch_signals();
  try {
    return static_cast<int>(weir::run_command({argv + 1, argv + argc}));
  } catch (...) {
    const weir::Failure failure = weir::parallel::current_failure();
    weir::parallel::report(failure);
    return static_cast<int>(failure.status());
  }
}
