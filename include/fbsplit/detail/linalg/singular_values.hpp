// The singular value decomposition. Unlike Eigen's, it allocates nothing at any size.
#pragma once

#include <algorithm>
#include <fbsplit/detail/arithmetic.hpp>
#include <fbsplit/detail/linalg/bidiagonal_svd.hpp>
#include <fbsplit/detail/linalg/jacobi_svd.hpp>
#include <fbsplit/detail/linalg/reflections.hpp>
#include <fbsplit/detail/ranking.hpp>
#include <limits>
#include <type_traits>

namespace fbsplit::detail {

/// With A the matrix or its transpose, whichever is tall, reflections from both sides give A = Q B P* with B
/// bidiagonal. They are undone only for the singular vectors that are wanted. Rows and columns are first sorted by
/// size, which as a rule keeps the rounding of the large ones out of the small ones. Where it has not, Jacobi's method
/// takes over.
template <Entry S>
class SingularValues {
  using Real = RealPart<S>;

 public:
  void resize(Index rows, Index cols) {
    tall_ = std::max(rows, cols);
    count_ = std::min(rows, cols);
    down_ = rows >= cols ? 1 : rows;
    across_ = rows >= cols ? rows : 1;
    for (auto* matrix : {&q_, &u_, &product_}) matrix->resize(tall_ * count_);
    for (auto* matrix : {&p_, &v_}) matrix->resize(count_ * count_);
    for (auto* vector : {&left_phases_, &right_phases_, &factors_}) vector->resize(count_);
    column_.resize(tall_);
    values_.resize(count_);
    rows_.resize(tall_);
    cols_.resize(count_);
    core_.resize(count_);
    jacobi_.resize(rows, cols);
    left_.resize(tall_, count_);
    right_.resize(count_ - 1, count_);
  }

  /// Decomposes a finite matrix stored by columns, which is not empty. The singular values are NaN if that fails.
  void compute(const S* x, Index rows, Index cols, bool with_vectors) {
    resize(rows, cols);
    load(x);
    formed_ = 0;
    right_phases_[0] = 1;
    for (Index k = 0; k < count_; ++k) {
      const S diagonal = eliminate_column(k) * right_phases_[k];
      core_.diagonal(k) = std::abs(diagonal);
      left_phases_[k] = phase(diagonal);
      if (k + 1 == count_) break;
      const S above = eliminate_row(k) * left_phases_[k];
      core_.above(k) = std::abs(above);
      right_phases_[k + 1] = phase(above);
    }
    if (!core_.compute(with_vectors)) unit_ = opaque_nan<Real>();
    by_jacobi_ = with_vectors && jacobi_is_better(x, rows, cols);
  }

  [[nodiscard]] Index count() const { return count_; }
  [[nodiscard]] Real singular_value(Index k) {
    return by_jacobi_ ? jacobi_.singular_value(k) : unit_ * std::abs(core_.diagonal(k));
  }
  [[nodiscard]] Real largest() {
    return largest_modulus<Real>(0, count_, [this](Index k) { return singular_value(k); });
  }

  /// Writes the matrix with each singular value s replaced by change(s).
  template <Callable<Real> Change>
  void rebuild(S* out, Change change) {
    if (by_jacobi_) return jacobi_.rebuild(out, change);
    for (Index k = 0; k < count_; ++k) values_[k] = std::copysign(change(singular_value(k)), core_.diagonal(k));
    if (formed_ < count_) form_vectors(false);
    write(out);
  }

 private:
  static S phase(S x) { return std::abs(x) < std::numeric_limits<Real>::min() ? S{1} : x / std::abs(x); }
  S* q(Index i, Index j) { return q_.data() + i + tall_ * j; }
  S* p(Index i, Index j) { return p_.data() + i + count_ * j; }
  [[nodiscard]] Index place(Index i, Index j) const { return rows_[i].place * down_ + cols_[j].place * across_; }

  void load(const S* x) {
    const auto largest_of = [x](Index first, Index stride, Index size) {
      return largest_modulus<Real>(0, size, [=](Index i) { return x[first + i * stride]; });
    };
    rows_.rank(tall_, [&](Index i) { return largest_of(i * down_, across_, count_); });
    cols_.rank(count_, [&](Index j) { return largest_of(j * across_, down_, tall_); });
    unit_ = at_least(static_cast<Real>(cols_[0].key), std::numeric_limits<Real>::min());
    for (Index j = 0; j < count_; ++j) {
      for (Index i = 0; i < tall_; ++i) *q(i, j) = x[place(i, j)] / unit_;
    }
  }

  /// Returns B(k, k), and leaves the reflection in column k of q_.
  S eliminate_column(Index k) {
    const S image = make_reflection(q(k, k), tall_ - k);
    for (Index j = k + 1; j < count_; ++j) reflect(q(k, k), q(k, j), tall_ - k);
    return image;
  }

