// Forward-backward-half-forward splitting, and Tseng's method, which is that without a cocoercive part.
//
//   x = J_{t A}(z - t B z - t C z),   e = z - x,   d = e - t (B z - B x),   T z = z - d.
//
// d / t lies in A x + B x + C z, so every solution has <d, x - x*> >= -t beta |e|^2 / 4. If the step meets
//
//   |t (B z - B x)|^2 + t beta |e|^2 / 2 <= load |e|^2,   load < 1,                                               (*)
//
// then p = z - w d with w = 1/2 + (1 - load) / 8 has <z - p, p - x*> >= 0. That is phi >= 0, and the engine runs p as
// if it came from a resolvent. docs/mathematics.md has the proof.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <fbsplit/core/callables.hpp>
#include <fbsplit/core/concepts.hpp>
#include <fbsplit/core/detail/in_shape.hpp>
#include <fbsplit/core/inclusion.hpp>
#include <fbsplit/core/problem.hpp>
#include <fbsplit/detail/loops.hpp>
#include <fbsplit/detail/require.hpp>
#include <fbsplit/splittings/detail/terms.hpp>
#include <fbsplit/splittings/steps.hpp>
#include <limits>
#include <utility>

namespace fbsplit {
namespace detail {

template <class B>
concept HasLipschitz = requires(const B& b) {
  { b.lipschitz() } -> std::convertible_to<double>;
};

template <Storage Map, std::floating_point Real>
class WithLipschitz : public Map {
 public:
  WithLipschitz(Map map, Real constant) : Map(std::move(map)), constant_(constant) {
    require_non_negative("lipschitz", constant);
  }
  [[nodiscard]] Real lipschitz() const { return constant_; }

 private:
  Real constant_;
};

template <Storage A, Storage B, Storage C, DenseVector V>
class BoundHalfForward {
  using Real = RealOf<V>;
  static constexpr bool joins_b = EstimatedBeta<C>;  // without a beta, C is one more part of B
  static constexpr bool has_c = !Absent<C> && !joins_b;
  static constexpr bool stated = (HasLipschitz<B> || HasBeta<B>) && !joins_b;

 public:
  static constexpr auto capabilities = built_in | Capability::prepare | Capability::refresh | Capability::finite |
                                       Capability::apply_metric | Capability::relaxation | Capability::skew |
                                       Capability::answer | Capability::cut;
  static constexpr bool unit_step = true;

  BoundHalfForward(A a, B b, C c, const Step& options, const V& like, const Reducer& reducer)
      : a_(std::move(a)), b_(std::move(b)), c_(std::move(c)), reducer_(reducer) {
    for (V* vector : {&x_, &answer_, &argument_, &change_}) vector->setZero(like.size());
    if constexpr (joins_b) part_.setZero(like.size());
    detail::prepare(b_, like);
    if constexpr (has_c) {
      beta_ = prepare_smooth(c_, like, reducer);
    } else {
      detail::prepare(c_, like);
    }
    const Real lipschitz = stated_lipschitz();
    const Real t = options.step ? static_cast<Real>(*options.step) : aim * longest(lipschitz, beta_);
    first_t_ = options.step || t < endless * aim ? t : 1;
    require_positive("step", first_t_);
    const Real load = first_t_ * lipschitz * first_t_ * lipschitz + first_t_ * beta_ / 2;
    require(load < 1, "step = ", first_t_, " breaks (step * L)^2 + step * beta / 2 < 1, where L = ", lipschitz,
            " and beta = ", beta_);
    load_ = std::max(load, usual_load);
    weight_ = Real(0.5) + (1 - load_) / 8;
    cut_.searched = options.rebalance.value_or(!options.step && (!stated || load == 0));
    cut_.fixed = !cut_.searched && (options.step || options.rebalance);
    cut_.step = first_t_;
  }

  void refresh() {
    detail::refresh(a_);
    detail::refresh(b_);
    detail::refresh(c_);
    cut_.step = first_t_;
  }

  void prepare(Real /*gamma*/, const V& /*state*/) { resize_step(cut_.step); }

