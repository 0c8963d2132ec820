// Large blocks come straight from the system, and go back to it when released. Their first use
// would otherwise be most of what a large run does on one thread.

#include <sys/mman.h>

#include <bit>

#include "ctrecon/operators/array.hpp"
#include "ctrecon/operators/parallel.hpp"

namespace ctrecon {
namespace {

constexpr std::size_t least_mapped_bytes = 4 << 20;

}  // namespace

void* allocate_block(std::size_t bytes) {
  if (bytes < least_mapped_bytes) return ::operator new(bytes, AlignedAllocator<char>::alignment);
  void* const block =
      mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (block == MAP_FAILED) throw std::bad_alloc();
  madvise(block, bytes, MADV_HUGEPAGE);  // Only advice, so a refusal does no harm.
  // The system clears each page on the thread that touches it first, and keeps it near that core.
  // Threads that met in one huge page would each clear it.
  constexpr Index page = 4096, huge_page = 2 << 20;
  const auto size = static_cast<Index>(bytes), skipped = std::bit_cast<Index>(block) % huge_page;
  parallel_tasks((skipped + size + huge_page - 1) / huge_page, [&](Index number) {
    const Index first = number * huge_page - skipped, last = std::min(first + huge_page, size);
    for (Index i = std::max<Index>(first, 0); i < last; i += page) static_cast<char*>(block)[i] = 0;
  });
  return block;
}

void release_block(void* block, std::size_t bytes) noexcept {
  if (bytes < least_mapped_bytes)
    return ::operator delete(block, AlignedAllocator<char>::alignment);
  munmap(block, bytes);
}

}  // namespace ctrecon
