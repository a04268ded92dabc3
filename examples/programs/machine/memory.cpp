#include <cstdlib>
#include <fbsplit_machine/memory.hpp>
#include <memory>

#if defined(__GLIBC__) && defined(__linux__)
#include <malloc.h>
#include <sys/mman.h>
#endif

namespace fbsplit_machine {

void reuse_freed_memory() {
#if defined(__GLIBC__) && defined(__linux__)
  constexpr int largest_kept = 32 << 20;    // the most that glibc allows; larger blocks go back to the system
  mallopt(M_MMAP_THRESHOLD, largest_kept);  // NOLINT(concurrency-mt-unsafe)
  mallopt(M_TRIM_THRESHOLD, -1);            // NOLINT(concurrency-mt-unsafe)
  mallopt(M_ARENA_MAX, 1);                  // NOLINT(concurrency-mt-unsafe)
#endif
}

void expect_allocations([[maybe_unused]] std::size_t bytes) {
#if defined(__GLIBC__) && defined(__linux__)
  constexpr std::size_t huge_page = std::size_t{2} << 20U;
  // A huge page is resident as a whole, even under a buffer that is never touched. This bounds that waste.
  constexpr std::size_t most = 32 * huge_page;
  if (bytes < 2 * huge_page || bytes > most) return;
  // The heap grows by one block, which it keeps when that is freed. All three calls are only advice.
  mallopt(M_MMAP_MAX, 0);         // NOLINT(concurrency-mt-unsafe)
  mallopt(M_TRIM_THRESHOLD, -1);  // NOLINT(concurrency-mt-unsafe)
  const std::unique_ptr<void, decltype(&std::free)> block(std::malloc(bytes), &std::free);  // NOLINT(*-no-malloc)
  void* start = block.get();
  if (block && std::align(huge_page, 1, start, bytes) != nullptr) madvise(start, bytes, MADV_HUGEPAGE);
#endif
}

}  // namespace fbsplit_machine
