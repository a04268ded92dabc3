// The terms that decompose a matrix.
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

}  // namespace matrices_test
