#pragma once

#include "weir/base/error.h"

namespace weir {

/// Does what the program's arguments ask for. Throws a `Failure`. Collective.
ExitStatus run_command(const std::vector<std::string>& arguments);

} // namespace weir