  void step(Real /*gamma*/, const V& /*y*/, const V& z, V& p) {
    const Real t = cut_.step * skew_;
    forward_anywhere(z);
    combine(argument_, 1, z, -t, change_);
    if constexpr (has_c) {
      detail::forward(c_, z, p);
      require_size("the output of C", p.size(), z.size());
      combine(argument_, 1, argument_, -t, p);
    }
    backward(a_, t, argument_, x_);
    require_size("the resolvent's output", x_.size(), z.size());
    // A trial under another step needs only the same fixed points, and the correction would square its length.
    if (skew_ == 1) {
      forward_b(x_, p);
    } else {
      p = change_;
    }
    combine(change_, t, change_, -t, p);
    squares_[0] = squared_distance(z, x_, p);
    squares_[1] = dot(change_, change_);
    squares_[2] = dot(z, z) + dot(argument_, argument_);
    for_each(real_size(p), [w = weight_, from = reals(z), change = reals(change_), e = reals(p)](Index i) {
      e[i] = from[i] - w * (e[i] - change[i]);
    });
  }

  /// M = I / (w t)^2, so that the residual is |d| / t.
  [[nodiscard]] Real inner(const V& a, const V& b) const { return dot(a, b) * scale_ * scale_; }
  void apply_metric(const V& v, V& out) const { out = scale_ * (scale_ * v); }
  [[nodiscard]] Real beta() const { return 0; }
  [[nodiscard]] Real plain_relaxation() const { return 1 / weight_; }
  [[nodiscard]] bool finite() const { return all_finite(argument_); }

  bool skew(Real factor) {
    skew_ = factor;
    detail::prepare(a_, cut_.step * skew_, x_);
    return true;
  }

  void keep_answer() {
    answer_.swap(x_);
    if (!cut_.fixed) cut_.headroom = std::min(cut_.headroom, headroom());
  }

  [[nodiscard]] const V* answer() const { return &answer_; }
  [[nodiscard]] Cut<Real>* cut() { return &cut_; }

  void resize_step(Real t) {
    cut_.step = t;
    cut_.margin = weight_ * t * beta_ / 4;
    cut_.headroom = endless;
    scale_ = 1 / (weight_ * t);
    skew(1);
  }

 private:
  static constexpr Real epsilon = std::numeric_limits<Real>::epsilon();
  static constexpr Real endless = Cut<Real>::unknown;
  static constexpr Real aim = Cut<Real>::aim;
  static constexpr Real usual_load = Real(0.81);  // t L <= 0.9: at 1, the steepest direction would stand still
  static constexpr Real roundings = 16;           // of z and of t B z, that an evaluation may lose

  /// The largest t with (t L)^2 + t beta / 2 <= load.
  [[nodiscard]] Real longest(Real lipschitz, Real beta) const {
    const Real bottom = beta / 4 + std::hypot(beta / 4, std::sqrt(load_) * lipschitz);
    return bottom > 1 / endless ? load_ / bottom : endless;
  }

  Real stated_lipschitz() {
    Real constant = 0;
    if constexpr (stated && HasLipschitz<B>) {
      constant = static_cast<Real>(b_.lipschitz());
    } else if constexpr (stated) {
      constant = static_cast<Real>(b_.beta());
    }
    require_non_negative("lipschitz", constant);
    return reducer_.largest(constant);
  }

  void forward_b(const V& x, V& out) {
    detail::forward(b_, x, out);
    require_size("the output of B", out.size(), answer_.size());
    if constexpr (joins_b) {
      detail::forward(c_, x, part_);
      require_size("the output of C", part_.size(), out.size());
      combine(out, 1, out, 1, part_);
    }
  }

  /// Writes B z to change_. The proof needs of it only (*), so where B is not defined, its value at the nearest point
  /// of A's domain will do. A very short step finds that point.
  void forward_anywhere(const V& z) {
    forward_b(z, change_);
    if (Absent<A> || !reducer_.any(!all_finite(change_))) return;
    backward(a_, epsilon * cut_.step, z, x_);
    forward_b(x_, change_);
  }

