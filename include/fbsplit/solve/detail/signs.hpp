#pragma once

#include <algorithm>
#include <cmath>
#include <fbsplit/core/concepts.hpp>
#include <fbsplit/core/reducer.hpp>
#include <fbsplit/detail/loops.hpp>
#include <limits>

namespace fbsplit::detail {

/// All that can be seen of a loop's domain: the entries that have had one sign in all of its outputs, as a scaling, a
/// pixel or a variance has. Such an entry may be too small for the residual's norm to see, and yet matter later.
template <DenseVector V>
class Signs {
  using Real = RealOf<V>;

 public:
  void begin(const V& like) {
    signs_.setZero(like.size());
    positive_ = true;
  }

  void see(const V& output, const Reducer& reducer) {
    for_each(real_size(output), [sign = reals(signs_), entry = reals(output)](Index i) {
      const Real now = entry[i] > 0 ? Real{1} : (entry[i] < 0 ? Real{-1} : sign[i]);
      sign[i] = sign[i] == 0 || sign[i] == now ? now : mixed;
    });
    positive_ = positive_ && !reducer.any(has_negative(output));
  }

  /// Whether no output has had a negative entry.
  [[nodiscard]] bool positive() const { return positive_; }

  static bool has_negative(const V& v) {
    return std::any_of(reals(v), reals(v) + real_size(v), [](Real entry) { return entry < 0; });
  }

  /// This process's share of <point - y, output - y>, with each entry relative to its size.
  static Wide<Real> relative_agreement(const V& y, const V& output, const V& point) {
    Wide<Real> total = 0;
    for (Index i = 0; i < real_size(y); ++i) {
      const Wide<Real> size = reals(output)[i];
      if (size > 0) total += (reals(point)[i] - reals(y)[i]) / size * ((size - reals(y)[i]) / size);
    }
    return total;
  }

  /// Of an entry from y to its `output`, as a share of the latter.
  static Real fastest_growth(const V& y, const V& output) {
    Real fastest = 0;
    for (Index i = 0; i < real_size(y); ++i) fastest = std::max(fastest, growth_of(reals(y)[i], reals(output)[i]));
    return fastest;
  }

  /// Keeps the signs in `point`, which lies about `steps` of the move from y to its `output` ahead. To regrow can
  /// take very long. So an entry may lose more than half of itself, or anything if it is small beside the `typical`
  /// move of an entry, only as far as its own decay goes in so many steps.
  void restrain(const V& y, const V& output, Real steps, Real typical, V& point) const {
    for (Index i = 0; i < real_size(y); ++i) {
      const Real sign = reals(signs_)[i];
      const Real size = sign * reals(output)[i];
      const Real free = size < small * typical ? 1 : free_share;
      if (sign == mixed || sign * reals(point)[i] >= free * size) continue;
      const Real growth = growth_of(reals(y)[i], reals(output)[i]);
      const Real least = growth > 0 ? 1 : std::clamp(std::exp(growth * steps), least_share, free);
      reals(point)[i] = sign * std::max(sign * reals(point)[i], least * size);
    }
  }

 private:
  static constexpr Real mixed = 2;
  static constexpr Real free_share = Real(0.5);
  static constexpr Real small = 32;               // the fit hardly sees such an entry, and moves it at random
  static constexpr Real least_share = Real(0.1);  // an entry that belongs at zero still gains a digit a jump

  static Real growth_of(Real from, Real to) {
    return std::abs(to) >= std::numeric_limits<Real>::min() ? 1 - from / to : 0;
  }

  V signs_;  // 1, -1, `mixed`, or 0 for an entry that has only been zero
  bool positive_ = true;
};

}  // namespace fbsplit::detail
