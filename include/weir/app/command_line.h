#pragma once

#include "weir/app/options.h"
#include "weir/app/terminal.h"
#include "weir/base/error.h"

namespace weir {

/// Reads a case, and runs it into the output folder. Collective.
ExitStatus run_case(const std::function<Case()>& read, const Options& options, Terminal& terminal);

/// Does what the program's arguments ask for. Throws a `Failure`. Collective.
ExitStatus run_command(const std::vector<std::string>& arguments);

} // namespace weir
