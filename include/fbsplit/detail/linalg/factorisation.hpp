// Factorisations as values. Copies share the factors until one of them computes again, and may solve on different
// threads. Each has `bool compute(matrix)`, false if it failed, and `solve(b, out)`, which allocates nothing; out may
// be b, and the vectors may differ from the matrix in precision, or be complex where it is real.
// The factors are Eigen's. The sparse substitutions are not, since Eigen's allocate a vector for the permutation.
#pragma once

#include <Eigen/Cholesky>
#include <Eigen/SparseCholesky>
#include <algorithm>
#include <atomic>
#include <concepts>
#include <fbsplit/detail/loops.hpp>
#include <fbsplit/detail/require.hpp>
#include <fbsplit/detail/stored.hpp>
#include <limits>
#include <memory>
#include <type_traits>
#include <vector>

namespace fbsplit::detail {

template <class Matrix>
concept Sparse = std::same_as<typename Matrix::StorageKind, Eigen::Sparse>;

/// The object behind `shared` if nobody else sees it, and otherwise a new one in its place.
template <std::default_initializable T>
T& unshared(std::shared_ptr<T>& shared) {
  if (shared.use_count() != 1) shared = std::make_shared<T>();
  std::atomic_thread_fence(std::memory_order_acquire);  // use_count() does not order a former owner's reads
  return *shared;
}

/// Calls solve(b, out) on vectors of the factors' Scalar: twice, by parts, if only the vectors are complex.
template <std::regular Scalar, EigenObject B, EigenObject Out, class Solve>
FBSPLIT_INLINE void solve_by_parts(const B& b, Out& out, Solve solve) {
  constexpr bool complex_factors = Eigen::NumTraits<Scalar>::IsComplex;
  constexpr bool complex_vectors = Eigen::NumTraits<typename B::Scalar>::IsComplex;
  static_assert(complex_vectors || !complex_factors, "fbsplit: a complex matrix needs complex vectors.");
  if constexpr (complex_vectors && !complex_factors) {
    solve(b.real().template cast<Scalar>(), out.real());
    solve(b.imag().template cast<Scalar>(), out.imag());
  } else {
    solve(b.template cast<Scalar>(), out);
  }
}

template <class Out>
using ScalarIn = typename std::remove_cvref_t<Out>::Scalar;

/// L L* of a dense positive definite matrix, from its lower triangle.
template <std::regular Scalar>
class DenseLlt {
 public:
  template <EigenObject Matrix>
  [[nodiscard]] bool compute(const Matrix& matrix) {
    work_.resize(matrix.rows());
    if (matrix.rows() == 0) return true;
    return unshared(llt_).compute(matrix).info() == Eigen::Success && llt_->matrixLLT().diagonal().allFinite();
  }

  /// The D of the same factorisation written as L D L*, with a unit diagonal in L.
  [[nodiscard]] Eigen::VectorX<typename Eigen::NumTraits<Scalar>::Real> pivots() const {
    if (work_.size() == 0) return {};
    return llt_->matrixLLT().diagonal().cwiseAbs2();
  }

  template <EigenObject B, class Out>
  void solve(const B& b, Out&& out) const {
    if (work_.size() == 0) return;
    solve_by_parts<Scalar>(b, out, [this](const auto& in, auto&& result) {
      work_ = in;
      llt_->solveInPlace(work_);
      result = work_.template cast<ScalarIn<decltype(result)>>();
    });
  }

 private:
  std::shared_ptr<Eigen::LLT<Eigen::MatrixX<Scalar>>> llt_;
  mutable Eigen::VectorX<Scalar> work_;
};

/// L D L* of a sparse positive definite or quasi-definite matrix, from its lower triangle, in a fill-reducing order.
/// The order and the symbolic analysis are kept for as long as the pattern stays the same.
/// A matrix that is `ordered` already is given by its upper triangle, and solved with substitute().
template <std::regular Scalar, bool ordered = false>
class SparseLdlt {
  using Real = typename Eigen::NumTraits<Scalar>::Real;

 public:
  using Matrix = Eigen::SparseMatrix<Scalar>;

  /// False if a pivot is zero or not finite; negative pivots are accepted.
  [[nodiscard]] bool compute(const Matrix& matrix) {
    work_.resize(matrix.rows());
    State& state = unshared(state_);
    if (matrix.rows() == 0) {
      state.inverse_pivots.resize(0);
      return true;
    }
    if (std::vector<int> pattern = pattern_of(matrix); pattern != state.pattern) {
      state.ldlt.analyzePattern(matrix);
      state.pattern.swap(pattern);
      ++state.analyses;
    }
    state.ldlt.factorize(matrix);
    if (state.ldlt.info() != Eigen::Success) return false;
    state.inverse_pivots = state.ldlt.vectorD().real().cwiseInverse();
    return state.inverse_pivots.allFinite() && (state.inverse_pivots.array() != 0).all();
  }