  /// Cut::headroom of the last step alone, by (*). It is below 1 only if rounding cannot explain that.
  Real headroom() {
    reducer_.sum(squares_.data(), squares_.size());
    if (!is_finite(squares_[0] + squares_[1] + squares_[2])) return 0;
    const Real move = std::sqrt(squares_[0]);
    const Real change = std::sqrt(squares_[1]);
    const Real noise = roundings * epsilon * std::sqrt(squares_[2]);
    if (move == 0) return endless;
    const Real at_most = longest(std::max<Real>(change - noise, 0) / move, cut_.step * beta_);
    return std::min(at_most, std::clamp<Real>(longest(change / move, cut_.step * beta_), 1, endless / 2));
  }

  [[no_unique_address]] A a_;
  [[no_unique_address]] B b_;
  [[no_unique_address]] C c_;
  Reducer reducer_;
  V x_;         // of the last evaluation
  V answer_;    // x of the engine's last step
  V argument_;  // of the resolvent
  V change_;    // t (B z - B x)
  V part_;
  std::array<Real, 3> squares_{};  // of e, of the change, and of what they are rounded with
  Cut<Real> cut_;
  Real beta_ = 0;
  Real load_ = usual_load;
  Real weight_ = 1;
  Real first_t_ = 1;
  Real skew_ = 1;
  Real scale_ = 1;
};

template <Storage A, Storage B, Storage C>
struct HalfForward {
  A a;
  B b;
  C c;
  Step options;

  template <class X>
  [[nodiscard]] auto in_shape(const Layout<X>& x) const {
    auto map = [&] {
      if constexpr (HasLipschitz<B>) {
        return WithLipschitz(detail::in_shape(b, x), static_cast<double>(b.lipschitz()));
      } else {
        return detail::in_shape(b, x);
      }
    }();
    return HalfForward<InShape<A, X>, decltype(map), InShape<C, X>>{detail::in_shape(a, x), std::move(map),
                                                                    detail::in_shape(c, x), options};
  }

  template <DenseVector V>
  [[nodiscard]] auto bind(const V& like, const Reducer& reducer) const {
    constexpr bool valid_b = HasForward<B, V> || HasGradient<B, V>;
    static_assert(valid_b, "fbsplit: the monotone map B needs forward(x, out). Wrap a lambda in fbsplit::monotone.");
    if constexpr (valid_b && valid_terms<C, A, V, None, V>()) {
      check_forward_map<B, V>();
      FBSPLIT_CHECK_MEMBER(B, V, none, lipschitz, HasLipschitz<B>, "double lipschitz() const");
      return BoundHalfForward<A, B, C, V>(a, b, c, options, like, reducer);
    } else {
      return Refused{};
    }
  }
};

}  // namespace detail

/// A monotone B from `f(x, out)`, which writes B x, or NaN where B is not defined. It must be Lipschitz on bounded
/// sets; solve() finds the step.
template <detail::Storage F>
auto monotone(F f) {
  detail::require_output_by_reference<F>();
  return detail::ForwardOf<F>{std::move(f)};
}

/// A monotone B with |B x - B y| <= lipschitz |x - y|, from `f(x, out)`, which writes B x.
template <detail::Number Constant, detail::Storage F>
auto monotone(Constant lipschitz, F f) {
  return detail::WithLipschitz(monotone(std::move(f)), static_cast<detail::FloatOf<Constant>>(lipschitz));
}

/// 0 in A x + B x + C x for a resolvent or proximal term A, a monotone and Lipschitz B and a cocoercive or smooth C, by
/// x = J_{t A}(z - t B z - t C z), z <- x + t (B z - B x). The step needs (t L)^2 + t beta / 2 < 1. The result's x lies
/// in the domain of A. A policy whose lambda grows is refused.
template <detail::Storage A, detail::Storage B, detail::Storage C>
auto forward_backward_half_forward(A a, B b, C c, Step step = {}) {
  return detail::HalfForward<A, B, C>{std::move(a), std::move(b), std::move(c), step};
}

/// 0 in A x + B x by Tseng's forward-backward-forward method, which is forward_backward_half_forward without a C.
template <detail::Storage A, detail::Storage B>
auto tseng(A a, B b, Step step = {}) {
  return forward_backward_half_forward(std::move(a), std::move(b), none, step);
}

}  // namespace fbsplit
