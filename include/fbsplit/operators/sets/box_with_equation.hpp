#pragma once

#include <algorithm>
#include <fbsplit/detail/workspace.hpp>
#include <fbsplit/operators/detail/coupled.hpp>
#include <fbsplit/operators/detail/knapsack.hpp>
#include <fbsplit/operators/sets/box.hpp>
#include <limits>
#include <utility>

namespace fbsplit {
namespace detail {

template <Coefficients Lower, Coefficients Upper, Coefficients Normal, Coefficients Target>
class BoxWithEquation {
 public:
  static constexpr bool polyhedral = true;
  static constexpr Domain domain = Domain::set;
  static constexpr bool real_only = true;

  BoxWithEquation(Lower lower, Upper upper, Normal a, Target b)
      : lower_(std::move(lower)), upper_(std::move(upper)), a_(std::move(a)), b_(b) {
    const Index known = std::max({lower_.count(), upper_.count(), a_.count()});
    if (known > 1) size_ = known;
    refresh();
  }

  void refresh() const {
    detail::refresh(a_);
    detail::refresh(b_);
    Box::validate(lower_, upper_);
    valid_ = false;
    if (size_ >= 0) check(size_);
  }

  template <class X>
  void check_shape(const Layout<X>& x) const {
    detail::check_shape(lower_, x);
    detail::check_shape(upper_, x);
    detail::check_shape(a_, x);
  }

  /// Numbers serve any size, so whether the set is empty may show only here.
  void check(Index size) const {
    lower_.check(size);
    upper_.check(size);
    a_.check(size);
    if (valid_ && size == size_) return;
    require_not_empty(size);
    size_ = size;
    valid_ = true;
  }

  template <std::floating_point Real>
  auto* reserve(Index size) const {
    return workspace_.get<Knapsack<Wide<Real>>>().resize(size);
  }

  template <std::floating_point Real>
  void prox(Real /*gamma*/, const Real* v, Real* out, Index size) const {
    const auto* const item = reserve<Real>(size);
    settle(Real{1}, v, size);
    for (Index i = 0; i < size; ++i) out[i] = static_cast<Real>(item[i].point());
  }

  template <std::floating_point Real>
  Real value(const Real* x, Index size, Real slack) const {
    const auto term = [=, this](Index i) { return static_cast<Wide<Real>>(a_[i]) * x[i]; };
    const auto b = number<Wide<Real>>(b_);
    Wide<Real> margin = set_allowance<Real> * std::abs(b);
    Real total = 0;
    for (Index i = 0; i < size; ++i) {
      margin += set_allowance<Real> * std::abs(term(i)) + slack * static_cast<Wide<Real>>(std::abs(a_[i]));
      total += Box::value(x[i], slack, static_cast<Real>(lower_[i]), static_cast<Real>(upper_[i]));
    }
    return std::abs(compensated_sum<Wide<Real>>(0, size, term) - b) <= margin ? total : unbounded<Real>;
  }

  /// v less its projection onto gamma times the set. Between the bounds that is mu a, which does not cancel.
  template <std::floating_point Real>
  void conjugate_prox(Real gamma, const Real* v, Real* out, Index size) const {
    const auto* const item = reserve<Real>(size);
    const auto mu = settle(gamma, v, size);
    for (Index i = 0; i < size; ++i) {
      out[i] = static_cast<Real>(item[i].point() == item[i].z ? mu * item[i].a : v[i] - item[i].point());
    }
  }

 private:
  void require_not_empty(Index size) const {
    using Real = decltype(lower_[0] * upper_[0] * a_[0] * b_[0]);
    for (const bool most : {false, true}) {
      const auto bound = [=, this](Index i) -> Real {
        return a_[i] == 0 ? 0 : (a_[i] > 0) == most ? upper_[i] : lower_[i];
      };
      const Real sign = most ? 1 : -1;
      Real margin = 0;
      bool open = false;
      for (Index i = 0; i < size; ++i) {
        open = open || !is_finite(bound(i));
        margin += set_allowance<Real> * std::abs(a_[i] * bound(i));
      }
      if (open) continue;
      const auto end = compensated_sum<Real>(0, size, [&](Index i) { return a_[i] * bound(i); });
      require(sign * (b_[0] - end) <= margin, "the box with an equation is empty: b = ", b_[0], ", but <a, x> is at ",
              most ? "most " : "least ", end, " on the box");
    }
  }

  /// Projects v onto `scale` times the set, in the workspace.
  template <std::floating_point Real>
  Wide<Real> settle(Real scale, const Real* v, Index size) const {
    using W = Wide<Real>;
    const W unit = at_least(static_cast<W>(largest_coefficient(a_)), std::numeric_limits<W>::min());
    auto* const item = reserve<Real>(size);
    for (Index i = 0; i < size; ++i) {
      item[i] = {v[i], static_cast<W>(a_[i]) / unit, W{scale} * static_cast<W>(lower_[i]),
                 W{scale} * static_cast<W>(upper_[i])};
    }
    return workspace_.get<Knapsack<W>>().settle(scale * (number<W>(b_) / unit));
  }

  Lower lower_;
  Upper upper_;
  Normal a_;
  Target b_;
  mutable Index size_ = -1;     ///< the last that was asked for
  mutable bool valid_ = false;  ///< whether the set is known not to be empty at that size
  Workspace workspace_;
};

}  // namespace detail

/// The set lower <= x <= upper, <a, x> = b. Each of lower, upper and a is a number or a vector, and the bounds may be
/// infinite. It is refused if it is empty.
template <detail::RealCoefficient Lower, detail::RealCoefficient Upper, detail::RealCoefficient Normal,
          detail::NumberArgument Target>
auto box_with_equation(Lower&& lower, Upper&& upper, Normal&& a, Target b) {
  return detail::Coupled(detail::BoxWithEquation(detail::coefficients("lower", std::forward<Lower>(lower)),
                                                 detail::coefficients("upper", std::forward<Upper>(upper)),
                                                 detail::finite_coefficients("a", std::forward<Normal>(a)),
                                                 detail::finite_coefficients("b", b)));
}

}  // namespace fbsplit
