// The problem 0 in A x + C x under a metric M, from its three parts.
#pragma once

#include <algorithm>
#include <fbsplit/core/concepts.hpp>
#include <fbsplit/core/detail/in_shape.hpp>
#include <fbsplit/core/estimate_beta.hpp>
#include <fbsplit/core/problem.hpp>
#include <fbsplit/detail/loops.hpp>
#include <fbsplit/detail/require.hpp>
#include <type_traits>
#include <utility>

namespace fbsplit {
namespace detail {

template <Storage A, Storage C, Storage M, DenseVector V>
class BoundInclusion {
  using Real = RealOf<V>;
  static constexpr bool has_c = !Absent<C>;
  static constexpr bool has_m = !Absent<M>;
  static constexpr bool by_entry = Diagonal<M> && HasDiagonalProx<A, V>;
  /// Whether all that follows C is one loop.
  static constexpr bool swept = width<V> == 1 && (!has_m || by_entry) && (Absent<A> || Sweeps<A, V>);

 public:
  static constexpr auto capabilities = built_in | Capability::prepare | Capability::refresh |
                                       when(swept, Capability::fuse) | when(has_m, Capability::apply_metric) |
                                       when(Invertible<M, V>, Capability::solve) |
                                       when(EstimatedBeta<C>, Capability::curvature) |
                                       when(has_c, Capability::forward | Capability::finite | Capability::repair);
  static constexpr bool euclidean = !has_m;
  static constexpr Structure structure =
      has_c && HasGradient<C, V> && (Absent<A> || HasProx<A, V>) ? Structure::minimisation : Structure::general;

  BoundInclusion(A a, C c, M m, const V& like, const Reducer& reducer)
      : a_(std::move(a)), c_(std::move(c)), m_(std::move(m)) {
    if constexpr (has_c || has_m) argument_.setZero(like.size());
    if constexpr (has_m) {
      product_.setZero(like.size());
      detail::prepare(m_, like);
      require_positive_metric(reducer);
    }
    if constexpr (has_c) {
      detail::prepare(c_, like);
      beta_ = initial_beta(like, reducer);
      slope_ = {like.size(), beta_};
    }
  }

  void refresh() {
    detail::refresh(a_);
    detail::refresh(c_);
    if constexpr (EstimatedBeta<C>) beta_ = slope_.first_beta;
  }

  void prepare(Real gamma, const V& like) {
    if constexpr (by_entry) {
      set_steps(gamma);
      detail::prepare(a_, steps_, like);
    } else if constexpr (has_m) {
      detail::prepare(a_, gamma, m_, like);
    } else {
      detail::prepare(a_, gamma, like);
    }
  }

  FBSPLIT_INLINE void step(Real gamma, const V& y, const V& z, V& p) {
    if constexpr (swept) {
      require_size("the resolvent's output", p.size(), z.size());
      sweep(gamma, y, z, [to = p.data()](Index i, Real value) { to[i] = value; });
    } else if constexpr (!has_c && !has_m) {
      backward(a_, gamma, z, p);
    } else if constexpr (!has_m) {
      differentiate(y);
      subtract_from(z, gamma);
      backward(a_, gamma, argument_, p);
    } else if constexpr (by_entry) {
      if (gamma != steps_gamma_) set_steps(gamma);
      if constexpr (has_c) {
        differentiate(y);
        for_each(z.size(),
                 [t = steps_.data(), f = z.data(), v = argument_.data()](Index i) { v[i] = f[i] - t[i] * v[i]; });
      }
      backward(a_, steps_, has_c ? argument_ : z, p);
    } else {
      m_.apply(z, has_c ? product_ : argument_);
      if constexpr (has_c) {
        differentiate(y);
        subtract_from(product_, gamma);
      }
      if constexpr (Absent<A>) {
        solve_metric(argument_, p);
      } else {
        written<A>("the resolvent", argument_, p,
                   [&] { a_.resolve(gamma, std::as_const(m_), std::as_const(argument_), p); });
      }
    }
    require_size("the resolvent's output", p.size(), z.size());
  }

