// Eigen's ConjugateGradient neither reports negative curvature nor adds its inner products over processes.
#pragma once

#include <cmath>
#include <concepts>
#include <fbsplit/detail/linalg/krylov.hpp>
#include <fbsplit/detail/loops.hpp>
#include <limits>

namespace fbsplit::detail {

/// At most `steps` conjugate gradient steps from 0 towards the x with B x = b, for a self-adjoint B that
/// `product(v, out)` applies. Throughout, <b, x> <= <b, B^-1 b>. False if it proves that B is not positive definite.
template <Contiguous V, Callable<const V&, V&> Product, Summing Sums = OneProcess>
bool conjugate_gradient(Product product, const V& b, V& x, Index steps, const Sums& reducer = {}) {
  using Real = typename V::RealScalar;
  V residual = b;
  V direction = b;
  V image = b;
  x.setZero(b.size());
  Real square = reducer.sum(dot(b, b));
  const Real enough = square * std::numeric_limits<Real>::epsilon() * std::numeric_limits<Real>::epsilon();
  for (Index step = 0; step < steps && square > enough; ++step) {
    product(direction, image);
    const Real curvature = reducer.sum(dot(direction, image));
    if (curvature <= 0) return false;
    combine(x, 1, x, square / curvature, direction);
    combine(residual, 1, residual, -square / curvature, image);
    const Real next = reducer.sum(dot(residual, residual));
    combine(direction, 1, residual, next / square, direction);
    square = next;
  }
  return true;
}

}  // namespace fbsplit::detail
