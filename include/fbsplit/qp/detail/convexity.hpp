// Whether P is positive semidefinite. Curvature is measured against P's diagonal, so the units of x do not matter.
#pragma once

#include <Eigen/SparseCore>
#include <cmath>
#include <concepts>
#include <fbsplit/detail/linalg/saddle_factors.hpp>
#include <fbsplit/detail/linalg/saddle_system.hpp>
#include <fbsplit/detail/require.hpp>
#include <fbsplit/qp/program.hpp>
#include <optional>

namespace fbsplit::detail::programs {

/// For any values on one symmetric pattern. Only the constructor allocates.
template <std::floating_point Real>
class ConvexityTest {
  using V = Eigen::VectorX<Real>;

 public:
  explicit ConvexityTest(const Eigen::SparseMatrix<Real>& pattern)
      : system_(pattern, Eigen::SparseMatrix<Real>(0, pattern.cols())), diagonal_(pattern.cols()) {
    bool coupled = false;
    for (int j = 0; j < system_.n; ++j) for_column(system_.p, j, [&](int i, Real) { coupled = coupled || i != j; });
    if (!coupled) return;
    system_.arrange();
    residual_.resize(system_.n);
    if (system_.cost.work <= most_work) {
      factors_.emplace(system_);
    } else {
      for (V* v : {&direction_, &image_}) v->resize(system_.n);
    }
  }
  ConvexityTest(const ConvexityTest&) = delete;
  ConvexityTest& operator=(const ConvexityTest&) = delete;
  ~ConvexityTest() = default;

  /// The matrix to be tested. Its values may be changed.
  [[nodiscard]] Eigen::SparseMatrix<Real>& matrix() { return system_.p; }

  /// Throws qp::NotConvex.
  qp::Convexity operator()() {
    if (dominant()) return qp::Convexity::proved;
    if (!factors_) return search();
    system_.load();
    if (definite_with(rounding)) return qp::Convexity::proved;
    if (!definite_with(five_digits)) reject(factors_->failed_at());
    return qp::Convexity::nearly;
  }

 private:
  static constexpr bool single = sizeof(Real) == sizeof(float);
  static constexpr Real rounding = single ? Real(2e-5) : Real(1e-9);     ///< what forming a singular P can leave
  static constexpr Real five_digits = single ? Real(2e-4) : Real(1e-4);  ///< what a file's short numbers can
  static constexpr double most_work = 1e9;                               ///< multiplications: about a second
  static constexpr int search_steps = 100;  ///< enough to meet any curvature that is not close to 0

  [[noreturn]] FBSPLIT_COLD void reject(Index j) const {
    throw qp::NotConvex(concatenate("fbsplit: P is not positive semidefinite: P(", j, ", ", j,
                                    ") = ", system_.p.coeff(j, j), " is too small for column ", j));
  }

  bool dominant() {
    bool all = true;
    for (int j = 0; j < system_.n; ++j) {
      Real own = 0;
      Real sum = 0;
      for_column(system_.p, j, [&](int i, Real entry) {
        sum += std::abs(entry);
        if (i == j) own = entry;
      });
      // A variable without curvature of its own cannot share any.
      if (own <= 0 && sum > 0) reject(j);
      diagonal_[j] = own > 0 ? own : 1;
      all = all && sum <= (2 + rounding) * own;
    }
    return all;
  }

  /// The factors demand pivots of half of what is added.
  bool definite_with(Real share) {
    residual_ = 2 * share * diagonal_;
    return factors_->compute(residual_);
  }

  /// Conjugate gradients, preconditioned by the diagonal, until a direction has negative curvature.
  qp::Convexity search() {
    for (Index j = 0; j < system_.n; ++j)
      residual_[j] = std::sqrt(diagonal_[j]) * std::sin(static_cast<Real>(j * j + 1));
    direction_ = residual_.cwiseQuotient(diagonal_);
    Real size = direction_.dot(residual_);
    const Real solved = rounding * rounding * size;
    for (int step = 0; step < search_steps && size > solved; ++step) {
      Index worst = 0;
      for (Index j = 0; j < system_.n; ++j) {
        image_[j] = five_digits * diagonal_[j] * direction_[j];
        for_column(system_.p, j, [&](int i, Real entry) { image_[j] += entry * direction_[i]; });
        if (image_[j] * direction_[j] < image_[worst] * direction_[worst]) worst = j;
      }
      const Real curvature = image_.dot(direction_);
      if (curvature < 0) reject(worst);
      residual_ -= size / curvature * image_;
      image_ = residual_.cwiseQuotient(diagonal_);
      const Real next = image_.dot(residual_);
      direction_ = image_ + next / size * direction_;
      size = next;
    }
    return qp::Convexity::unproved;
  }

  SaddleSystem<Real> system_;
  std::optional<SaddleFactors<Real>> factors_;
  V diagonal_;
  V residual_, direction_, image_;
};

}  // namespace fbsplit::detail::programs
