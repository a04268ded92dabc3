// A pool in which no part waits for a thread: the caller offers each part to one worker, and takes back those that have
// not been begun. The parts are the same whoever runs them, so a result does not depend on the machine's load.
#include <algorithm>
#include <array>
#include <atomic>
#include <chrono>
#include <cstddef>
#include <cstdlib>
#include <fbsplit/detail/own_threads.hpp>
#include <fbsplit_machine/threads.hpp>
#include <fstream>
#include <span>
#include <system_error>
#include <thread>

#ifdef __linux__
#include <sched.h>
#endif

namespace fbsplit_machine {
namespace {

using Clock = std::chrono::steady_clock;
using Task = void (*)(const void*, int);

/// Elements of work in a part. Fewer take less time than their data needs to move between two cores.
constexpr std::ptrdiff_t least_part = 32'768;
/// A worker sleeps after so long without an offer. Waking it takes about as long.
constexpr std::chrono::microseconds patience{100};
/// The most of what the workers have saved that they may lose again, once the cores get busy.
constexpr std::chrono::milliseconds most_credit{5};
/// After a loss the caller works alone for so many times as long, which holds the losses to 2%.
constexpr int rest_factor = 50;
/// A longer rest would follow only from a process that was suspended.
constexpr std::chrono::seconds longest_rest{2};

enum State : int { idle, offered, taken };  // NOLINT(performance-enum-size): an int can be waited for directly

/// On a cache line of its own.
struct alignas(64) Worker {
  std::atomic<State> state{idle};
  Task task = nullptr;
  const void* context = nullptr;

  bool claim(State as) {
    State expected = offered;
    return state.compare_exchange_strong(expected, as);
  }

  [[noreturn]] void serve(int part) {
    for (;;) {
      const Clock::time_point until = Clock::now() + patience;
      while (state != offered && Clock::now() < until) std::this_thread::yield();
      state.wait(idle);
      if (!claim(taken)) continue;
      task(context, part);
      state = idle;
    }
  }
};

class Pool {
 public:
  void run(int parts, Task task, const void* context) {
    const bool owner = !in_use_.exchange(true);  // not for a pass inside a pass, or beside one
    if (owner && Clock::now() >= rests_until_ && hire(parts - 1)) {
      share(parts, task, context);
    } else {
      for (int part = 0; part < parts; ++part) task(context, part);
    }
    if (owner) in_use_ = false;
  }

 private:
  bool hire(int count) try {
    for (; hired_ < count; ++hired_) {
      std::thread(&Worker::serve, &workers_.at(static_cast<std::size_t>(hired_)), hired_ + 1).detach();
    }
    return true;
  } catch (const std::system_error&) {
    rests_until_ = Clock::time_point::max();
    return false;
  }

  void share(int parts, Task task, const void* context) {
    const std::span team = std::span(workers_).first(static_cast<std::size_t>(parts - 1));
    const Clock::time_point began = Clock::now();
    for (Worker& worker : team) {
      worker.task = task;
      worker.context = context;
      worker.state = offered;
      worker.state.notify_one();
    }
    const Clock::time_point woken = Clock::now();
    task(context, 0);
    int own = 1;
    for (int part = 1; Worker & worker : team) {
      if (worker.claim(idle)) {
        task(context, part);
        ++own;
      }
      ++part;
    }
    const Clock::time_point finished = Clock::now();
    for (const Worker& worker : team) {
      while (worker.state != idle) {
        if (Clock::now() > finished + patience) std::this_thread::yield();  // the worker may be waiting for this core
      }
    }
    settle((finished - woken) * parts / own - (Clock::now() - began));
  }

  /// `gain` is the time that a pass would have taken alone, less the time that it took.
  void settle(Clock::duration gain) {
    credit_ = std::min<Clock::duration>(credit_ + gain, most_credit);
    if (credit_ > -patience * 2) return;
    rests_until_ = Clock::now() + std::min<Clock::duration>(-credit_ * rest_factor, longest_rest);
    credit_ = {};
  }

  std::array<Worker, most_threads - 1> workers_;
  std::atomic<bool> in_use_{false};
  int hired_ = 0;
  Clock::duration credit_{};
  Clock::time_point rests_until_;
};

constinit Pool pool;  // has no destructor, so the workers may outlive main()
constinit std::atomic<int> thread_count{1};

}  // namespace

int default_threads() {
  double count = std::thread::hardware_concurrency();
#ifdef __linux__
  if (cpu_set_t allowed; sched_getaffinity(0, sizeof allowed, &allowed) == 0) count = CPU_COUNT(&allowed);
  double quota = 0;
  double period = 0;
  if (std::ifstream("/sys/fs/cgroup/cpu.max") >> quota >> period && period > 0) count = std::min(count, quota / period);
#endif
  if (const char* const text = std::getenv("OMP_NUM_THREADS")) {  // NOLINT(concurrency-mt-unsafe)
    if (const long asked = std::strtol(text, nullptr, 10); asked > 0)
      count = std::min(count, static_cast<double>(asked));
  }
  return static_cast<int>(std::clamp<double>(count, 1, most_threads));
}

void use_threads(int count) { thread_count = std::clamp(count, 1, most_threads); }

}  // namespace fbsplit_machine

int fbsplit::own_threads::parts(std::ptrdiff_t work) {
  using fbsplit_machine::least_part;
  return static_cast<int>(std::clamp<std::ptrdiff_t>(work / least_part, 1, fbsplit_machine::thread_count));
}

void fbsplit::own_threads::run(int parts, void (*task)(const void*, int), const void* context) {
  fbsplit_machine::pool.run(parts, task, context);
}
