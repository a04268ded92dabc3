#pragma once

#include <cstddef>

namespace fbsplit_machine {

/// Lets all threads reuse the memory that any has freed, such as a reader's, which spares a short run a tenth of its
/// time in page faults. Call it before any thread starts. It does nothing without glibc.
void reuse_freed_memory();

/// Asks for huge pages under the next `bytes` that the main thread allocates, and keeps freed memory for later
/// allocations. A short run otherwise spends a fifth of its time on page faults. It does nothing without glibc,
/// or above 64 MiB.
void expect_allocations(std::size_t bytes);

}  // namespace fbsplit_machine
