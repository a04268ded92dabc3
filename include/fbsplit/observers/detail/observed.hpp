#pragma once

#include <cstddef>
#include <cstdint>
#include <fbsplit/core/algorithm_1.hpp>
#include <fbsplit/core/detail/any_problem.hpp>
#include <fbsplit/core/problem.hpp>
#include <fbsplit/core/reducer.hpp>
#include <fbsplit/detail/method.hpp>
#include <type_traits>

namespace fbsplit::detail {

/// The numbers that come with a step.
struct StepFacts {
  StepParameters<long double> now;
  long double beta = 0;
  std::int64_t index = 0;
  bool algorithm_1 = true;
  bool shows_forward = false;  ///< else A cannot be told from C
  bool beta_is_estimate = false;
  bool trial = false;  ///< solve() takes the step back if it fails
  bool cuts = false;   ///< the problem has a Cut, with this margin
  long double margin = 0;

  [[nodiscard]] bool first() const { return index == 0; }
};

/// One step of any stepper on vectors V, so that the checker is compiled once for each V. It refers to the stepper,
/// which need not be an Engine. A member that the problem lacks converts to false.
template <DenseVector V>
struct Observed {
  using Real = RealOf<V>;

  template <class E>
  explicit Observed(E& engine) : y(engine.y()), z(engine.z()), p(engine.p()) {
    auto& problem = engine.problem();
    using P = std::remove_reference_t<decltype(problem)>;
    next_x = {engine, [](E& e, V& out) { e.next_x(out); }};
    add_up = {engine, [](E& e, long double* values, std::size_t count) { e.reducer().sum(values, count); }};
    inner = {problem, [](P& q, const V& a, const V& b) { return q.inner(a, b); }};
    if constexpr (HasForward<P, V>) forward = {problem, [](P& q, const V& x, V& out) { q.forward(x, out); }};
    if constexpr (SolvesMetric<P, V>)
      solve_metric = {problem, [](P& q, const V& x, V& out) { q.solve_metric(x, out); }};
    if constexpr (Problem<P, V>)
      step = {problem, [](P& q, Real gamma, const V& at, const V& from, V& out) { q.step(gamma, at, from, out); }};
    if constexpr (Refactorises<P>) {
      refactorise = {problem, [](P& q, Real /*gamma*/, const V& /*state*/) { q.refactorise(); }};
    } else if constexpr (!UnitStep<P>) {
      refactorise = {problem, [](P& q, Real gamma, const V& state) {
                       detail::prepare(q, gamma / 2, state);
                       detail::prepare(q, gamma, state);
                     }};
    }
    if constexpr (HasDual<P>) {
      optional = AnyProblem<V>::template of<typename E::Primal>(problem);
      dual_size = problem.dual_size();
    } else if constexpr (Problem<P, V>) {
      optional = AnyProblem<V>::template of<V>(problem);
    }
    const auto now = engine.parameters();
    facts = {{now.gamma, now.previous_gamma, now.beta_bar, now.lambda, now.mu, now.zeta},
             static_cast<long double>(problem.beta()),
             engine.index(),
             E::algorithm_1,
             HasForward<P, V>,
             optional.beta_is_estimate()};
    facts.trial = optional.forgiving && *optional.forgiving();
    if (const Cut<Real>* const cut = optional.cut()) {
      facts.cuts = true;
      facts.trial = cut->searched;
      facts.margin = cut->margin;
    }
  }

  /// The point at which the step found an element of A.
  [[nodiscard]] const V& resolved() const { return facts.cuts ? *optional.answer() : p; }

  const V& y;
  const V& z;
  const V& p;
  StepFacts facts;
  Index dual_size = 0;
  Method<void(V&)> next_x;
  Method<void(long double*, std::size_t)> add_up;  // over all processes
  Method<Real(const V&, const V&)> inner;
  Method<void(const V&, V&)> forward;
  Method<void(const V&, V&)> solve_metric;
  Method<void(Real, const V&, const V&, V&)> step;
  Method<void(Real, const V&)> refactorise;
  AnyProblem<V> optional;
};

}  // namespace fbsplit::detail
