#pragma once

#include <cstddef>
#include <new>

namespace weir {

/// In bytes, and also the widest vector register. A load that straddles two lines costs double.
inline constexpr std::size_t cache_line = 64;

/// Starts each array on a cache line, unless it is too short to gain from that.
template <typename T>
struct AlignedAllocator
{
  using value_type = T;

  AlignedAllocator() = default;
  template <typename Other>
  AlignedAllocator(const AlignedAllocator<Other>& /*other*/)
  {
  }

  static bool is_short(const std::size_t count) { return count * sizeof(T) < 16 * cache_line; }

  T* allocate(const std::size_t count)
  {
    return static_cast<T*>(
        is_short(count) ? operator new(count * sizeof(T)) :
                        operator new (count * sizeof(T), std::align_val_t{cache_line}));
  }
  void deallocate(T* array, const std::size_t count)
  {
    if (is_short(count))
      operator delete(array);
    else
      operator delete (array, std::align_val_t{cache_line});
  }

  bool operator==(const AlignedAllocator& /*other*/) const { return true; }
  bool operator!=(const AlignedAllocator& /*other*/) const { return false; }
};

} // namespace weir
