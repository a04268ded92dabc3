// The penalties and losses of statistics that have a proximal map.
#include <cmath>
#include <limits>
#include <vector>

#include "operators/laws.hpp"

namespace penalties_test {

namespace fb = fbsplit;
using namespace fbsplit::test;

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
