// The Outline of separable terms, from their proximal maps at points and steps of extreme size.
//
// With a tiny step the map projects onto the domain, with a huge one it finds a minimiser, and (z - prox(z)) / step is
// always a subgradient. Every bound and slope that a proof may use is found twice, from points of different size. So a
// term that is not separable after all, or that loses a probe in rounding, leaves its entries unknown.
#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <concepts>
#include <fbsplit/detail/arithmetic.hpp>
#include <fbsplit/detail/require.hpp>
#include <fbsplit/splittings/detail/quadratic/outline.hpp>
#include <limits>

namespace fbsplit::detail {

template <std::floating_point Real>
class Survey {
  using V = Eigen::VectorX<Real>;

 public:
  /// A reference to anything with `prox(steps, v, out)`, so that the survey is compiled once for all terms.
  class Map {
   public:
    template <class Terms>
    explicit Map(Terms* terms)
        : terms_(terms),
          call_([](void* self, V& steps, const V& v, V& out) { static_cast<Terms*>(self)->prox(steps, v, out); }) {}

    void operator()(V& steps, const V& v, V& out) const { call_(terms_, steps, v, out); }

   private:
    void* terms_;
    void (*call_)(void*, V&, const V&, V&);
  };

  explicit Survey(Index size) {
    for (V* v : {&steps_, &at_, &reach_, &image_, &found_}) v->setZero(size);
  }

  FBSPLIT_COLD void operator()(Map prox, Outline<Real>& outline) {
    find_bound(prox, -1, outline.lower);
    find_bound(prox, 1, outline.upper);
    find_growth(prox, -1, outline.lower, outline.fall);
    find_growth(prox, 1, outline.upper, outline.rise);
    find_sizes(prox, outline);
  }

 private:
  static constexpr bool single = sizeof(Real) == sizeof(float);
  static constexpr Real infinity = unbounded<Real>;
  /// Beyond any datum, and yet its square is finite.
  static constexpr Real far = single ? Real(1e17) : static_cast<Real>(1e100);
  /// Slopes are sought between this and its inverse, with steps that shrink by `rung`. A move is then between 1 and
  /// 1 / rung of its reach, which leaves it the digits that `agreement` asks for.
  static constexpr Real steepest = single ? Real(1e14) : static_cast<Real>(1e45);
  static constexpr Real rung = single ? Real(16) : Real(1e4);
  static constexpr Real agreement = single ? Real(5e-5) : Real(1e-10);
  /// A probe that moves by more than this share of its room may have met a kink or a bound.
  static constexpr Real free_share = Real(0.125);
  static constexpr Real golden = Real(0.618034);  ///< a share that no round datum has

  /// Between 1 and 2, and unlike its neighbours.
  static Real uneven(Index i) { return 1 + std::fmod(static_cast<Real>(i % 1024 + 1) * golden, Real{1}); }

  void map(Map prox, Real step) {
    steps_.setConstant(step);
    prox(steps_, at_, image_);
  }

  void find_bound(Map prox, Real side, V& bound) {
    const Index size = bound.size();
    at_.setConstant(side * far);
    map(prox, 1 / far);
    for (Index i = 0; i < size; ++i) {
      bound[i] = std::abs(image_[i]) < free_share * far ? image_[i] : side * infinity;
      at_[i] = is_finite(bound[i]) ? bound[i] + side * uneven(i) * std::max(std::abs(bound[i]), 1 / std::sqrt(far)) : 0;
    }
    map(prox, 1 / far / far);
    for (Index i = 0; i < size; ++i) {
      const bool same = std::abs(image_[i] - bound[i]) <= agreement * std::abs(at_[i] - bound[i]);
      if (!same) bound[i] = side * infinity;
    }
  }

  /// Leaves in found_ the slope near at_, where reach_ is positive: infinite if no step moves less than that.
  void find_slopes(Map prox) {
    found_.setConstant(infinity);
    bool open = (reach_.array() > 0).any();
    for (Real slope = 1 / steepest; open && slope < steepest; slope *= rung) {
      for (Index i = 0; i < steps_.size(); ++i) steps_[i] = reach_[i] > 0 ? reach_[i] / slope : 1;
      prox(steps_, at_, image_);
      open = false;
      for (Index i = 0; i < steps_.size(); ++i) {
        if (reach_[i] == 0 || is_finite(found_[i])) continue;
        const Real move = at_[i] - image_[i];
        if (std::abs(move) <= reach_[i]) found_[i] = move / steps_[i];
        open = open || !is_finite(found_[i]);
      }
    }
  }

  void find_growth(Map prox, Real side, const V& bound, V& growth) {
    for (const bool again : {false, true}) {
      for (Index i = 0; i < bound.size(); ++i) {
        const bool open = again ? is_finite(growth[i]) : !is_finite(bound[i]);
        at_[i] = open ? side * far / (again ? uneven(i) : 1) : 0;
        reach_[i] = free_share * std::abs(at_[i]);
      }
      find_slopes(prox);
      for (Index i = 0; i < bound.size(); ++i) {
        const Real slope = is_finite(found_[i]) ? side * found_[i] : infinity;
        const bool same = !again || (is_finite(slope) && std::abs(slope - growth[i]) <= agreement * std::abs(slope));
        growth[i] = same ? slope : infinity;
      }
    }
  }

  void find_sizes(Map prox, Outline<Real>& outline) {
    const auto size = [](Real value) { return is_finite(value) ? std::abs(value) : 0; };
    // Between two bounds the slope is probed; elsewhere the growth tells it.
    for (Index i = 0; i < at_.size(); ++i) {
      const Real width = size(outline.upper[i] - outline.lower[i]);
      at_[i] = width > 0 ? outline.lower[i] + golden * width : 0;
      reach_[i] = free_share * free_share * width;
    }
    find_slopes(prox);
    for (Index i = 0; i < at_.size(); ++i) {
      outline.slope[i] = std::max({size(found_[i]), size(outline.rise[i]), size(outline.fall[i])});
      outline.length[i] = std::max(size(outline.lower[i]), size(outline.upper[i]));
      at_[i] = is_finite(outline.upper[i]) ? -far : far;
    }
    // Curvature c takes a far point to 1 / (1 + step c) of its size.
    const Real step = std::sqrt(far);
    map(prox, step);
    for (Index i = 0; i < at_.size(); ++i) {
      const bool curved = !is_finite(at_[i] > 0 ? outline.rise[i] : outline.fall[i]) &&
                          !is_finite(at_[i] > 0 ? outline.upper[i] : outline.lower[i]);
      outline.curvature[i] = curved ? size((at_[i] / image_[i] - 1) / step) : 0;
    }
    // A minimiser is where two long steps agree.
    at_.setZero();
    map(prox, far);
    found_ = image_;
    map(prox, 2 * far);
    for (Index i = 0; i < at_.size(); ++i) {
      const bool settled = std::abs(image_[i] - found_[i]) <= free_share * std::abs(found_[i]);
      if (settled && size(found_[i]) > 0) outline.length[i] = std::abs(found_[i]);
    }
  }

  V steps_;
  V at_;
  V reach_;
  V image_;
  V found_;
};

}  // namespace fbsplit::detail
