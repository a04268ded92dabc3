// The solver's copy of a program, and what follows from its data alone.
//
// Nothing is rescaled. The equilibration is in `units`, which the splittings take for their diagonal metric.
#pragma once

#include <Eigen/SparseCore>
#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstdint>
#include <fbsplit/detail/linalg/saddle_system.hpp>
#include <fbsplit/qp/detail/convexity.hpp>
#include <fbsplit/qp/detail/input.hpp>
#include <fbsplit/qp/program.hpp>
#include <fbsplit/splittings/detail/quadratic/outline.hpp>
#include <fbsplit/splittings/detail/quadratic/units.hpp>
#include <utility>

namespace fbsplit::detail::programs {

/// Vectors of n + m entries hold the columns and then the rows. Only the constructor allocates.
template <std::floating_point Real>
class Model {
  using V = Eigen::VectorX<Real>;

 public:
  /// The program has passed require_valid().
  template <class Matrix>
  explicit Model(const qp::Program<Real, Matrix>& program)
      : n(program.q.size()),
        m(program.a.rows()),
        system(mirrored(pattern_of(program.p, n, n)), pattern_of(program.a, m, n)),
        q(n),
        outline(n + m),
        units(system),
        test_(system.p),
        given_p_(V::Constant(system.p.nonZeros(), unbounded<Real>)),
        next_p_(system.p.nonZeros()),
        next_k_(system.k.nonZeros()),
        cursors_(n) {
    require(update(program), "the row indices of a sparse matrix are not in ascending order");
    stale_matrices_ = true;
  }

  /// Takes such a program. False if its sizes or patterns do not fit; then, or if it throws, nothing has
  /// changed.
  template <class Matrix>
  [[nodiscard]] bool update(const qp::Program<Real, Matrix>& program) {
    if (program.q.size() != n || program.a.rows() != m || !read_values("P", program.p, system.p, next_p_) ||
        !read_values("A", program.a, system.k, next_k_)) {
      return false;
    }
    take_matrices();
    take_bounds(0, n, program.lower, program.upper);
    take_bounds(n, m, program.row_lower, program.row_upper);
    q = program.q;
    constant = program.constant;
    stale_vectors_ = true;
    return true;
  }

  /// Brings the units up to date. With `afresh` they are exactly those of a new model, at the cost of a few steps.
  FBSPLIT_NOINLINE void settle(bool afresh) {
    if (stale_vectors_) describe();
    if (stale_matrices_ || (afresh && (stale_vectors_ || patched_))) {
      units.measure(outline);
      patched_ = false;
    } else if (stale_vectors_) {
      units.find_levels(outline);
      patched_ = true;
    }
    stale_vectors_ = stale_matrices_ = false;
  }

  Index n;
  Index m;
  SaddleSystem<Real> system;
  V q;
  Real constant = 0;
  Outline<Real> outline;  // its bounds are always current; the rest, like the units, after settle()
  Units<Real> units;
  qp::Convexity convexity = qp::Convexity::proved;
  bool curved = false;         // P is not 0
  bool mostly_curved = false;  // after settle(): half as many columns have curvature as the equations leave free
  std::int64_t version = 0;    // rises when a matrix changes

  /// Other solvers' users write a larger number for infinity. It is still a bound here, but it tells no unit.
  static constexpr Real no_length = Real(1e20);

 private:
  FBSPLIT_NOINLINE void take_matrices() {
    const bool new_p = next_p_ != given_p_;
    const bool new_k = !std::equal(next_k_.begin(), next_k_.end(), system.k.valuePtr());
    if (new_p) {
      Eigen::SparseMatrix<Real>& p = test_.matrix();
      std::copy_n(next_p_.data(), next_p_.size(), p.valuePtr());
      symmetrise(p, cursors_);
      convexity = test_();
      std::copy_n(p.valuePtr(), next_p_.size(), system.p.valuePtr());
      given_p_.swap(next_p_);
      curved = !given_p_.isZero(0);
    }
    if (new_k) std::copy_n(next_k_.data(), next_k_.size(), system.k.valuePtr());
    if (!new_p && !new_k) return;
    system.load();
    stale_matrices_ = true;
    ++version;
  }

  void take_bounds(Index first, Index count, const V& lower, const V& upper) {
    for (Index i = 0; i < count; ++i) {
      outline.lower[first + i] = bound_at(lower, i, -unbounded<Real>);
      outline.upper[first + i] = bound_at(upper, i, unbounded<Real>);
    }
  }

  /// An entry's length is its smaller bound that is not 0, since the other may be loose.
  void describe() {
    const auto size = [](Real bound) { return std::abs(bound) < no_length ? std::abs(bound) : 0; };
    for (Index i = 0; i < n + m; ++i) {
      const Real low = size(outline.lower[i]);
      const Real high = size(outline.upper[i]);
      outline.length[i] = low > 0 && high > 0 ? std::min(low, high) : low + high;
      outline.rise[i] = is_finite(outline.upper[i]) ? unbounded<Real> : 0;
      outline.fall[i] = is_finite(outline.lower[i]) ? unbounded<Real> : 0;
      outline.slope[i] = i < n ? std::abs(q[i]) : 0;
      outline.curvature[i] = i < n && curved ? system.p.coeff(i, i) : 0;
    }
    const Index equations = (outline.lower.array() == outline.upper.array()).count();
    mostly_curved = curved && 2 * (outline.curvature.array() > 0).count() >= n - equations;
  }

  ConvexityTest<Real> test_;
  V given_p_;  // as the user stored it
  V next_p_;
  V next_k_;
  Eigen::VectorXi cursors_;
  bool stale_vectors_ = true;
  bool stale_matrices_ = true;
  bool patched_ = false;  // the units' levels are newer than their ratios
};

}  // namespace fbsplit::detail::programs
