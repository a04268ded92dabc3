#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <fbsplit/operators/smooth/term.hpp>
#include <limits>
#include <utility>

namespace fbsplit {
namespace detail {

template <ShapedMap K, Packed Labels>
class SoftmaxLoss {
 public:
  static constexpr auto capabilities = smooth_term;
  static constexpr bool euclidean_beta = true;
  static constexpr bool polyhedral = false;

  SoftmaxLoss(K k, Stored<Labels> labels, Index classes)
      : k_(std::move(k)), labels_(std::move(labels)), classes_(classes) {
    require(classes > 0, "classes = ", classes, " breaks 0 < classes");
    refresh();
  }

  void refresh() const {
    require_size("the vector of labels", labels_->size(), k_.rows());
    for (Index i = 0; i < labels_->size(); ++i) {
      const auto given = static_cast<double>(labels_->data()[i]);
      require(is_finite(given) && given >= 0 && given < static_cast<double>(classes_) && given == std::floor(given),
              "label ", i, " = ", given, " is not one of the classes 0, ..., ", classes_ - 1);
    }
  }

  template <class X>
  void check_shape(const Layout<X>& x) const {
    x.require_fit("the matrix of softmax_loss", {k_.cols(), classes_});
  }

  /// The Hessian of log sum exp is at most I / 2.
  [[nodiscard]] double beta() const { return norm_(k_) * norm_(k_) / 2; }

  template <DenseVector V>
  void prepare(const V& like) const {
    scores_for(like);
    detail::prepare(k_, column_.get<Eigen::VectorX<RealOf<V>>>(k_.cols()));
  }

  template <DenseVector V>
  [[nodiscard]] RealOf<V> value(const V& x) const {
    using Real = RealOf<V>;
    return detail::sum<Real>(k_.rows(), [this, m = Index{k_.rows()}, z = scores_at(packed(x)).data()](Index i) {
      Index best = 0;
      for (Index c = 1; c < classes_; ++c) best = z[i + m * c] > z[i + m * best] ? c : best;
      Real others = 0;
      for (Index c = 0; c < classes_; ++c) others += c == best ? 0 : std::exp(z[i + m * c] - z[i + m * best]);
      return std::log1p(others) + (z[i + m * best] - z[i + m * label(i)]);
    });
  }

  /// out = A' (P - Y), where a row of P holds the probabilities of a sample, and that of Y marks its class.
  template <DenseVector V, Writable Out>
  void gradient(const V& y, Out&& out) const {
    require_size("the output", out.size(), y.size());
    auto& scores = scores_at(packed(y));
    const Index m = k_.rows();
    const Index n = k_.cols();
    constexpr Index work_of_exp = 8;  // in entries of a plain pass
    for_ranges(m, work_of_exp * scores.size(), [&](Index begin, Index end, int /*thread*/) {
      for (Index first = begin; first < end; first += tile)
        to_slopes(scores.data(), first, std::min(tile, end - first));
    });
    for (Index c = 0; c < classes_; ++c) {
      auto column = entries(out, n * c, n);
      k_.adjoint(entries(std::as_const(scores), m * c, m), column);
    }
  }

 private:
  static constexpr Index tile = 128;  // samples whose scores stay in the cache between the passes

  [[nodiscard]] Index label(Index i) const { return static_cast<Index>(labels_->data()[i]); }

  template <DenseVector V>
  auto& scores_for(const V& x) const {
    static_assert(width<V> == 1, "fbsplit: softmax_loss is defined for real vectors only.");
    require(x.size() == k_.cols() * classes_, "sizes disagree: x has size ", x.size(), ", but there are ",
            Index{k_.cols()}, " features by ", classes_, " classes");
    return scores_.get<Eigen::VectorX<RealOf<V>>>(k_.rows() * classes_);
  }

  /// A X, by columns.
  template <DenseVector V>
  auto& scores_at(const V& x) const {
    auto& scores = scores_for(x);
    for (Index c = 0; c < classes_; ++c) {
      auto column = entries(scores, k_.rows() * c, k_.rows());
      k_.apply(entries(x, k_.cols() * c, k_.cols()), column);
    }
    return scores;
  }

  /// Turns the scores of some samples into their rows of P - Y. The entry of the label is minus the sum of the others,
  /// which does not cancel when the model is sure.
  template <std::floating_point Real>
  void to_slopes(Real* scores, Index first, Index count) const {
    // Scores are cut where the slope is still far from the subnormal numbers, which would slow the product with A'.
    constexpr Real limit = Real(-0.35) * std::numeric_limits<Real>::max_exponent;
    const Index m = k_.rows();
    std::array<Real, tile> tops;
    std::array<Real, tile> totals{};
    Real* const z = scores + first;
    Real* const top = tops.data();
    Real* const total = totals.data();
    std::copy_n(z, count, top);
    for (Index c = 1; c < classes_; ++c) for_range(0, count, [=](Index i) { top[i] = at_least(top[i], z[i + m * c]); });
    for (Index c = 0; c < classes_; ++c) {
      for_range(0, count, [=](Index i) { z[i + m * c] = at_least(z[i + m * c] - top[i], Real{limit}); });
      Eigen::Map<Eigen::ArrayX<Real>> column(z + m * c, count);
      column = column.exp();
    }
    Real* const own = top;
    for (Index i = 0; i < count; ++i) own[i] = std::exchange(z[i + m * label(first + i)], Real{0});
    for (Index c = 0; c < classes_; ++c) for_range(0, count, [=](Index i) { total[i] += z[i + m * c]; });
    for (Index i = 0; i < count; ++i) {
      z[i + m * label(first + i)] = -total[i];
      total[i] = 1 / (total[i] + own[i]);
    }
    for (Index c = 0; c < classes_; ++c) for_range(0, count, [=](Index i) { z[i + m * c] *= total[i]; });
  }

  mutable K k_;
  Stored<Labels> labels_;
  Index classes_;
  LazyNorm<double> norm_;
  SpareVector scores_;
  SpareVector column_;  ///< shows the map its vectors
};

}  // namespace detail

/// X -> sum_i log sum_c exp((A X)_ic) - (A X)_{i, labels_i}, the loss of multinomial logistic regression: a smooth term
/// with beta = |A|^2 / 2. A has a row for each sample, and a vector holds the A.cols() by `classes` matrix X by
/// columns. The labels are 0, ..., classes - 1, as integers or floating-point numbers.
template <detail::MapArgument A, detail::Storable Labels>
auto softmax_loss(A&& a, Labels&& labels, Eigen::Index classes) {
  auto map = detail::as_linear_map(std::forward<A>(a));
  return detail::SoftmaxLoss<decltype(map), detail::StoredOf<Labels>>(
      std::move(map), detail::store(std::forward<Labels>(labels)), classes);
}

}  // namespace fbsplit
