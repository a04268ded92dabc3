// The factors are Eigen's. The substitution is not, since Eigen's allocates to permute a vector in place.
#pragma once

#include <Eigen/SparseCholesky>
#include <concepts>
#include <cstddef>
#include <fbsplit/detail/linalg/factors.hpp>
#include <fbsplit/detail/linalg/index_limit.hpp>
#include <memory>
#include <type_traits>
#include <vector>

namespace fbsplit::detail {

/// L D L* of a sparse positive definite or quasi-definite matrix, from its lower triangle, in a fill-reducing order.
/// The order and the symbolic analysis are kept for as long as the pattern stays the same.
/// A matrix that is `ordered` already is given by its upper triangle, and solved with substitute().
template <std::regular Scalar, bool ordered = false>
class SparseLdlt {
  using Real = typename Eigen::NumTraits<Scalar>::Real;

 public:
  using Matrix = Eigen::SparseMatrix<Scalar>;

  /// False if a pivot is zero or not finite; negative pivots are accepted. Refuses factors that cannot be indexed.
  [[nodiscard]] bool compute(const Matrix& matrix);

  /// D, in the order of elimination.
  [[nodiscard]] Eigen::VectorX<Real> pivots() const { return state_->inverse_pivots.cwiseInverse(); }

  /// The entry of D that eliminates unknown i.
  [[nodiscard]] Real pivot(Index i) const {
    return 1 / state_->inverse_pivots[ordered ? i : state_->ldlt.permutationP().indices()[i]];
  }

  /// Symbolic analyses made for these factors so far.
  [[nodiscard]] int analyses() const { return state_->analyses; }

  template <EigenObject B, class Out>
  void solve(const B& b, Out&& out) const {
    if (work_.size() == 0) return;
    solve_by_parts<Scalar>(b, out, [this](const auto& in, auto&& result) {
      const int* const place = state_->ldlt.permutationP().indices().data();
      Scalar* const x = work_.data();
      for (Index i = 0; i < work_.size(); ++i) x[place[i]] = in.coeff(i);
      substitute(x);
      for (Index i = 0; i < work_.size(); ++i)
        result.coeffRef(i) = static_cast<ScalarIn<decltype(result)>>(x[place[i]]);
    });
  }

  /// x = (L D L*)^-1 x. Eigen stores L by columns, without its unit diagonal.
  void substitute(Scalar* x) const {
    const Matrix& lower = state_->ldlt.matrixL().nestedExpression();
    const int* const start = lower.outerIndexPtr();
    const int* const row = lower.innerIndexPtr();
    const Scalar* const value = lower.valuePtr();
    const Real* const inverse_pivot = state_->inverse_pivots.data();
    const Index size = work_.size();
    for (Index j = 0; j < size; ++j) {
      const Scalar known = x[j];
      for (Index k = start[j], end = start[j + 1]; k < end; ++k) x[row[k]] -= value[k] * known;
    }
    for (Index j = size - 1; j >= 0; --j) {
      // From the far end, so that the entries which were written last are needed last.
      Scalar even = x[j] * inverse_pivot[j];
      Scalar odd = 0;
      Index k = start[j + 1] - 1;
      for (; k > start[j]; k -= 2) {
        even -= Eigen::numext::conj(value[k]) * x[row[k]];
        odd -= Eigen::numext::conj(value[k - 1]) * x[row[k - 1]];
      }
      if (k == start[j]) even -= Eigen::numext::conj(value[k]) * x[row[k]];
      x[j] = even + odd;
    }
  }

 private:
  struct State {
    std::conditional_t<ordered, Eigen::SimplicialLDLT<Matrix, Eigen::Upper, Eigen::NaturalOrdering<int>>,
                       Eigen::SimplicialLDLT<Matrix, Eigen::Lower, CheckedOrdering>>
        ldlt;
    Eigen::VectorX<Real> inverse_pivots;
    std::vector<int> pattern;
    int analyses = 0;
  };

  /// The rows of each column, then -1.
  static std::vector<int> pattern_of(const Matrix& matrix) {
    std::vector<int> pattern;
    pattern.reserve(static_cast<std::size_t>(matrix.nonZeros() + matrix.cols()));
    for (Index j = 0; j < matrix.cols(); ++j) {
      for (typename Matrix::InnerIterator it(matrix, j); it; ++it) pattern.push_back(it.index());
      pattern.push_back(-1);
    }
    return pattern;
  }

  std::shared_ptr<State> state_;
  mutable Eigen::VectorX<Scalar> work_;
};

template <std::regular Scalar, bool ordered>
bool SparseLdlt<Scalar, ordered>::compute(const Matrix& matrix) {
  work_.resize(matrix.rows());
  State& state = unshared(state_);
  if (matrix.rows() == 0) {
    state.inverse_pivots.resize(0);
    return true;
  }
  if (std::vector<int> pattern = pattern_of(matrix); pattern != state.pattern) {
    state.pattern.clear();  // the analysis may throw
    if constexpr (ordered) require_indexable_factor(matrix);
    state.ldlt.analyzePattern(matrix);
    state.pattern.swap(pattern);
    ++state.analyses;
  }
  state.ldlt.factorize(matrix);
  if (state.ldlt.info() != Eigen::Success) return false;
  state.inverse_pivots = state.ldlt.vectorD().real().cwiseInverse();
  return all_finite(state.inverse_pivots) && (state.inverse_pivots.array() != 0).all();
}

}  // namespace fbsplit::detail
