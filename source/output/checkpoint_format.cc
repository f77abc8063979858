#include "weir/output/checkpoint_format.h"

#include "weir/base/error.h"

#include <fmt/format.h>
#include <nlohmann/json.hpp>
#include <zlib.h>

namespace weir {
namespace {

static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "Weir's files are little-endian");

constexpr std::string_view signature = "WEIRCKPT";
constexpr Index fixed_bytes = 8 + 4 + 8;
constexpr Index checksum_bytes = 4;

template <typename Number>
std::string bytes_of(const Number number)
{
  return {reinterpret_cast<const char*>(&number), sizeof number};
}

std::string read_bytes(std::istream& stream, const Index count)
{
  std::string bytes(count, 0);
  if (!stream.read(bytes.data(), count))
    throw DamagedCheckpoint("it cannot be read to its end");
  return bytes;
}

template <typename Number>
Number read_number(std::istream& stream)
{
  Number number = 0;
  std::memcpy(&number, read_bytes(stream, sizeof number).data(), sizeof number);
  return number;
}

/// Returns the file's length.
Index verify_checksum(std::istream& stream)
{
  const Index length = stream.seekg(0, std::ios::end).tellg();
  if (length < fixed_bytes + checksum_bytes)
    throw DamagedCheckpoint("it is too short");
  stream.seekg(0);
  Checksum checksum;
  for (Index left = length - checksum_bytes; left > 0; left -= 1 << 20)
    checksum.add(read_bytes(stream, std::min<Index>(left, 1 << 20)));
  if (read_bytes(stream, checksum_bytes) != checksum.encoded())
    throw DamagedCheckpoint("its checksum is wrong");
  stream.seekg(0);
  return length;
}

} // namespace

void Checksum::add(const std::string_view bytes)
{
  value_ = crc32_z(value_, reinterpret_cast<const Bytef*>(bytes.data()), bytes.size());
}

std::string Checksum::encoded() const
{
  return bytes_of(value_);
}

std::string CheckpointHeader::encoded() const
{
  const std::string text =
      nlohmann::json{{"case", identity}, {"state", state}, {"fields", field_count}}.dump(
          1, ' ', false, nlohmann::json::error_handler_t::replace);
  return std::string(signature) + bytes_of(version) + bytes_of<std::uint64_t>(text.size()) + text;
}

CheckpointHeader read_checkpoint_header(std::istream& stream, const std::string& name)
{
  const Index payload = verify_checksum(stream) - fixed_bytes - checksum_bytes;
  if (read_bytes(stream, size_of(signature)) != signature)
    throw DamagedCheckpoint("it is no checkpoint of Weir's");
  const auto version = read_number<std::uint32_t>(stream);
  if (version < 1 || version > CheckpointHeader::format_version)
    throw input_error({name, 0, {}},
                      fmt::format("this checkpoint has format {}, but this Weir reads "
                                  "formats 1 to {}. Use a later release.",
                                  version, CheckpointHeader::format_version));
  const auto text_bytes = read_number<std::int64_t>(stream);
  if (text_bytes < 0 || text_bytes > payload || (payload - text_bytes) % 8 != 0)
    throw DamagedCheckpoint("its lengths do not add up");
  try {
    const nlohmann::json header = nlohmann::json::parse(read_bytes(stream, text_bytes));
    const Index fields = header.value("fields", 1); // format 1 has u alone
    if (fields < 1)
      throw DamagedCheckpoint("it has no field");
    return {header.at("case").get<Archive::Entries>(), header.at("state").get<Archive::Entries>(),
            fields, (payload - text_bytes) / 8, version};
  } catch (const nlohmann::json::exception&) {
    throw DamagedCheckpoint("its header cannot be read");
  }
}

} // namespace weir
