#pragma once

#include "weir/base/error.h"

#include <cstring>
#include <optional>
#include <string_view>

namespace weir {

/// Also with a leading + or with Fortran's exponent D.
std::optional<double> parse_real(std::string_view word);
std::optional<Index> parse_integer(std::string_view word);

/// A place in a file of words, lines and binary numbers. Nothing is read beyond the file's end, and
/// lines may end in any way.
class Scanner
{
public:
  /// `bytes` must outlive it.
  Scanner(std::string_view bytes, Origin file);

  bool is_binary = false;      ///< Whether `value` reads bytes and not words.
  bool is_big_endian = false;  ///< Of those bytes.
  bool skips_commas = false;   ///< Whether they separate words, as spaces do.
  bool skips_comments = false; ///< Whether # starts one, before a word.

  /// Whether only spaces are left.
  bool at_end() const { return peek().empty(); }
  /// The next word, which stays unread.
  std::string_view peek() const;
  std::string_view word();
  /// Reads the next word if it is this one, in any letter case.
  bool accept(std::string_view wanted);
  void expect(std::string_view wanted);
  /// The rest of the present line. The scanner then stands at the start of the next.
  std::string_view line();
  void skip_past(std::string_view text);
  std::string_view take(Index count);

  double real() { return real(word()); }
  Index integer() { return integer(word()); }
  /// A number of things that follow, each of which takes at least a byte.
  Index count() { return count(integer()); }
  /// The same for what was read already.
  double real(std::string_view word) const;
  Index integer(std::string_view word) const;
  Index count(Index number) const;
  /// A count that is the product of two.
  Index count(Index rows, Index columns) const;
  Index remaining() const { return size_of(bytes_) - at_; }

  /// A word, or in a binary file the bytes of a `Number`.
  template <typename Number>
  auto value()
  {
    using Result = std::conditional_t<std::is_integral_v<Number>, Index, double>;
    if (!is_binary) {
      if constexpr (std::is_integral_v<Number>)
        return integer();
      else
        return real();
    }
    std::array<char, sizeof(Number)> copy;
    std::copy_n(take(copy.size()).data(), copy.size(), copy.begin());
    if (is_big_endian)
      std::reverse(copy.begin(), copy.end());
    Number number = 0;
    std::memcpy(&number, copy.data(), copy.size());
    return static_cast<Result>(number);
  }

  /// Names the line of what was read last, or its byte in a binary file.
  Failure error(const std::string& cause) const;
  Failure unexpected(std::string_view found, const std::string& wanted) const;

private:
  Failure truncated() const;

  std::string_view bytes_;
  Origin file_;
  Index at_ = 0;
};

} // namespace weir
