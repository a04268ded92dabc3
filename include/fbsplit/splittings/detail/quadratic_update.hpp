// ADMM's x-update for f(x) = <x, P x> / 2 + <q, x> and a stored K: the solution of (P / rho + K* K) x = K* v - q / rho.
#pragma once

#include <Eigen/SparseCore>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <fbsplit/core/concepts.hpp>
#include <fbsplit/detail/linalg/factorisation.hpp>
#include <fbsplit/detail/linalg/gram.hpp>
#include <fbsplit/detail/loops.hpp>
#include <fbsplit/detail/require.hpp>
#include <fbsplit/operators/linear/map.hpp>
#include <limits>
#include <utility>
#include <vector>

namespace fbsplit::detail {

/// Whether the factors of a system recover known solutions, whose entries are of size 1 / sqrt(scale_i). Rounding hides
/// a zero pivot from the factorisation, but not from this.
template <std::copyable Factors, EigenObject System, DenseVector Scale>
bool recovers(const Factors& factors, const System& system, const Scale& scale, RealOf<Scale> tolerance) {
  Eigen::VectorX<typename System::Scalar> known(scale.size());
  decltype(known) found(scale.size());
  for (const Index offset : {Index{0}, scale.size()}) {
    for (Index i = 0; i < scale.size(); ++i) known[i] = irregular<RealOf<Scale>>(offset + i) / std::sqrt(scale[i]);
    found.setZero();
    for_each_entry(system, [&](Index i, Index j, auto entry) { found[i] += entry * known[j]; });
    factors.solve(found, found);
    for (Index i = 0; i < scale.size(); ++i) {
      const auto error = std::abs(found[i] - known[i]) * std::sqrt(scale[i]);
      if (!is_finite(error) || error > tolerance) return false;
    }
  }
  return true;
}

/// Factorises the system
///
///   [P / rho + F* F, A*; A, -I] [x; A x - v_A] = [F* v_F - q / rho; v_A],
///
/// where the rows of K are divided into folded ones, F, and kept ones, A. A dense K is folded whole. Of a sparse K,
/// only rows with one entry are, since they cause no fill; the rest too if the system cannot be factorised without
/// pivoting.
template <EigenObject System, DenseVector X>
class QuadraticUpdate {
  using Scalar = typename System::Scalar;
  using Real = RealOf<X>;
  static constexpr bool sparse = Sparse<System>;
  using Rows = std::conditional_t<sparse, Eigen::SparseMatrix<Scalar, Eigen::RowMajor>, None>;

 public:
  /// If `rho` is only a guess, and does not suit the units of P and K, the one that makes them equal takes its place.
  QuadraticUpdate(const System& p, X q, const System& k, Real rho, bool guessed)
      : p_(p), q_(std::move(q)), flat_(largest_row_sum(p) == 0) {
    bool regular = set_up(k, rho);
    if (!regular && guessed) {
      const Real even = std::exp2(std::round(std::log2(p.diagonal().real().sum() / k.squaredNorm())));
      regular = even > 0 && is_finite(even) && set_up(k, even);
    }
    require(regular,
            "ADMM's x-update has no unique solution: P + rho K* K is singular or not positive, where P is the Hessian "
            "of f. K must have full column rank on the null space of P");
  }

  [[nodiscard]] Real first_penalty() const { return first_rho_; }

  /// False if the system is not positive to working precision at this rho.
  [[nodiscard]] bool prepare(Real rho) {
    if (rho_ > 0 && (rho == rho_ || flat_)) return true;
    bool positive = false;
    if constexpr (sparse) {
      positive = factors_.compute(system(rho)) && (factors_.pivots().array() > 0).count() == q_.size();
    } else {
      positive = factors_.compute(fixed_ + p_ * Scalar(1 / rho));  // in place
    }
    rho_ = positive ? rho : 0;
    return positive;
  }

  void forget_factors() { rho_ = 0; }

