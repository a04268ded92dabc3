// Eigen's LLT and its triangular solves take longer to compile than the rest of a solve, and allocate for a large
// matrix each time that the step changes.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <concepts>
#include <fbsplit/detail/arithmetic.hpp>
#include <fbsplit/detail/linalg/factors.hpp>
#include <fbsplit/detail/linalg/outer_product.hpp>
#include <memory>

namespace fbsplit::detail {

/// Columns that a pass reads side by side. They share its accesses to x, and keep more reads from memory in flight.
inline constexpr Index abreast = 4;

/// x -= sum_k factor(k) column k, for `count` columns of `size` entries that are `stride` apart.
template <std::regular Scalar, Callable<Index> Factor>
void subtract_columns(Factor factor, const Scalar* columns, Index count, Index stride, Scalar* x, Index size) {
  Index k = 0;
  for (; k + abreast <= count; k += abreast) {
    const Scalar* const a = columns + k * stride;
    for_range(0, size,
              [=, b = a + stride, c = a + 2 * stride, d = a + 3 * stride, p = factor(k), q = factor(k + 1),
               r = factor(k + 2), s = factor(k + 3)](Index i) {
                x[i] -= (entry_times<false>(p, a[i]) + entry_times<false>(q, b[i])) +
                        (entry_times<false>(r, c[i]) + entry_times<false>(s, d[i]));
              });
  }
  for (; k < count; ++k) add_multiple(-factor(k), columns + k * stride, x, size);
}

/// Replaces the lower triangle of a matrix by its L; false unless the matrix is positive definite.
template <std::regular Scalar>
bool cholesky_in_place(Scalar* a, Index size, OuterProduct<Scalar>& outer) {
  for (Index first = 0; first < size; first += outer.depth) {
    const Index end = std::min(first + outer.depth, size);
    for (Index j = first; j < end; ++j) {
      Scalar* const column = a + j + j * size;
      const Scalar* const row = a + j + first * size;
      subtract_columns([=](Index k) { return Eigen::numext::conj(row[k * size]); }, row, j - first, size, column,
                       size - j);
      const auto pivot = std::real(column[0]);
      if (!is_finite(pivot) || pivot <= 0) return false;
      const auto root = std::sqrt(pivot);
      column[0] = root;
      for (Index i = 1; i < size - j; ++i) column[i] /= root;
    }
    if (end < size) outer.add(-1, a + end + first * size, end - first, a + end + end * size, size - end, size);
  }
  return true;
}

/// out_k -= <column k, x>, for `abreast` such columns.
template <std::regular Scalar>
FBSPLIT_NOINLINE void subtract_products(const Scalar* columns, Index stride, const Scalar* x, Index size, Scalar* out) {
  constexpr int height = 4;  // a short vector of Eigen's, since g++ vectorises four sums at once badly
  using Lanes = Eigen::Array<Scalar, height, 1>;
  using Run = Eigen::Map<const Lanes>;
  std::array<Lanes, abreast> sums;
  for (Lanes& lanes_of_one : sums) lanes_of_one.setZero();
  Lanes* const lane = sums.data();
  Index i = 0;
  for (; i + height <= size; i += height) {
    FBSPLIT_UNROLL
    for (Index k = 0; k < abreast; ++k) lane[k] += Run(columns + k * stride + i).conjugate() * Run(x + i);
  }
  for (Index k = 0; k < abreast; ++k) {
    Scalar total = 0;
    for (Index r = 0; r < height; ++r) total += lane[k][r];
    for (Index r = i; r < size; ++r) total += entry_times<true>(columns[k * stride + r], x[r]);
    out[k] -= total;
  }
}

/// x = (L L*)^-1 x.
template <std::regular Scalar>
FBSPLIT_NOINLINE void cholesky_substitute(const Scalar* lower, Index size, Scalar* x) {
  // The first block is the short one, which leaves whole blocks below each.
  const Index odd = size % abreast;
  for (Index first = 0, end = odd > 0 ? odd : abreast; first < size; first = end, end += abreast) {
    for (Index j = first; j < end; ++j) {
      x[j] /= std::real(lower[j + j * size]);
      for (Index i = j + 1; i < end; ++i) x[i] -= entry_times<false>(x[j], lower[i + j * size]);
    }
    subtract_columns([known = x + first](Index k) { return known[k]; }, lower + end + first * size, end - first, size,
                     x + end, size - end);
  }
  for (Index end = size; end > 0; end -= abreast) {
    const Index first = std::max<Index>(end - abreast, 0);
    const Index top = end - first == abreast ? end : size;  // of the rows that the kernel takes
    if (top < size) subtract_products(lower + top + first * size, size, x + top, size - top, x + first);
    for (Index j = end - 1; j >= first; --j) {
      for (Index i = j + 1; i < top; ++i) x[j] -= entry_times<true>(lower[i + j * size], x[i]);
      x[j] /= std::real(lower[j + j * size]);
    }
  }
}

/// L L* of a dense positive definite matrix, from its lower triangle.
template <std::regular Scalar>
class DenseLlt {
 public:
  template <DenseEntries Matrix>
  [[nodiscard]] bool compute(const Matrix& matrix) {
    const Index size = matrix.rows();
    work_.resize(size);
    if (size == 0) return true;
    auto& [lower, outer] = unshared(state_);
    lower.resize(size, size);
    for (Index j = 0; j < size; ++j) {
      for (Index i = j; i < size; ++i) lower(i, j) = matrix.coeff(i, j);
    }
    return cholesky_in_place(lower.data(), size, outer);
  }

  /// Entry i of D, with the same factors written as L D L* and a unit diagonal in L.
  [[nodiscard]] typename Eigen::NumTraits<Scalar>::Real pivot(Index i) const { return std::norm(state_->lower(i, i)); }

  template <EigenObject B, class Out>
  void solve(const B& b, Out&& out) const {
    if (work_.size() == 0) return;
    solve_by_parts<Scalar>(b, out, [this](const auto& in, auto&& result) {
      for (Index i = 0; i < work_.size(); ++i) work_[i] = in.coeff(i);
      cholesky_substitute(state_->lower.data(), work_.size(), work_.data());
      for (Index i = 0; i < work_.size(); ++i) result.coeffRef(i) = static_cast<ScalarIn<decltype(result)>>(work_[i]);
    });
  }

 private:
  struct State {
    Eigen::MatrixX<Scalar> lower;
    OuterProduct<Scalar> outer;
  };

  std::shared_ptr<State> state_;
  mutable Eigen::VectorX<Scalar> work_;
};

}  // namespace fbsplit::detail
