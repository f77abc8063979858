#pragma once

#include "weir/input/case_file.h"

namespace weir {

/// The names that can stand for a group whose own holds other characters than a name may: with _
/// for each run of them, for each of them, and as a table's heading would be spelt.
std::vector<std::string> spellings_of(const std::string& group);

/// The entry of Boundary or Flow/Boundary that is set for one of `groups`; null if there is none.
/// Throws if there are two, or if it could mean another group as well.
const Setting* group_entry(const CaseFile& file, const std::string& section,
                           const std::string& group, const std::vector<std::string>& groups);

/// Throws unless the entry at `path` means one of `groups`. `what` says what kind of thing they
/// are.
void require_group(const CaseFile& file, const std::string& path,
                   const std::vector<std::string>& groups, const std::string& what);

} // namespace weir
