#pragma once

#include <fbsplit/operators/detail/coupled.hpp>
#include <utility>

namespace fbsplit {
namespace detail {

template <Coefficients Normal, Coefficients Bound>
class HalfSpace {
  using Wide = decltype(std::abs(std::declval<Normal>()[0]) * std::declval<Bound>()[0]);

 public:
  static constexpr bool polyhedral = true;
  static constexpr Domain domain = Domain::set;

  HalfSpace(Normal a, Bound b) : a_(std::move(a)), b_(b) { refresh(); }

  void refresh() {
    detail::refresh(b_);
    const auto norm = euclidean_norm<Wide>(0, a_.count(), a_.template view<std::complex<Wide>>(0));
    require_positive("|a|", norm);
    inverse_norm_ = 1 / norm;
    distance_ = b_[0] / norm;
  }

  void check(Index size) const { a_.check(size); }

  template <class X>
  void check_shape(const Layout<X>& x) const {
    detail::check_shape(a_, x);
  }

  template <std::floating_point Real, Entry S>
  void prox(Real /*gamma*/, const S* v, S* out, Index size) const {
    move(v, at_least(along(v, size) - static_cast<Real>(distance_), Real{0}), out, size);
    // The rounding of a long move is large next to the result. Later moves are short, and err to the inside.
    constexpr int most_passes = 8;                       // each gains nearly all the digits of a Real
    constexpr Real overshoot = set_allowance<Real> / 8;  // a few roundings, well within the allowance
    for (int pass = 0; pass < most_passes && value(out, size, Real{0}) != 0; ++pass) {
      move(out, (along(out, size) - static_cast<Real>(distance_)) * (1 + overshoot), out, size);
    }
  }

  template <std::floating_point Real, Entry S>
  Real value(const S* x, Index size, Real slack) const {
    const Real terms = detail::sum<Real>(size, [x, u = unit<S>()](Index i) { return std::abs(x[i]) * std::abs(u(i)); });
    return indicator_at_most(along(x, size), static_cast<Real>(distance_),
                             set_allowance<Real> * terms + euclidean_slack(slack, size));
  }

  template <std::floating_point Real, Entry S>
  void conjugate_prox(Real gamma, const S* v, S* out, Index size) const {
    const Real t = at_least(along(v, size) - gamma * static_cast<Real>(distance_), Real{0});
    detail::for_each(size, [=, u = unit<S>()](Index i) { out[i] = t * u(i); });
  }

  /// b t on the ray y = t a, t >= 0.
  template <std::floating_point Real, Entry S>
  Real conjugate_value(const S* y, Index size, Real slack) const {
    const Real t = at_least(along(y, size), Real{0});
    const auto off = euclidean_norm<Real>(0, size, [=, u = unit<S>()](Index i) { return y[i] - t * u(i); });
    return static_cast<Real>(distance_) * t +
           indicator_at_most(off, Real{0}, set_allowance<Real> * t + euclidean_slack(slack, size));
  }

 private:
  /// i -> entry i of a / |a|.
  template <Entry S>
  [[nodiscard]] auto unit() const {
    return [a = a_.template view<S>(0), factor = static_cast<RealPart<S>>(inverse_norm_)](Index i) {
      return factor * a(i);
    };
  }

  template <Entry S>
  RealPart<S> along(const S* x, Index size) const {
    return compensated_sum<RealPart<S>>(0, size, [x, u = unit<S>()](Index i) { return real_product(x[i], u(i)); });
  }

  template <std::floating_point Real, Entry S>
  void move(const S* v, Real length, S* out, Index size) const {
    detail::for_each(size, [=, u = unit<S>()](Index i) { out[i] = v[i] - length * u(i); });
  }

  Normal a_;
  Bound b_;
  Wide inverse_norm_ = 0;
  Wide distance_ = 0;  ///< b / |a|
};

}  // namespace detail

/// The set Re <a, x> <= b, for a vector a that is not zero.
template <detail::Coefficient Normal, detail::NumberArgument Bound>
  requires(!detail::NumberArgument<Normal>)
auto half_space(Normal&& a, Bound b) {
  return detail::Coupled(detail::HalfSpace(detail::finite_coefficients("a", std::forward<Normal>(a)),
                                           detail::finite_coefficients("b", b)));
}

}  // namespace fbsplit
