#pragma once

#include <optional>
#include <string>

namespace weir {

/// Seconds since 1970 of "2024-03-01", "2024/03/01" or "1.3.2024", which a time of day may follow
/// after a space or a T. A zone such as Z or +01:00 counts; without one, the clock never changes.
std::optional<double> seconds_of_date(const std::string& text);

/// Seconds since midnight of "12:30" or "12:30:15.5", with any zone.
std::optional<double> seconds_of_clock(const std::string& text);

/// Also if its order of day and month is in doubt, or the day does not exist.
bool looks_like_date(const std::string& text);

} // namespace weir
