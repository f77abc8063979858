#pragma once

#include "weir/base/archive.h"

#include <cstdint>
#include <istream>
#include <string_view>

namespace weir {

/// What a checkpoint holds besides the fields. doc/formats.md describes the file.
struct CheckpointHeader
{
  static constexpr std::uint32_t format_version = 2;

  Archive::Entries identity; ///< The parts of the case that a resumed run may not change.
  Archive::Entries state;
  Index field_count = 1;
  Index value_count = 0; ///< Of all fields.
  std::uint32_t version = format_version;

  /// The file's bytes up to the first value.
  std::string encoded() const;
};

/// A running CRC-32.
class Checksum
{
public:
  void add(std::string_view bytes);
  std::string encoded() const;

private:
  std::uint32_t value_ = 0;
};

/// Thrown for a file that is not whole. `what()` says how.
class DamagedCheckpoint : public std::runtime_error
{
  using std::runtime_error::runtime_error;
};

/// Verifies the whole file, and leaves the stream at its first value. Throws an input error if it
/// is whole but of a later format.
CheckpointHeader read_checkpoint_header(std::istream& stream, const std::string& name);

} // namespace weir
