#pragma once

#include "weir/base/aligned.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <limits>
#include <utility>
#include <vector>

namespace weir {

using Index = std::ptrdiff_t;
using Vector = std::vector<double, AlignedAllocator<double>>;

/// Coordinates beyond the mesh's dimension are zero.
using Point = std::array<double, 3>;

inline constexpr double infinity = std::numeric_limits<double>::infinity();
inline constexpr double epsilon = std::numeric_limits<double>::epsilon();
inline constexpr double not_a_number = std::numeric_limits<double>::quiet_NaN();
inline constexpr double pi = 3.141592653589793238462643383279502884;

template <typename Container>
Index size_of(const Container& container)
{
  return static_cast<Index>(container.size());
}

/// A closed interval, empty by default.
struct Range
{
  double lower = infinity;
  double upper = -infinity;

  static Range everything() { return {-infinity, infinity}; }

  bool operator==(const Range& other) const { return lower == other.lower && upper == other.upper; }
  bool empty() const { return !(lower <= upper); }
  double width() const { return empty() ? 0 : upper - lower; }
  double middle() const { return 0.5 * (lower + upper); }
  double magnitude() const { return empty() ? 0 : std::max(std::abs(lower), std::abs(upper)); }
  bool contains(const double value) const { return lower <= value && value <= upper; }
  bool contains(const Range& other) const { return lower <= other.lower && other.upper <= upper; }
  double clamp(const double value) const { return std::min(std::max(value, lower), upper); }

  /// The point at `fraction` of the way up. Exact at both ends.
  double at(const double fraction) const
  {
    return fraction == 1 ? upper : lower + fraction * (upper - lower);
  }

  /// Widens the range to hold `value`. NaN is ignored.
  void include(const double value) { include(Range{value, value}); }

  void include(const Range& other)
  {
    lower = std::min(lower, other.lower);
    upper = std::max(upper, other.upper);
  }
};

/// Kernels work on at most this many values at a time, so their scratch stays in the L1 cache.
inline constexpr Index block_size = 256;
struct alignas(cache_line) Block : std::array<double, block_size>
{
};

/// At most `block_size` consecutive entries of an array.
struct Run
{
  Index first = 0;
  Index count = 0;
  /// On the mesh, the distance in the array to the next cell in each direction.
  std::array<Index, 3> stride{};

  Index end() const { return first + count; }
};

using Runs = std::vector<Run>;

/// Runs that cover the entries 0 to `count - 1`.
inline Runs runs_over(const Index count)
{
  Runs runs;
  for (Index first = 0; first < count; first += block_size)
    runs.push_back({first, std::min(block_size, count - first), {}});
  return runs;
}

} // namespace weir
