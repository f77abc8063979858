#pragma once

#include "weir/base/types.h"

/// What Weir refuses to read. Each is far above real use; doc/case-files.md lists them.
namespace weir::limits {

inline constexpr Index case_file_bytes = Index{4} << 20;
inline constexpr Index field_file_bytes = Index{2} << 30;
inline constexpr int include_depth = 16;
inline constexpr int included_files = 256;
inline constexpr Index formula_length = 50'000;
/// Brackets, signs, powers and conditionals inside one another.
inline constexpr int formula_nesting = 200;
/// Operations from a formula's result down to a leaf; a sum of n terms has n.
inline constexpr int formula_depth = 2'000;
/// The libraries index cells with 32-bit signed integers.
inline constexpr Index cells = 2'000'000'000;
/// p4est has 18 in 3D.
inline constexpr int levels = 16;

inline constexpr Index species = 1'000;
inline constexpr Index reactions = 5'000;
inline constexpr Index tableau_stages = 64;
inline constexpr Index output_times = 1'000'000;

} // namespace weir::limits
