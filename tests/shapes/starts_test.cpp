// Starts, results and data in the user's shapes. All solves here share one engine.
#include <fbsplit/fbsplit.hpp>
#include <functional>
#include <limits>
#include <span>
#include <type_traits>
#include <vector>

#include "helpers.hpp"
#include "support/allocations.hpp"
#include "support/catch.hpp"

namespace shapes_test::starts {

namespace fb = fbsplit;

namespace {

template <class Data>
auto clipping(const Data& b) {
  return fb::proximal_gradient(fb::translate(fb::squared_l2(), b), fb::box(0.0, 4.5));
}

MatrixXd clipped() { return MatrixXd{{1, 0, 4}, {4.5, 4.5, 0}}; }

}  // namespace

TEST_CASE("a matrix start gives a matrix") {
  // [matrix]
  const Eigen::MatrixXd b{{1, -2, 4}, {7, 5, -6}};
  const auto problem = fb::proximal_gradient(fb::translate(fb::squared_l2(), b), fb::box(0.0, 4.5));
  const auto result = fb::solve(problem, Eigen::MatrixXd::Zero(2, 3));
  const double corner = result.x(1, 0);  // 4.5
  // [/matrix]
  static_assert(std::is_same_v<decltype(result.x), MatrixXd>);
  CHECK(result.status == fb::Status::converged);
  CHECK(corner == 4.5);
  CHECK(agree(result.x, clipped()));

  const auto flat = fb::solve(problem, VectorXd::Zero(6));
  CHECK(agree(flat.x, VectorXd{{1, 4.5, 0, 4.5, 4, 0}}));
  CHECK(flat.iterations == result.iterations);
}

TEST_CASE("a row-major start and row-major data mean the same matrices") {
  const auto result = fb::solve(clipping(RowMajor(data())), RowMajor(data()));
  static_assert(std::is_same_v<decltype(result.x), RowMajor>);
  CHECK(agree(result.x, clipped()));
  static_assert(std::is_same_v<fb::detail::ShapedPrimalOf<Eigen::Array22f>, Eigen::Matrix2f>);
  static_assert(std::is_same_v<fb::detail::ShapedPrimalOf<Eigen::RowVectorXd>, Eigen::RowVectorXd>);
}

TEST_CASE("a std::span start gives a std::vector") {
  const std::vector<double> b{1, -2, 7};
  const auto result = fb::solve(clipping(b), std::span(b));
  static_assert(std::is_same_v<decltype(result.x), std::vector<double>>);
  REQUIRE(result.x.size() == 3);
  CHECK(agree(Eigen::Vector3d(result.x.data()), Eigen::Vector3d(1, 0, 4.5)));
}

TEST_CASE("a Solver for matrices takes warm starts, allocates nothing, and refuses other shapes") {
  const MatrixXd start = MatrixXd::Zero(2, 3);
  const auto solved = fb::solve(clipping(data()), start);
  fb::Solver solver(clipping(data()), start, fb::Options{.step_size = 0.5, .max_iterations = 1});
  const MatrixXd one_step{{0.5, 0, 2}, {3.5, 2.5, 0}};
  MatrixXd seen = start;
  const auto look = [&](const auto& check) { seen = check.x(); };
  CHECK(fb::test::count_allocations([&] { solver.solve(start, look); }) == 0);
  CHECK(agree(seen, one_step));
  CHECK(fb::test::count_allocations([&] { solver.solve(solved); }) == 0);
  CHECK(agree(solver.result().x, clipped()));

  MatrixXd bad = MatrixXd::Zero(3, 2);
  CHECK(contains(refusal([&] { solver.solve(bad); }), "the start is 3 by 2, expected 2 by 3"));
  bad = start;
  bad(0, 1) = std::numeric_limits<double>::infinity();
  CHECK(contains(refusal([&] { solver.solve(bad); }), "entry 2 of the start"));

  auto failed = solver.result();
  failed.x = bad;
  failed.status = fb::Status::non_finite;
  CHECK(agree(solver.solve(failed).x, one_step));
}

TEST_CASE("the checker takes its solution as a matrix") {
  fb::Solver solver(clipping(data()), data());
  const auto check = [&](const MatrixXd& solution) {
    fb::LyapunovChecker checker(solution);
    solver.solve(data(), checker);
    return checker.passed();
  };
  CHECK(check(clipped()));
  CHECK_FALSE(check(data()));
  CHECK(contains(refusal([&] { return check(MatrixXd::Zero(3, 2)); }), "the checker's solution is 3 by 2"));
}

TEST_CASE("data of another shape is refused") {
  const MatrixXd turned = MatrixXd::Ones(3, 2);
  const auto refused = [](const auto& term) { return refusal([&] { return in_shape(term, two_by_three); }); };
  CHECK(contains(refusal([&] { return fb::solve(clipping(turned), data()); }), "b is 3 by 2, expected 2 by 3"));
  CHECK(contains(refused(fb::box(0.0, std::cref(turned))), "upper is 3 by 2"));
  CHECK(contains(refused(fb::conjugate(fb::linear(turned))), "c is 3 by 2"));
  CHECK(contains(refused(fb::half_space(turned, 1)), "a is 3 by 2"));
  CHECK(contains(refused(fb::nuclear_norm(3, 2)), "nuclear_norm is 3 by 2"));
  CHECK(contains(refused(fb::poisson_loss(turned)), "b is 3 by 2"));
  CHECK(contains(refused(fb::distance_to(fb::point(turned))), "b is 3 by 2"));
  CHECK(contains(refused(fb::box_with_equation(0.0, 1.0, turned, 1.0)), "a is 3 by 2"));
  CHECK(refused(fb::linear(flat_data())).empty());
}

TEST_CASE("borrowed matrices and std::vectors are read by columns, as they are now") {
  MatrixXd columns = MatrixXd::Zero(2, 3);
  RowMajor rows = RowMajor::Zero(2, 3);
  std::vector<double> list(6);
  const auto by_columns = fb::point(std::cref(columns));
  const auto by_rows = fb::point(std::cref(rows));
  const auto listed = fb::point(std::cref(list));
  columns = data();
  rows = data();
  list = {1, 7, -2, 5, 4, -6};
  const auto projection = [](const auto& set) {
    VectorXd out(6);
    set.prox(1.0, flat_centred(), out);
    return out;
  };
  CHECK(agree(projection(by_columns), flat_data(), 0));
  CHECK(agree(projection(by_rows), flat_data(), 0));
  CHECK(agree(projection(listed), flat_data(), 0));
}

TEST_CASE("least_squares takes a matrix b") {
  const auto term = fb::least_squares(fb::identity_map(6), data());
  VectorXd slope(6);
  term.gradient(flat_centred(), slope);
  CHECK(agree(slope, VectorXd{{-1, -2, -1, -2, -1, -2}}));
  CHECK(contains(refusal([] { return fb::least_squares(fb::identity_map(5), data()); }), "b has size 6"));
}

}  // namespace shapes_test::starts
