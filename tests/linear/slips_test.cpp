// A user's slips in a map, or in an operator that a rule wraps. Those that stop the build are in core/missed_concepts.
#include <fbsplit/operators/linear.hpp>
#include <fbsplit/operators/rules/scale.hpp>
#include <fbsplit/operators/rules/separable_sum.hpp>
#include <fbsplit/operators/smooth.hpp>

#include "linear/reference.hpp"

namespace slips_test {

namespace {

// NOLINTBEGIN(performance-unnecessary-value-param, readability-make-member-function-const): these are the slips
/// x -> 2 x and |x|^2, with loose bounds and no const member.
struct Careless {
  double bound = 3;
  Vector work{};  // data may bear the name of an optional member

  static Index rows() { return 2; }
  static Index cols() { return 2; }
  static void apply(const Vector& x, Vector& out) { out = 2 * x; }
  static void adjoint(const Vector& y, Vector& out) { out = 2 * y; }
  double norm_bound() { return bound; }
  void absolute_sums(Vector& row_sums, Vector& column_sums) { column_sums = row_sums.setConstant(bound); }
};

struct CarelessTerm {
  double bound = 3;

  static void gradient(const Vector& y, Vector& out) { out = 2 * y; }
  double beta() { return bound; }
};

struct MapByValue {
  static Index rows() { return 2; }
  static Index cols() { return 2; }
  static void apply(const auto& x, auto out) { out = x; }
  static void adjoint(const auto& y, auto out) { out = y; }
};

struct PlainMapByValue : MapByValue {
  static void apply(const Vector& x, Vector out) { out = x; }
  static void adjoint(const Vector& y, Vector out) { out = y; }
};

struct TermByValue {
  static void prox(double /*gamma*/, const Vector& v, Vector out) { out = v; }
  static void prox_diagonal(const Vector& /*steps*/, const Vector& v, Vector out) { out = v; }
  static void gradient(const Vector& y, Vector out) { out = y; }
};
// NOLINTEND(performance-unnecessary-value-param, readability-make-member-function-const)

template <class Action>
bool unwritten(Action action) {
  return contains(refusal(action), "did not write its output");
}

}  // namespace

TEST_CASE("optional members that are not const are used") {
  CHECK(fb::operator_norm(Careless{}) == 3);
  CHECK(contains(refusal([] { return fb::operator_norm(Careless{-1}); }), "norm_bound() = -1"));
  CHECK(contains(refusal([] { return fb::operator_norm(fb::stack(Careless{-1}, Careless{})); }), "norm_bound() = -1"));
  Vector rows(4);
  Vector columns(2);
  fb::stack(Careless{}, Careless{}).absolute_sums(rows, columns);
  CHECK(columns[0] == 6);
  CHECK(fb::scale(CarelessTerm{}, 2).beta() == 6);
  CHECK(fb::sum(CarelessTerm{}, CarelessTerm{}).beta() == 6);
  CHECK(fb::compose(CarelessTerm{}, Careless{}).beta() == 27);
}

TEST_CASE("an output that is taken by value is refused, however it is wrapped") {
  const Vector x = Vector::Ones(2);
  Vector out(2);
  const auto generic = [](const auto& v, auto result) { result = v; };  // NOLINT(performance-unnecessary-value-param)
  CHECK(unwritten([] { return fb::operator_norm(MapByValue{}); }));
  CHECK(unwritten([&] { fb::compose(Careless{}, PlainMapByValue{}).apply(x, out); }));
  CHECK(unwritten([&] { fb::linear_map(2, 2, generic, generic).adjoint(x, out); }));

  const TermByValue f;
  CHECK(unwritten([&] { fb::scale(f, 2).prox(1, x, out); }));
  CHECK(unwritten([&] { fb::scale(f, 2).prox_diagonal(x, x, out); }));
  CHECK(unwritten([&] { fb::scale(f, 2).gradient(x, out); }));
  CHECK(unwritten([&] { fb::separable_sum({1, 1}, f, f).prox(1, x, out); }));
  CHECK(unwritten([&] { fb::moreau_envelope(f, 1).gradient(x, out); }));
  CHECK(unwritten([&] { fb::sum(f, CarelessTerm{}).gradient(x, out); }));
  CHECK(unwritten([&] { fb::compose(f, Careless{}).gradient(x, out); }));
}

}  // namespace slips_test
