// A cone whose polar is its negative.
//
// The shape has `project(sign, v, out, size)` and `indicator(sign, x, size, slack)`, for `sign` times the cone.
#pragma once

#include <fbsplit/operators/detail/coupled.hpp>

namespace fbsplit::detail {

template <Storage Shape>
struct SelfDualCone : Shape {
  static constexpr bool polyhedral = false;
  static constexpr Domain domain = Domain::set;
  static constexpr Domain conjugate_domain = Domain::set;
  static constexpr bool real_only = true;

  template <std::floating_point Real>
  void prox(Real /*gamma*/, const Real* v, Real* out, Index size) const {
    Shape::project(Real{1}, v, out, size);
  }

  template <std::floating_point Real>
  Real value(const Real* x, Index size, Real slack) const {
    return Shape::indicator(Real{1}, x, size, slack);
  }

  template <std::floating_point Real>
  void conjugate_prox(Real /*gamma*/, const Real* v, Real* out, Index size) const {
    Shape::project(Real{-1}, v, out, size);
  }

  template <std::floating_point Real>
  Real conjugate_value(const Real* y, Index size, Real slack) const {
    return Shape::indicator(Real{-1}, y, size, slack);
  }
};

}  // namespace fbsplit::detail
