#pragma once

#include <fbsplit/operators/detail/coupled.hpp>

namespace fbsplit {
namespace detail {

template <Coefficients Weight>
struct L2Norm {
  static constexpr bool polyhedral = false;
  static constexpr Domain conjugate_domain = Domain::set;

  Weight weight;

  void refresh() const { detail::refresh(weight); }

  template <std::floating_point Real, Entry S>
  void prox(Real gamma, const S* v, S* out, Index size) const {
    const Real factor = 1 - onto_ball(euclidean_norm(v, size), gamma * number<Real>(weight));
    detail::for_each(size, [=](Index i) { out[i] = factor * v[i]; });
  }

  template <std::floating_point Real, Entry S>
  Real value(const S* x, Index size, Real /*slack*/) const {
    return number<Real>(weight) * euclidean_norm(x, size);
  }

  template <std::floating_point Real, Entry S>
  void conjugate_prox(Real /*gamma*/, const S* v, S* out, Index size) const {
    const Real factor = onto_ball(euclidean_norm(v, size), number<Real>(weight));
    detail::for_each(size, [=](Index i) { out[i] = factor * v[i]; });
  }

  template <std::floating_point Real, Entry S>
  Real conjugate_value(const S* y, Index size, Real slack) const {
    return indicator_at_most(euclidean_norm(y, size), number<Real>(weight), euclidean_slack(slack, size));
  }
};

}  // namespace detail

/// weight |x|_2, with weight >= 0.
template <detail::NumberArgument Weight = double>
auto l2_norm(Weight weight = 1) {
  auto held = detail::non_negative_coefficients("weight", weight);
  return detail::Coupled<detail::L2Norm<decltype(held)>>({held});
}

}  // namespace fbsplit
