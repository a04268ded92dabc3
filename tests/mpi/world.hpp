// MPI_COMM_WORLD for the tests, and ways to cut a vector among its ranks.
#pragma once

#include <mpi.h>

#include <cstddef>
#include <cstdint>
#include <string>

namespace fbsplit::test {

/// Starts MPI at its first use, and ends it with the program.
MPI_Comm world();
int rank();
int ranks();
inline bool last_rank() { return rank() == ranks() - 1; }

enum class Cut : std::uint8_t { uneven, first_empty, all_on_first };

struct Range {
  std::ptrdiff_t first;
  std::ptrdiff_t size;
};

/// This rank's entries of `total`.
Range cut(Cut how, std::ptrdiff_t total);

/// Whether `bytes` are those of rank 0. Collective.
bool same_as_on_rank_0(const std::string& bytes);

/// Calls that this thread has made, counted through MPI's profiling interface.
struct Traffic {
  std::int64_t reductions = 0;
  std::int64_t messages = 0;
};
Traffic traffic();

/// Makes MPI_Query_thread report at most this level.
void limit_thread_level(int level);

}  // namespace fbsplit::test
