#pragma once

#include <fbsplit/operators/smooth/term.hpp>
#include <utility>

namespace fbsplit {
namespace detail {

template <Storage F, Storage G>
class SumOfTerms : public CocoerciveRule<SumOfTerms<F, G>, callers_size, F, G> {
 public:
  SumOfTerms(F f, G g) : f_(std::move(f)), g_(std::move(g)) {}

  template <DenseVector V>
  void prepare(const V& like) const {
    detail::prepare(f_, like);
    detail::prepare(g_, like);
    first_.get<BufferOf<V>>(like.size());
    second_.get<BufferOf<V>>(like.size());
  }

  template <DenseVector V>
    requires HasValueAt<F, V> && HasValueAt<G, V>
  [[nodiscard]] RealOf<V> value(const V& x) const {
    return static_cast<RealOf<V>>(f_.value(x)) + static_cast<RealOf<V>>(g_.value(x));
  }

  template <class X>
  [[nodiscard]] auto in_shape(const Layout<X>& x) const {
    return SumOfTerms<InShape<F, X>, InShape<G, X>>(detail::in_shape(f_, x), detail::in_shape(g_, x));
  }

  void refresh() {
    detail::refresh(f_);
    detail::refresh(g_);
  }

  [[nodiscard]] auto beta() const
    requires HasBeta<F> && HasBeta<G>
  {
    using Real = std::common_type_t<double, decltype(f_.beta()), decltype(g_.beta())>;
    return static_cast<Real>(f_.beta()) + static_cast<Real>(g_.beta());
  }

  template <DenseVector V, DenseVector Out>
  void evaluate(const V& y, Out& out) const {
    auto& first = first_.get<BufferOf<V>>(y.size());
    auto& second = second_.get<BufferOf<V>>(y.size());
    checked_forward(f_, y, first);
    checked_forward(g_, y, second);
    for_each(real_size(y), [a = reals(first), b = reals(second), o = reals(out)](Index i) { o[i] = a[i] + b[i]; });
  }

 private:
  mutable F f_;
  mutable G g_;
  SpareVector first_;
  SpareVector second_;
};

}  // namespace detail

/// The sum of smooth terms or cocoercive maps. Its beta is the sum of their Euclidean betas, or is estimated if one of
/// them states none.
template <detail::Storage F, detail::Storage... Rest>
auto sum(F f, Rest... rest) {
  if constexpr (sizeof...(Rest) == 0) {
    return f;
  } else {
    return detail::SumOfTerms(std::move(f), fbsplit::sum(std::move(rest)...));
  }
}

}  // namespace fbsplit
