#pragma once

#include "weir/base/error.h"

#include <string>
#include <string_view>

namespace weir {

/// To standard error. If nobody reads that any more, the run goes on.
void print_warning(const std::string& text);

std::string_view trimmed(std::string_view text);
std::string lower_case(std::string_view text);

/// The form in which names are compared: lower case, trimmed, single spaces.
std::string canonical(std::string_view text);

bool is_identifier(std::string_view text);
std::vector<std::string_view> lines_of(std::string_view text);

/// Splits at each `separator` outside round brackets, and trims the parts. Blank text has none.
std::vector<std::string> split_list(std::string_view text, char separator);

/// Splits at each `separator` outside double quotes, and trims the parts.
std::vector<std::string_view> split_unquoted(std::string_view text, char separator);
std::string unquoted(std::string_view text);

/// Each name as `spell` writes it, with _2, _3, ... after those that would repeat another. A name
/// that `spell` leaves as it is has the first claim. Empty names stay empty.
std::vector<std::string> distinct_names(const std::vector<std::string>& names,
                                        std::string (*spell)(const std::string&) = nullptr);

/// " Did you mean 'omega'?" for the candidate nearest to `name`.
std::string suggestion(std::string_view name, const std::vector<std::string>& candidates);

/// The position of `name` among `candidates`, whatever its case and spacing. Throws if it is none
/// of them; `what` says in the message what kind of thing was expected.
Index find_name(std::string_view name, const std::vector<std::string>& candidates,
                const std::string& what, const Origin& origin);

} // namespace weir
