#include "weir/base/encoding.h"

#include <boost/locale/encoding_utf.hpp>
#include <fmt/format.h>

#include <cerrno>
#include <cstring>
#include <fstream>

namespace weir {
namespace {

namespace convert = boost::locale::conv;

std::u32string decode_utf16(const std::string_view bytes, const bool big_endian)
{
  std::u16string units;
  for (Index i = 0; i + 1 < size_of(bytes); i += 2) {
    const auto first = static_cast<unsigned char>(bytes[i]);
    const auto second = static_cast<unsigned char>(bytes[i + 1]);
    units += static_cast<char16_t>(big_endian ? first << 8 | second : second << 8 | first);
  }
  return convert::utf_to_utf<char32_t>(units, convert::stop);
}

std::u32string decode_single_bytes(const std::string_view bytes)
{
  try {
    return convert::utf_to_utf<char32_t>(bytes.data(), bytes.data() + bytes.size(), convert::stop);
  } catch (const convert::conversion_error&) {
    std::u32string text;
    for (const char byte : bytes) {
      const auto code = static_cast<unsigned char>(byte);
      text += code == 0x96 ? U'\u2013' : code; // Windows-1252's dash
    }
    return text;
  }
}

/// UTF-16 shows by its byte-order mark, or by the zero byte of its first ASCII character.
std::u32string decode(const std::string_view bytes)
{
  if (bytes.size() >= 2) {
    if (bytes.substr(0, 2) == "\xFF\xFE" || (bytes[0] != 0 && bytes[1] == 0))
      return decode_utf16(bytes, false);
    if (bytes.substr(0, 2) == "\xFE\xFF" || (bytes[0] == 0 && bytes[1] != 0))
      return decode_utf16(bytes, true);
  }
  return decode_single_bytes(bytes);
}

bool is_ascii(const std::string_view text)
{
  return std::all_of(text.begin(), text.end(),
                     [](const char c) { return (c & 0x80) == 0 && c != 0; });
}

std::u32string characters_of(const std::string_view text)
{
  return convert::utf_to_utf<char32_t>(text.data(), text.data() + text.size());
}

/// Replaces typeset characters by plain ones, and drops invisible ones.
std::u32string plain(const std::u32string& text)
{
  std::u32string result;
  for (const char32_t c : text) {
    if (c == 0xA0 || (c >= 0x2000 && c <= 0x200A) || c == 0x202F || c == 0x3000)
      result += U' ';
    else if (c == 0x2212 || (c >= 0x2010 && c <= 0x2013))
      result += U'-';
    else if (c == 0xD7)
      result += U'*';
    else if (c != 0xFEFF && c != 0x200B)
      result += c;
  }
  return result;
}

} // namespace

std::string read_file(const std::filesystem::path& path, const Index byte_limit,
                      const Origin& origin)
{
  const auto refuse = [&](const std::string& cause) {
    return input_error(origin, fmt::format("cannot read '{}': {}.", path.string(), cause));
  };
  const std::string too_large = fmt::format("it is over the limit of {} MiB", byte_limit >> 20);
  std::error_code no_size;
  if (std::filesystem::file_size(path, no_size) > static_cast<std::uintmax_t>(byte_limit) &&
      !no_size)
    throw refuse(too_large);

  std::ifstream stream(path, std::ios::binary);
  std::string bytes;
  std::array<char, 1 << 16> chunk{};
  while (stream) {
    stream.read(chunk.data(), chunk.size());
    bytes.append(chunk.data(), stream.gcount());
    if (size_of(bytes) > byte_limit)
      throw refuse(too_large);
  }
  if (!stream.eof())
    throw refuse(std::strerror(errno));
  return bytes;
}

std::string decode_verbatim(const std::string_view bytes, const Origin& origin)
{
  std::string text;
  try {
    text = is_ascii(bytes) ? std::string(bytes) : convert::utf_to_utf<char>(decode(bytes));
  } catch (const convert::conversion_error&) {
    throw input_error(origin, "this starts like UTF-16 text but is not. Save it as UTF-8.");
  }
  if (text.find('\0') != std::string::npos)
    throw input_error(origin, "this is not a text file. Save it as plain UTF-8 text.");

  Index length = 0;
  for (Index i = 0; i < size_of(text); ++i)
    if (text[i] != '\r' || text[i + 1] != '\n')
      text[length++] = text[i] == '\r' ? '\n' : text[i];
  text.resize(length);
  return text;
}

std::string as_utf8(const std::string_view bytes)
{
  return convert::utf_to_utf<char>(decode_single_bytes(bytes));
}

std::string plain_text(const std::string_view text)
{
  return is_ascii(text) ? std::string(text) : convert::utf_to_utf<char>(plain(characters_of(text)));
}

std::string decode_text(const std::string_view bytes, const Origin& origin)
{
  std::string text = decode_verbatim(bytes, origin);
  if (!is_ascii(text))
    text = plain_text(text);
  return text;
}

std::string as_typed(const std::string& part, const std::string_view typed)
{
  const std::u32string characters = characters_of(typed);
  std::vector<std::size_t> sources; // of each character that `plain` keeps
  for (std::size_t i = 0; i < characters.size(); ++i)
    if (!plain({characters[i]}).empty())
      sources.push_back(i);
  const std::u32string wanted = characters_of(part);
  const std::size_t at = plain(characters).find(wanted);
  if (wanted.empty() || at == std::u32string::npos)
    return part;
  return convert::utf_to_utf<char>(
      characters.substr(sources[at], sources[at + wanted.size() - 1] + 1 - sources[at]));
}

} // namespace weir
