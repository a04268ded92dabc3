// The one table of a problem's optional members and their defaults. core/problem.hpp says what each means.
#pragma once

#include <algorithm>
#include <array>
#include <fbsplit/core/concepts.hpp>
#include <fbsplit/core/estimate_beta.hpp>
#include <fbsplit/core/problem.hpp>
#include <fbsplit/detail/loops.hpp>
#include <fbsplit/detail/method.hpp>

namespace fbsplit::detail {

/// A problem with the state V, behind one type, so that code which runs only at checks is compiled once. It refers to
/// the problem. A member that the problem lacks converts to false, does nothing and returns zero, except where noted.
template <DenseVector V>
struct AnyProblem {
  using Real = RealOf<V>;
  using Column = Eigen::VectorX<typename V::Scalar>;  // holds an x or a dual of any size

  Method<Real(const V&, const V&)> inner;
  Method<void(Real, const V&)> prepare;
  Method<void(const V&, V&)> apply_metric;
  Method<bool()> finite;  // true by default
  Method<Real(const V&)> squared_error;
  Method<double()> step_fraction;
  Method<double()> operator_norm;
  Method<bool()> beta_is_estimate;
  Method<Index()> setup_evaluations;
  Method<Index()> retune_period;
  Method<Real()> balance;
  Method<void(Real)> set_balance;
  Method<Real()> balance_growth;
  Method<bool()> guesses_balance;
  Method<bool(Real)> skew;
  Method<Real()> curvature;
  Method<void(Real)> set_curvature;
  Method<const Slope<typename V::Scalar>*()> last_slope;
  Method<void()> keep_answer;
  Method<const V*()> answer;
  Method<bool*()> forgiving;
  Method<Cut<Real>*()> cut;
  Method<void(Real)> resize_step;
  Method<std::array<Real, 3>(const V&)> relative_errors;
  Method<Real(const V&, const V&)> solution_distance;
  Method<void(const Column&, const Column&, V&)> pack;
  Method<void(const V&, Column&, Column&)> unpack;
  Method<std::array<Real, 2>(const Column&, const Column&)> squared_lengths;  // Euclidean by default
  Method<bool(const Column&, const Column&)> reshape;
  bool identity_metric = false;
  bool steps_inside = false;  // see UnitStep

  /// X is the type of the user's x.
  template <DenseVector X, Problem<V> P>
  static AnyProblem of(P& problem) {
    if constexpr (std::derived_from<P, AnyProblem>) {
      return problem;
    } else {
      return filled<X>(problem);
    }
  }

