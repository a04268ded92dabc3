// The cones of conic programs, their products, and the polyhedra that need a search.
#include <algorithm>
#include <cmath>
#include <functional>
#include <limits>
#include <numbers>
#include <vector>

#include "operators/laws.hpp"

namespace cones_test {

namespace fb = fbsplit;
using namespace fbsplit::test;

namespace {

/// (s, t) -> ((s + t) / sqrt 2, (s - t) / sqrt 2), which is its own inverse.
Vector rotated(Vector v) {
  const double s = v[0];
  v[0] = (s + v[1]) / std::numbers::sqrt2;
  v[1] = (s - v[1]) / std::numbers::sqrt2;
  return v;
}

/// The sum of a point of a cone and a point of its polar that is orthogonal to it has them as its projections. The
/// lengths of the two vary over many orders.
template <class Real, class F>
void check_planted(const F& cone, const Vector& ray, const Vector& normal) {
  const double range = sizeof(Real) == sizeof(float) ? 1e25 : 1e250;
  for (const double unit : {1 / range, 1.0, range}) {
    for (const double ratio : {0.0, 1e-12, 1e-5, 1.0, 1e5, 1e12}) {
      const Vector p = ray / ray.norm() / (1 + ratio);
      const Vector q = normal / normal.norm() * (ratio / (1 + ratio));
      const Vector v = unit * (p + q);
      const double error = std::max(distance(prox_of<Real>(cone, 1, v) / unit, p),
                                    distance(prox_of<Real>(fb::conjugate(cone), 1, v) / unit, q));
      CAPTURE(ray[0], ray[1], ray[2], unit, ratio);
      CHECK(error <= 16 * std::numeric_limits<Real>::epsilon());
    }
  }
}

}  // namespace

TEMPLATE_TEST_CASE("the cones obey the laws", "", float, double) {
  for (const Index n : sizes) {
    laws<TestType>("monotone_cone", n, fb::monotone_cone(), by_projection(onto_monotone_cone));
    laws<TestType>("rotated_second_order_cone", n + 2, fb::rotated_second_order_cone(),
                   by_projection([](const Vector& v) { return rotated(onto_second_order_cone(rotated(v))); }));
  }
  for (const Index n : {0, 3, 18}) {
    laws<TestType>("exponential_cone", n, fb::exponential_cone(), by_projection(onto_exponential_cone));
    for (const double alpha : {0.25, 0.5}) {
      laws<TestType>("power_cone", n, fb::power_cone(alpha),
                     by_projection([=](const Vector& v) { return onto_power_cone(v, alpha); }));
    }
  }
}

TEMPLATE_TEST_CASE("curved cones are accurate on every ray and at every scale", "", float, double) {
  for (const double t :
       {-1e100, -1e9, -800.0, -300.0, -37.0, -5.0, -1e-9, 0.0, 0.7, 1.0, 6.0, 40.0, 300.0, 800.0, 1e9, 1e100}) {
    const double up = std::exp(std::min(t, 0.0));
    const double down = std::exp(-std::max(t, 0.0));
    check_planted<TestType>(fb::exponential_cone(), vec({t * down, down, up}), vec({up, (1 - t) * up, -down}));
    check_planted<TestType>(fb::rotated_second_order_cone(), vec({up * up, 2 * down * down, 2 * up * down}),
                            vec({-2 * down * down, -up * up, 2 * up * down}));
    if (std::abs(t) > 300) continue;
    for (const double alpha : {1e-6, 0.01, 0.3, 0.5, 0.999}) {
      const double z = std::pow(up, alpha) * std::pow(down, 1 - alpha);
      check_planted<TestType>(fb::power_cone(alpha), vec({up, down, -z}),
                              vec({-alpha * z / up, (alpha - 1) * z / down, -1}));
    }
  }
}

TEST_CASE("the small entries of a projection onto a curved cone keep their digits") {
  const Vector p = prox_of(fb::exponential_cone(), 1, vec({40, 1, 1e17}));
  CHECK_THAT(p[1] * std::exp(p[0] / p[1]), WithinRel(p[2], 1e-13));
  const Vector q = prox_of(fb::power_cone(0.25), 1, vec({-1, 1, 1e-5}));
  CHECK_THAT(std::pow(q[0], 0.25) * std::pow(q[1], 0.75), WithinRel(q[2], 1e-13));
  const Vector r = prox_of(fb::rotated_second_order_cone(), 1, vec({1e10, 0, 1}));
  CHECK_THAT(r[1], WithinRel(5e-11, 1e-14));
}

TEMPLATE_TEST_CASE("a box with an equation obeys the laws", "", float, double) {
  for (const Index n : sizes) {
    // In turn: an interval, bounded below, fixed, bounded above, an interval, free. Some of a is 0.
    Vector lower(n);
    Vector upper(n);
    Vector a(n);
    double b = 0;
    for (Index i = 0; i < n; ++i) {
      lower[i] = vec({-1, 0, 0.25, -inf, 0, -inf})[i % 6];
      upper[i] = vec({0.5, inf, 0.25, 1, 2, inf})[i % 6];
      a[i] = weights(n)[i] - 0.75;
      b += a[i] / 4;
    }
    laws<TestType>("box_with_equation", n, fb::box_with_equation(lower, upper, a, b),
                   by_projection([&](const Vector& v) { return onto_box_with_equation(v, lower, upper, a, b); }));
  }
}

TEST_CASE("a box with an equation is right from far away and at its ends, and is refused if it is empty") {
  const Vector lower = Vector::Zero(3);
  const Vector upper = Vector::Ones(3);
  for (const double unit : {1e-200, 1.0, 1e200}) {
    const auto set = [&](double b) {
      return fb::box_with_equation(lower, upper, Vector(unit * vec({3, 7, -1})), unit * b);
    };
    for (const double far : {1e3, 1e20, 1e300}) {
      CAPTURE(unit, far);
      const Vector v = far * vec({1, 1.1, 1});
      CHECK(distance(prox_of(set(4), 1, v), vec({1, 2.0 / 7, 1})) < 1e-14);
      CHECK(distance(prox_of(set(10), 1, v), vec({1, 1, 0})) < 1e-14);
      CHECK(distance(prox_of(set(-1), 1, v), vec({0, 0, 1})) < 1e-14);
    }
    CHECK(contains(refusal([&] { return set(10.001); }), "<a, x> is at most"));
    CHECK(contains(refusal([&] { return set(-1.001); }), "<a, x> is at least"));
  }
  double b = 2.5;
  auto capped = fb::box_with_equation(0, 1, 1, std::cref(b));
  CHECK(contains(refusal([&] { capped.prepare(1.0, vec({0, 0})); }), "empty: b = 2.5, but <a, x> is at most 2"));
  capped.prepare(1.0, lower);
  b = 4;
  CHECK(contains(refusal([&] { capped.refresh(); }), "empty: b = 4"));
  CHECK(contains(refusal([&] { return fb::box_with_equation(upper, lower, upper, 0.0); }), "the box is empty"));
}

TEST_CASE("a list of blocks obeys the laws") {
  // [list]
  std::vector<fb::Summand<>> cones;
  cones.emplace_back(2, fb::nonnegative());
  for (const int size : {4, 3}) cones.emplace_back(size, fb::second_order_cone());
  cones.emplace_back(6, fb::exponential_cone());  // two of them
  const auto product = fb::separable_sum(cones);
  // [/list]
  laws<double>("product", 15, product, by_projection([](const Vector& v) {
                 Vector p = v;
                 for (const Index i : {0, 1}) p[i] = std::max(v[i], 0.0);
                 p.segment(2, 4) = onto_second_order_cone(v.segment(2, 4));
                 p.segment(6, 3) = onto_second_order_cone(v.segment(6, 3));
                 p.segment(9, 6) = onto_exponential_cone(v.segment(9, 6));
                 return p;
               }));
  const Vector w = vec({1, 2});
  const std::vector<fb::Summand<>> norms{{3, fb::l2_norm()}, {0, fb::l2_norm()}, {4, fb::group_norm(2, w)}};
  laws<double>("norms", 7, fb::separable_sum(norms), by_lists({{0, 1, 2}, {3, 4}, {5, 6}}, vec({1, 1, 2}), 1));
  laws<double>("empty", 0, fb::separable_sum(std::vector<fb::Summand<>>{}), by_lists({}, w, 1));

  Vector steps = Vector::Ones(15);
  steps[0] = steps[3] = 0.5;
  CHECK(contains(refusal([&] { product.prepare(steps, steps); }), "the steps 1 and 0.5 differ within a block"));
  product.fit_steps(steps);
  CHECK(distance(steps.head(7), vec({0.5, 1, 0.5, 0.5, 0.5, 0.5, 1})) == 0);
  CHECK(contains(refusal([&] { return product.value(w); }), "size 2, but the blocks add up to 15"));
  CHECK(contains(refusal([] { return fb::Summand<>(-1, fb::l2_norm()); }), "0 <= size"));
  CHECK(contains(refusal([&] { return fb::Summand<>(3, fb::group_norm(2, w)); }), "not a multiple"));
}

TEST_CASE("the cones refuse bad parameters and sizes") {
  const Vector v = vec({1});
  CHECK(contains(refusal([] { return fb::power_cone(1.0); }), "alpha = 1 breaks 0 < alpha < 1"));
  CHECK(contains(refusal([&] { return prox_of(fb::exponential_cone(), 1, v); }), "not a multiple of 3"));
  CHECK(contains(refusal([&] { return prox_of(fb::rotated_second_order_cone(), 1, v); }), "2 <= size"));
}

}  // namespace cones_test
