// The loop around the engine: it owns stopping, observers and the result.
#pragma once

#include <array>
#include <cstdint>
#include <fbsplit/detail/clock.hpp>
#include <fbsplit/engine/engine.hpp>
#include <fbsplit/solve/automatic.hpp>
#include <fbsplit/solve/detail/shaped_engine.hpp>
#include <fbsplit/solve/detail/supervisor.hpp>
#include <fbsplit/solve/observer.hpp>
#include <fbsplit/solve/options.hpp>
#include <fbsplit/solve/result.hpp>
#include <optional>
#include <utility>

namespace fbsplit {
namespace detail {

/// Lets the library's own drivers move a Solver's limits, between runs and at checks.
struct OptionsOf {
  template <class S>
  static Options& get(S& solver) {
    return solver.options_;
  }
};

}  // namespace detail

/// solve() as an object, for repeated runs. It allocates when it is made. Its solve() allocates only in a term that
/// factorises: once at the first ill-conditioned step, and for a sparse or large matrix when the step changes.
template <detail::Storage Description, detail::Storage Policy, detail::Variable X>
class Solver {
  using E = typename detail::EngineFor<Description, Policy, X>::type;
  using Bound = typename E::BoundProblem;
  using Vector = typename E::Vector;

 public:
  using Result = fbsplit::Result<X, typename E::Dual, typename E::Vector>;

  /// `like` is a start of the shape that later ones will have.
  template <detail::AnyStart Start>
  Solver(const Description& problem, const Start& like, Policy policy = {}, const Options& options = {})
      : options_(detail::validated(options)),
        engine_(problem, like, detail::concrete_policy<Bound>(std::move(policy), options),
                {options.step_size, options.relaxation, options.beta_bar}),
        supervisor_(detail::AnyEngine<Vector>(engine_), options_, &detail::features_for<Bound, Policy>) {
    result_.residual_vector = engine_.y();
    if constexpr (detail::KnowsTerms<Bound>) engine_.problem().reserve_duals(result_.duals);
    store_solution();
    setup_time_ = detail::steady_seconds() - began_;
  }

  template <detail::AnyStart Start>
  Solver(const Description& problem, const Start& like, const Options& options) : Solver(problem, like, {}, options) {}

  template <class Other, class Start, class Third = Options>
    requires(!detail::AnyStart<Start>)
  Solver(const Other& /*problem*/, const Start& /*like*/, const Third& /*policy*/ = {}, const Options& /*options*/ = {})
      : Solver(detail::Refused{}, X()) {
    detail::refuse_start<Start>();
  }

  /// Runs from `start`, which may be result(), and returns result(). Repairs of a stated beta and of |K| carry over to
  /// later runs. If it throws, result() keeps the last run's point, with Status::stopped.
  template <class Start, class... Observers>
  const Result& solve(const Start& start, Observers&&... observers) & {
    began_ = detail::steady_seconds() - std::exchange(setup_time_, {});
    try {
      // This reads the status of a start that is result().
      if constexpr (detail::StartFor<X, Start>) {
        engine_.reset(start);
      } else {
        detail::refuse_start<Start>();
      }
    } catch (...) {
      result_.status = Status::stopped;
      throw;
    }
    auto state = supervisor_.begin(detail::AnyEngine<Vector>(engine_), options_, result_, result_.residual_vector);
    state.began = began_;
    state.has_own_rule = (detail::IsStoppingRule<Observers> || ...);
    result_.status = run(state, observers...);
    finish(state);
    (detail::notify_finish(observers, result_), ...);
    return result_;
  }

  /// A temporary solver hands its result over.
  template <class Start, class... Observers>
  [[nodiscard]] Result solve(const Start& start, Observers&&... observers) && {
    solve(start, observers...);
    return std::move(result_);
  }

  /// The last run's result.
  [[nodiscard]] const Result& result() const& { return result_; }
  [[nodiscard]] Result result() && { return std::move(result_); }

 private:
  friend struct detail::OptionsOf;

  template <class... Observers>
  Status run(detail::Run<Vector>& state, Observers&... observers) {
    for (;;) {
      take_steps(supervisor_.steps_due(state), observers...);
      if (!supervisor_.check(state)) continue;
      if (const auto status = observe(state.status, observers...)) return *status;
      const detail::Move move = supervisor_.act(state);
      if (move == detail::Move::no_solution)
        return observe(Status::no_solution, observers...).value_or(Status::no_solution);
      if (move == detail::Move::jumped) (detail::notify_step(observers, engine_), ...);
    }
  }

  template <class... Observers>
  FBSPLIT_NOINLINE void take_steps(std::int64_t count, Observers&... observers) {
    if ((detail::watches_steps<E>(observers) || ...)) {
      for (; count > 0; --count) {
        engine_.step();
        (detail::notify_step(observers, engine_), ...);
      }
    } else {
      engine_.step(count);
    }
  }

  /// Calls the observers, and merges their wishes with the status that the run has reached, if any.
  template <class... Observers>
  std::optional<Status> observe(std::optional<Status> status, Observers&... observers) {
    Check<E> check(engine_, result_.residual_vector);
    check.iterations = result_.iterations;
    check.residual = result_.residual;
    check.seconds = result_.seconds;
    check.last = status.has_value();
    std::array<double, 3> votes{};
    ((votes[static_cast<std::size_t>(detail::notify(observers, check))] += 1), ...);
    if constexpr ((detail::CanAct<Observers, E> || ...)) engine_.reducer().sum(votes.data(), votes.size());
    if (status == Status::non_finite) return status;
    if (votes[static_cast<std::size_t>(Action::converged)] > 0) return Status::converged;
    if (!status && votes[static_cast<std::size_t>(Action::stop)] > 0) return Status::stopped;
    return status;
  }

  FBSPLIT_NOINLINE void finish(detail::Run<Vector>& state) {
    store_solution();
    if constexpr (detail::KnowsTerms<Bound>)
      engine_.problem().write_duals(engine_.solution().x, result_.dual, result_.duals);
    result_.scaled_deviations = engine_.interventions().scaled;
    result_.dropped_deviations = engine_.interventions().dropped;
    result_.beta = static_cast<double>(engine_.problem().beta());
    supervisor_.finish(state, detail::all_finite(engine_.solution().x) && detail::all_finite(result_.dual));
  }

  void store_solution() {
    const auto solution = engine_.solution();
    if constexpr (detail::FlatVector<X>) {
      result_.x = solution.x;
    } else {
      detail::unflatten(solution.x.data(), engine_.layout(), result_.x);
    }
    result_.dual = solution.dual;
  }

  double began_ = detail::steady_seconds();
  double setup_time_ = 0;
  Options options_;
  E engine_;
  detail::Supervisor<Vector> supervisor_;
  Result result_;
};

template <detail::Storage Description, detail::AnyStart Start>
Solver(Description, Start, Options = {}) -> Solver<Description, Automatic, detail::ShapedPrimalOf<Start>>;

template <detail::Storage Description, detail::AnyStart Start, detail::Storage Policy>
  requires(!std::same_as<Policy, Options>)
Solver(Description, Start, Policy, Options = {}) -> Solver<Description, Policy, detail::ShapedPrimalOf<Start>>;

template <class Description, class Start, class Third = Options>
  requires(!detail::AnyStart<Start>)
Solver(Description, Start, Third = {}, Options = {}) -> Solver<detail::Refused, Automatic, Eigen::VectorXd>;

}  // namespace fbsplit
