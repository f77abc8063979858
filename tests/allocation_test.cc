// Counts what the whole test program allocates.

#include "support.h"

namespace {

weir::Index allocations = 0;

}

void* operator new(const std::size_t bytes)
{
  ++allocations;
  if (void* memory = std::malloc(std::max<std::size_t>(bytes, 1)))
    return memory;
  throw std::bad_alloc();
}

__attribute__((noinline)) void operator delete(void* memory) noexcept
{
  std::free(memory);
}

__attribute__((noinline)) void operator delete(void* memory, std::size_t /*bytes*/) noexcept
{
  std::free(memory);
}

void* operator new(const std::size_t bytes, const std::align_val_t alignment)
{
  ++allocations;
  void* memory = nullptr;
  if (posix_memalign(&memory, static_cast<std::size_t>(alignment), bytes) != 0)
    throw std::bad_alloc();
  return memory;
}

__attribute__((noinline)) void operator delete(void* memory,
                                               std::align_val_t /*alignment*/) noexcept
{
  std::free(memory);
}

namespace weir::testing {
namespace {

// Implicit steps are left out because Trilinos allocates in its solves.
TEST(Allocation, AWarmExplicitStepMakesNone)
{
  for (const char* name : {"three-bodies", "kpp", "vortex", "oblique-front", "plume", "obstacle"}) {
    Simulation simulation(
        example(name, default_scheme +
                          Settings{"Mesh/Cells=64,32", "Time/Start=0.6", "Time/Method=merson4"}));
    for (int step = 0; step < 5; ++step)
      simulation.advance();
    const Index before = allocations;
    for (int step = 0; step < 5; ++step)
      simulation.advance();
    EXPECT_GT(before, 0);
    EXPECT_EQ(allocations, before) << name;
  }
}

} // namespace
} // namespace weir::testing
