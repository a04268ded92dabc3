#pragma once

#include <fbsplit/operators/detail/rule.hpp>
#include <fbsplit/operators/linear/matrix_map.hpp>
#include <fbsplit/operators/rules/conjugate.hpp>
#include <limits>
#include <utility>

namespace fbsplit {
namespace detail {

template <Storage F, Storage Q>
class ComposeOrthogonal : public Buffered<ComposeOrthogonal<F, Q>, F>, public ShapeOf<F> {
 public:
  static constexpr bool takes_steps = false;
  static constexpr Domain domain = domain_of<F>();

  ComposeOrthogonal(F f, Q q) : f_(std::move(f)), q_(std::move(q)) {
    require(q_.rows() == q_.cols(), "Q is not orthogonal: its shape ", q_.rows(), " by ", q_.cols(),
            " breaks rows = cols");
  }

  template <DenseVector V>
    requires HasValueAt<F, BufferOf<V>>
  [[nodiscard]] RealOf<V> value(const V& x, RealOf<V> slack = 0) const {
    check(x.size());
    auto& held = verified<V>(x.size());
    q_.apply(packed(x), held.argument);
    constexpr RealOf<V> margin = 4;  // the defect was measured in one direction only
    const auto rounding = (set_allowance<RealOf<V>> + margin * static_cast<RealOf<V>>(defect_)) *
                          euclidean_norm(held.argument.data(), x.size());
    return value_with_slack(f_, held.argument, rounding + euclidean_slack(slack, x.size()));
  }

  [[nodiscard]] auto conjugate() const {
    auto inner = fbsplit::conjugate(f_);
    return ComposeOrthogonal<decltype(inner), Q>(std::move(inner), q_);
  }

  template <class X>
  [[nodiscard]] auto in_shape(const Layout<X>& x) const {
    auto map = whole_in_shape(q_, x);
    auto inner = detail::in_shape(f_, detail::range_layout(map, x));
    return ComposeOrthogonal<decltype(inner), decltype(map)>(std::move(inner), std::move(map));
  }

  void refresh() { detail::refresh(f_); }
  void check(Index size) const { require_size("the argument of Q", size, q_.cols()); }

  template <DenseVector V>
  void reserve(RealOf<V> gamma, const V& like) const {
    detail::prepare(f_, gamma, verified<V>(like.size()).argument);
  }

  template <DenseVector V, Writable Out>
  void apply(RealOf<V> gamma, const V& v, Out& out) const {
    auto& held = verified<V>(v.size());
    q_.apply(v, held.argument);
    held.backward(f_, gamma);
    q_.adjoint(std::as_const(held.result), out);
  }

 private:
  /// The operands. The first call tests Q* Q x = x and |Q x| = |x| on one irregular x.
  template <DenseVector V>
  auto& verified(Index size) const {
    using Real = RealOf<V>;
    auto& held = operands<V>(workspace_, size);
    if (defect_ >= 0 || size == 0) return held;
    detail::prepare(q_, held.argument);
    Real* const x = reals(held.argument);
    const Index count = real_size(held.argument);
    for (Index i = 0; i < count; ++i) x[i] = irregular<Real>(i);
    const Real norm = euclidean_norm(x, count);
    q_.apply(std::as_const(held.argument), held.result);
    const Real stretch = std::abs(euclidean_norm(held.result.data(), size) - norm);
    q_.adjoint(std::as_const(held.result), held.argument);
    const Real defect =
        (stretch + euclidean_norm<Real>(0, count, [x](Index i) { return x[i] - irregular<Real>(i); })) / norm;
    require(is_finite(defect) && defect <= std::sqrt(std::numeric_limits<Real>::epsilon()),
            "Q is not orthogonal: a relative error of ", defect, " breaks Q* Q = I");
    defect_ = static_cast<double>(defect);
    return held;
  }

  mutable F f_;
  mutable Q q_;
  mutable double defect_ = -1;  ///< the relative error that the test found; negative before it
  Workspace workspace_;
};

}  // namespace detail

/// x -> f(Q x), for a square matrix or linear map with Q* Q = I. That is tested at the first use.
template <detail::Storage F, detail::MapArgument Map>
auto compose_orthogonal(F f, Map&& q) {
  return detail::ComposeOrthogonal(std::move(f), detail::as_linear_map(std::forward<Map>(q)));
}

}  // namespace fbsplit