  /// x = argmin f(x) + rho |K x - v|^2 / 2, and image = K x unless it is null.
  template <ShapedMap K, DenseVector Y>
  void solve(K& k, Real rho, const Y& v, X& x, Y* image) {
    const Index n = q_.size();
    if constexpr (sparse) {
      work_.head(n) = q_ * (-1 / rho);
      for (Index i = 0; i < v.size(); ++i) {
        if (slot(i) > 0) work_[slot(i)] = v[i];
        for (typename Rows::InnerIterator it(folded_, i); it; ++it)
          work_[it.index()] += entry_times<true>(it.value(), v[i]);
      }
    } else {
      k.adjoint(v, work_);
      work_ -= q_ * (1 / rho);
    }
    factors_.solve(work_, work_);
    x = work_.head(n);
    if (image == nullptr) return;
    if constexpr (sparse) {
      for (Index i = 0; i < v.size(); ++i) {
        auto entry = slot(i) > 0 ? v[i] + work_[slot(i)] : Scalar(0);
        for (typename Rows::InnerIterator it(folded_, i); it; ++it)
          entry += entry_times<false>(it.value(), x[it.index()]);
        (*image)[i] = entry;
      }
    } else {
      k.apply(std::as_const(x), *image);
    }
  }

  [[nodiscard]] const Cholesky<System>& factors() const { return factors_; }

 protected:
  [[nodiscard]] X& linear() { return q_; }

 private:
  static constexpr Real singular_error = Real(0.01);  // a solve that is off by more has met a pivot of pure rounding

  bool set_up(const System& k, Real rho) {
    first_rho_ = rho;
    rho_ = 0;
    if constexpr (sparse) {
      divide(k, 1);
      // A folded entry in every column makes the system quasi-definite, so that any order of elimination works.
      const bool covered = (fixed_.diagonal().real().head(q_.size()).array() > 0).all();
      if (prepare(rho) && (covered || accurate(k, std::cbrt(std::numeric_limits<Real>::epsilon())))) return true;
      divide(k, k.cols());
    } else {
      fixed_ = inner_gram<Scalar>(k);
      work_.setZero(k.cols());
    }
    return prepare(rho) && accurate(k, singular_error);
  }

  /// The place of row i of K in the system, or 0 if it is folded.
  [[nodiscard]] Index slot(Index i) const { return slots_[static_cast<std::size_t>(i)]; }

  [[nodiscard]] System system(Real rho) const { return fixed_ + p_ * Scalar(1 / rho); }

  /// Folds the rows with at most `most` entries.
  void divide(const System& k, Index most) {
    const Index n = k.cols();
    folded_ = k;
    folded_.prune([](Index /*i*/, Index /*j*/, Scalar value) { return value != Scalar(0); });
    std::vector<Eigen::Triplet<Scalar, Index>> entries;
    Index size = n;
    slots_.assign(static_cast<std::size_t>(k.rows()), 0);
    for (Index i = 0; i < k.rows(); ++i) {
      if (folded_.row(i).nonZeros() <= most) continue;
      for (typename Rows::InnerIterator it(folded_, i); it; ++it) {
        entries.emplace_back(size, it.index(), it.value());
        entries.emplace_back(it.index(), size, Eigen::numext::conj(it.value()));
      }
      entries.emplace_back(size, size, Scalar(-1));
      slots_[static_cast<std::size_t>(i)] = size++;
    }
    folded_.prune([this](Index i, Index /*j*/, Scalar /*value*/) { return slot(i) == 0; });
    System kept(size, size);
    kept.setFromTriplets(entries.begin(), entries.end());
    fixed_ = inner_gram<Scalar>(folded_);
    fixed_.conservativeResize(size, size);
    fixed_ += kept;
    p_.conservativeResize(size, size);
    work_.setZero(size);
    rho_ = 0;
  }

  [[nodiscard]] bool accurate(const System& k, Real tolerance) const {
    StepsOf<X> scale = StepsOf<X>::Ones(work_.size());
    for (Index j = 0; j < k.cols(); ++j) scale[j] = std::abs(p_.coeff(j, j)) / rho_;
    for_each_entry(k, [&scale](Index /*i*/, Index j, Scalar entry) { scale[j] += std::norm(entry); });
    return recovers(factors_, system(rho_), scale, tolerance);
  }

  System p_;      // padded to the size of the system
  System fixed_;  // the system without P
  X q_;
  [[no_unique_address]] Rows folded_;  // K with its kept rows emptied
  std::vector<Index> slots_;
  Cholesky<System> factors_;
  Eigen::VectorX<Scalar> work_;
  Real first_rho_ = 0;
  Real rho_ = 0;  // of the factors; 0 if there are none
  bool flat_;     // P = 0, so that the factors serve every rho
};

}  // namespace fbsplit::detail
