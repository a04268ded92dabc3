// No operator has a constant in the user's units: a problem in other units has the same answer, in those units.
#include <Eigen/SparseCore>
#include <cmath>
#include <cstddef>
#include <limits>
#include <vector>

#include "operators/laws.hpp"

namespace units_test {

namespace fb = fbsplit;
using namespace fbsplit::test;

namespace {

/// Proximal points of the catalogue, with x in units of s and the objective in units of c, divided by s.
template <class Real>
std::vector<Vector> answers(double s, double c) {
  const Vector v = sample(4, 3);
  const Vector w = weights(4);
  const Vector b = sample(2, 7);
  const Eigen::MatrixXd a = sample(8, 5).reshaped(2, 4) * (c / s);
  std::vector<Vector> points;
  const auto add = [&](const auto& f) { points.emplace_back(prox_of<Real>(f, 0.5 * s * s / c, s * v) / s); };
  const auto both = [&](const auto& f) {
    add(f);
    points.emplace_back(prox_of<Real>(fb::conjugate(f), 2 * c / s / s, c / s * v) / (c / s));
  };
  both(fb::l1_norm(c / s));
  both(fb::l2_norm(c / s));
  both(fb::linf_norm(c / s));
  both(fb::group_norm(2, Vector(c / s * b.cwiseAbs())));
  both(fb::nuclear_norm(2, 2, c / s));
  both(fb::total_variation_1d(c / s));
  both(fb::squared_l2(Vector(c / s / s * w)));
  both(fb::elastic_net(c / s, Vector(c / s / s * w)));
  both(fb::log_barrier(c));
  both(fb::box(-s / 4, s / 4));
  both(fb::l1_ball(s));
  both(fb::l2_ball(s));
  both(fb::simplex(s));
  both(fb::half_space(as<Real>(c / s * v), c / 4));
  both(fb::second_order_cone());
  both(fb::semidefinite_cone(2));
  both(fb::affine_set(a.cast<Real>(), as<Real>(c * b)));
  if constexpr (std::same_as<Real, double>)
    both(fb::affine_set(Eigen::SparseMatrix<double>(a.sparseView(0, 0)), Vector(c * b)));

  // These two fix the ratio of the units.
  points.emplace_back(prox_of<Real>(fb::huber(s / 2), s, s * v) / s);
  points.emplace_back(prox_of<Real>(fb::kullback_leibler(Vector(s * w)), s, s * v) / s);
  return points;
}

}  // namespace

TEMPLATE_TEST_CASE("the catalogue does not depend on the units", "", float, double) {
  const std::vector<Vector> expected = answers<TestType>(1, 1);
  for (const double s : {1e-10, 1.0, 1e10}) {
    for (const double c : {1e-10, 1.0, 1e10}) {
      const std::vector<Vector> found = answers<TestType>(s, c);
      for (std::size_t k = 0; k < found.size(); ++k) {
        INFO("point " << k << " with s = " << s << " and c = " << c);
        CHECK(distance(found[k], expected[k]) < 100 * std::numeric_limits<TestType>::epsilon());
      }
    }
  }
}

}  // namespace units_test
