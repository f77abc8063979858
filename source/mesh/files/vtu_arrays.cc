#include "weir/mesh/files/vtu_arrays.h"

#include "weir/base/limits.h"

#include <algorithm>
#include <charconv>
#include <cstring>
#include <fmt/format.h>
#include <lz4.h>
#include <lzma.h>
#include <map>
#include <zlib.h>

namespace weir {

namespace {

const char* const cut_short = "the file is truncated or damaged: an array ends before its data do.";

template <typename Number>
double number_at(const char* bytes, const bool is_swapped)
{
  std::array<char, sizeof(Number)> copy;
  std::copy_n(bytes, copy.size(), copy.begin());
  if (is_swapped)
    std::reverse(copy.begin(), copy.end());
  Number number = 0;
  std::memcpy(&number, copy.data(), copy.size());
  return static_cast<double>(number);
}

struct NumberType
{
  Index size;
  double (*read)(const char*, bool);
};

const std::map<std::string, NumberType> number_types{
    {"Int8", {1, number_at<std::int8_t>}},   {"UInt8", {1, number_at<std::uint8_t>}},
    {"Int16", {2, number_at<std::int16_t>}}, {"UInt16", {2, number_at<std::uint16_t>}},
    {"Int32", {4, number_at<std::int32_t>}}, {"UInt32", {4, number_at<std::uint32_t>}},
    {"Int64", {8, number_at<std::int64_t>}}, {"UInt64", {8, number_at<std::uint64_t>}},
    {"Float32", {4, number_at<float>}},      {"Float64", {8, number_at<double>}}};

/// Returns whether that filled `block` exactly.
bool decompress(const std::string_view compressor, const std::string& packed, std::string& block)
{
  const auto* from = reinterpret_cast<const std::uint8_t*>(packed.data());
  auto* to = reinterpret_cast<std::uint8_t*>(block.data());
  if (compressor == "vtkLZ4DataCompressor")
    return LZ4_decompress_safe(packed.data(), block.data(), static_cast<int>(packed.size()),
                               static_cast<int>(block.size())) == size_of(block);
  if (compressor == "vtkLZMADataCompressor") {
    std::uint64_t memory = std::uint64_t{1} << 30;
    std::size_t read = 0;
    std::size_t written = 0;
    return lzma_stream_buffer_decode(&memory, 0, nullptr, from, &read, packed.size(), to, &written,
                                     block.size()) == LZMA_OK &&
           written == block.size();
  }
  uLongf written = block.size();
  return uncompress(to, &written, from, packed.size()) == Z_OK && written == block.size();
}

} // namespace

/// Bytes, raw or from Base64. Writers differ in whether they pad after the header, so padding may
/// come anywhere.
class VtuArrays::Stream
{
public:
  Stream(const std::string_view text, const bool is_raw) : text_(text), is_raw_(is_raw) {}

  /// Fewer at the end.
  std::string take(const Index count)
  {
    constexpr std::string_view alphabet =
        "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    std::string bytes(is_raw_ ? text_.substr(0, count) : "");
    text_.remove_prefix(bytes.size());
    for (; size_of(bytes) < count && !text_.empty(); text_.remove_prefix(1)) {
      const std::size_t digit = alphabet.find(text_[0]);
      if (digit == std::string_view::npos) {
        held_ = text_[0] == '=' ? 0 : held_;
        continue;
      }
      bits_ = bits_ << 6 | digit;
      held_ += 6;
      if (held_ >= 8) {
        held_ -= 8;
        bytes += static_cast<char>(bits_ >> held_);
      }
    }
    return bytes;
  }

private:
  std::string_view text_;
  bool is_raw_;
  std::size_t bits_ = 0;
  int held_ = 0;
};

VtuArrays::VtuArrays(const std::string_view bytes, Origin file) : file_(std::move(file))
{
  // Raw data are no XML, so the text is closed before them.
  const std::size_t mark = bytes.find('_', bytes.find('>', bytes.find("<AppendedData")));
  std::string text(bytes.substr(0, mark));
  if (mark != std::string_view::npos) {
    appended_ = bytes.substr(mark + 1);
    text += "</AppendedData></VTKFile>";
  }
  if (const pugi::xml_parse_result result = document_.load_buffer(text.data(), text.size());
      !result)
    throw error(fmt::format("this is no whole .vtu file: {} at byte {}.", result.description(),
                            result.offset));
  is_swapped_ = std::string_view(root().attribute("byte_order").value()) == "BigEndian";
}

std::string VtuArrays::unpack(Stream& stream) const
{
  const auto take = [&](const Index count) {
    std::string bytes = stream.take(count);
    if (size_of(bytes) < count)
      throw error(cut_short);
    return bytes;
  };
  const NumberType& type = number_types.at(
      std::string_view(root().attribute("header_type").value()) == "UInt64" ? "UInt64" : "UInt32");
  const auto size = [&] {
    const double value = type.read(take(type.size).data(), is_swapped_);
    if (value >= limits::field_file_bytes)
      throw error(cut_short);
    return static_cast<Index>(value);
  };
  const std::string_view compressor = root().attribute("compressor").value();
  if (compressor.empty())
    return take(size());

  const Index blocks = size();
  const Index whole = size();
  const Index last = size();
  std::vector<Index> packed_sizes;
  while (size_of(packed_sizes) < blocks)
    packed_sizes.push_back(size());
  std::string bytes;
  for (Index k = 0; k < blocks; ++k) {
    const std::string packed = take(packed_sizes[k]);
    const Index length = k + 1 == blocks && last > 0 ? last : whole;
    // No compressor gains as much, not even on zeros.
    if (length > 10'000 * size_of(packed) || size_of(bytes) + length > limits::field_file_bytes)
      throw error(cut_short);
    std::string block(length, 0);
    if (!decompress(compressor, packed, block))
      throw error(
          fmt::format("the file is damaged: an array cannot be unpacked by {}.", compressor));
    bytes += block;
  }
  return bytes;
}

Vector VtuArrays::numbers(const pugi::xml_node& array, const Index count) const
{
  const std::string name = array.attribute("Name").as_string("Points");
  const auto type = number_types.find(array.attribute("type").value());
  if (type == number_types.end())
    throw error("an array of the points or the cells is missing, or holds no numbers.");
  const std::string_view format = array.attribute("format").value();
  const std::string_view text = array.text().get();
  Vector values;
  if (format == "binary" || format == "appended") {
    const bool is_inline = format == "binary";
    Stream stream(
        is_inline ? text
                  : appended_.substr(std::min<std::size_t>(array.attribute("offset").as_ullong(),
                                                           appended_.size())),
        !is_inline &&
            std::string_view(root().child("AppendedData").attribute("encoding").value()) == "raw");
    const std::string bytes = count == 0 ? "" : unpack(stream);
    for (Index at = 0; at + type->second.size <= size_of(bytes); at += type->second.size)
      values.push_back(type->second.read(&bytes[at], is_swapped_));
  } else {
    for (std::size_t at = 0;
         (at = text.find_first_not_of(" \t\r\n+", at)) != std::string_view::npos;) {
      const auto [end, fault] =
          std::from_chars(&text[at], text.data() + text.size(), values.emplace_back());
      if (fault == std::errc::invalid_argument)
        throw error(fmt::format("the array '{}' holds something other than numbers.", name));
      at = end - text.data();
    }
  }
  if (count >= 0 && size_of(values) != count)
    throw error(
        fmt::format("the array '{}' has {} numbers, but needs {}.", name, values.size(), count));
  return values;
}

} // namespace weir
