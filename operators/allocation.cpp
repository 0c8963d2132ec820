// Large blocks come straight from the system, and go back to it when released. Their first use
// would otherwise be most of what a large run does on one thread.

#include <sys/mman.h>

#include "ctrecon/operators/array.hpp"
#include "ctrecon/operators/parallel.hpp"

namespace ctrecon {
namespace {

constexpr std::size_t least_mapped_bytes = 4 << 20, least_shared_bytes = 32 << 20;

}  // namespace

void* allocate_block(std::size_t bytes) {
  if (bytes < least_mapped_bytes) return ::operator new(bytes, AlignedAllocator<char>::alignment);
  void* const block =
      mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (block == MAP_FAILED) throw std::bad_alloc();
  madvise(block, bytes, MADV_HUGEPAGE);  // Only advice, so a refusal does no harm.
  if (bytes < least_shared_bytes) return block;
  // The system clears each page on the thread that touches it first, and keeps it near that core.
  constexpr Index page = 4096;
  share_among_threads(static_cast<Index>(bytes) / page, [&](IndexRange pages) {
    for (Index i = pages.first; i < pages.last; ++i) static_cast<char*>(block)[i * page] = 0;
  });
  return block;
}

void release_block(void* block, std::size_t bytes) noexcept {
  if (bytes < least_mapped_bytes)
    return ::operator delete(block, AlignedAllocator<char>::alignment);
  munmap(block, bytes);
}

}  // namespace ctrecon
