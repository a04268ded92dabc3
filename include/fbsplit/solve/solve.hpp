#pragma once

#include <concepts>
#include <fbsplit/solve/solver.hpp>
#include <type_traits>
#include <utility>

namespace fbsplit {
namespace detail {

template <Storage Description, AnyStart Start>
using DefaultEngine = typename EngineFor<Description, Automatic, ShapedPrimalOf<Start>>::type;

/// The internal vector, found without making the engine.
template <Storage Description, AnyStart Start>
using StateFor = typename VectorsOf<
    Bound<decltype(whole_in_shape(std::declval<const Description&>(), Layout<ShapedPrimalOf<Start>>{})),
          PrimalOf<Start>>,
    PrimalOf<Start>>::State;

/// Whether the argument after the start is an observer, and so no policy.
template <class O, class Description, class Start>
concept LeadingObserver = !std::same_as<std::remove_cvref_t<O>, Automatic> &&
                          !DeviationPolicy<std::remove_cvref_t<O>, StateFor<Description, Start>> &&
                          Observer<std::remove_reference_t<O>, DefaultEngine<Description, Start>>;

template <class T>
concept NotOptions = !std::same_as<std::remove_cvref_t<T>, Options>;

/// Stands in for the result of a call that failed a static assertion, so that the message is not followed by others.
using NoResult = Result<Eigen::VectorXd, Eigen::VectorXd>;

}  // namespace detail

template <class Description, class Start, class... Others>
  requires(!detail::AnyStart<Start>)
detail::NoResult solve(const Description& /*problem*/, const Start& /*start*/, const Others&... /*others*/) {
  detail::refuse_start<Start>();
  return {};
}

template <class Description, class Start, class... Others>
  requires(!detail::AnyStart<Start>)
detail::NoResult solve(const Description& /*problem*/, const Start& /*start*/, const Options& /*options*/,
                       const Others&... /*others*/) {
  detail::refuse_start<Start>();
  return {};
}

/// Solves `problem` from `start` with a deviation policy, and returns a Result. Observers are used in place, not
/// copied. Throws std::invalid_argument on bad input.
template <detail::Storage Description, detail::AnyStart Start, detail::Storage Policy, class... Observers>
  requires detail::NotOptions<Policy> && (!detail::LeadingObserver<Policy, Description, Start>)
[[nodiscard]] auto solve(const Description& problem, const Start& start, Policy policy, const Options& options = {},
                         Observers&&... observers) {
  const auto run = [&] {
    Solver<Description, Policy, detail::ShapedPrimalOf<Start>> solver(problem, start, std::move(policy), options);
    solver.solve(start, observers...);
    return std::move(solver).result();
  };
  if constexpr (detail::Collective<Description>) {
    return problem.collectively(options, run);
  } else {
    return run();
  }
}

/// Solves `problem` from `start` by the default method.
template <detail::Storage Description, detail::AnyStart Start, class... Observers>
[[nodiscard]] auto solve(const Description& problem, const Start& start, const Options& options = {},
                         Observers&&... observers) {
  return fbsplit::solve(problem, start, Automatic{}, options, observers...);
}

/// Solves `problem` from `start` with the default options. `first` is a policy or the first observer.
template <detail::Storage Description, detail::AnyStart Start, detail::NotOptions First,
          detail::NotOptions... Observers>
  requires(sizeof...(Observers) > 0) || detail::LeadingObserver<First, Description, Start>
[[nodiscard]] auto solve(const Description& problem, const Start& start, First&& first, Observers&&... observers) {
  if constexpr (detail::LeadingObserver<First, Description, Start>) {
    return fbsplit::solve(problem, start, Options{}, first, observers...);
  } else {
    return fbsplit::solve(problem, start, std::forward<First>(first), Options{}, observers...);
  }
}

}  // namespace fbsplit
