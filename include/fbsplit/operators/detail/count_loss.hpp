// A smooth term sum_i phi(x_i, b_i) for counts b >= 0, whose curvature has no bound. It states no beta.
//
// The formula has static members value(x, b) and gradient(x, b, outside), where `outside` is NaN, for an x that is not
// in the domain.
#pragma once

#include <fbsplit/operators/detail/arguments.hpp>
#include <utility>

namespace fbsplit::detail {

template <Storage Formula, Coefficients Counts>
class CountLoss {
 public:
  static constexpr auto capabilities = built_in | Capability::prepare | Capability::refresh | Capability::gradient;
  static constexpr bool polyhedral = false;
  static constexpr bool in_place = true;
  static constexpr bool acts_on_slices = true;

  explicit CountLoss(Counts counts) : counts_(std::move(counts)) {}

  void refresh() const { detail::refresh(counts_); }

  template <class X>
  void check_shape(const Layout<X>& x) const {
    detail::check_shape(counts_, x);
  }

  template <DenseVector V>
  void prepare(const V& like) const {
    static_assert(width<V> == 1, "fbsplit: a Poisson loss is defined for real vectors only.");
    counts_.check(like.size());
  }

  template <DenseVector V>
  [[nodiscard]] RealOf<V> value(const V& x) const {
    prepare(x);
    const auto& entries = packed(x);
    return detail::sum<RealOf<V>>(x.size(), [b = counts_.template view<RealOf<V>>(0), at = entries.data()](Index i) {
      return Formula::value(at[i], b(i));
    });
  }

  template <DenseVector V, Writable Out>
  void gradient(const V& y, Out&& out) const {
    prepare(y);
    require_size("the output", out.size(), y.size());
    const auto& entries = packed(y);
    detail::for_each(y.size(),
                     [b = counts_.template view<RealOf<V>>(0), at = entries.data(), to = out.data(),
                      outside = opaque_nan<RealOf<V>>()](Index i) { to[i] = Formula::gradient(at[i], b(i), outside); });
  }

 private:
  Counts counts_;
};

template <Storage Formula, RealCoefficient Counts>
auto count_loss(Counts&& b) {
  auto counts = non_negative_coefficients("b", std::forward<Counts>(b));
  return CountLoss<Formula, decltype(counts)>(std::move(counts));
}

}  // namespace fbsplit::detail
