// MPI and threads. Only the main thread makes assertions.
#include <array>
#include <atomic>
#include <chrono>
#include <fbsplit/mpi.hpp>
#include <functional>
#include <future>
#include <string>
#include <support/catch.hpp>
#include <thread>
#include <utility>

#include "world.hpp"

namespace threads_test {
namespace {

namespace fb = fbsplit;
using namespace fb::test;
using Eigen::VectorXd;

struct Duplicate {
  Duplicate() { MPI_Comm_dup(world(), &comm); }
  Duplicate(const Duplicate&) = delete;
  Duplicate& operator=(const Duplicate&) = delete;
  ~Duplicate() { MPI_Comm_free(&comm); }

  MPI_Comm comm = MPI_COMM_NULL;
};

bool has_threads() {
  int level = 0;
  static_cast<void>(world());
  MPI_Query_thread(&level);
  if (level < MPI_THREAD_MULTIPLE) WARN("skipped: this MPI lacks MPI_THREAD_MULTIPLE");
  return level == MPI_THREAD_MULTIPLE;
}

/// min |x - target|^2 / 2 + |x|_1, whose solution is target - 1. `pause` runs in each evaluation.
double solve_towards(double target, MPI_Comm comm, const std::function<void()>& pause = [] {}) {
  const auto gradient = [&](const VectorXd& x, VectorXd& out) {
    pause();
    out = x.array() - target;
  };
  const auto problem = fb::inclusion(fb::l1_norm(), fb::mpi::per_slice(fb::gradient(2, gradient)));
  return fb::solve(fb::mpi::distributed(problem, comm), VectorXd::Zero(3)).x[0];
}

}  // namespace

TEST_CASE("two threads with a communicator each solve at once") {
  if (!has_threads()) return;
  const std::array<Duplicate, 2> own;
  std::atomic<int> inside = 0;
  const auto run = [&](double target, MPI_Comm comm) {
    bool counted = false;
    return solve_towards(target, comm, [&] {
      if (!std::exchange(counted, true)) ++inside;
      while (inside < 2) std::this_thread::yield();
    });
  };
  auto other = std::async(std::launch::async, run, 7, own[1].comm);
  CHECK_THAT(run(3, own[0].comm), WithinAbs(2, 1e-5));
  CHECK_THAT(other.get(), WithinAbs(6, 1e-5));
}

TEST_CASE("two threads on one communicator are refused on every rank, by the rule") {
  if (!has_threads()) return;
  const bool only_last = GENERATE(false, true);  // then the other ranks see one solve after the other
  const Duplicate shared;
  const auto second = [&] { return refusal([&] { return solve_towards(7, shared.comm); }); };
  std::future<std::string> other;
  // The first solve cannot end by itself, so the two overlap however late the second begins.
  const auto endless = [&] {
    const auto drift = [&](const VectorXd& x, VectorXd& out) {
      if (!other.valid() && (last_rank() || !only_last)) other = std::async(std::launch::async, second);
      std::this_thread::sleep_for(std::chrono::milliseconds(1));
      out = x;
    };
    const auto problem = fb::inclusion(fb::l1_norm(), fb::mpi::per_slice(fb::gradient(2, drift)));
    return fb::solve(fb::mpi::distributed(problem, shared.comm), VectorXd::Ones(3), fb::ZeroDeviation{},
                     {.check_interval = 1}, fb::stop_when([](const auto&) { return false; }));
  };
  CHECK(contains(refusal(endless), "give each thread a communicator of its own"));
  CHECK(contains(other.valid() ? other.get() : second(), "give each thread a communicator of its own"));
  CHECK_THAT(solve_towards(3, world()), WithinAbs(2, 1e-5));
}

TEST_CASE("a thread may solve while another waits for it, if MPI was started for that") {
  if (!has_threads()) return;
  const auto in_thread = [](const auto& work) { return std::async(std::launch::async, work).get(); };
  const auto work = [] { return solve_towards(3, world()); };
  CHECK_THAT(fb::mpi::together(world(), [&] { return in_thread(work); }), WithinAbs(2, 1e-5));
  limit_thread_level(MPI_THREAD_FUNNELED);
  CHECK(contains(refusal([&] { return in_thread(work); }), "MPI_THREAD_SERIALIZED"));
  CHECK_THAT(work(), WithinAbs(2, 1e-5));
  limit_thread_level(MPI_THREAD_MULTIPLE);
}

}  // namespace threads_test
