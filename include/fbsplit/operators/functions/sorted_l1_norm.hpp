#pragma once

#include <fbsplit/operators/detail/coupled.hpp>
#include <fbsplit/operators/detail/pools.hpp>
#include <utility>

namespace fbsplit {
namespace detail {

template <Coefficients Weights>
class SortedL1Norm : public RankedPools {
 public:
  static constexpr bool polyhedral = true;
  static constexpr Domain conjugate_domain = Domain::set;

  explicit SortedL1Norm(Weights weights) : weights_(std::move(weights)) { refresh(); }

  void refresh() const {
    detail::refresh(weights_);
    for (Index k = 1; k < weights_.count(); ++k) {
      require(weights_[k] <= weights_[k - 1], "the weights of sorted_l1_norm must not increase, but weight ", k, " = ",
              weights_[k], " follows ", weights_[k - 1]);
    }
  }

  void check(Index size) const { weights_.check(size); }

  template <std::floating_point Real, Entry S>
  void prox(Real gamma, const S* v, S* out, Index size) const {
    limit(gamma, false, v, out, size);
  }

  template <std::floating_point Real, Entry S>
  Real value(const S* x, Index size, Real /*slack*/) const {
    const auto& ranking = ranked<Real>(size, moduli(x));
    return sum_range<Real>(0, size, [&](Index k) { return static_cast<Real>(weights_[k] * ranking[k].key); });
  }

  template <std::floating_point Real, Entry S>
  void conjugate_prox(Real /*gamma*/, const S* v, S* out, Index size) const {
    limit(Real{1}, true, v, out, size);
  }

  /// The k largest moduli add up to at most the first k weights, for each k.
  template <std::floating_point Real, Entry S>
  Real conjugate_value(const S* y, Index size, Real slack) const {
    const auto& ranking = ranked<Real>(size, moduli(y));
    Wide<Real> excess = 0;
    for (Index k = 0; k < size; ++k) {
      const auto weight = static_cast<Wide<Real>>(weights_[k]);
      excess += (ranking[k].key - weight) - (set_allowance<Real> * weight + slack);
      if (excess > 0) return unbounded<Real>;
    }
    return 0;
  }

 private:
  template <Entry S>
  static auto moduli(const S* x) {
    return [x](Index i) { return std::abs(x[i]); };
  }

  /// The proximal map, or what it takes from v, which is the projection onto the ball of the dual norm.
  template <std::floating_point Real, Entry S>
  void limit(Real gamma, bool dual, const S* v, S* out, Index size) const {
    shrink<Real>(
        size, moduli(v), [&](Index k) { return Wide<Real>{gamma} * weights_[k]; },
        [=](Index i, Real kept, Real taken) {
          out[i] = dual && kept < 0 ? v[i] : limit_modulus(v[i], at_least(dual ? taken : kept, Real{0}));
        });
  }

  Weights weights_;
};

}  // namespace detail

/// sum_k weights_k |x|_(k), where |x|_(k) is the k-th largest modulus: the penalty of SLOPE and OSCAR. The weights are
/// a vector, >= 0 and not increasing.
template <detail::RealCoefficient Weights>
  requires(!detail::NumberArgument<Weights>)
auto sorted_l1_norm(Weights&& weights) {
  return detail::Coupled(
      detail::SortedL1Norm(detail::non_negative_coefficients("weight", std::forward<Weights>(weights))));
}

}  // namespace fbsplit
