#include "solve_qp/watchdog.hpp"

#include <future>
#include <memory>
#include <stdexcept>

#include "support/catch.hpp"

namespace solve_qp {
namespace {

Answer answer_at(double x, qp::Status status = qp::Status::stopped) {
  Answer answer;
  answer.x.setConstant(1, x);
  answer.status = status;
  return answer;
}

}  // namespace

TEST_CASE("The watchdog returns the last published point of work that overruns the time limit") {
  fbsplit_cli::Settings settings;
  settings.time_limit = 0.2;
  settings.quiet = true;
  fbsplit_cli::Session session("test", settings);
  const Answer start = answer_at(1);
  std::promise<void> release;
  const auto ended = std::make_shared<std::promise<void>>();
  std::future<void> end = ended->get_future();

  const Answer answer = watched(
      session, start, [ended, stuck = release.get_future().share()](fbsplit_cli::Session& own, const Publish& publish) {
        own.count_iterations(3);
        publish(answer_at(2), 4);
        stuck.wait();
        ended->set_value_at_thread_exit();
        return Answer{};
      });
  release.set_value();
  end.wait();
  CHECK(answer.status == qp::Status::time_limit);
  CHECK(answer.x[0] == 2);
  CHECK(session.iterations() == 7);
}

TEST_CASE("The watchdog passes on the answer, the session and the errors of work that ends") {
  fbsplit_cli::Session session("test", {});
  const Answer answer = watched(session, {}, [](fbsplit_cli::Session& own, const Publish& /*publish*/) {
    own.count_iterations(5);
    return answer_at(3, qp::Status::optimal);
  });
  CHECK(answer.status == qp::Status::optimal);
  CHECK(session.iterations() == 5);
  const Work failing = [](fbsplit_cli::Session& /*own*/, const Publish& /*publish*/) -> Answer {
    throw std::invalid_argument("cause");
  };
  CHECK(refusal([&] { return watched(session, {}, failing); }) == "cause");
}

}  // namespace solve_qp
