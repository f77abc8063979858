#pragma once

#include "weir/base/error.h"

namespace weir {

/// Answers requests until standard input ends, each a line of JSON. doc/formats.md describes them.
/// It ends at once, and leaves no files, if whoever asks goes away during a run.
ExitStatus serve_python();

} // namespace weir
