#pragma once

#include <fbsplit/operators/detail/coupled.hpp>
#include <fbsplit/operators/detail/pools.hpp>

namespace fbsplit {
namespace detail {

template <Coefficients Weight>
class SumLargest : public RankedPools {
 public:
  static constexpr bool polyhedral = true;
  static constexpr Domain conjugate_domain = Domain::set;
  static constexpr bool real_only = true;

  SumLargest(Index count, Weight weight) : count_(count), weight_(weight) {
    require(count >= 0, "k = ", count, " breaks 0 <= k");
  }

  void refresh() const { detail::refresh(weight_); }
  void check(Index size) const {
    require(count_ <= size, "sizes disagree: k = ", count_, " breaks k <= size = ", size);
  }

  template <std::floating_point Real>
  void prox(Real gamma, const Real* v, Real* out, Index size) const {
    split(gamma, false, v, out, size);
  }

  template <std::floating_point Real>
  Real value(const Real* x, Index size, Real /*slack*/) const {
    const auto& ranking = ranked<Real>(size, entries_of(x));
    return number<Real>(weight_) *
           sum_range<Real>(0, count_, [&](Index k) { return static_cast<Real>(ranking[k].key); });
  }

  template <std::floating_point Real>
  void conjugate_prox(Real /*gamma*/, const Real* v, Real* out, Index size) const {
    split(Real{1}, true, v, out, size);
  }

  /// The set 0 <= y <= weight, sum_i y_i = k weight.
  template <std::floating_point Real>
  Real conjugate_value(const Real* y, Index size, Real slack) const {
    const Real weight = number<Real>(weight_);
    const Real target = weight * static_cast<Real>(count_);
    const Real miss = std::abs(compensated_sum<Real>(0, size, entries_of(y)) - target);
    Real total = indicator_at_most(miss, Real{0}, set_allowance<Real> * target + slack * static_cast<Real>(size));
    for (Index i = 0; i < size; ++i)
      total += indicator_at_most(-y[i], Real{0}, slack) + indicator_at_most(y[i], weight, slack);
    return total;
  }

 private:
  template <std::floating_point Real>
  static auto entries_of(const Real* x) {
    return [x](Index i) { return x[i]; };
  }

  /// The proximal map, or what it takes from v.
  template <std::floating_point Real>
  void split(Real gamma, bool dual, const Real* v, Real* out, Index size) const {
    const Real weight = number<Real>(weight_);
    shrink<Real>(
        size, entries_of(v), [&](Index k) { return k < count_ ? Wide<Real>{gamma} * weight : 0; },
        [=](Index i, Real kept, Real taken) { out[i] = dual ? between(taken, Real{0}, weight) : kept; });
  }

  Index count_;
  Weight weight_;
};

}  // namespace detail

/// weight times the sum of the k largest entries, with weight >= 0.
template <std::integral Count, detail::NumberArgument Weight = double>
auto sum_largest(Count k, Weight weight = 1) {
  return detail::Coupled(
      detail::SumLargest(static_cast<Eigen::Index>(k), detail::non_negative_coefficients("weight", weight)));
}

}  // namespace fbsplit
