// Factorisations of square matrices that need not be symmetric, with the interface of factorisation.hpp.
#pragma once

#include <Eigen/LU>
#include <Eigen/SparseLU>
#include <fbsplit/detail/linalg/factorisation.hpp>
#include <memory>
#include <type_traits>
#include <vector>

namespace fbsplit::detail {

/// The inverse itself: at a small fixed size, one unrolled product beats two substitutions.
template <std::regular Scalar, int Size>
class SmallInverse {
 public:
  using Matrix = Eigen::Matrix<Scalar, Size, Size>;

  [[nodiscard]] bool compute(const Matrix& matrix) {
    if constexpr (Size <= 2) {
      const auto determinant = std::abs(matrix.determinant());
      if (std::isnormal(determinant)) {
        inverse_ = matrix.inverse();
        return inverse_.allFinite();
      }
    }
    // Cofactors of larger matrices lose accuracy that pivoting keeps.
    const Eigen::PartialPivLU<Matrix> lu(matrix);
    for (Index j = 0; j < Size; ++j) inverse_.col(j) = lu.solve(Column::Unit(j));
    return inverse_.allFinite();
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

  template <EigenObject Source>
  [[nodiscard]] bool compute(const Source& matrix) {
    work_.resize(matrix.rows());
    if (matrix.rows() == 0) return true;
    const Matrix& factors = unshared(lu_).compute(matrix).matrixLU();
    return factors.allFinite() && factors.diagonal().cwiseAbs().minCoeff() > 0;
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

/// Eigen's supernodal solve allocates, so its factors are copied into ordinary sparse matrices.
template <std::regular Scalar>
class SparseLu {
 public:
  using Matrix = Eigen::SparseMatrix<Scalar>;

  [[nodiscard]] bool compute(Matrix matrix) {
    work_.resize(matrix.rows());
    if (matrix.rows() == 0) return true;
    matrix.makeCompressed();
    const Eigen::SparseLU<Matrix> lu(matrix);
    if (lu.info() != Eigen::Success) return false;

    std::vector<Eigen::Triplet<Scalar>> lower;
    std::vector<Eigen::Triplet<Scalar>> upper;
    const auto collect = [&]<class Store>(const Store& store) {
      for (int j = 0; j < matrix.cols(); ++j) {
        for (typename Store::InnerIterator it(store, j); it; ++it) {
          const auto i = static_cast<int>(it.row());
          if (it.value() != Scalar(0)) (i > j ? lower : upper).emplace_back(i, j, it.value());
        }
      }
    };
    collect(lu.matrixU().m_mapL);  // the supernodes, which hold L and the diagonal blocks of U
    collect(lu.matrixU().m_mapU);

    Factors& factors = unshared(factors_);
    factors.lower.resize(matrix.rows(), matrix.cols());
    factors.upper.resize(matrix.rows(), matrix.cols());
    factors.lower.setFromTriplets(lower.begin(), lower.end());
    factors.upper.setFromTriplets(upper.begin(), upper.end());
    factors.row_place = lu.rowsPermutation().indices();
    factors.column_place = lu.colsPermutation().indices();
    return factors.upper.coeffs().allFinite();
  }

  template <EigenObject B, class Out>
  void solve(const B& b, Out&& out) const {
    if (work_.size() == 0) return;
    solve_by_parts<Scalar>(b, out, [this](const auto& in, auto&& result) {
      const Factors& factors = *factors_;
      for (Index i = 0; i < work_.size(); ++i) work_[factors.row_place[i]] = in.coeff(i);
      factors.lower.template triangularView<Eigen::UnitLower>().solveInPlace(work_);
      factors.upper.template triangularView<Eigen::Upper>().solveInPlace(work_);
      for (Index i = 0; i < work_.size(); ++i) {
        result.coeffRef(i) = static_cast<ScalarIn<decltype(result)>>(work_[factors.column_place[i]]);
      }
    });
  }

 private:
  struct Factors {
    Eigen::SparseMatrix<Scalar, Eigen::RowMajor> lower;
    Eigen::SparseMatrix<Scalar, Eigen::RowMajor> upper;
    Eigen::VectorXi row_place;
    Eigen::VectorXi column_place;
  };

  std::shared_ptr<Factors> factors_;
  mutable Eigen::VectorX<Scalar> work_;
};

template <class Matrix>
concept SmallSquare = Matrix::RowsAtCompileTime > 0 && Matrix::RowsAtCompileTime <= 8;

template <EigenObject Matrix>
using Lu = std::conditional_t<
    Sparse<Matrix>, SparseLu<typename Matrix::Scalar>,
    std::conditional_t<SmallSquare<Matrix>, SmallInverse<typename Matrix::Scalar, Matrix::RowsAtCompileTime>,
                       DenseLu<typename Matrix::Scalar>>>;

}  // namespace fbsplit::detail
