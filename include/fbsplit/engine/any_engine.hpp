#pragma once

#include <array>
#include <cstdint>
#include <fbsplit/core/any_problem.hpp>
#include <fbsplit/detail/method.hpp>
#include <fbsplit/engine/engine.hpp>

namespace fbsplit::detail {

/// What solve() does to an Engine between steps, behind one type for each vector type V. It refers to the engine. A
/// member that the problem or the policy rules out converts to false, and does nothing.
template <DenseVector V>
struct AnyEngine {
  using Real = RealOf<V>;

  template <Storage Description, Storage Deviations, DenseVector X, class E = Engine<Description, Deviations, X>>
  FBSPLIT_COLD explicit AnyEngine(Engine<Description, Deviations, X>& engine)
      : problem(AnyProblem<V>::template of<typename E::Primal>(engine.problem())),
        reducer(engine.reducer()),
        y(engine.y()),
        p(engine.p()),
        evaluations(engine.evaluations_),
        gamma(engine.gamma_),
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
    if constexpr (Repairable<P, V>)
      repair = {engine, [](E& e, Real by, const V& point) { return e.repair(by, point); }};
    if constexpr (Balanced<P>) rebalance = {engine, [](E& e, Real w) { e.rebalance(w); }};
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

  AnyProblem<V> problem;
  const Reducer& reducer;
  const V& y;
  const V& p;
  const std::int64_t& evaluations;
  const Real& gamma;
  Index x_size;
  Index dual_size;
  bool general;

  Method<StepParameters<Wide<Real>>()> parameters;
  Method<std::array<Real, 2>(V&)> squared_residual;
  Method<void(const V&, V&)> evaluate;
  Method<void(const V&)> restart;
  Method<void(const V&, const V&)> jump;
  Method<bool(Real, const V&)> repair;
  Method<void(Real)> rebalance;
  Method<void()> retune;
  Method<void()> end_epoch;
  Method<void()> after_jump;
  Method<void(Real)> stretch;
  Method<const V*()> previous_p;  // null unless Nesterov momentum is at work
};

}  // namespace fbsplit::detail
