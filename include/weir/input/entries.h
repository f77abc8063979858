#pragma once

#include "weir/base/types.h"

#include <string>
#include <vector>

namespace weir {

/// One entry of the parameter file.
struct Entry
{
  std::string path; ///< "Section/Name"
  std::string default_value;
  std::string meaning;
  std::vector<std::string> choices{}; ///< In the order of the enumeration that they select.
};

/// Every entry, in the order of the template.
const std::vector<Entry>& entries();

/// The path must be among them.
const Entry& entry_at(const std::string& path);
/// Those of each subsection of Wells.
const std::vector<Entry>& well_entries();

/// Those that each subsection of Species has of its own, and those of each reaction.
const std::vector<Entry>& species_entries();
const std::vector<Entry>& reaction_entries();

/// The entries of Equation that a species may replace. The first `transport_entries` of them move
/// it.
const std::vector<std::string>& inherited_entries();
inline constexpr Index transport_entries = 5;

/// A parameter file that sets each entry to the text in `values`, with or without comments.
std::string parameter_file(const std::vector<std::string>& values, bool with_comments);

} // namespace weir
