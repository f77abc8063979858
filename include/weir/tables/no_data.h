#pragma once

#include "weir/base/types.h"

#include <optional>
#include <string>

namespace weir {

/// Which numbers in a table stand for a missing value.
struct NoData
{
  bool is_automatic = true; ///< The usual markers, where they lie far from a column's other values.
  std::optional<double> value;
};

/// The distinct numbers of a column that are not, or may not be, data.
struct Markers
{
  Vector missing;
  Vector doubtful; ///< They look like markers, but are taken as data.
  Range data;      ///< Of all but the missing ones.

  bool is_missing(double value) const;
  /// About the doubtful ones.
  std::string warning(const std::string& file, const std::string& column) const;
};

Markers find_markers(const Vector& values, const NoData& setting);

} // namespace weir
