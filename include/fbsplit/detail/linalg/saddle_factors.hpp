// L D L' factors of a SaddleSystem, for a caller that factorises again and again.
//
// Eigen's would not do: SimplicialLDLT allocates in each factorisation and walks the elimination tree anew, and the
// dense LLT allocates for its blocks. Here all memory and the whole pattern are laid out once.
#pragma once

#include <Eigen/Core>
#include <concepts>
#include <cstdint>
#include <fbsplit/detail/linalg/saddle_system.hpp>
#include <fbsplit/detail/linalg/simplicial_factors.hpp>
#include <fbsplit/detail/linalg/supernodal_factors.hpp>
#include <fbsplit/detail/loops.hpp>
#include <fbsplit/detail/require.hpp>
#include <limits>

namespace fbsplit::detail {

/// The system must be arranged, and must outlive the factors. Copies share the pattern and nothing else.
template <std::floating_point Real>
class SaddleFactors {
  using V = Eigen::VectorX<Real>;

 public:
  explicit SaddleFactors(const SaddleSystem<Real>& system) : system_(&system) {
    require(system.cost.entries <= std::numeric_limits<int>::max(),
            "the factors of ADMM's system would have over 2^31 entries");
    if (system.dense) {
      values_.setZero(system.n * system.n);
      inverse_pivots_.setZero(system.size());
      work_.setZero(system.n);
    } else if (filled()) {
      supernodal_ = SupernodalFactors<Real>(system);
    } else {
      simplicial_ = SimplicialFactors<Real>(system);
    }
  }

  /// Factorises with a = rho for the columns and b = 1 / rho for the rows. False if a pivot is not sound.
  /// With `same_system`, P and K are those of the last call, and what no changed penalty reaches is kept.
  [[nodiscard]] bool compute(const V& rho, bool same_system = false) {
    ++count_;
    const bool keep = same_system && failed_ < 0;
    if (system_->dense) {
      failed_ = compute_dense(rho);
    } else {
      failed_ = filled() ? supernodal_.compute(*system_, rho, keep) : simplicial_.compute(*system_, rho, keep);
    }
    return failed_ < 0;
  }

  /// The calls of compute() so far.
  [[nodiscard]] std::int64_t count() const { return count_; }

  /// After a failure, the unknown whose pivot it was.
  [[nodiscard]] Index failed_at() const { return failed_; }

  /// Replaces b by the system's solution.
  void solve(V& b) {
    if (system_->dense) {
      solve_dense(b.data());
    } else if (filled()) {
      supernodal_.solve(b.data());
    } else {
      simplicial_.solve(*system_, b.data());
    }
  }

 private:
  /// Supernodes pay from this many multiplications for each entry of L.
  static constexpr double heavy_fill = 9;

  [[nodiscard]] bool filled() const { return system_->cost.work > heavy_fill * system_->cost.entries; }

  FBSPLIT_INLINE static void add(Index count, Real factor, const Real* from, Real* to) {
    Eigen::Map<V>(to, count) += factor * Eigen::Map<const V>(from, count);
  }

  FBSPLIT_INLINE static Real dot(Index count, const Real* a, const Real* b) {
    return Eigen::Map<const V>(a, count).dot(Eigen::Map<const V>(b, count));
  }

  /// The lower triangle of P + diag(a) + K' diag(1 / b) K, then its factors column by column.
  Index compute_dense(const V& rho) {
    const SaddleSystem<Real>& system = *system_;
    const Index n = system.n;
    inverse_pivots_ = rho;
    values_.setZero();
    for (Index j = 0; j < n; ++j) {
      Real* const column = values_.data() + j * n;
      for_column(system.p, j, [column](int i, Real entry) { column[i] = entry; });
      column[j] += rho[j];
      const Real negligible = column[j] * std::numeric_limits<Real>::epsilon() * std::numeric_limits<Real>::epsilon();
      for_column(system.k, j, [&](int i, Real entry) {
        if (rho[n + i] * entry * entry <= negligible) return;
        add(system.extents(1, i) - j, rho[n + i] * entry, &system.rows(j, i), column + j);
      });
      for (Index t = 0; t < j; ++t) {
        const Real* const earlier = values_.data() + t * n + j;
        add(n - j, -*earlier * work_[t], earlier, column + j);
      }
      if (!sound_pivot(column[j], rho[j])) return j;
      work_[j] = column[j];
      inverse_pivots_[j] = 1 / column[j];
      for (Index i = j + 1; i < n; ++i) column[i] *= inverse_pivots_[j];
    }
    return -1;
  }

  void solve_dense(Real* b) const {
    const SaddleSystem<Real>& system = *system_;
    const Index n = system.n;
    for (Index i = 0; i < system.m; ++i) {
      const int first = system.extents(0, i);
      if (b[n + i] == 0) continue;
      add(system.extents(1, i) - first, inverse_pivots_[n + i] * b[n + i], &system.rows(first, i), b + first);
    }
    for (Index j = 0; j < n; ++j) add(n - j - 1, -b[j], values_.data() + j * n + j + 1, b + j + 1);
    for (Index j = n - 1; j >= 0; --j) {
      b[j] = b[j] * inverse_pivots_[j] - dot(n - j - 1, values_.data() + j * n + j + 1, b + j + 1);
    }
    for (Index i = 0; i < system.m; ++i) {
      const int first = system.extents(0, i);
      const Real product = dot(system.extents(1, i) - first, &system.rows(first, i), b + first);
      b[n + i] = inverse_pivots_[n + i] * (product - b[n + i]);
    }
  }

  const SaddleSystem<Real>* system_;
  SimplicialFactors<Real> simplicial_;
  SupernodalFactors<Real> supernodal_;
  V values_;          // if dense, like the next two
  V inverse_pivots_;  // and rho for the rows
  V work_;
  Index failed_ = 0;  // -1 if the factors are valid
  std::int64_t count_ = 0;
};

}  // namespace fbsplit::detail
