#pragma once

#include "weir/base/types.h"

#include <optional>
#include <string>

namespace weir {

struct Dates
{
  Vector seconds;     ///< Since 1970.
  Index row = 0;      ///< The one with the defect.
  std::string defect; ///< The rest of a sentence about that text; empty if all were read.
};

/// Reads dates such as "2024-03-01", "1.3.2024", "1 Mar 2024" and "03/01/2024", in the one order of
/// day, month and year that fits them all. A time of day may follow. A zone such as Z or +01:00
/// counts; without one, the clock never changes.
Dates read_dates(const std::vector<std::string>& texts);

/// Of one date on its own.
std::optional<double> seconds_of_date(const std::string& text);

/// Also if its order of day and month is in doubt, or the day does not exist.
bool looks_like_date(const std::string& text);

} // namespace weir
