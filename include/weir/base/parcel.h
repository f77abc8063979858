#pragma once

#include "weir/base/types.h"

#include <cstring>
#include <string>

namespace weir {

/// Values on their way to another rank. One function lists them, for both packing and unpacking.
class Parcel
{
public:
  Parcel() = default;
  explicit Parcel(std::string bytes) : bytes_(std::move(bytes)), is_unpacking_(true) {}

  std::string& bytes() { return bytes_; }

  template <typename... Values>
  void operator()(Values&... values)
  {
    (pass(values), ...);
  }

private:
  void copy(void* data, const std::size_t size)
  {
    if (is_unpacking_)
      read_ += bytes_.copy(static_cast<char*>(data), size, read_);
    else
      bytes_.append(static_cast<const char*>(data), size);
  }
  /// A type that is more than its bytes has a `pass(Parcel&)`.
  template <typename Value>
  void pass(Value& value)
  {
    if constexpr (std::is_trivially_copyable_v<Value>)
      copy(&value, sizeof value);
    else
      value.pass(*this);
  }
  template <typename List>
  void pass_list(List& list)
  {
    std::size_t size = list.size();
    pass(size);
    list.resize(size);
    for (auto& value : list)
      pass(value);
  }
  template <typename Value, typename Allocator>
  void pass(std::vector<Value, Allocator>& list)
  {
    pass_list(list);
  }
  void pass(std::string& text) { pass_list(text); }

  std::string bytes_;
  std::size_t read_ = 0;
  bool is_unpacking_ = false;
};

} // namespace weir
