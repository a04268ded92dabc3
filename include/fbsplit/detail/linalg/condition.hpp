// How far the factors of I + gamma A can be trusted. At a long step the I is lost in the rounding of a singular A.
// Eigen's rcond() allocates, serves only dense factors, and counts a mere difference of scales as ill conditioning.
#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <fbsplit/detail/linalg/matrices.hpp>
#include <limits>

namespace fbsplit::detail {

/// Up to this condition, factors in double keep twelve digits, and nothing more is tried.
inline constexpr double good_condition = 1e4;

/// Beyond this condition they keep fewer than three, and the step is refused.
inline constexpr double worst_condition = 1e13;

/// The condition beyond which a matrix of this shape is reduced to its RankFactors; infinite if that costs too much.
inline double condition_to_reduce(Index rows, Index cols) {
  constexpr double trifling_work = 1e7;  // multiply-adds: hundredths of a second
  constexpr double most_work = 2e9;      // seconds
  constexpr double most_entries = 1e7;   // which are held three times over
  constexpr double half_the_digits = 1e8;
  const double entries = static_cast<double>(rows) * static_cast<double>(cols);
  const double work = entries * static_cast<double>(std::min(rows, cols));
  if (work > most_work || entries > most_entries) return std::numeric_limits<double>::max();
  return work <= trifling_work ? good_condition : half_the_digits;
}

/// Estimates Skeel's condition number of gamma A + diag(shift) in the units that give it a unit diagonal.
template <std::regular Scalar>
class ConditionEstimate {
  using Real = typename Eigen::NumTraits<Scalar>::Real;

 public:
  /// For a monotone A and a positive shift(i). Only the first call allocates.
  template <class Factors, EigenObject Matrix, Callable<Index> Shift>
  Real operator()(const Factors& factors, Real gamma, const Matrix& a, Shift shift) {
    constexpr int inverse_iterations = 2;  // the first finds the direction, and the second measures it
    const Index n = a.rows();
    root_.resize(n);
    weight_.resize(n);
    x_.resize(n);
    for (Index i = 0; i < n; ++i) {
      const auto own = static_cast<Real>(shift(i));
      root_[i] = std::sqrt(own + gamma * std::abs(std::real(static_cast<Scalar>(a.coeff(i, i)))));
      weight_[i] = own / root_[i];
      x_[i] = irregular<Real>(i);
    }
    for_each_entry(
        a, [&](Index i, Index j, auto entry) { weight_[i] += gamma * static_cast<Real>(std::abs(entry)) / root_[j]; });
    Real growth = 1;
    for (int pass = 0; pass < inverse_iterations && growth > 0; ++pass) {
      for (Index i = 0; i < n; ++i) x_[i] *= weight_[i] / growth;
      factors.solve(x_, x_);
      if (!all_finite(x_)) return std::numeric_limits<Real>::max();
      growth = 0;
      for (Index i = 0; i < n; ++i) growth = std::max(growth, std::abs(x_[i] *= root_[i]));
    }
    return growth;
  }

 private:
  Eigen::VectorX<Real> root_;    // of the diagonal
  Eigen::VectorX<Real> weight_;  // the sums of the rows' moduli, in those units
  Eigen::VectorX<Scalar> x_;
};

}  // namespace fbsplit::detail
