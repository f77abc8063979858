#include "weir/mesh/files/scanner.h"

#include "weir/base/text.h"

#include <charconv>
#include <fmt/format.h>

namespace weir {

std::optional<double> parse_real(const std::string_view word)
{
  double value = 0;
  const char* const end = word.data() + word.size();
  if (const auto result = std::from_chars(word.data(), end, value);
      result.ec == std::errc() && result.ptr == end)
    return value;
  std::string text = lower_case(word);
  std::replace(text.begin(), text.end(), 'd', 'e');
  char* stop = nullptr;
  value = std::strtod(text.c_str(), &stop);
  return !text.empty() && stop == text.data() + text.size() ? std::optional(value) : std::nullopt;
}

std::optional<Index> parse_integer(std::string_view word)
{
  word.remove_prefix(word.substr(0, 1) == "+" ? 1 : 0);
  Index value = 0;
  const char* const end = word.data() + word.size();
  const auto result = std::from_chars(word.data(), end, value);
  // The margin lets callers negate a number, or add two.
  constexpr Index limit = Index{1} << 61;
  return result.ec == std::errc() && result.ptr == end && -limit < value && value < limit
             ? std::optional(value)
             : std::nullopt;
}

Scanner::Scanner(const std::string_view bytes, Origin file)
    : bytes_(bytes), file_(std::move(file)), at_(bytes.substr(0, 3) == "\xEF\xBB\xBF" ? 3 : 0)
{
}

std::string_view Scanner::peek() const
{
  const auto is_gap = [&](const char c) {
    return c == ' ' || (c >= '\t' && c <= '\r') || (c == ',' && skips_commas);
  };
  Index first = at_;
  for (bool in_comment = false; first < size_of(bytes_); ++first) {
    const char c = bytes_[first];
    in_comment = in_comment ? c != '\n' && c != '\r' : c == '#' && skips_comments;
    if (!in_comment && !is_gap(c))
      break;
  }
  Index end = first;
  while (end < size_of(bytes_) && !is_gap(bytes_[end]))
    ++end;
  return bytes_.substr(first, end - first);
}

std::string_view Scanner::word()
{
  const std::string_view next = peek();
  at_ = next.data() + next.size() - bytes_.data();
  if (next.empty())
    throw truncated();
  return next;
}

bool Scanner::accept(const std::string_view wanted)
{
  const bool is_next = lower_case(peek()) == lower_case(wanted);
  if (is_next)
    word();
  return is_next;
}

void Scanner::expect(const std::string_view wanted)
{
  if (!accept(wanted))
    throw unexpected(word(), std::string(wanted));
}

std::string_view Scanner::line()
{
  if (remaining() == 0)
    throw truncated();
  const std::string_view text = bytes_.substr(at_, bytes_.find_first_of("\r\n", at_) - at_);
  at_ += size_of(text);
  // A file that was converted twice has two returns before each line feed.
  for (const std::string_view end : {"\r\r\n", "\r\n", "\r", "\n"})
    if (bytes_.substr(at_, end.size()) == end) {
      at_ += size_of(end);
      break;
    }
  return text;
}

void Scanner::skip_past(const std::string_view text)
{
  at_ = static_cast<Index>(std::min(bytes_.find(text, at_), bytes_.size()));
  take(size_of(text));
}

std::string_view Scanner::take(const Index count)
{
  if (count < 0 || count > remaining())
    throw truncated();
  at_ += count;
  return bytes_.substr(at_ - count, count);
}

double Scanner::real(const std::string_view word) const
{
  if (const std::optional<double> value = parse_real(word))
    return *value;
  throw unexpected(word, "a number");
}

Index Scanner::integer(const std::string_view word) const
{
  if (const std::optional<Index> value = parse_integer(word))
    return *value;
  throw unexpected(word, "a whole number");
}

Index Scanner::count(const Index number) const
{
  if (number < 0 || number > remaining())
    throw error(fmt::format("the file is truncated or damaged: it announces {} items, and has {} "
                            "bytes left.",
                            number, remaining()));
  return number;
}

Index Scanner::count(const Index rows, const Index columns) const
{
  // No file is so long that this overflows.
  return rows == 0 || columns == 0 ? 0 : count(count(rows) * count(columns));
}

Failure Scanner::error(const std::string& cause) const
{
  if (is_binary)
    return input_error({file_.file, 0, fmt::format("byte {}", at_)}, cause);
  Origin origin{file_.file, 1, {}};
  for (Index i = 0; i + 1 < at_; ++i)
    if (bytes_[i] == '\n' || (bytes_[i] == '\r' && bytes_[i + 1] != '\n'))
      ++origin.line;
  return input_error(origin, cause);
}

Failure Scanner::unexpected(const std::string_view found, const std::string& wanted) const
{
  if (remaining() == 0 && !found.empty() && found.back() == bytes_.back())
    return truncated();
  std::string shown(found.substr(0, 40));
  std::replace_if(
      shown.begin(), shown.end(), [](const unsigned char c) { return c < ' ' || c > '~'; }, '?');
  return error(fmt::format("expected {}, but found '{}'.", wanted, shown));
}

Failure Scanner::truncated() const
{
  return error("the file is truncated: it ends before its last section does.");
}

} // namespace weir
