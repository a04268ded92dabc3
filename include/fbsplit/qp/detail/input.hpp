// A user's matrices and vectors, checked and brought into the solver's one form.
#pragma once

#include <Eigen/SparseCore>
#include <algorithm>
#include <cmath>
#include <concepts>
#include <fbsplit/detail/arithmetic.hpp>
#include <fbsplit/detail/linalg/saddle_system.hpp>
#include <fbsplit/detail/require.hpp>
#include <limits>

namespace fbsplit::detail::programs {

/// The entries that the solver keeps for a matrix of this size, which may have been left empty.
template <std::floating_point Real>
Eigen::SparseMatrix<Real> pattern_of(const Eigen::SparseMatrix<Real>& matrix, Index rows, Index columns) {
  return matrix.size() == 0 ? Eigen::SparseMatrix<Real>(rows, columns) : matrix;
}

/// A small dense matrix keeps its zeros, so that any later values fit.
template <std::floating_point Real>
Eigen::SparseMatrix<Real> pattern_of(const Eigen::MatrixX<Real>& matrix, Index rows, Index columns) {
  const bool small = columns <= SaddleSystem<Real>::most_dense;
  Eigen::SparseMatrix<Real> pattern(rows, columns);
  if (matrix.size() == 0) return pattern;
  pattern.reserve(small ? matrix.size() : 0);
  for (Index j = 0; j < columns; ++j) {
    pattern.startVec(j);
    for (Index i = 0; i < rows; ++i) {
      if (small || matrix(i, j) != 0) pattern.insertBack(i, j) = 0;
    }
  }
  pattern.finalize();
  return pattern;
}

/// The pattern with its mirror image.
template <std::floating_point Real>
Eigen::SparseMatrix<Real> mirrored(const Eigen::SparseMatrix<Real>& pattern) {
  if (pattern.nonZeros() == 0 || pattern.nonZeros() == pattern.size()) return pattern;
  return pattern + Eigen::SparseMatrix<Real>(pattern.transpose());
}

/// Writes the matrix's values in the order of the pattern's. False if one that is not 0 has no place there.
template <std::floating_point Real, class Matrix>
bool read_values(const char* name, const Matrix& matrix, const Eigen::SparseMatrix<Real>& pattern,
                 Eigen::VectorX<Real>& values) {
  const int* const row = pattern.innerIndexPtr();
  values.setZero();
  for (Index j = 0; j < matrix.cols() && matrix.rows() > 0; ++j) {
    int at = pattern.outerIndexPtr()[j];
    const int end = pattern.outerIndexPtr()[j + 1];
    const auto place = [&](Index i, Real value) {
      require(is_finite(value), name, "(", i, ", ", j, ") = ", value, " is not finite");
      while (at < end && row[at] < i) ++at;
      if (at == end || row[at] != i) return value == 0;
      values[at++] = value;
      return true;
    };
    if constexpr (std::same_as<Matrix, Eigen::MatrixX<Real>>) {
      for (Index i = 0; i < matrix.rows(); ++i) {
        if (!place(i, matrix(i, j))) return false;
      }
    } else {
      for (typename Matrix::InnerIterator it(matrix, j); it; ++it) {
        if (!place(it.row(), it.value())) return false;
      }
    }
  }
  return true;
}

/// Fills in the triangle that is all zeros; if neither is, they must agree. The pattern is symmetric.
template <std::floating_point Real>
void symmetrise(Eigen::SparseMatrix<Real>& p, Eigen::VectorXi& next) {
  // A product such as G' W G is symmetric only up to rounding, which may cancel down to its entries' size.
  const Real allowed = std::sqrt(std::numeric_limits<Real>::epsilon());
  bool has_upper = false;
  bool has_lower = false;
  for (int j = 0; j < p.cols(); ++j) {
    next[j] = p.outerIndexPtr()[j];
    for_column(p, j, [&](int i, Real entry) {
      has_upper = has_upper || (i < j && entry != 0);
      has_lower = has_lower || (i > j && entry != 0);
    });
  }
  for (int j = 0; j < p.cols(); ++j) {
    for (int at = next[j]; at < p.outerIndexPtr()[j + 1]; ++at) {
      const int i = p.innerIndexPtr()[at];
      if (i == j) continue;
      Real& lower = p.valuePtr()[at];
      Real& upper = p.valuePtr()[next[i]++];
      if (lower == upper) continue;
      const bool whole = has_upper && has_lower;
      require(!whole || std::abs(lower - upper) <=
                            allowed * std::sqrt(std::abs(p.coeff(i, i))) * std::sqrt(std::abs(p.coeff(j, j))),
              "P is neither symmetric nor a triangle: P(", i, ", ", j, ") = ", lower, " but P(", j, ", ", i,
              ") = ", upper);
      lower = upper = whole ? lower / 2 + upper / 2 : lower + upper;
    }
  }
}

template <std::floating_point Real>
Real bound_at(const Eigen::VectorX<Real>& bounds, Index i, Real absent) {
  return bounds.size() > 0 ? bounds[i] : absent;
}

/// `prefix` begins the two vectors' names.
template <std::floating_point Real>
void require_bounds(const char* prefix, const Eigen::VectorX<Real>& lower, const Eigen::VectorX<Real>& upper,
                    Index size) {
  for (const auto* bounds : {&lower, &upper}) {
    require(bounds->size() == 0 || bounds->size() == size, "sizes disagree: ", prefix,
            bounds == &lower ? "lower" : "upper", " has size ", bounds->size(), ", expected ", size, " or 0");
  }
  for (Index i = 0; i < size; ++i) {
    const Real low = bound_at(lower, i, -unbounded<Real>);
    const Real high = bound_at(upper, i, unbounded<Real>);
    const bool valid = !is_nan(low) && !is_nan(high) && (is_finite(low) || low < 0) && (is_finite(high) || high > 0);
    require(valid && low <= high, prefix, "lower[", i, "] = ", low, " and ", prefix, "upper[", i, "] = ", high,
            " break lower <= upper, lower < inf, upper > -inf");
  }
}

template <std::floating_point Real>
void require_entries(const char* name, const Eigen::VectorX<Real>& vector, Index size) {
  require_size(name, vector.size(), size);
  for (Index i = 0; i < size; ++i) require(is_finite(vector[i]), name, "[", i, "] = ", vector[i], " is not finite");
}

/// All but the matrices' values.
template <class Program>
void require_valid(const Program& program) {
  const Index n = program.q.size();
  const auto& [p, q, a, row_lower, row_upper, lower, upper, constant] = program;
  require(n > 0, "q is empty, so the program has no variable");
  require((p.rows() == 0 && p.cols() == 0) || (p.rows() == n && p.cols() == n), "sizes disagree: P is ", p.rows(),
          " by ", p.cols(), ", but q has size ", n);
  require(a.rows() == 0 || a.cols() == n, "sizes disagree: A has ", a.cols(), " columns, but q has size ", n);
  require_entries("q", q, n);
  require(is_finite(constant), "constant = ", constant, " is not finite");
  require_bounds("", lower, upper, n);
  require_bounds("row_", row_lower, row_upper, a.rows());
}

}  // namespace fbsplit::detail::programs
