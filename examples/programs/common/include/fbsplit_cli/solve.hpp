// fbsplit::solve under the shared flags.
#pragma once

#include <algorithm>
#include <concepts>
#include <cstdint>
#include <fbsplit/observers/lyapunov_checker.hpp>
#include <fbsplit/policies/zero_deviation.hpp>
#include <fbsplit/solve/solve.hpp>
#include <fbsplit_cli/session.hpp>
#include <optional>
#include <string>

namespace fbsplit_cli {

/// A program's view of the point at a check.
struct Verdict {
  Quality quality;
  bool done = false;  ///< ends the run with Status::converged
};

/// The one observer of a program's run: stopping rule, Ctrl-C, history, progress and checker.
template <class Judge>
class Monitor {
 public:
  static constexpr bool is_stopping_rule = true;

  Monitor(Session& session, Judge& judge) : session_(&session), judge_(&judge) {}

  template <class E>
  fbsplit::Action operator()(fbsplit::Check<E> check) {
    const bool interrupted = Session::interrupted();
    check.last = check.last || interrupted;
    if (const std::optional<Verdict> verdict = (*judge_)(check)) {
      session_->record(check.iterations, check.residual, verdict->quality);
      if (verdict->done) return fbsplit::Action::converged;
    }
    return interrupted ? fbsplit::Action::stop : fbsplit::Action::proceed;
  }

  [[nodiscard]] bool watches_steps() const { return session_->settings().check; }

  template <class E>
    requires std::same_as<typename E::Real, double>
  void after_step(E& engine) {
    checker_.after_step(engine);
  }

  void finish(const fbsplit::Summary& summary) {
    session_->count_iterations(summary.iterations);
    if (watches_steps()) session_->record_check(checker_.passed(), checker_.report());
  }

 private:
  Session* session_;
  Judge* judge_;
  fbsplit::LyapunovChecker<> checker_;
};

/// `options` with what is left of the session's limits.
inline fbsplit::Options within_limits(const Session& session, fbsplit::Options options) {
  const Settings& settings = session.settings();
  options.max_iterations = std::max<std::int64_t>(settings.max_iterations - session.iterations(), 1);
  options.time_limit = std::clamp(settings.time_limit - session.seconds(), 0.0, options.time_limit);
  return options;
}

/// Runs the method of --method within what is left of the session's limits, and returns the fbsplit::Result.
///
/// `judge(check)` returns a Verdict, or nothing to skip a check that is not `check.last`. It keeps the best point.
template <class Problem, fbsplit::Point Start, class Judge>
auto solve(Session& session, const Problem& problem, const Start& start, fbsplit::Options options, Judge&& judge) {
  options = within_limits(session, options);
  Monitor monitor(session, judge);
  if (session.settings().method == "plain") {
    options.rebalance = true;
    options.jump_memory = 0;
    return fbsplit::solve(problem, start, fbsplit::ZeroDeviation{}, options, monitor);
  }
  return fbsplit::solve(problem, start, options, monitor);
}

/// The status in a report.
inline std::string status_name(fbsplit::Status status) {
  return status == fbsplit::Status::stopped ? "interrupted" : fbsplit::to_string(status);
}

}  // namespace fbsplit_cli
