#pragma once

#include <cstddef>

namespace fbsplit_machine {

/// Asks for huge pages under the next `bytes` that the main thread allocates, and keeps freed memory for later
/// allocations. A short run otherwise spends a fifth of its time on page faults. It does nothing without glibc,
/// or above 64 MiB.
void expect_allocations(std::size_t bytes);

}  // namespace fbsplit_machine
