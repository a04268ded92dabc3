#pragma once

#include <algorithm>
#include <cmath>
#include <fbsplit/operators/smooth/compose.hpp>
#include <fbsplit/operators/smooth/term.hpp>
#include <limits>
#include <utility>

namespace fbsplit {
namespace detail {

/// z -> sum_i log(1 + exp(-label_i z_i)).
template <DenseVector Labels>
class LogisticLoss {
 public:
  static constexpr auto capabilities = built_in | Capability::refresh | Capability::gradient | Capability::beta;
  static constexpr bool in_place = true;

  explicit LogisticLoss(Stored<Labels> labels) : labels_(std::move(labels)), count_(labels_->size()) { refresh(); }

  void refresh() const {
    require_size("the vector of labels", labels_->size(), count_);
    for (Index i = 0; i < labels_->size(); ++i) {
      const auto label = (*labels_)[i];
      require(label == 1 || label == -1, "label ", i, " = ", label, " breaks label = -1 or +1");
    }
  }

  static double beta() { return 0.25; }

  template <DenseVector V>
  [[nodiscard]] RealOf<V> value(const V& z) const {
    using Real = RealOf<V>;
    return detail::sum<Real>(z.size(), [&](Index i) {
      const Real margin = static_cast<Real>((*labels_)[i]) * z[i];
      return std::log1p(std::exp(-std::abs(margin))) - std::min(margin, Real{0});
    });
  }

  /// out_i = -label_i / (1 + exp(label_i z_i)).
  template <DenseVector V>
  void gradient(const V& z, V& out) const {
    static_assert(width<V> == 1, "fbsplit: logistic is defined for real vectors only.");
    using Real = RealOf<V>;
    // Margins are cut where the slope is still far from the subnormal numbers, which would slow the product with A*.
    constexpr Real limit = Real(0.35) * std::numeric_limits<Real>::max_exponent;
    constexpr Index tile = 512;       // stays in the first-level cache between the two passes
    constexpr Index work_of_exp = 8;  // in entries of a plain pass
    for_ranges(z.size(), work_of_exp * z.size(), [&](Index begin, Index end, int /*thread*/) {
      for (Index first = begin; first < end; first += tile) {
        const Index count = std::min(tile, end - first);
        const auto labels = entries(*labels_, first, count);
        auto slope = entries(out, first, count);
        for_range(0, count, [in = z.data() + first, o = slope.data(), label = labels.data()](Index i) {
          const Real margin = static_cast<Real>(label[i]) * in[i];
          o[i] = margin > limit ? limit : margin;
        });
        slope.array() = -labels.template cast<Real>().array() / (1 + slope.array().exp());
      }
    });
  }

 private:
  Stored<Labels> labels_;
  Index count_;
};

}  // namespace detail

/// x -> sum_i log(1 + exp(-labels_i (A x)_i)) for labels -1 and +1, a smooth term with beta = |A|^2 / 4.
template <detail::MapArgument A, detail::Storable Labels>
auto logistic(A&& a, Labels&& labels) {
  auto stored = detail::store_finite("the vector of labels", std::forward<Labels>(labels));
  auto map = detail::as_linear_map(std::forward<A>(a));
  detail::require_size("the vector of labels", stored->size(), map.rows());
  using Plain = detail::StoredOf<Labels>;
  return fbsplit::compose<typename Plain::Scalar>(detail::LogisticLoss<Plain>(std::move(stored)), std::move(map));
}

}  // namespace fbsplit
