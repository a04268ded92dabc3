// (I + gamma A)^-1 = I - L (I / gamma + U L)^-1 U for a monotone A = L U, at a step so long that I + gamma A has lost
// its I. A monotone matrix and its adjoint have the same null space, so U L is regular.
#pragma once

#include <fbsplit/detail/linalg/factors.hpp>
#include <fbsplit/detail/linalg/matrices.hpp>
#include <fbsplit/detail/linalg/rank_factors.hpp>
#include <limits>
#include <memory>
#include <utility>

namespace fbsplit::detail {

template <std::regular Scalar>
class ReducedResolvent {
  using Real = typename Eigen::NumTraits<Scalar>::Real;

 public:
  /// Factorises the small system, padded with I to the size of A, so that the caller's `factors` can hold it.
  template <EigenObject Matrix, class Factors>
  [[nodiscard]] FBSPLIT_COLD bool compute(Real gamma, const Matrix& a, Factors& factors) {
    if (parts_ == nullptr) {
      constexpr Real epsilon = std::numeric_limits<typename Matrix::RealScalar>::epsilon();
      parts_ = std::make_shared<const Parts>(RankFactors<Scalar>(a, epsilon, false), a.rows());
    }
    x_.resize(a.rows());
    y_.resize(a.rows());
    const auto shift = [&](Index k) { return k < parts_->a.rank() ? 1 / gamma / parts_->pivot(k) : 1; };
    if constexpr (Sparse<Matrix>) {
      return factors.compute(shifted<Scalar>(1, Eigen::SparseMatrix<Scalar>(parts_->product.sparseView()), shift));
    } else {
      return factors.compute(shifted<Scalar>(1, parts_->product, shift));
    }
  }

  template <class Factors, EigenObject B, class Out>
  FBSPLIT_COLD void solve(const Factors& factors, const B& b, Out&& out) {
    solve_by_parts<Scalar>(b, out, [&](const auto& in, auto&& result) {
      for (Index i = 0; i < x_.size(); ++i) x_[i] = in.coeff(i);
      substitute(factors);
      for (Index i = 0; i < x_.size(); ++i) result.coeffRef(i) = static_cast<ScalarIn<decltype(result)>>(x_[i]);
    });
  }

 private:
  struct Parts {
    Parts(RankFactors<Scalar> factors, Index size) : a(std::move(factors)) {
      product.setZero(size, size);
      for (Index j = 0; j < a.rank(); ++j) {
        for (Index k = 0; k < a.rank(); ++k) {
          for (Index i = 0; i < size; ++i) product(k, j) += a.right(k, i) * a.left(i, j);
          product(k, j) /= pivot(k);
        }
      }
    }

    [[nodiscard]] Real pivot(Index k) const { return std::abs(a.right(k, a.pivot_columns().data()[k])); }

    RankFactors<Scalar> a;
    Eigen::MatrixX<Scalar> product;  // U L, with each row divided by its pivot
  };

  template <class Factors>
  void substitute(const Factors& factors) {
    const RankFactors<Scalar>& a = parts_->a;
    y_.setZero();
    for (Index k = 0; k < a.rank(); ++k) {
      for (Index i = 0; i < x_.size(); ++i) y_[k] += a.right(k, i) * x_[i];
      y_[k] /= parts_->pivot(k);
    }
    factors.solve(y_, y_);
    for (Index k = 0; k < a.rank(); ++k) {
      for (Index i = 0; i < x_.size(); ++i) x_[i] -= a.left(i, k) * y_[k];
    }
  }

  std::shared_ptr<const Parts> parts_;
  Eigen::VectorX<Scalar> x_;
  Eigen::VectorX<Scalar> y_;
};

}  // namespace fbsplit::detail
