#pragma once

#include <fbsplit/core/concepts.hpp>
#include <fbsplit/detail/linalg/factorisation.hpp>
#include <fbsplit/detail/linalg/lu.hpp>
#include <fbsplit/detail/require.hpp>
#include <fbsplit/detail/stored.hpp>
#include <fbsplit/detail/workspace.hpp>
#include <limits>
#include <utility>

namespace fbsplit {
namespace detail {

template <EigenObject Matrix>
class LinearResolvent {
  using Scalar = typename Matrix::Scalar;
  using Real = typename Matrix::RealScalar;
  using System = typename Lu<Matrix>::Matrix;
  static constexpr Real unset = std::numeric_limits<Real>::quiet_NaN();

 public:
  explicit LinearResolvent(Stored<Matrix> matrix) : matrix_(std::move(matrix)) {
    require_square("the matrix A", *matrix_);
    require(semidefinite(*matrix_),
            "the matrix A is not monotone: A + A' has a negative eigenvalue, which breaks <x, A x> >= 0");
  }

  template <DenseVector V>
  FBSPLIT_INLINE void prepare(RealOf<V> gamma, const V& like) const {
    require_size("x", like.size(), size());
    if (static_cast<Real>(gamma) != plain_gamma_) [[unlikely]] {
      factorise_plain(static_cast<Real>(gamma));
    }
  }

  template <Storage M, DenseVector V>
  void prepare(RealOf<V> gamma, const M& metric, const V& like) const {
    require_size("x", like.size(), size());
    if constexpr (Diagonal<M>) {
      update<true>(static_cast<Real>(gamma), metric.diagonal());
    } else if constexpr (requires { metric.matrix(); }) {
      update<false>(static_cast<Real>(gamma), metric.matrix());
    } else {
      static_assert(Diagonal<M>,
                    "fbsplit: linear_resolvent factorises M + gamma A, so it needs a stored metric: "
                    "fbsplit::diagonal_metric(d) or fbsplit::metric(matrix), not a matrix-free one.");
    }
  }

  /// out = (I + gamma A)^-1 v.
  template <DenseVector V, class Out>
  FBSPLIT_INLINE void resolve(RealOf<V> gamma, const V& v, Out&& out) const {
    prepare(gamma, v);
    require_size("the output", out.size(), size());
    factors_.solve(v, out);
  }

  /// out = (M + gamma A)^-1 v.
  template <Storage M, DenseVector V, class Out>
  void resolve(RealOf<V> gamma, const M& metric, const V& v, Out&& out) const {
    prepare(gamma, metric, v);
    require_size("the output", out.size(), size());
    factors_.solve(v, out);
  }

  [[nodiscard]] const Matrix& matrix() const { return *matrix_; }

 private:
  [[nodiscard]] Index size() const {
    return Matrix::RowsAtCompileTime == Eigen::Dynamic ? matrix_->rows() : Index{Matrix::RowsAtCompileTime};
  }

  void factorise_plain(Real gamma) const {
    factorise(gamma, plus_diagonal(gamma * *matrix_, Eigen::Vector<Real, Matrix::RowsAtCompileTime>::Ones(size())));
    plain_gamma_ = gamma;
  }

  /// A metric is recognised by its entries: an address could be that of an earlier one.
  template <bool IsDiagonal, EigenObject Entries>
  void update(Real gamma, const Entries& entries) const {
    using Plain = typename Entries::PlainObject;
    require_size("the metric M", entries.rows(), size());
    auto& held = metric_.get<Stored<Plain>>();
    const bool same = held != nullptr && (size() == 0 || (entries - *held).cwiseAbs().sum() == 0);
    if (same && gamma == metric_gamma_) return;
    if constexpr (IsDiagonal) {
      factorise(gamma, plus_diagonal(gamma * *matrix_, entries));
    } else if constexpr (Sparse<Matrix> && !Sparse<Entries>) {
      factorise(gamma, System(gamma * *matrix_) + System(entries.template cast<Scalar>().sparseView()));
    } else if constexpr (Sparse<Entries>) {
      factorise(gamma, System(gamma * *matrix_) + System(entries.template cast<Scalar>()));
    } else {
      factorise(gamma, gamma * *matrix_ + entries.template cast<Scalar>());
    }
    if (!same) held = store(entries);
    metric_gamma_ = gamma;
  }

  template <EigenObject Sum>
  void factorise(Real gamma, const Sum& system) const {
    require_positive("gamma", gamma);
    plain_gamma_ = metric_gamma_ = unset;
    require(factors_.compute(system), "M + gamma A is singular or overflows at gamma = ", gamma);
  }

  Stored<Matrix> matrix_;
  mutable Lu<Matrix> factors_;
  mutable Real plain_gamma_ = unset;   // the gamma at which factors_ holds I + gamma A
  mutable Real metric_gamma_ = unset;  // the gamma at which it holds M + gamma A
  Workspace metric_;                   // the entries of that M
};

}  // namespace detail

/// The resolvent of x -> matrix * x, for a dense or sparse square matrix with matrix + matrix' positive semidefinite.
/// It serves no metric or a stored one, and factorises again whenever gamma or the metric changes.
template <detail::Storable Matrix>
auto linear_resolvent(Matrix&& matrix) {
  return detail::LinearResolvent<detail::StoredOf<Matrix>>(detail::store(std::forward<Matrix>(matrix)));
}

}  // namespace fbsplit
