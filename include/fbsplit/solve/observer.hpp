// How observers take part in a run.
#pragma once

#include <concepts>
#include <cstdint>
#include <fbsplit/core/concepts.hpp>
#include <fbsplit/core/layout.hpp>
#include <type_traits>
#include <utility>

namespace fbsplit {

/// What an observer may return.
enum class Action : std::uint8_t {
  proceed,
  stop,       ///< end the run with Status::stopped
  converged,  ///< end the run with Status::converged; never granted to a non-finite point
};

/// What an observer sees at a check. It is valid during that call only.
template <detail::Storage E>
class Check {
 public:
  Check(E& engine, const typename E::Vector& residual_vector) : engine_(&engine), residual_vector_(&residual_vector) {}

  std::int64_t iterations = 0;
  double residual = 0;
  double seconds = 0;
  bool last = false;  ///< the run ends here, whatever the observers return

  /// A view in the shape of the start, if that is a matrix or Blocks; else a vector.
  [[nodiscard]] decltype(auto) x() const {
    const typename E::Primal& flat = engine_->solution().x;
    if constexpr (detail::HasLayout<E>) {
      return engine_->layout().view(flat.data());
    } else {
      return (flat);
    }
  }

  [[nodiscard]] const typename E::Dual& dual() const { return engine_->solution().dual; }
  [[nodiscard]] const typename E::Vector& residual_vector() const { return *residual_vector_; }
  [[nodiscard]] const E& engine() const { return *engine_; }

 private:
  E* engine_;
  const typename E::Vector* residual_vector_;
};

namespace detail {

template <class O, class E>
concept SeesSteps = requires(O& observer, E& engine) { observer.after_step(engine); };

template <class O, class E>
concept SeesChecks = std::invocable<O&, const Check<E>&>;

template <class O>
concept PausesWatching = requires(O& observer) { observer.watches_steps(); };

template <class O, class R>
concept SeesResult = requires(O& observer, const R& result) { observer.finish(result); };

template <class O>
concept IsStoppingRule = std::remove_cvref_t<O>::is_stopping_rule;

template <Storage Rule>
struct StopWhen {
  static constexpr bool is_stopping_rule = true;
  mutable Rule rule;

  template <Storage E>
  Action operator()(const Check<E>& check) const {
    return rule(check) ? Action::converged : Action::proceed;
  }
};

}  // namespace detail

/// An observer of an engine E is callable with a Check and returns nothing or an Action, or has `after_step(engine)`,
/// which is called after every step and accepted jump, or both. An optional `finish(summary)` is called at the end.
/// While an optional `watches_steps()` is false, after_step is not called and steps run at full speed.
template <class O, class E>
concept Observer = detail::SeesChecks<O, E> || detail::SeesSteps<O, E>;

/// The user's own stopping rule: the run has converged at the first check for which `rule(check)` is true.
template <detail::Storage Rule>
auto stop_when(Rule rule) {
  return detail::StopWhen<Rule>{std::move(rule)};
}

namespace detail {

template <Storage E, class O>
Action notify([[maybe_unused]] O& observer, [[maybe_unused]] const Check<E>& check) {
  static_assert(Observer<O, E>, "fbsplit: this is not an Observer: it needs operator()(check) or after_step(engine).");
  if constexpr (SeesChecks<O, E>) {
    using Returned = std::invoke_result_t<O&, const Check<E>&>;
    static_assert(std::is_void_v<Returned> || std::same_as<Returned, Action>,
                  "fbsplit: an observer returns nothing or an fbsplit::Action. Wrap a test in fbsplit::stop_when.");
    if constexpr (std::same_as<Returned, Action>) {
      return observer(check);
    } else {
      observer(check);
    }
  }
  return Action::proceed;
}

/// Whether an observer can end a run, so that processes have to agree on it.
template <class O, class E>
concept CanAct = requires(O& observer, const Check<E>& check) {
  { observer(check) } -> std::same_as<Action>;
};

template <Storage E, class O>
bool watches_steps([[maybe_unused]] O& observer) {
  if constexpr (SeesSteps<O, E> && PausesWatching<O>) {
    return observer.watches_steps();
  } else {
    return SeesSteps<O, E>;
  }
}

template <class O, class R>
void notify_finish([[maybe_unused]] O& observer, [[maybe_unused]] const R& result) {
  if constexpr (SeesResult<O, R>) observer.finish(result);
}

template <Storage E, class O>
void notify_step([[maybe_unused]] O& observer, [[maybe_unused]] E& engine) {
  if constexpr (SeesSteps<O, E>) {
    if (watches_steps<E>(observer)) observer.after_step(engine);
  }
}

}  // namespace detail
}  // namespace fbsplit
