// Tests <a, M b> = <b, M a>. A primal-dual metric holds K on one side of its diagonal and K* on the other, so for an a
// that is all primal and a b that is all dual, this is the test of the adjoint: <a, K* b> = <K a, b>.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <fbsplit/observers/detail/inexact.hpp>
#include <fbsplit/observers/detail/observed.hpp>
#include <limits>

namespace fbsplit::detail {

/// |<a, M b> - <b, M a>| for irregular a and b, which `seed` picks. With `halves`, b is zero but for the last
/// dual_size entries, and a is zero there.
template <DenseVector V>
Inexact asymmetry(const Observed<V>& seen, Index seed, bool halves, long double slack) {
  using Real = RealOf<V>;
  // No measurement backs this test, and a product with M may sum long rows or transform, so its margin is wide.
  constexpr long double roundings = 64;
  const Index size = real_size(seen.y);
  const Index border = size - width<V> * seen.dual_size;
  V a = seen.y;
  V b = a;
  V other = a;  // a and b may both be short in an ill-conditioned M, but hardly a third vector too
  V image = a;
  for (Index i = 0; i < size; ++i) {
    reals(a)[i] = halves && i >= border ? 0 : irregular<Real>(2 * (i + seed));
    reals(b)[i] = halves && i < border ? 0 : irregular<Real>(2 * (i + seed) + 1);
    reals(other)[i] = i % 2 == 0 ? reals(a)[i] : -reals(a)[i];
  }
  const auto form = [&](const V& left, const V& right) -> WideDot {
    if (!seen.optional.apply_metric) return {seen.inner(left, right), 0};
    seen.optional.apply_metric(right, image);
    return wide_dot(left, image);
  };
  const WideDot a_b = form(a, b);
  const WideDot b_a = form(b, a);
  std::array sums{a_b.value - b_a.value, a_b.moduli + b_a.moduli, form(a, a).value, form(b, b).value,
                  form(other, other).value};
  seen.add_up(sums.data(), sums.size());
  if (!std::ranges::all_of(sums, [](long double sum) { return is_finite(sum); })) return {};
  const auto [difference, moduli, a_a, b_b, other_other] = sums;
  const long double lengths = halves ? std::sqrt(std::abs(a_a)) * std::sqrt(std::abs(b_b))
                                     : std::max({std::abs(a_a), std::abs(b_b), std::abs(other_other)});
  const long double unit = std::numeric_limits<Real>::epsilon() * (lengths + moduli) + std::numeric_limits<Real>::min();
  return {std::abs(difference), roundings * slack * unit};
}

}  // namespace fbsplit::detail