  /// Returns the conjugate of B(k, k + 1), and leaves the reflection in column k of p_.
  S eliminate_row(Index k) {
    const Index width = count_ - k - 1;
    const Index height = tall_ - k - 1;
    S* const w = p(k + 1, k);
    for (Index j = 0; j < width; ++j) w[j] = Eigen::numext::conj(*q(k, k + 1 + j));
    const S image = make_reflection(w, width);
    std::fill_n(column_.data(), height, S{0});
    add_combination(w, width, q(k + 1, k + 1), tall_, column_.data(), height);
    for (Index j = 0; j < width; ++j)
      add_multiple(-Eigen::numext::conj(w[j]), column_.data(), q(k + 1, k + 1 + j), height);
    return image;
  }

  /// Whether Jacobi's method, which is then run, gives the small rows and columns of x back better than the
  /// reflections.
  bool jacobi_is_better(const S* x, Index rows, Index cols) {
    constexpr Real tolerance = 4096 * std::numeric_limits<Real>::epsilon();  // above what sorting usually achieves
    constexpr Real even = 256;  // a ratio of scales at which the rounding of the largest is within that
    Index height = tall_;
    Index width = count_;
    while (height > 1 && rows_[height - 1].key == 0) --height;
    while (width > 1 && cols_[width - 1].key == 0) --width;
    if (even * std::min(rows_[height - 1].key, cols_[width - 1].key) >= cols_[0].key) return false;
    const auto worst_error = [&] {
      Real worst = 0;
      for (Index j = 0; j < width; ++j) {
        for (Index i = 0; i < height; ++i) {
          const auto scale = static_cast<Real>(std::min(rows_[i].key, cols_[j].key));
          worst = std::max(worst, std::abs(product_[place(i, j)] - x[place(i, j)]) / scale);
        }
      }
      return worst;
    };
    for (Index k = 0; k < count_; ++k) values_[k] = unit_ * core_.diagonal(k);
    form_vectors(true);
    write(product_.data());
    const Real error = worst_error();
    if (error <= tolerance) return false;
    jacobi_.compute(x, rows, cols, rows_[height - 1].key < cols_[width - 1].key);
    jacobi_.rebuild(product_.data(), [](Real s) { return s; });
    return all_finite(product_) && worst_error() < error;
  }

  /// Forms the singular vectors, all or those whose entry of values_ is not 0, and moves their values to the front.
  void form_vectors(bool all) {
    Index kept = 0;
    for (Index k = 0; k < count_; ++k) {
      if (!all && !is_nan(values_[k]) && values_[k] == 0) continue;
      S* const u = u_.data() + tall_ * kept;
      S* const v = v_.data() + count_ * kept;
      for (Index i = 0; i < tall_; ++i) u[i] = i < count_ ? left_phases_[i] * core_.left(k)[i] : S{0};
      for (Index i = 0; i < count_; ++i) v[i] = right_phases_[i] * core_.right(k)[i];
      values_[kept++] = values_[k];
    }
    left_.apply(q(0, 0), count_, u_.data(), kept, tall_);
    right_.apply(p(1, 0), count_ - 1, v_.data() + 1, kept, count_);
    formed_ = kept;
  }

  /// out = U diag(values_) V*.
  void write(S* out) {
    for (Index j = 0; j < count_; ++j) {
      for (Index k = 0; k < formed_; ++k) factors_[k] = values_[k] * Eigen::numext::conj(v_[j + count_ * k]);
      std::fill_n(column_.data(), tall_, S{0});
      add_combination(factors_.data(), formed_, u_.data(), tall_, column_.data(), tall_);
      for (Index i = 0; i < tall_; ++i) out[place(i, j)] = column_[i];
    }
  }

  Eigen::VectorX<S> q_, p_;                       // the reflections, by columns
  Eigen::VectorX<S> left_phases_, right_phases_;  // B = diag(left) core diag(right)*
  Eigen::VectorX<S> u_, v_;                       // singular vectors
  Eigen::VectorX<S> column_, factors_, product_;
  Eigen::VectorX<Real> values_;
  Ranking<std::common_type_t<Real, double>> rows_, cols_;
  BidiagonalSvd<Real> core_;
  Reflector<S> left_, right_;
  JacobiSvd<S> jacobi_;
  bool by_jacobi_ = false;
  Index formed_ = 0;  ///< columns of u_ and v_
  Index tall_ = 0;
  Index count_ = 0;
  Index down_ = 0;  ///< with across_, the strides of A in the stored matrix
  Index across_ = 0;
  Real unit_ = 1;
};

}  // namespace fbsplit::detail
