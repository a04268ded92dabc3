// The projection onto lower <= x <= upper, <a, x> = b, which is x = clamp(z - mu a) for one number mu.
#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <fbsplit/detail/arithmetic.hpp>
#include <limits>
#include <vector>

namespace fbsplit::detail {

template <std::floating_point Real>
class Knapsack {
 public:
  struct Item {
    Real z;
    Real a;  ///< at most 1 in modulus
    Real lower;
    Real upper;

    [[nodiscard]] Real point(Real mu = 0) const { return between(z - mu * a, lower, upper); }
  };

  Item* resize(Index size) {
    items_.resize(static_cast<std::size_t>(size));
    knots_.resize(2 * items_.size());
    return items_.data();
  }

  /// Moves z by -mu a, so that point() is the projection, and returns mu. The set is not empty. A long move leaves a
  /// rounding that is large beside the box, so shorter ones follow until the equation holds.
  Real settle(Real b) {
    using Limits = std::numeric_limits<Real>;
    constexpr int most_passes = 4 * Limits::max_exponent / Limits::digits;  // each gains nearly all the digits
    constexpr Real roundings = 8;
    Real total = 0;
    for (int pass = 0; pass < most_passes; ++pass) {
      Real terms = std::abs(b);
      for (const Item& item : items_) terms += std::abs(item.a * item.point());
      if (std::abs(product(0) - b) <= roundings * Limits::epsilon() * terms) break;
      const Real mu = multiplier(b);
      if (mu == 0) break;
      for (Item& item : items_) {
        const Real moved = item.z - mu * item.a;  // if it is mere rounding, no number of passes would make it 0
        item.z = std::abs(moved) <= 2 * Limits::epsilon() * std::abs(item.z) ? 0 : moved;
      }
      total += mu;
    }
    return total;
  }

 private:
  [[nodiscard]] Index size() const { return static_cast<Index>(items_.size()); }

  /// <a, x> at mu. It falls as mu rises, and is linear between the knots, where an entry meets a bound.
  [[nodiscard]] Real product(Real mu) const {
    return compensated_sum<Real>(0, size(),
                                 [mu, item = items_.data()](Index i) { return item[i].a * item[i].point(mu); });
  }

  /// Finds the piece that holds b by bisection at random knots, and solves on it.
  Real multiplier(Real b) {
    Real* const knots = knots_.data();
    Real* end = knots;
    for (const Item& item : items_) {
      for (const Real bound : {item.lower, item.upper}) {
        if (item.a != 0 && is_finite((item.z - bound) / item.a)) *end++ = (item.z - bound) / item.a;
      }
    }
    Real low = -unbounded<Real>;
    Real high = unbounded<Real>;
    for (Index round = 0; end != knots; ++round) {
      const Real pivot =
          knots[static_cast<Index>((irregular<double>(round) + 1) / 2 * static_cast<double>(end - knots))];
      (product(pivot) > b ? low : high) = pivot;
      end = std::remove_if(knots, end, [=](Real knot) { return knot <= low || knot >= high; });
    }
    Real slope = 0;
    const auto term = [&, items = items_.data()](Index i) -> Real {
      const Item& item = items[i];
      if (item.a == 0) return 0;
      const Real before = item.a > 0 ? item.upper : item.lower;  // the entry while mu is small, and once it is large
      const Real after = item.a > 0 ? item.lower : item.upper;
      if (is_finite(before) && (item.z - before) / item.a >= high) return item.a * before;
      if (is_finite(after) && (item.z - after) / item.a <= low) return item.a * after;
      slope += item.a * item.a;
      return item.a * item.z;
    };
    const Real excess = compensated_sum<Real>(0, size(), term) - b;
    if (slope > 0) return between(excess / slope, low, high);
    // b is at an end of its range, or rounding has merged the two knots of an entry into a jump.
    const auto is_knot = [](Real mu) { return std::abs(mu) < unbounded<Real>; };
    if (is_knot(high) && (excess > 0 || !is_knot(low))) return high;
    return is_knot(low) ? low : 0;
  }

  std::vector<Item> items_;
  std::vector<Real> knots_;
};

}  // namespace fbsplit::detail
