// The singular value decomposition by one-sided Jacobi rotations. It is slow, but each column keeps its digits
// whatever its scale.
#pragma once

#include <algorithm>
#include <fbsplit/detail/arithmetic.hpp>
#include <limits>

namespace fbsplit::detail {

/// With A the matrix or its transpose, whichever is tall, rotates the columns of [A; I] into [W; V], until those of W
/// are orthogonal. Then A = W V*, and the singular values are the lengths of the columns of W.
template <Entry S>
class JacobiSvd {
  using Real = RealPart<S>;
  using Limits = std::numeric_limits<Real>;

 public:
  /// A square matrix is `turned` if its rows differ more in scale than its columns.
  void resize(Index rows, Index cols, bool turned = false) {
    turned = rows == cols ? turned : rows < cols;
    tall_ = std::max(rows, cols);
    count_ = std::min(rows, cols);
    down_ = turned ? rows : 1;
    across_ = turned ? 1 : rows;
    stacked_.resize((tall_ + count_) * count_);
  }

  /// Decomposes a finite matrix stored by columns. The singular values are NaN if that fails.
  void compute(const S* x, Index rows, Index cols, bool turned = false) {
    resize(rows, cols, turned);
    unit_ = at_least(largest_modulus(x, rows * cols), Limits::min());
    for (Index j = 0; j < count_; ++j) {
      for (Index i = 0; i < tall_; ++i) column(j)[i] = x[i * down_ + j * across_] / unit_;
      for (Index i = 0; i < count_; ++i) column(j)[tall_ + i] = static_cast<Real>(i == j);
    }
    constexpr int max_sweeps = 100;  // about ten are needed
    for (int sweep = 0; sweep < max_sweeps; ++sweep) {
      bool moved = false;
      for (Index p = 0; p < count_; ++p) {
        for (Index q = p + 1; q < count_; ++q) moved |= rotate(column(p), column(q));
      }
      if (!moved) return;
    }
    unit_ = opaque_nan<Real>();
  }

  [[nodiscard]] Index count() const { return count_; }
  [[nodiscard]] Real singular_value(Index k) { return unit_ * euclidean_norm(column(k), tall_); }

  /// Writes the matrix with each singular value s > 0 replaced by change(s).
  template <Callable<Real> Change>
  void rebuild(S* out, Change change) {
    std::fill_n(out, tall_ * count_, S{0});
    for (Index k = 0; k < count_; ++k) {
      const Real old = singular_value(k);
      const Real factor = old == 0 ? 0 : unit_ * (change(old) / old);
      if (factor == 0) continue;
      const S* const w = column(k);
      for (Index j = 0; j < count_; ++j) {
        const S v = factor * Eigen::numext::conj(w[tall_ + j]);
        for (Index i = 0; i < tall_; ++i) out[i * down_ + j * across_] += w[i] * v;
      }
    }
  }

 private:
  S* column(Index j) { return stacked_.data() + j * (tall_ + count_); }

  Real product(const S* a, const S* b) const {
    return sum_range<Real>(0, tall_, [=](Index i) { return real_product(a[i], b[i]); });
  }

  /// Makes two columns orthogonal in W; false if they were, or if one is lost in the rounding of the others.
  bool rotate(S* a, S* b) {
    const Real aa = product(a, a);
    const Real bb = product(b, b);
    const S ab = conjugate_dot(a, b, tall_);
    constexpr Real eps = Limits::epsilon();
    constexpr Real orthogonal = 4 * eps;         // the rounding of an inner product
    constexpr Real lost = eps * eps * eps / 16;  // a squared length, far below the rounding of entries of 1
    const Real overlap = std::abs(ab);
    if (overlap <= orthogonal * std::sqrt(aa * bb) || std::min(aa, bb) < lost) return false;
    const Real cotangent = (bb - aa) / (2 * overlap);  // of twice the angle
    const Real tangent = std::copysign(1 / (std::abs(cotangent) + std::hypot(Real{1}, cotangent)), cotangent);
    const Real cosine = 1 / std::sqrt(1 + tangent * tangent);
    const S sine = (cosine * tangent / overlap) * ab;
    const Real versine = cosine * tangent * cosine * tangent / (1 + cosine);  // 1 - cosine, which would round to 0
    for_range(0, tall_ + count_, [=](Index i) {
      const S x = a[i];
      const S y = b[i];
      a[i] = x - (versine * x + Eigen::numext::conj(sine) * y);
      b[i] = y - (versine * y - sine * x);
    });
    return true;
  }

  Eigen::VectorX<S> stacked_;
  Index tall_ = 0;
  Index count_ = 0;
  Index down_ = 0;  ///< with across_, the strides of A in the stored matrix
  Index across_ = 0;
  Real unit_ = 1;
};

}  // namespace fbsplit::detail