  template <std::invocable<Index, Real> Sink>
    requires swept
  FBSPLIT_INLINE void fuse(Real gamma, const V& y, Sink sink) {
    sweep(gamma, y, y, sink);
  }

  Real inner(const V& a, const V& b) {
    if constexpr (has_m) {
      m_.apply(b, product_);
      return dot(a, product_);
    } else {
      return dot(a, b);
    }
  }

  [[nodiscard]] Real beta() const { return beta_; }
  [[nodiscard]] bool beta_is_estimate() const { return EstimatedBeta<C>; }
  [[nodiscard]] Index setup_evaluations() const { return beta_is_estimate() ? beta_probes : 0; }

  void apply_metric(const V& x, V& out)
    requires has_m
  {
    m_.apply(x, out);
  }

  void solve_metric(const V& x, V& out)
    requires Invertible<M, V>
  {
    written<M>("the metric's solve", x, out, [&] { m_.solve(x, out); });
  }

  FBSPLIT_INLINE void forward(const V& y, V& out)
    requires has_c
  {
    detail::forward(c_, y, out);
    require_size("the forward map's output", out.size(), y.size());
  }

  /// A resolvent that clamps can turn NaN into a number, so its argument is looked at too.
  [[nodiscard]] bool finite() const
    requires has_c
  {
    return all_finite(argument_);
  }

  bool repair(Real factor)
    requires has_c
  {
    beta_ *= factor;
    return beta_ > 0;
  }

  [[nodiscard]] Real curvature() const { return beta_; }
  [[nodiscard]] const auto& last_slope() const { return slope_; }

  void set_curvature(Real beta)
    requires EstimatedBeta<C>
  {
    beta_ = beta;
  }

 private:
  FBSPLIT_INLINE void differentiate(const V& y) {
    forward(y, argument_);
    slope_.record(y, argument_);
  }

  /// sink(i, p_i) for each entry. It leaves C y in argument_.
  template <std::invocable<Index, Real> Sink>
  FBSPLIT_INLINE void sweep(Real gamma, const V& y, const V& z, Sink sink) {
    if constexpr (by_entry) {
      if (gamma != steps_gamma_) set_steps(gamma);
    }
    if constexpr (has_c) differentiate(y);
    const Index granule = slice_granule(a_);
    if constexpr (!Absent<A>) a_.check(z.size());
    for_ranges(z.size() / granule, z.size(), [&](Index begin, Index end, int /*thread*/) {
      const Index first = begin * granule;
      const Real* steps = nullptr;
      const Real* slope = nullptr;
      if constexpr (by_entry) steps = steps_.data() + first;
      if constexpr (has_c) slope = argument_.data() + first;
      const auto step = [=](Index i) { return by_entry ? steps[i] : gamma; };
      const auto load = [=, from = z.data() + first](Index i) {
        return has_c ? from[i] - step(i) * slope[i] : from[i];
      };
      const auto store = [=](Index i, Real p) { sink(first + i, p); };
      if constexpr (Absent<A>) {
        for_range(0, end - begin, [=](Index i) { store(i, load(i)); });
      } else {
        a_.template sweep<Real>(first, (end - begin) * granule, step, load, store);
      }
    });
  }

  /// argument = from - gamma argument
  FBSPLIT_INLINE void subtract_from(const V& from, Real gamma) {
    for_each(real_size(from), [gamma, f = reals(from), v = reals(argument_)](Index i) { v[i] = f[i] - gamma * v[i]; });
  }

  void set_steps(Real gamma) {
    steps_ = gamma * m_.diagonal().template cast<Real>().cwiseInverse();
    steps_gamma_ = gamma;
  }

  /// A matrix-free M can only be sampled; solve() refuses it later if a residual has a negative norm.
  void require_positive_metric(const Reducer& reducer) {
    for (Index i = 0; i < real_size(argument_); ++i) reals(argument_)[i] = irregular<Real>(i);
    written<M>("the metric", argument_, product_, [&] { m_.apply(argument_, product_); });
    require_size("the metric's output", product_.size(), argument_.size());
    const Real form = reducer.sum(dot(argument_, product_));
    require(form > 0 || !reducer.any(argument_.size() > 0), "the metric M is not positive definite: <x, M x> = ", form,
            " breaks <x, M x> > 0");
  }

