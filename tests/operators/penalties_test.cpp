// The penalties and losses of statistics that have a proximal map.
#include <cmath>
#include <limits>
#include <vector>

#include "operators/laws.hpp"

namespace penalties_test {

namespace fb = fbsplit;
using namespace fbsplit::test;

TEMPLATE_TEST_CASE("entrywise losses obey the laws", "", float, double) {
  for (const Index n : sizes) {
    const Vector w = weights(n);
    laws<TestType>("squared_hinge", n, fb::squared_hinge(w),
                   by_entries([&](Index i, Wide x) { return x < 1 ? w[i] * (1 - x) * (1 - x) : 0; }));
    laws<TestType>("quantile_loss", n, fb::quantile_loss(0.25, w),
                   by_entries([&](Index i, Wide x) { return w[i] * (std::abs(x) / 2 - x / 4); }));
    laws<TestType>(
        "negative_entropy", n, fb::negative_entropy(1.5),
        by_entries([](Index, Wide x) { return x > 0 ? 1.5 * x * std::log(x) : 0; }, [](Index) { return 0.0; }));
  }
}

TEST_CASE("entrywise losses keep their digits at extreme steps and scales") {
  // Each x is planted: v = x + gamma f'(x), and likewise for the conjugate, whose slope at f'(x) is x.
  for (const double x : {1e-100, 1e-10, 0.1, 3.0, 1e10, 1e100}) {
    for (const double gamma : {1e-100, 1e-10, 1.0, 1e10, 1e100}) {
      CAPTURE(x, gamma);
      const double y = 1.5 * (std::log(x) + 1);
      const auto f = fb::negative_entropy(1.5);
      CHECK_THAT(prox_of(f, gamma, vec({x + gamma * y}))[0], WithinRel(x, 1e-15 * std::abs(y)));
      CHECK_THAT(prox_of(fb::conjugate(f), gamma, vec({y + gamma * x}))[0], WithinRel(y, 1e-14));
    }
  }
  const auto hinge = fb::squared_hinge(vec({1}));
  CHECK_THAT(prox_of(hinge, 1e-30, vec({1e-30}))[0], WithinRel(3e-30, 1e-15));
  CHECK_THAT(prox_of(hinge, 1e308, vec({-1e200}))[0], WithinRel(1.0, 1e-15));
}

TEMPLATE_TEST_CASE("the sorted l1 norm obeys the laws", "", float, double, Complex) {
  constexpr Index width = fb::detail::width<Eigen::VectorX<TestType>>;
  for (const Index n : sizes) {
    Vector w = weights(n);
    for (Index k = 0; k < n; ++k) w[k] = std::floor(static_cast<double>(2 * (n - k)) / 3) / 4;  // with ties and a 0
    laws<TestType>("sorted_l1_norm", n, fb::sorted_l1_norm(w), slow_ordered_sum(w, width));
  }
}

TEMPLATE_TEST_CASE("the sum of the largest entries obeys the laws", "", float, double) {
  for (const Index n : sizes) {
    for (const Index k : {Index{0}, (n + 2) / 3, n}) {
      Vector w = Vector::Zero(n);
      for (Index i = 0; i < k; ++i) w[i] = 1.5;
      laws<TestType>("sum_largest", n, fb::sum_largest(k, 1.5), slow_ordered_sum(w));
    }
  }
}

TEST_CASE("the conjugates of ordered sums are exact beside large entries") {
  const Vector v = vec({1e15 + 1, -1e15, 1e15 + 1.5, 1});
  CHECK(distance(prox_of(fb::conjugate(fb::sorted_l1_norm(vec({4, 1, 1, 0}))), 1, v),
                 vec({13.0 / 6, -7.0 / 6, 8.0 / 3, 0})) < 1e-15);
  CHECK(distance(prox_of(fb::conjugate(fb::sum_largest(1, 1.0)), 1, v), vec({0.25, 0, 0.75, 0})) < 1e-15);
}

TEMPLATE_TEST_CASE("the distance to a set and its square obey the laws", "", float, double) {
  for (const Index n : sizes) {
    const auto beyond = [](Wide r) { return std::max<Wide>(r - 1, 0); };
    laws<TestType>("distance_to", n, fb::distance_to(fb::l2_ball(), 1.5),
                   by_groups(n, [&](Index, Wide r) { return 1.5 * beyond(r); }));
    laws<TestType>("squared_distance_to", n, fb::squared_distance_to(fb::l2_ball(), 1.5),
                   by_groups(n, [&](Index, Wide r) { return 0.75 * beyond(r) * beyond(r); }));
  }
}

TEST_CASE("the squares are smooth, and a distance is exact at extreme steps") {
  Vector g(2);
  const auto square = fb::squared_distance_to(fb::l2_ball(2.5), 4);
  square.prepare(g);
  square.gradient(vec({3, 4}), g);
  CHECK(distance(g, vec({6, 8})) == 0);
  CHECK(square.beta() == 4);
  const auto hinge = fb::squared_hinge(vec({3, 1}));
  hinge.gradient(vec({-1, 2}), g);
  CHECK(distance(g, vec({-12, 0})) == 0);
  CHECK(hinge.beta() == 6);
  for (const double gamma : {1e-300, 1e308}) {
    const Vector expected = gamma < 1 ? vec({3e20, 4e20}) : vec({1.5, 2});
    CHECK(distance(prox_of(square, gamma, vec({3e20, 4e20})), expected) < 1e-15);
    CHECK(distance(prox_of(fb::distance_to(fb::l2_ball(2.5), 4), gamma, vec({3e20, 4e20})), expected) < 1e-15);
  }
}

TEST_CASE("the penalties refuse bad parameters and sizes") {
  const Vector v = vec({1, 2});
  for (const double bad : {0.0, 1.0, not_a_number}) {
    CHECK(contains(refusal([&] { return fb::quantile_loss(bad, v); }), "breaks 0 < tau < 1"));
  }
  CHECK(contains(refusal([] { return fb::negative_entropy(0.0); }), "0 < weight"));
  CHECK(contains(refusal([] { return fb::squared_hinge(vec({-1})); }), "0 <= weight"));
  CHECK(contains(refusal([&] { return fb::sorted_l1_norm(v); }), "weight 1 = 2 follows 1"));
  CHECK(
      contains(refusal([&] { return prox_of(fb::sorted_l1_norm(vec({1})), 1, v); }), "weight has size 1, expected 2"));
  CHECK(contains(refusal([] { return fb::sum_largest(-1); }), "0 <= k"));
  CHECK(contains(refusal([&] { return prox_of(fb::sum_largest(3), 1, v); }), "k = 3 breaks k <= size = 2"));
  CHECK(contains(refusal([] { return fb::distance_to(fb::l2_ball(), -1); }), "0 <= weight"));
  for (const double weight : {1e-6, 1e6}) {
    const auto mistake = fb::distance_to(fb::l2_norm(weight));
    CHECK(contains(refusal([&] { mistake.prepare(1.0, v); }), "a distance needs a set"));
    CHECK(contains(refusal([&] { fb::conjugate(mistake).prepare(1.0, v); }), "a distance needs a set"));
  }
}

TEMPLATE_TEST_CASE("uneven groups obey the laws", "", float, Complex) {
  constexpr Index width = fb::detail::width<Eigen::VectorX<TestType>>;
  const Vector w = vec({1, 2, 0.5, 0});
  laws<TestType>("sizes", 7, fb::group_norm({1, 0, 4, 2}, w), by_lists({{0}, {}, {1, 2, 3, 4}, {5, 6}}, w, width));
  const std::vector<std::vector<Index>> lists{{6, 0, 3}, {1}, {7, 4}, {5}};
  laws<TestType>("lists", 10, fb::group_norm(lists, w), by_lists(lists, w, width));
  laws<TestType>("no groups", 0, fb::group_norm(std::vector<int>{}, Vector()), by_lists({}, w, width));
}

TEST_CASE("uneven groups refuse bad lists, sizes and steps") {
  const Vector w = vec({1, 1});
  CHECK(contains(refusal([&] { return fb::group_norm({2, -1}, w); }), "the size -1 of group 1"));
  CHECK(contains(refusal([&] { return fb::group_norm({{0, 1}, {2, -1}}, w); }), "the entry -1 of group 1"));
  CHECK(contains(refusal([&] { return fb::group_norm({{0, 1}, {2, 1}}, w); }), "the entry 1 is named twice"));
  CHECK(contains(refusal([&] { return fb::group_norm({1, 2, 3}, w); }), "weight has size 2, expected 3"));
  const auto f = fb::group_norm({1, 2}, w);
  CHECK(contains(refusal([&] { f.check(4); }), "size 4, but the groups span 3"));
  CHECK(contains(refusal([&] { fb::group_norm({{0, 1}, {2, 5}}, w).check(5); }), "size 5, but the groups span 6"));
  CHECK(contains(refusal([&] { f.prepare(vec({1, 2, 3}), vec({0, 0, 0})); }), "of group 1 differ"));
}

}  // namespace penalties_test
