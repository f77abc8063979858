#pragma once

#include "weir/base/error.h"

#include <pugixml.hpp>
#include <string_view>

namespace weir {

/// The XML of a .vtu file, and the numbers in its arrays: as text, in Base64 or appended raw, and
/// compressed by zlib, LZ4 or LZMA or not at all.
class VtuArrays
{
public:
  /// `bytes` must outlive it.
  VtuArrays(std::string_view bytes, Origin file);

  pugi::xml_node root() const { return document_.child("VTKFile"); }

  /// Throws unless there are `count` numbers; any if that is negative.
  Vector numbers(const pugi::xml_node& array, Index count) const;

  Failure error(const std::string& cause) const { return input_error(file_, cause); }

private:
  class Stream;

  std::string unpack(Stream& stream) const;

  Origin file_;
  pugi::xml_document document_;
  std::string_view appended_;
  bool is_swapped_ = false;
};

} // namespace weir
