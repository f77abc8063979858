#pragma once

#include "weir/base/error.h"

#include <filesystem>
#include <string>
#include <string_view>

namespace weir {

/// Reads a whole file. `origin` is the input that named it.
std::string read_file(const std::filesystem::path& path, Index byte_limit, const Origin& origin);

/// Turns UTF-8, UTF-16 or Latin-1 (as Windows writes it) into UTF-8 with '\n' line ends. Typeset
/// spaces, minus signs and multiplication signs become their ASCII forms.
std::string decode_text(std::string_view bytes, const Origin& origin);

std::string_view trimmed(std::string_view text);
std::string lower_case(std::string_view text);

/// The form in which names are compared: lower case, trimmed, single spaces.
std::string canonical(std::string_view text);

bool is_identifier(std::string_view text);
std::vector<std::string_view> lines_of(std::string_view text);

/// Splits at each `separator` outside round brackets, and trims the parts. Blank text has none.
std::vector<std::string> split_list(std::string_view text, char separator);

/// " Did you mean 'omega'?" for the candidate nearest to `name`.
std::string suggestion(std::string_view name, const std::vector<std::string>& candidates);

/// The position of `name` among `candidates`, whatever its case and spacing. Throws if it is none
/// of them; `what` says in the message what kind of thing was expected.
Index find_name(std::string_view name, const std::vector<std::string>& candidates,
                const std::string& what, const Origin& origin);

} // namespace weir