  Real initial_beta(const V& like, const Reducer& reducer) {
    if constexpr (HasBeta<C>) {
      const auto stated = static_cast<Real>(c_.beta());
      require_non_negative("beta", stated);
      // A smooth term that says `euclidean_beta` does not know M; |.|_M^2 >= lambda_min(M) |.|^2 converts it.
      if constexpr (has_m && EuclideanBeta<C>) {
        static_assert(BoundedBelow<M>,
                      "fbsplit: this smooth term's beta is Euclidean. Under a matrix-free metric, state beta in the "
                      "M-norm with fbsplit::gradient(beta, f).");
        return reducer.largest(stated / static_cast<Real>(m_.least_eigenvalue()));
      } else {
        return reducer.largest(stated);
      }
    } else {
      return estimate_beta(c_, like, [this](const V& a, const V& b) { return this->inner(a, b); }, reducer);
    }
  }

  [[no_unique_address]] A a_;
  [[no_unique_address]] C c_;
  [[no_unique_address]] M m_;
  [[no_unique_address]] std::conditional_t<has_c || has_m, V, None> argument_;
  [[no_unique_address]] std::conditional_t<has_m, V, None> product_;
  [[no_unique_address]] std::conditional_t<by_entry, StepsOf<V>, None> steps_;
  [[no_unique_address]] SlopeOf<C, V> slope_{0, Real{}};
  Real steps_gamma_ = 0;
  Real beta_ = 0;
};

template <Storage A, Storage C, Storage M>
struct Inclusion {
  A a;
  C c;
  M m;

  template <class X>
  [[nodiscard]] auto in_shape(const Layout<X>& x) const {
    return Inclusion<InShape<A, X>, InShape<C, X>, InShape<M, X>>{detail::in_shape(a, x), detail::in_shape(c, x),
                                                                  detail::in_shape(m, x)};
  }

  template <DenseVector V>
  [[nodiscard]] auto bind(const V& like, const Reducer& reducer) const {
    constexpr bool valid_m = Absent<M> || Metric<M, V>;
    constexpr bool valid_c = Absent<C> || Cocoercive<C, V>;
    constexpr bool valid_a = Resolvent<A, V, M> || (Absent<A> && (Absent<M> || Invertible<M, V>));
    static_assert(valid_m, "fbsplit: M is not a Metric: it needs apply(x, out). Wrap a lambda in fbsplit::metric.");
    static_assert(valid_c,
                  "fbsplit: C is not Cocoercive: it needs forward(y, out) or gradient(y, out). Wrap a lambda in "
                  "fbsplit::cocoercive; to leave C out before a metric, pass fbsplit::none.");
    static_assert(valid_a || !Absent<M>,
                  "fbsplit: A is not a Resolvent: it needs resolve(gamma, v, out) or prox(gamma, v, out). Wrap a "
                  "lambda in fbsplit::resolvent.");
    static_assert(valid_a || Absent<M> || !valid_m,
                  "fbsplit: A is not a Resolvent under this metric: it needs resolve(gamma, metric, v, out), or "
                  "prox_diagonal(steps, v, out) if the metric is diagonal. Without A, M needs solve(x, out).");
    if constexpr (valid_a && valid_c && valid_m) {
      check_resolvent<A, V, M>();
      check_forward_map<C, V>();
      check_metric<M, V>();
      return BoundInclusion<A, C, M, V>(a, c, m, like, reducer);
    } else {
      return Refused{};
    }
  }
};

}  // namespace detail

/// The problem 0 in A x + C x, solved in the metric M. Any part may be `none`. The parts are copied.
template <detail::Storage A, detail::Storage C = None, detail::Storage M = None>
auto inclusion(A a, C c = {}, M metric = {}) {
  return detail::Inclusion<A, C, M>{std::move(a), std::move(c), std::move(metric)};
}

}  // namespace fbsplit
