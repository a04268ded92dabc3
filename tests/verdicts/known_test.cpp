// Small inputs on which a plain test of the residual gives a false verdict. They run on the sweep's solvers.
#include <limits>
#include <support/catch.hpp>
#include <support/random.hpp>
#include <utility>
#include <verdicts/planted.hpp>

namespace fbsplit::test::planted {
namespace {

constexpr double infinity = std::numeric_limits<double>::infinity();

VectorXd all(Index n, double value) { return VectorXd::Constant(n, value); }

Term term(Kind kind, Index n, VectorXd a = {}, VectorXd b = {}) {
  return {.kind = kind, .a = std::move(a), .b = std::move(b), .shift = all(n, 0), .cost = all(n, 0)};
}

Term box(const VectorXd& lower, const VectorXd& upper) { return term(Kind::box, lower.size(), lower, upper); }

Term least_squares(const MatrixXd& a, const VectorXd& b) {
  Term made = term(Kind::least_squares, a.cols(), {}, b);
  made.matrix = a;
  return made;
}

Term with_cost(Term made, const VectorXd& cost) {
  made.cost = cost;
  return made;
}

Term hinge_at(const VectorXd& shift) {
  Term made = term(Kind::hinge, shift.size(), all(shift.size(), 0.1));
  made.shift = shift;
  return made;
}

/// min f(x) + g(x) + h(K x), from zero.
Job job(Splitting splitting, const Term& f, const Term& g, const Term& h, const MatrixXd& k) {
  return {{splitting, Shape::general, f, g, h, k, {}}, {all(k.cols(), 0), all(k.rows(), 0)}, false, {}};
}

Job job(Splitting splitting, const Term& f, const Term& g) {
  const Index n = g.shift.size();
  const Term zero = term(Kind::zero, n);
  const bool smooth = splitting == Splitting::proximal_gradient;
  return job(splitting, smooth ? f : zero, g, smooth ? zero : f, MatrixXd::Identity(n, n));
}

/// In double or in float. The run must pass the checker.
Answer answer(const Job& given, bool in_float = false) {
  Answer found = (in_float ? run_in_float : run_in_double)(given, {});
  INFO(found.alarm);
  CHECK(found.alarm.empty());
  return found;
}

void check_solves(const Job& given, const VectorXd& solution, bool in_float = false) {
  const Answer found = answer(given, in_float);
  INFO("in float: " << in_float << ", x = " << found.point.x.transpose());
  CHECK(found.status == "converged");
  CHECK((found.point.x - solution).norm() <= (in_float ? 1e-3 : 1e-7) * solution.norm());
}

TEST_CASE("small data is solved as well as data of size 1") {
  for (const auto& [scale, in_float] : {std::pair{1e-5, false}, {1e-3, true}, {1e10, false}}) {
    const Term fit = least_squares(scale * MatrixXd{{1, 0}, {1, 1}}, scale * VectorXd{{2, 1}});
    check_solves(job(Splitting::proximal_gradient, fit, term(Kind::l1_norm, 2, all(2, scale * scale))),
                 VectorXd{{1, 0}}, in_float);
  }
}

TEST_CASE("a barrier finds its scale, although a short step loses the dual in rounding") {
  constexpr double slope = 1e-10;
  const Term barrier = with_cost(term(Kind::log_barrier, 2, all(2, 1)), all(2, slope));
  check_solves(job(Splitting::douglas_rachford, barrier, term(Kind::l1_norm, 2, all(2, slope / 4))),
               all(2, 0.8 / slope));
}

TEST_CASE("one large component excuses no other") {
  const Term fit = least_squares(MatrixXd{{1, 0}, {0, 100}}, VectorXd{{1, 100}});
  check_solves(job(Splitting::proximal_gradient, fit, term(Kind::nonnegative, 2)), all(2, 1), true);

  const Term cost = with_cost(term(Kind::nonnegative, 2), VectorXd{{1, 2}});
  const Term row = term(Kind::point, 1, all(1, 1e8));
  check_solves(job(Splitting::chambolle_pock, term(Kind::zero, 2), cost, row, MatrixXd{{1e8, 1e8}}), VectorXd{{1, 0}});

  for (const auto& [far, in_float] : {std::pair{1e9, false}, {2e4, true}}) {
    const Job apart = job(Splitting::douglas_rachford, box(VectorXd{{0, 2}}, VectorXd{{2 * far, 3}}),
                          box(VectorXd{{far, 0}}, VectorXd{{2 * far, 1}}));
    CHECK(answer(apart, in_float).status == "no_solution");
  }
}

TEST_CASE("a far start or a far solution changes nothing") {
  Job from_afar = job(Splitting::proximal_gradient, least_squares(MatrixXd{{2, 1}, {1, 3}}, VectorXd{{1, 1.75}}),
                      box(all(2, 0), all(2, 1)));
  from_afar.start.x = all(2, 1e9);
  check_solves(from_afar, VectorXd{{0.25, 0.5}});

  const auto slide = [](double slope, double end) {
    return job(Splitting::proximal_gradient, with_cost(term(Kind::zero, 1), all(1, slope)),
               box(all(1, 0), all(1, end)));
  };
  check_solves(slide(-1e-3, 1000), all(1, 1000), true);
  check_solves(slide(-1e-7, 1e8), all(1, 1e8));
}

TEST_CASE("a start at the answer ends at once, at any scale") {
  Random random(3);
  const MatrixXd a = random.matrix(8, 3);
  Job again = job(Splitting::proximal_gradient, least_squares(a, 1e10 * random.vector(8)), term(Kind::zero, 3));
  for (const bool in_float : {false, true}) {
    again.start.x.setZero();
    again.start.x = answer(again, in_float).point.x;
    const Answer found = answer(again, in_float);
    CHECK(found.status == "converged");
    CHECK(found.evaluations <= 5);  // one step, then the point and a neighbour under two step lengths
  }
}

TEST_CASE("tuning neither jumps along rounding noise nor throws") {
  for (const bool in_float : {false, true}) {
    const Answer corner = answer(job(Splitting::proximal_point, term(Kind::zero, 1), hinge_at(all(1, 1))), in_float);
    CHECK(corner.status == "converged");
    CHECK_THAT(corner.point.x[0], WithinAbs(2, 1e-3));
  }

  // The hinges vanish for x >= (0, 2, 5), and 2 x_0 - 3 x_1 + 3 x_2 <= -2 can be met there.
  const MatrixXd row{{2, -3, 3}};
  const Answer flat = answer(job(Splitting::chambolle_pock, term(Kind::zero, 3), hinge_at(VectorXd{{-1, 1, 4}}),
                                 box(all(1, -infinity), all(1, -2)), row));
  CHECK(flat.status == "converged");
  CHECK((flat.point.x - VectorXd{{0, 2, 5}}).minCoeff() > -1e-7);
  CHECK(row.row(0).dot(flat.point.x) < -2 + 1e-7);
  CHECK(flat.point.x.norm() < 100);

  const MatrixXd singular = 100 * MatrixXd{{1, 2, 3}, {4, 5, 6}, {7, 8, 9}};
  const Answer fitted =
      answer(job(Splitting::douglas_rachford, least_squares(singular, all(3, -1)), box(all(3, -1), all(3, 1))), true);
  CHECK(fitted.status == "converged");
  CHECK((singular.lazyProduct(fitted.point.x).array() + 1).abs().maxCoeff() < 1e-2);
}

}  // namespace
}  // namespace fbsplit::test::planted