  /// D, in the order of elimination.
  [[nodiscard]] Eigen::VectorX<Real> pivots() const { return state_->inverse_pivots.cwiseInverse(); }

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
                       Eigen::SimplicialLDLT<Matrix>>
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

/// The factorisation of a positive definite matrix that is dense or sparse like this one.
template <EigenObject Matrix>
using Cholesky =
    std::conditional_t<Sparse<Matrix>, SparseLdlt<typename Matrix::Scalar>, DenseLlt<typename Matrix::Scalar>>;

/// The plain type, dense or sparse like this matrix, that holds a system to be factorised.
template <EigenObject Matrix>
using SystemOf = std::conditional_t<Sparse<Matrix>, Eigen::SparseMatrix<typename Matrix::Scalar>,
                                    Eigen::MatrixX<typename Matrix::Scalar>>;

/// Factorises `matrix`; false unless it is positive definite.
template <std::copyable Factors, EigenObject Matrix>
[[nodiscard]] bool factorise_positive(Factors& factors, const Matrix& matrix) {
  return factors.compute(matrix) && (!Sparse<Matrix> || (factors.pivots().array() > 0).all());
}

/// matrix + diag(shift), for a square matrix and a real vector. If dense, an expression that refers to both.
template <EigenObject Matrix, EigenObject Shift>
auto plus_diagonal(const Matrix& matrix, const Shift& shift) {
  using Scalar = typename Matrix::Scalar;
  if constexpr (Sparse<Matrix>) {
    SystemOf<Matrix> diagonal(matrix.rows(), matrix.cols());
    if (matrix.rows() == 0) return diagonal;
    diagonal.setIdentity();
    diagonal.coeffs() = shift.template cast<Scalar>().array();
    return SystemOf<Matrix>(SystemOf<Matrix>(matrix) + diagonal);
  } else {
    return Matrix::PlainObject::NullaryExpr(
        matrix.rows(), matrix.cols(), [&matrix, &shift](Index i, Index j) -> Scalar {
          return i == j ? matrix.coeff(i, j) + static_cast<typename Matrix::RealScalar>(shift.coeff(i))
                        : matrix.coeff(i, j);
        });
  }
}

/// Whether Re <x, A x> >= 0 for all x, up to the rounding that forming a finite square A may have left.
template <EigenObject Matrix>
bool semidefinite(const Matrix& matrix) {
  using Real = typename Matrix::RealScalar;
  using System = SystemOf<Matrix>;
  constexpr Real epsilon = std::numeric_limits<Real>::epsilon();
  if (matrix.rows() == 0) return true;
  const System& a = matrix;  // converts only if it must
  const Eigen::VectorX<Real> row_sums = a.cwiseAbs() * Eigen::VectorX<Real>::Ones(a.cols());
  const Real size = row_sums.maxCoeff();
  if (size == 0) return true;
  const System doubled = (a + System(a.adjoint())) / size;
  const Eigen::VectorX<typename Matrix::Scalar> diagonal = doubled.diagonal();
  const Eigen::VectorX<Real> allowance = std::sqrt(epsilon) * diagonal.array().abs() + 64 * epsilon;
  Cholesky<Matrix> factors;
  return factorise_positive(factors, plus_diagonal(doubled, allowance));
}

/// Refuses a matrix that is not square and finite.
template <EigenObject Matrix>
void require_square(const char* name, const Matrix& matrix) {
  require(matrix.rows() == matrix.cols(), name, " is ", matrix.rows(), " by ", matrix.cols(),
          ", which breaks rows = cols");
  require(matrix.rows() == 0 || (matrix.cwiseAbs() * typename Matrix::RealScalar(0)).sum() == 0, name,
          " has a non-finite entry");
}

/// Refuses a square matrix that differs from its adjoint by more than rounding.
template <EigenObject Matrix>
void require_symmetric(const char* name, const char* symbol, const Matrix& matrix) {
  if (matrix.rows() == 0) return;
  using Plain = typename Matrix::PlainObject;
  const auto asymmetry = (matrix - Plain(matrix.adjoint())).norm();
  require(asymmetry <= 100 * Eigen::NumTraits<typename Matrix::RealScalar>::epsilon() * matrix.norm(), name,
          " is not symmetric: |", symbol, " - ", symbol, "'| = ", asymmetry, " breaks ", symbol, " = ", symbol, "'");
}

}  // namespace fbsplit::detail
