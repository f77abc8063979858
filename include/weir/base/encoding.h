#pragma once

#include "weir/base/error.h"

#include <filesystem>
#include <string>
#include <string_view>

namespace weir {

/// Reads a whole file. `origin` is the input that named it.
std::string read_file(const std::filesystem::path& path, Index byte_limit, const Origin& origin);

/// Turns UTF-8, UTF-16 or Latin-1 (as Windows writes it) into UTF-8 with '\n' line ends.
std::string decode_verbatim(std::string_view bytes, const Origin& origin);

/// Leaves UTF-8 as it is, and takes anything else for Latin-1.
std::string as_utf8(std::string_view bytes);

/// Turns typeset spaces, minus signs and multiplication signs into their ASCII forms.
std::string plain_text(std::string_view text);

/// Both of these.
std::string decode_text(std::string_view bytes, const Origin& origin);

/// The part of `typed` that `plain_text` turns into `part`; `part` itself if there is none.
std::string as_typed(const std::string& part, std::string_view typed);

} // namespace weir
