#pragma once

#include "weir/base/archive.h"
#include "weir/input/values.h"

// A case's identity is what a resumed run may not change, as text by entry.
namespace weir {

/// Adds an entry to `identity`, with the constants and definitions that it uses.
void identify(const Values& values, const std::string& path, Archive::Entries& identity);

/// A checkpoint of format 1 has checksums of a mesh file as another reader saw it, which missed
/// some groups and arrays. Where these cannot be compared, the present ones replace them.
Archive::Entries renewed_identity(Archive::Entries stored, const Archive::Entries& present,
                                  const CaseFile& file);

/// Throws an error that names the first entry of `file` that has changed since a checkpoint was
/// `stored`. Spacing, letter case and the spelling of numbers are no change.
void check_identity(const Archive::Entries& stored, const Archive::Entries& present,
                    const CaseFile& file);

} // namespace weir
