#include "watchdog.hpp"

#include <chrono>
#include <future>
#include <memory>
#include <mutex>
#include <thread>
#include <utility>

namespace solve_qp {
namespace {

constexpr std::chrono::milliseconds poll{20};
constexpr std::chrono::milliseconds grace{200};

struct State {
  fbsplit_cli::Session session;
  Answer answer;
};

struct Published {
  explicit Published(State first) : state(std::move(first)) {}

  std::mutex mutex;
  State state;
};

State perform(const Work& work, fbsplit_cli::Session session, Published& published) {
  double next = 0;
  Answer answer = work(session, [&](const Answer& best, std::int64_t iterations) {
    // The copy includes the history, so it is made at growing gaps.
    if (session.seconds() < next) return;
    next = iterations > 0 ? 1.02 * session.seconds() : 0;
    const std::scoped_lock lock(published.mutex);
    published.state = {session, best};
    published.state.session.count_iterations(iterations);
  });
  return {std::move(session), std::move(answer)};
}

}  // namespace

Answer watched(fbsplit_cli::Session& session, Answer start, Work work) {
  const auto published = std::make_shared<Published>(State{session, std::move(start)});
  std::packaged_task<State()> task(
      [published, session, owned = std::move(work)] { return perform(owned, session, *published); });
  std::future<State> result = task.get_future();
  std::thread worker(std::move(task));

  const auto ends_within = [&](auto time) { return result.wait_for(time) == std::future_status::ready; };
  bool ended = false;
  while (!ended && !session.limit_reached()) ended = ends_within(poll);
  if (ended || ends_within(grace)) {
    worker.join();
    State state = result.get();
    session = std::move(state.session);
    return std::move(state.answer);
  }

  worker.detach();
  const std::scoped_lock lock(published->mutex);
  Answer answer = published->state.answer;
  answer.status = fbsplit_cli::Session::interrupted() ? qp::Status::stopped : qp::Status::time_limit;
  answer.ray = {};
  session = published->state.session;
  return answer;
}

}  // namespace solve_qp
