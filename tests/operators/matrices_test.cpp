// The terms that decompose a matrix.
#include <bit>
#include <cmath>
#include <limits>

#include "operators/laws.hpp"

namespace matrices_test {

namespace fb = fbsplit;
using namespace fbsplit::test;

TEMPLATE_TEST_CASE("the log-determinant obeys the laws", "", float, double) {
  for (const Index n : {0, 1, 2, 3, 6}) {
    laws<TestType>("negative_log_det", n * n, fb::negative_log_det(n, 1.5), slow_log_det(n, 1.5));
  }
}

TEST_CASE("the log-determinant is finite on definite matrices only, whatever the scales of their rows") {
  const auto f = fb::negative_log_det(2);
  CHECK_THAT(f.value(vec({2e20, 1, 1, 2e-20})), WithinRel(-std::log(3.0), 1e-13));
  CHECK(f.value(vec({1, 0, 0, 0})) == inf);
  CHECK(f.value(vec({-1, 0, 0, -1})) == inf);
  CHECK(f.value(vec({1, 0.1, 0, 1})) == inf);
  // The roots of x^2 - v x - gamma, for v = -1 and 1.
  const Vector p = prox_of(f, 1e-40, vec({-1, 0, 0, 1}));
  CHECK_THAT(p[0], WithinRel(1e-40, 1e-14));
  CHECK(p[3] == 1);
  for (unsigned seed = 0; seed < 20; ++seed) {
    const auto large = fb::negative_log_det(12);
    CHECK(std::isfinite(large.value(prox_of(large, 1e-30, sample(144, seed)))));
  }
  CHECK(contains(refusal([] { return fb::negative_log_det(2, 0); }), "0 < weight"));
  CHECK(contains(refusal([] { return fb::negative_log_det(-1); }), "0 <= order"));
  CHECK(contains(refusal([&] { return f.value(vec({1})); }), "size 1, expected 4"));
}

TEMPLATE_TEST_CASE("the ball of the spectral norm obeys the laws", "", float, double, Complex) {
  constexpr Index width = fb::detail::width<Eigen::VectorX<TestType>>;
  for (const Index rows : {2, 6}) {
    const Reference norm = slow_nuclear_norm(rows, 5, width, 1.5);
    laws<TestType>("spectral_norm_ball", rows * 5, fb::spectral_norm_ball(rows, 5, 1.5),
                   by_projection([&](const Vector& v) -> Vector { return v - norm.prox(Vector::Ones(v.size()), v); }));
  }
}

TEMPLATE_TEST_CASE("the nuclear norm is right with more singular vectors than fill a panel", "", float, double,
                   Complex) {
  constexpr Index width = fb::detail::width<Eigen::VectorX<TestType>>;
  const Vector v = sample(width * 19 * 21, 5);
  CHECK(distance(prox_of<TestType>(fb::nuclear_norm(19, 21), 0.125, v),
                 slow_nuclear_norm(19, 21, width, 0.125).prox(vec({1}), v)) <
        200 * std::numeric_limits<fb::detail::RealPart<TestType>>::epsilon());
}

TEST_CASE("the nuclear norm keeps the digits of small rows and columns") {
  // The columns of a Hadamard matrix are orthogonal, so with any scales their lengths are the singular values.
  const Vector scales = vec({1e-10, 1e10, 0, 1, 1e-5, 1e5, 1, 1e-9});
  for (const bool transposed : {false, true}) {
    const auto scale_at = [&](Index k) { return scales[transposed ? k % 8 : k / 8]; };
    const auto scaled = [&](double cut) {
      Vector v(64);
      for (Index k = 0; k < 64; ++k) {
        const bool odd = std::popcount(static_cast<unsigned>(k / 8 & k % 8)) % 2 == 1;
        v[k] = (odd ? -1 : 1) * std::max(scale_at(k) - cut, 0.0) / std::sqrt(8.0);
      }
      return v;
    };
    for (const double cut : {5e-11, 5e-10, 0.5}) {
      const Vector p = prox_of(fb::nuclear_norm(8, 8), cut, scaled(0));
      const Vector expected = scaled(cut);
      for (Index k = 0; k < 64; ++k) {
        CAPTURE(transposed, cut, k);
        CHECK(std::abs(p[k] - expected[k]) / std::max(scale_at(k), 1e-10) < 1e-12);
      }
    }
  }
}

}  // namespace matrices_test
