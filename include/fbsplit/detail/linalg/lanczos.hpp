// Bounds on the largest eigenvalue of a positive semidefinite B, from the Lanczos recurrence
//   b_j v_{j+1} = (B - a_j) v_j - b_{j-1} v_{j-1},   so that v_j = p_j(B) v_0 for orthonormal polynomials p_j.
// The largest root of the last p_j is a lower bound. If v_0 has the component c along an eigenvector with eigenvalue t,
// then c^2 sum_j p_j(t)^2 <= 1. The sum grows beyond that root, so an assumed least c gives an upper bound.
// Eigen has no eigensolver for an operator that is known only by its products.
#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <fbsplit/detail/linalg/krylov.hpp>
#include <fbsplit/detail/loops.hpp>
#include <limits>
#include <utility>
#include <vector>

namespace fbsplit::detail {

class LanczosBounds {
 public:
  explicit LanczosBounds(double size) : needed_(size / (least_component * least_component)) {}

  void add(double a, double b) {
    steps_.push_back({a, b});
    ceiling_ = std::max(ceiling_, std::abs(a) + 2 * b);
  }

  [[nodiscard]] double lower() const { return least_beyond(0, 3 * ceiling_); }

  /// The upper bound, or `limit` if that is smaller.
  [[nodiscard]] double upper(double limit) const { return least_beyond(needed_, limit); }

  [[nodiscard]] bool bounded_by(double t) const { return beyond(t, needed_); }

 private:
  /// A random start in n dimensions has a component below this over sqrt(n) about once in 10^4 times.
  static constexpr double least_component = 1e-4;
  static constexpr int halvings = 56;  // the bits of a double, and those that the first bracket wastes

  struct Step {
    double a;
    double b;
  };

  /// Whether t exceeds every root, with sum_j p_j(t)^2 >= needed.
  [[nodiscard]] bool beyond(double t, double needed) const {
    double pivot = 1;  // b_j p_{j+1} / p_j, a pivot of the tridiagonal matrix
    double coupling = 0;
    double p = 1;
    double squares = 1;
    for (const Step& step : steps_) {
      pivot = t - step.a - coupling * coupling / pivot;
      if (!(pivot > 0)) return false;
      if (step.b == 0) return true;
      coupling = step.b;
      if (squares < needed) {
        p *= pivot / step.b;
        squares += p * p;
      }
    }
    return squares >= needed;
  }

  [[nodiscard]] double least_beyond(double needed, double high) const {
    double low = 0;
    for (int halving = 0; halving < halvings; ++halving) {
      const double middle = (low + high) / 2;
      (beyond(middle, needed) ? high : low) = middle;
    }
    return high;
  }

  std::vector<Step> steps_;
  double needed_;
  double ceiling_ = 0;
};

/// Entries [first, first + size) of an irregular unit vector. None is near zero, since eigenvectors are often local.
template <Contiguous V, Summing Sums = OneProcess>
V irregular_direction(Index size, Index first, const Sums& reducer) {
  using Real = typename V::RealScalar;
  constexpr Real least = 0.25;  // beside entries of up to 1
  V v(size);
  for (Index i = 0; i < real_size(v); ++i) {
    const Real entry = irregular<Real>(width<V> * first + i);
    reals(v)[i] = entry + std::copysign(least, entry);
  }
  combine(v, 1 / std::sqrt(reducer.sum(dot(v, v))), v, 0, v);
  return v;
}

/// An upper bound of the largest eigenvalue of B, at most `slack` times too high and at most `cap`, a proven bound.
/// `product(v, out)` writes B v, and B is scaled to about 1. `v` is a unit vector. Infinite if there is no answer.
template <Contiguous V, Callable<const V&, V&> Product, Summing Sums>
double largest_eigenvalue(Product product, V v, double slack, double cap, const Sums& reducer) {
  using Real = typename V::RealScalar;
  constexpr int most_steps = 300;  // a slack of 1.02 needs fewer than 100 in 10^12 dimensions
  constexpr double rounding =
      64 * static_cast<double>(std::numeric_limits<Real>::epsilon());  // of the products and their sums
  LanczosBounds bounds(reducer.sum(static_cast<double>(real_size(v))));
  V previous = V::Zero(v.size());
  V next = previous;
  Real b = 0;
  for (int step = 0; step < most_steps; ++step) {
    product(v, next);
    combine(next, 1, next, -b, previous);
    const Real a = reducer.sum(dot(v, next));
    combine(next, 1, next, -a, v);
    b = std::sqrt(reducer.sum(dot(next, next)));
    if (!is_finite(b)) break;
    bounds.add(static_cast<double>(a), static_cast<double>(b));
    const double limit = slack * bounds.lower();
    if (b == 0 || cap <= limit || bounds.bounded_by(limit)) {
      return std::min(cap, bounds.upper(limit) * (1 + rounding));
    }
    combine(previous, 1 / b, next, 0, next);
    v.swap(previous);
  }
  return cap;
}

}  // namespace fbsplit::detail
