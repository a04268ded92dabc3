// The singular value decomposition B = U S V' of a real upper bidiagonal matrix, by the implicit QR method. With the
// tests of convergence and the sweep without a shift of Demmel and Kahan, small singular values keep their digits.
#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <fbsplit/detail/arithmetic.hpp>
#include <limits>

namespace fbsplit::detail {

template <std::floating_point Real>
class BidiagonalSvd {
  using Limits = std::numeric_limits<Real>;

 public:
  void resize(Index order) {
    order_ = order;
    entries_.resize(2 * order);
    vectors_.resize(2 * order * order);
  }

  /// The caller sets these, to numbers of size about 1 or less. compute() leaves the singular values on the diagonal,
  /// in no order and with either sign.
  Real& diagonal(Index k) { return entries_[2 * k]; }
  Real& above(Index k) { return entries_[2 * k + 1]; }

  /// Column k of U and of V.
  Real* left(Index k) { return vectors_.data() + order_ * k; }
  Real* right(Index k) { return left(order_ + k); }

  /// False if the method does not converge.
  bool compute(bool with_vectors) {
    length_ = with_vectors ? order_ : 0;
    std::fill_n(vectors_.data(), 2 * order_ * length_, Real{0});
    for (Index k = 0; k < length_; ++k) left(k)[k] = right(k)[k] = 1;
    constexpr Index most_sweeps = 30;  // of the whole matrix, for each singular value; about one is needed
    Index budget = most_sweeps * order_ * order_;
    Index old_first = order_;
    bool downwards = true;
    for (Index last = order_ - 1; last > 0 && budget >= 0;) {
      Index first = last;
      while (first > 0 && std::abs(above(first - 1)) > Limits::min() / Limits::epsilon()) --first;
      if (first == last) {
        --last;
        continue;
      }
      // A new block is swept from its larger end.
      if (last < old_first) downwards = std::abs(diagonal(first)) >= std::abs(diagonal(last));
      old_first = first;
      const Index start = downwards ? first : last;
      budget -= improve({&diagonal(start), downwards ? 1 : -1, last - first, downwards ? left(start) : right(start),
                         downwards ? right(start) : left(start)});
    }
    return budget >= 0;
  }

 private:
  /// Rows that no zero above the diagonal divides. Read backwards, they are the transpose of such a block.
  struct Block {
    Real* entries;
    Index direction;
    Index last;
    Real* u;
    Real* v;

    [[nodiscard]] Real& d(Index i) const { return entries[2 * i * direction]; }
    [[nodiscard]] Real& e(Index i) const { return entries[(2 * i + 1) * direction]; }
  };

  /// Takes (f, g) to (r, 0).
  struct Rotation {
    Real c = 1;
    Real s = 0;
    Real r = 0;

    Rotation() = default;
    Rotation(Real f, Real g) : r(f) {
      if (g == 0) return;
      const Real square = f * f + g * g;
      if (square > Limits::min() / Limits::epsilon()) {
        r = std::sqrt(square);
        c = f / r;
        s = g / r;
      } else {
        const Real unit = std::max(std::abs(f), std::abs(g));
        const Real length = std::hypot(f / unit, g / unit);
        r = unit * length;
        c = f / unit / length;
        s = g / unit / length;
      }
    }
  };

  /// Divides the block where it can, or else sweeps it. Returns the number of rows swept.
  Index improve(const Block& b) {
    constexpr Real negligible = 4 * Limits::epsilon();  // beside both neighbours, so a small row keeps its digits
    if (std::abs(b.e(b.last - 1)) <= negligible * std::min(std::abs(b.d(b.last - 1)), std::abs(b.d(b.last)))) {
      b.e(b.last - 1) = 0;
      return 0;
    }
    Real bound = std::abs(b.d(0));  // about the least singular value of the rows so far
    Real least = bound;
    Real largest = bound;
    for (Index i = 0; i < b.last; ++i) {
      const Real e = std::abs(b.e(i));
      if (e <= negligible * std::min(bound, std::abs(b.d(i + 1)))) {
        b.e(i) = 0;
        return 0;
      }
      bound = std::abs(b.d(i + 1)) * (bound / (bound + e));
      least = std::min(least, bound);
      largest = std::max({largest, e, std::abs(b.d(i + 1))});
    }
    constexpr Real spread = 100;  // for each row; beyond it, the rounding of a shift would swamp the least value
    if (least * spread * static_cast<Real>(b.last + 1) <= largest) {
      sweep_without_shift(b);
    } else {
      sweep(b, lesser_value(std::abs(b.d(b.last - 1)), b.e(b.last - 1), std::abs(b.d(b.last))));
    }
    return b.last;
  }

  /// The lesser singular value of [f g; 0 h].
  static Real lesser_value(Real f, Real g, Real h) {
    return f * (2 * h / (std::hypot(f + h, g) + std::hypot(f - h, g)));
  }

  void sweep(const Block& b, Real shift) const {
    Real f = (std::abs(b.d(0)) - shift) * (std::copysign(Real{1}, b.d(0)) + shift / b.d(0));
    Real g = b.e(0);
    for (Index i = 0; i < b.last; ++i) {
      const Rotation columns(f, g);
      if (i > 0) b.e(i - 1) = columns.r;
      const Real e = columns.c * b.e(i) - columns.s * b.d(i);
      const Real d = columns.c * b.d(i + 1);
      const Rotation rows(columns.c * b.d(i) + columns.s * b.e(i), columns.s * b.d(i + 1));
      b.d(i) = rows.r;
      b.d(i + 1) = rows.c * d - rows.s * e;
      f = rows.c * e + rows.s * d;
      if (i + 1 < b.last) {
        g = rows.s * b.e(i + 1);
        b.e(i + 1) *= rows.c;
      }
      rotate(b, i, rows, columns);
    }
    b.e(b.last - 1) = f;
  }

  /// It subtracts nothing, so every entry keeps its relative accuracy.
  void sweep_without_shift(const Block& b) const {
    Rotation columns;
    Rotation rows;
    for (Index i = 0; i < b.last; ++i) {
      columns = Rotation(b.d(i) * columns.c, b.e(i));
      if (i > 0) b.e(i - 1) = rows.s * columns.r;
      rows = Rotation(rows.c * columns.r, b.d(i + 1) * columns.s);
      b.d(i) = rows.r;
      rotate(b, i, rows, columns);
    }
    const Real corner = b.d(b.last) * columns.c;
    b.d(b.last) = corner * rows.c;
    b.e(b.last - 1) = corner * rows.s;
  }

  void rotate(const Block& b, Index i, const Rotation& rows, const Rotation& columns) const {
    const Index next = b.direction * order_;
    rotate(b.u + i * next, b.u + (i + 1) * next, rows.c, rows.s);
    rotate(b.v + i * next, b.v + (i + 1) * next, columns.c, columns.s);
  }

  FBSPLIT_NOINLINE void rotate(Real* x, Real* y, Real c, Real s) const {
    for_range(0, length_, [=](Index i) {
      const Real p = x[i];
      const Real q = y[i];
      x[i] = c * p + s * q;
      y[i] = c * q - s * p;
    });
  }

  Eigen::VectorX<Real> entries_;  ///< of the diagonal and above it, in turn
  Eigen::VectorX<Real> vectors_;
  Index order_ = 0;
  Index length_ = 0;  ///< of the vectors; 0 if they are not wanted
};

}  // namespace fbsplit::detail
