#pragma once

#include <fbsplit/core/concepts.hpp>
#include <fbsplit/detail/linalg/condition.hpp>
#include <fbsplit/detail/linalg/factorisation.hpp>
#include <fbsplit/detail/linalg/lu.hpp>
#include <fbsplit/detail/linalg/reduced_resolvent.hpp>
#include <fbsplit/detail/require.hpp>
#include <fbsplit/detail/stored.hpp>
#include <fbsplit/detail/workspace.hpp>
#include <limits>
#include <utility>

namespace fbsplit {
namespace detail {

template <class M>
concept StoredMetric = requires(const M& metric) { metric.matrix(); };

template <EigenObject Matrix>
class LinearResolvent {
  using Scalar = Widened<typename Matrix::Scalar>;
  using Real = Widened<typename Matrix::RealScalar>;
  using System = typename Lu<Matrix, Scalar>::Matrix;
  // Not NaN, which -ffast-math may find equal to any step.
  static constexpr Real unset = std::numeric_limits<Real>::lowest();

 public:
  static constexpr auto capabilities = built_in | Capability::prepare;

  explicit LinearResolvent(Stored<Matrix> matrix) : matrix_(std::move(matrix)) {
    require_square("the matrix A", *matrix_);
    require(semidefinite(*matrix_),
            "the matrix A is not monotone: A + A' has a negative eigenvalue, which breaks <x, A x> >= 0");
  }

  template <DenseVector V>
  FBSPLIT_INLINE void prepare(RealOf<V> gamma, const V& like) const {
    require_size("x", like.size(), size());
    if (static_cast<Real>(gamma) != plain_gamma_ || (finite_math_only && !is_finite(gamma))) [[unlikely]] {
      factorise_plain(static_cast<Real>(gamma));
    }
  }

  template <Storage M, DenseVector V>
  void prepare(RealOf<V> gamma, const M& metric, const V& like) const {
    require_size("x", like.size(), size());
    if constexpr (Diagonal<M>) {
      update<true>(static_cast<Real>(gamma), metric.diagonal());
    } else if constexpr (StoredMetric<M>) {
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
    if (reducing_) [[unlikely]] {
      reduced_.solve(factors_, v, out);
    } else {
      factors_.solve(v, out);
    }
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

  FBSPLIT_NOINLINE void factorise_plain(Real gamma) const {
    const auto one = [](Index /*i*/) { return 1; };
    const double condition = conditioned(gamma, shifted<Scalar>(gamma, *matrix_, one), one);
    reducing_ = condition > condition_to_reduce(size(), size());
    require_solved(reducing_ ? reduced_.compute(gamma, *matrix_, factors_) : condition <= worst_condition, gamma);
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
    const auto diagonal = [&entries](Index i) { return std::real(entries.coeff(i, IsDiagonal ? 0 : i)); };
    if constexpr (IsDiagonal) {
      factorise(gamma, shifted<Scalar>(gamma, *matrix_, diagonal), diagonal);
    } else if constexpr (Sparse<Matrix> && !Sparse<Entries>) {
      factorise(gamma, scaled(gamma) + System(entries.template cast<Scalar>().sparseView()), diagonal);
    } else if constexpr (Sparse<Matrix>) {
      factorise(gamma, scaled(gamma) + System(entries.template cast<Scalar>()), diagonal);
    } else {
      const auto entry = [&](Index i, Index j) {
        return gamma * static_cast<Scalar>(matrix_->coeff(i, j)) + static_cast<Scalar>(entries.coeff(i, j));
      };
      factorise(gamma, Tabulated<decltype(entry)>{size(), entry}, diagonal);
    }
    if (!same) held = store(entries);
    metric_gamma_ = gamma;
  }

  [[nodiscard]] System scaled(Real gamma) const { return gamma * matrix_->template cast<Scalar>(); }

  /// Factorises M + gamma A, and returns its condition.
  template <class Sum, Callable<Index> DiagonalOfM>
  double conditioned(Real gamma, const Sum& system, DiagonalOfM diagonal) const {
    require_positive("gamma", gamma);
    plain_gamma_ = metric_gamma_ = unset;
    return factors_.compute(system) ? static_cast<double>(condition_(factors_, gamma, *matrix_, diagonal))
                                    : std::numeric_limits<double>::max();
  }

  template <class Sum, Callable<Index> DiagonalOfM>
  void factorise(Real gamma, const Sum& system, DiagonalOfM diagonal) const {
    require_solved(conditioned(gamma, system, diagonal) <= worst_condition, gamma);
  }

  static void require_solved(bool solved, Real gamma) {
    require(solved, "M + gamma A is singular to working precision, or overflows, at gamma = ", gamma);
  }

  Stored<Matrix> matrix_;
  mutable Lu<Matrix, Scalar> factors_;
  mutable ConditionEstimate<Scalar> condition_;
  mutable ReducedResolvent<Scalar> reduced_;
  mutable bool reducing_ = false;      // factors_ holds the system of reduced_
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