 private:
  template <DenseVector X, Storage P>
  static AnyProblem filled(P& problem) {
    AnyProblem any;
    any.identity_metric = Euclidean<P>;
    any.steps_inside = UnitStep<P>;
    any.inner = {problem, [](P& p, const V& a, const V& b) { return p.inner(a, b); }};
    if constexpr (Prepared<P, Real, V>)
      any.prepare = {problem, [](P& p, Real gamma, const V& like) { p.prepare(gamma, like); }};
    if constexpr (AppliesMetric<P, V>)
      any.apply_metric = {problem, [](P& p, const V& x, V& out) { p.apply_metric(x, out); }};
    if constexpr (WatchesFiniteness<P>) {
      any.finite = {problem, [](P& p) { return p.finite(); }};
    } else {
      any.finite = {problem, [](P& /*p*/) { return true; }};
    }
    if constexpr (BoundsError<P, V>) any.squared_error = {problem, [](P& p, const V& d) { return p.squared_error(d); }};
    if constexpr (KnowsStepFraction<P>) any.step_fraction = {problem, [](P& p) { return p.step_fraction(); }};
    if constexpr (KnowsOperatorNorm<P>) any.operator_norm = {problem, [](P& p) { return p.operator_norm(); }};
    if constexpr (MayEstimateBeta<P>) any.beta_is_estimate = {problem, [](P& p) { return p.beta_is_estimate(); }};
    if constexpr (CountsSetup<P>) any.setup_evaluations = {problem, [](P& p) { return p.setup_evaluations(); }};
    if constexpr (Retuned<P>) any.retune_period = {problem, [](P& p) { return p.retune_period(); }};
    if constexpr (Balanced<P>) {
      any.balance = {problem, [](P& p) { return p.balance(); }};
      any.set_balance = {problem, [](P& p, Real w) { p.set_balance(w); }};
    }
    if constexpr (GuessesBalance<P>) any.guesses_balance = {problem, [](P& p) { return p.guesses_balance(); }};
    if constexpr (Skews<P, V>) any.skew = {problem, [](P& p, Real factor) { return p.skew(factor); }};
    if constexpr (FollowsCurvature<P>) {
      any.curvature = {problem, [](P& p) { return p.curvature(); }};
      any.set_curvature = {problem, [](P& p, Real beta) { p.set_curvature(beta); }};
      any.last_slope = {problem, [](P& p) { return &p.last_slope(); }};
    }
    if constexpr (KeepsAnswer<P>) {
      any.keep_answer = {problem, [](P& p) { p.keep_answer(); }};
      any.answer = {problem, [](P& p) { return p.answer(); }};
    }
    if constexpr (WrapsLoop<P>) any.forgiving = {problem, [](P& p) { return p.forgiving(); }};
    if constexpr (Cuts<P>) {
      any.cut = {problem, [](P& p) { return p.cut(); }};
      any.resize_step = {problem, [](P& p, Real t) { p.resize_step(t); }};
    }
    if constexpr (MeasuresErrors<P, V>)
      any.relative_errors = {problem, [](P& p, const V& point) { return p.relative_errors(point); }};
    if constexpr (Refutes<P, V>)
      any.solution_distance = {problem, [](P& p, const V& y, const V& image) { return p.solution_distance(y, image); }};
    if constexpr (SchedulesBalance<P>) any.balance_growth = {problem, [](P& p) { return p.balance_growth(); }};
    if constexpr (BuiltIn<P> && Reshapes<P, Column>)
      any.reshape = {problem, [](P& p, const Column& dx, const Column& d_dual) { return p.reshape(dx, d_dual); }};
    if constexpr (HasDual<P>) any.template add_dual<X, typename P::Dual>(problem);
    return any;
  }

  template <DenseVector X, DenseVector Dual, HasDual P>
  void add_dual(P& problem) {
    pack = {problem,
            [](P& p, const Column& x, const Column& dual, V& state) { p.pack(as<X>(x), as<Dual>(dual), state); }};
    unpack = {problem, [](P& p, const V& state, Column& x, Column& dual) {
                auto&& own_x = as<X>(x);
                auto&& own_dual = as<Dual>(dual);
                p.unpack(state, own_x, own_dual);
                copy_back(own_x, x);
                copy_back(own_dual, dual);
              }};
    squared_lengths = {problem, []([[maybe_unused]] P& p, const Column& dx, const Column& d_dual) {
                         if constexpr (MeasuresHalves<P, X>) {
                           const auto squares = p.squared_lengths(as<X>(dx), as<Dual>(d_dual));
                           return std::array{static_cast<Real>(squares[0]), static_cast<Real>(squares[1])};
                         } else {
                           return std::array{dot(dx, dx), dot(d_dual, d_dual)};
                         }
                       }};
  }

  /// The column itself, or a copy of fixed size.
  template <DenseVector Own, DenseVector C>
  static decltype(auto) as(C& column) {
    if constexpr (std::same_as<Own, Column>) {
      return (column);
    } else {
      Own own;
      own.resize(column.size());
      for (Index i = 0; i < own.size(); ++i) own[i] = column[i];
      return own;
    }
  }

  template <DenseVector Own>
  static void copy_back([[maybe_unused]] const Own& own, [[maybe_unused]] Column& column) {
    if constexpr (!std::same_as<Own, Column>) std::copy_n(own.data(), own.size(), column.data());
  }
};

}  // namespace fbsplit::detail
