#include "world.hpp"

#include <algorithm>

namespace fbsplit::test {
namespace {

thread_local Traffic counted;
int most_threads = MPI_THREAD_MULTIPLE;

struct Session {
  Session() {
    int provided = 0;
    MPI_Init_thread(nullptr, nullptr, MPI_THREAD_MULTIPLE, &provided);
  }
  ~Session() { MPI_Finalize(); }
};

}  // namespace

MPI_Comm world() {
  static const Session session;
  return MPI_COMM_WORLD;
}

int rank() {
  int value = 0;
  MPI_Comm_rank(world(), &value);
  return value;
}

int ranks() {
  int value = 0;
  MPI_Comm_size(world(), &value);
  return value;
}

Range cut(Cut how, std::ptrdiff_t total) {
  const auto start = [&](std::ptrdiff_t r) -> std::ptrdiff_t {
    if (r == 0 || r == ranks()) return r == 0 ? 0 : total;
    if (how == Cut::uneven) return total * r * r / ranks() / ranks();
    return how == Cut::first_empty ? total * (r - 1) / (ranks() - 1) : total;
  };
  return {start(rank()), start(rank() + 1) - start(rank())};
}

bool same_as_on_rank_0(const std::string& bytes) {
  int size = static_cast<int>(bytes.size());
  MPI_Bcast(&size, 1, MPI_INT, 0, world());
  std::string first = bytes;
  first.resize(static_cast<std::size_t>(size));
  MPI_Bcast(first.data(), size, MPI_CHAR, 0, world());
  return first == bytes;
}

Traffic traffic() { return counted; }

void limit_thread_level(int level) { most_threads = level; }

}  // namespace fbsplit::test

// NOLINTBEGIN(readability-identifier-naming)
int MPI_Iallreduce(const void* in, void* out, int count, MPI_Datatype type, MPI_Op op, MPI_Comm comm,
                   MPI_Request* request) {
  ++fbsplit::test::counted.reductions;
  return PMPI_Iallreduce(in, out, count, type, op, comm, request);
}

int MPI_Allreduce(const void* in, void* out, int count, MPI_Datatype type, MPI_Op op, MPI_Comm comm) {
  ++fbsplit::test::counted.reductions;
  return PMPI_Allreduce(in, out, count, type, op, comm);
}

int MPI_Query_thread(int* provided) {
  const int code = PMPI_Query_thread(provided);
  *provided = std::min(*provided, fbsplit::test::most_threads);
  return code;
}

int MPI_Isend(const void* data, int count, MPI_Datatype type, int peer, int tag, MPI_Comm comm, MPI_Request* request) {
  ++fbsplit::test::counted.messages;
  return PMPI_Isend(data, count, type, peer, tag, comm, request);
}
// NOLINTEND(readability-identifier-naming)
