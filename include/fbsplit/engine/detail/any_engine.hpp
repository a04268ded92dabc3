#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <concepts>
#include <cstdint>
#include <fbsplit/core/detail/any_problem.hpp>
#include <fbsplit/detail/method.hpp>
#include <fbsplit/engine/engine.hpp>
#include <limits>
#include <optional>
#include <stdexcept>

namespace fbsplit::detail {

/// Runs `change`, and returns false if an operator refused it, as one does a step that it cannot factorise.
template <std::invocable Change>
bool accepted(Change change) {
  try {
    change();
    return true;
  } catch (const std::invalid_argument&) {
    return false;
  }
}

/// What solve() does to an Engine between steps, behind one type for each vector type V. It refers to the engine. A
/// member that the problem or the policy rules out converts to false, and does nothing.
template <DenseVector V>
struct AnyEngine {
  using Real = RealOf<V>;
  using Column = typename AnyProblem<V>::Column;

  template <Storage Description, Storage Deviations, DenseVector X, class E = Engine<Description, Deviations, X>>
  FBSPLIT_COLD explicit AnyEngine(Engine<Description, Deviations, X>& engine)
      : problem(AnyProblem<V>::template of<typename E::Primal>(engine.problem())),
        reducer(engine.reducer()),
        y(engine.y()),
        p(engine.p()),
        evaluations(engine.evaluations_),
        gamma(engine.gamma_),
        given_step(engine.given_.step_size),
        x_size(engine.coordinates_.x_size()),
        dual_size(engine.coordinates_.dual_size()),
        general(E::general) {
    using P = typename E::BoundProblem;
    using Policy = std::remove_reference_t<decltype(engine.policy())>;
    parameters = {engine, [](E& e) { return e.parameters(); }};
    squared_residual = {engine, [](E& e, V& r) { return e.squared_residual(r); }};
    evaluate = {engine, [](E& e, const V& point, V& image) { e.evaluate(point, image); }};
    restart = {engine, [](E& e, const V& point) { e.restart(point); }};
    jump = {engine, [](E& e, const V& point, const V& image) { e.jump(point, image); }};
    if constexpr (!UnitStep<P>) reconfigure = {engine, [](E& e) { e.reconfigure(); }};
    if constexpr (HasDual<P>) {
      show = {engine, [](E& e, const Column& x, const Column& dual) { e.show(x, dual); }};
      copy_start = {engine, [](E& e, Column& x, Column& dual) {
                      const auto start = e.coordinates_.view(e.y());
                      std::copy_n(start.x.data(), x.size(), x.data());
                      std::copy_n(start.dual.data(), dual.size(), dual.data());
                    }};
    }
    if constexpr (Repairable<P, V>)
      repair = {engine, [](E& e, Real by, const V& point) { return e.repair(by, point); }};
    if constexpr (Retuned<P>) retune = {engine, [](E& e) { e.retune(); }};
    if constexpr (HearsEpochs<Policy>) end_epoch = {engine, [](E& e) { e.policy().end_epoch(); }};
    if constexpr (HearsJumps<Policy>) after_jump = {engine, [](E& e) { e.policy().after_jump(); }};
    if constexpr (!E::algorithm_1) {
      stretch = {engine, [](E& e, Real factor) { e.stretch(factor); }};
      previous_p = {engine, [](E& e) { return e.form().plain() ? nullptr : &e.form().previous_p(); }};
    }
  }

  /// |v|_M^2 over all processes.
  [[nodiscard]] Real squared_norm(const V& v) const { return reducer.sum(problem.inner(v, v)); }

  /// evaluate(), and whether all that it met was finite, on every process.
  [[nodiscard]] FBSPLIT_NOINLINE bool evaluate_finite(const V& point, V& image) const {
    evaluate(point, image);
    return !reducer.any(!problem.finite() || !all_finite(image));
  }

  /// Whether the steps can be made longer or shorter for a trial.
  [[nodiscard]] bool skews() const { return problem.skew || !problem.steps_inside; }

  /// Runs `trial` with a primal step that is `factor` times as long, and a dual step as much shorter. Returns false if
  /// an operator refused. The steps are then put back, even if the user's operator throws.
  template <std::invocable Trial>
  bool skewed(Real factor, Trial trial) const {
    const Real own = gamma;
    bool done = false;
    try {
      accepted([&] { done = skew(own, factor); });
      done = !reducer.any(!done) && accepted(trial);
    } catch (...) {
      skew(own, 1);
      throw;
    }
    skew(own, 1);
    return done;
  }

  /// Sets a quantity that the steps depend on through `set`, or goes back to its `old` value if an operator refuses.
  FBSPLIT_COLD bool change(Method<void(Real)> set, Real old, Real value) const {
    constexpr int most_exponent = std::numeric_limits<Real>::max_exponent * 2 / 3;  // leaves room for the data's units
    if (!(value > 0 && is_finite(value)) || std::abs(std::ilogb(value)) > most_exponent) return false;
    const auto use = [&](Real wanted) {
      set(wanted);
      reconfigure();
    };
    if (!reducer.any(!accepted([&] { use(value); }))) return true;
    use(old);
    return false;
  }

  AnyProblem<V> problem;
  const Reducer& reducer;
  const V& y;
  const V& p;
  const std::int64_t& evaluations;
  Real& gamma;
  std::optional<double>& given_step;  ///< it counts from the next reconfigure()
  Index x_size;
  Index dual_size;
  bool general;

  Method<StepParameters<Wide<Real>>()> parameters;
  Method<std::array<Real, 2>(V&)> squared_residual;
  Method<void(const V&, V&)> evaluate;
  Method<void(const V&)> restart;
  Method<void(const V&, const V&)> jump;
  Method<void()> reconfigure;
  Method<void(Column&, Column&)> copy_start;  // valid until the first step
  Method<void(const Column&, const Column&)> show;
  Method<bool(Real, const V&)> repair;
  Method<void()> retune;
  Method<void()> end_epoch;
  Method<void()> after_jump;
  Method<void(Real)> stretch;
  Method<const V*()> previous_p;  // null unless Nesterov momentum is at work

 private:
  FBSPLIT_COLD bool skew(Real own_gamma, Real factor) const {
    if (problem.skew) return problem.skew(factor);
    gamma = own_gamma * factor;
    problem.prepare(gamma, y);
    return true;
  }
};

}  // namespace fbsplit::detail
