// Factorisations of square matrices that need not be symmetric, with the interface of factors.hpp.
// The dense ones are Eigen's, with a substitution that permutes without allocating.
#pragma once

#include <Eigen/LU>
#include <fbsplit/detail/linalg/factors.hpp>
#include <fbsplit/detail/linalg/matrices.hpp>
#include <fbsplit/detail/linalg/sparse_lu.hpp>
#include <memory>
#include <type_traits>
#include <utility>

namespace fbsplit::detail {

/// False if the inverse is not finite.
template <std::regular Scalar, int Size>
bool invert(const Eigen::Matrix<Scalar, Size, Size>& matrix, Eigen::Matrix<Scalar, Size, Size>& inverse) {
  if constexpr (Size <= 2) {
    const auto determinant = std::abs(matrix.determinant());
    if (is_finite(determinant) && std::isnormal(determinant)) {
      inverse = matrix.inverse();
      return all_finite(inverse);
    }
  }
  // Gauss and Jordan, with the pivoting that cofactors lack. Eigen's would compile its code for large matrices too.
  Eigen::Matrix<Scalar, Size, Size> a = matrix;
  inverse.setIdentity();
  for (Index k = 0; k < Size; ++k) {
    Index best = k;
    for (Index i = k + 1; i < Size; ++i) best = std::abs(a(i, k)) > std::abs(a(best, k)) ? i : best;
    const Scalar pivot = a(best, k);
    if (!is_finite(pivot) || pivot == Scalar(0)) return false;
    for (Index j = 0; j < Size; ++j) {
      std::swap(a(k, j), a(best, j));
      std::swap(inverse(k, j), inverse(best, j));
      a(k, j) /= pivot;
      inverse(k, j) /= pivot;
    }
    for (Index i = 0; i < Size; ++i) {
      const Scalar factor = i == k ? Scalar(0) : a(i, k);
      for (Index j = 0; j < Size; ++j) {
        a(i, j) -= factor * a(k, j);
        inverse(i, j) -= factor * inverse(k, j);
      }
    }
  }
  return all_finite(inverse);
}

/// The inverse itself: at a small fixed size, one unrolled product beats two substitutions.
template <std::regular Scalar, int Size>
class SmallInverse {
 public:
  using Matrix = Eigen::Matrix<Scalar, Size, Size>;

  template <DenseEntries Source>
  [[nodiscard]] bool compute(const Source& source) {
    Matrix matrix;
    for (Index j = 0; j < Size; ++j) {
      for (Index i = 0; i < Size; ++i) matrix(i, j) = source.coeff(i, j);
    }
    return invert(matrix, inverse_);
  }

  template <EigenObject B, class Out>
  FBSPLIT_INLINE void solve(const B& b, Out&& out) const {
    solve_by_parts<Scalar>(b, out, [this](const auto& in, auto&& result) {
      const Column solution = inverse_.lazyProduct(Column(in.template head<Size>()));
      result.template head<Size>() = solution.template cast<ScalarIn<decltype(result)>>();
    });
  }

 private:
  using Column = Eigen::Matrix<Scalar, Size, 1>;

  Matrix inverse_ = Matrix::Zero();
};

template <std::regular Scalar>
class DenseLu {
 public:
  using Matrix = Eigen::MatrixX<Scalar>;

  template <DenseEntries Source>
  [[nodiscard]] bool compute(const Source& source) {
    work_.resize(source.rows());
    if (source.rows() == 0) return true;
    const auto entry = [&source](Index i, Index j) -> Scalar { return source.coeff(i, j); };
    const Matrix& factors = unshared(lu_).compute(Matrix::NullaryExpr(source.rows(), source.rows(), entry)).matrixLU();
    return all_finite(factors) && factors.diagonal().cwiseAbs().minCoeff() > 0;
  }

  template <EigenObject B, class Out>
  void solve(const B& b, Out&& out) const {
    if (work_.size() == 0) return;
    solve_by_parts<Scalar>(b, out, [this](const auto& in, auto&& result) {
      for (Index i = 0; i < work_.size(); ++i) work_[lu_->permutationP().indices()[i]] = in.coeff(i);
      lu_->matrixLU().template triangularView<Eigen::UnitLower>().solveInPlace(work_);
      lu_->matrixLU().template triangularView<Eigen::Upper>().solveInPlace(work_);
      result = work_.template cast<ScalarIn<decltype(result)>>();
    });
  }

 private:
  std::shared_ptr<Eigen::PartialPivLU<Matrix>> lu_;
  mutable Eigen::VectorX<Scalar> work_;
};

/// Up to this size a product with the inverse is unrolled.
inline constexpr int largest_inverted = 8;

template <class Matrix>
concept SmallSquare = Matrix::RowsAtCompileTime > 0 && Matrix::RowsAtCompileTime <= largest_inverted;

template <EigenObject Matrix, std::regular Scalar>
using Lu = std::conditional_t<
    Sparse<Matrix>, SparseLu<Scalar>,
    std::conditional_t<SmallSquare<Matrix>, SmallInverse<Scalar, Matrix::RowsAtCompileTime>, DenseLu<Scalar>>>;

}  // namespace fbsplit::detail
