// The terms of the optimality conditions at a point (x, dual): a force must be a subgradient of (g, h) at a value.
#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <concepts>
#include <fbsplit/detail/linalg/saddle_system.hpp>
#include <fbsplit/splittings/detail/quadratic/units.hpp>

namespace fbsplit::detail {

/// Each vector has an entry for each column and then for each row of K.
template <std::floating_point Real>
struct Conditions {
  using V = Eigen::VectorX<Real>;

  explicit Conditions(Index size) {
    for (V* v :
         {&value, &value_terms, &value_floor, &force, &force_size, &force_net, &force_terms, &force_floor, &bend}) {
      v->setZero(size);
    }
  }

  FBSPLIT_NOINLINE void evaluate(const SaddleSystem<Real>& system, const V& q, const Units<Real>& units, const Real* x,
                                 const Real* dual) {
    const Index n = system.n;
    Real* const rows = value.data() + n;
    Real* const row_terms = value_terms.data() + n;
    for (Index i = 0; i < system.m; ++i) {
      rows[i] = row_terms[i] = 0;
      force[n + i] = dual[i];
      force_size[n + i] = force_net[n + i] = force_terms[n + i] = std::abs(dual[i]);
    }
    for (Index j = 0; j < n; ++j) {
      const Real own = x[j];
      Real of_p = 0;
      Real of_k = 0;
      Real terms = std::abs(q[j]);
      for_column(system.p, j, [&](int i, Real entry) {
        of_p += entry * x[i];
        terms += std::abs(entry * x[i]);
      });
      for_column(system.k, j, [&](int i, Real entry) {
        of_k += entry * dual[i];
        terms += std::abs(entry * dual[i]);
        rows[i] += entry * own;
        row_terms[i] += std::abs(entry * own);
      });
      value[j] = own;
      value_terms[j] = std::abs(own);
      bend[j] = of_p;
      force[j] = -(of_p + q[j] + of_k);
      force_size[j] = std::abs(of_p) + std::abs(q[j]) + std::abs(of_k);
      force_net[j] = std::abs(of_p + q[j]) + std::abs(of_k);
      force_terms[j] = terms;
    }
    units.floors(value, force_size, value_floor, force_floor);
  }

  /// The size that an error of entry i is relative to. Terms that cancel in a sum count only for a share at which the
  /// default tolerance is still above their rounding, and for no more than what is left. At full size, a point that is
  /// far out along a null space would excuse any error.
  [[nodiscard]] Real value_scale(const Units<Real>& units, Index i) const {
    return scale(value_share * std::abs(value[i]), value_terms[i], value_floor[i], units.finest_length(i));
  }
  [[nodiscard]] Real force_scale(const Units<Real>& units, Index i) const {
    return scale(force_net[i], force_terms[i], force_floor[i], units.finest_slope(i));
  }

  V value;        // x and K x
  V value_terms;  // |x| and |K| |x|, which set the rounding
  V value_floor;  // see Units::floors
  V force;        // -(P x + q + K' dual) and the dual
  V force_size;   // |P x| + |q| + |K' dual| and |dual|
  V force_net;    // |P x + q| + |K' dual| and |dual|, which no shift of x inflates
  V force_terms;  // |P| |x| + |q| + |K'| |dual| and |dual|
  V force_floor;
  V bend;  // P x

 private:
  static constexpr bool single = sizeof(Real) == sizeof(float);
  static constexpr Real cancelled_share = single ? Real(0.25) : Real(1e-5);
  /// A value may be mostly an offset, beside which the features of its term are small. Double has digits to spare.
  static constexpr Real value_share = single ? Real(1) : Real(1e-2);
  /// A condition whose terms vanish is measured against a share of the smallest datum, but at least against the share
  /// of its floor that the default tolerance keeps above the rounding of its neighbours.
  static constexpr Real finest_share = single ? Real(0.1) : Real(1e-3);
  static constexpr Real floor_share = single ? Real(0.01) : Real(1e-7);

  static Real scale(Real net, Real terms, Real floor, Real finest) {
    return net + std::min(cancelled_share * terms, net + floor) +
           std::max(finest_share * finest - (single ? 0 : terms), floor_share * floor);
  }
};

}  // namespace fbsplit::detail
