#include <Eigen/Eigenvalues>
#include <algorithm>
#include <cmath>
#include <fbsplit/core/callables.hpp>
#include <fbsplit/operators/linear.hpp>
#include <fbsplit/operators/proximal.hpp>
#include <fbsplit/splittings/matrix_game.hpp>
#include <fbsplit/splittings/primal_dual.hpp>
#include <limits>
#include <numbers>
#include <span>

#include "planted.hpp"
#include "support/catch.hpp"

namespace primal_dual_test {

namespace fb = fbsplit;
using namespace fb::test;

namespace {

constexpr double not_a_number = std::numeric_limits<double>::quiet_NaN();

Vec eigenvalues(const Mat& symmetric) {
  return Eigen::SelfAdjointEigenSolver<Mat>(symmetric, Eigen::EigenvaluesOnly).eigenvalues();
}

double norm_of(const Mat& k) { return std::sqrt(eigenvalues(k.transpose() * k).maxCoeff()); }

/// The constant by which the problem multiplies M = [1 / tau, -K*; -K, 1 / sigma], for the K of Planted.
double factor_of(const Erased& problem) {
  return -problem.inner(Vec::Unit(10, 6), Vec::Unit(10, 0)) / Planted().k(0, 0);
}

/// M without that constant.
Mat metric_of(const Erased& problem) {
  Mat m(problem.state_size(), problem.state_size());
  Vec column(m.rows());
  for (Eigen::Index j = 0; j < m.cols(); ++j) {
    problem.apply_metric(Vec::Unit(m.rows(), j), column);
    m.col(j) = column;
  }
  return m / factor_of(problem);
}

Splitting dense_form(const Vec& b, const Mat& k, const fb::Steps& steps = {}) {
  return fb::chambolle_pock(distance_to(b), fb::l1_norm(), k, steps);
}

/// With x >= 0 and the distance as a smooth term. It runs in tiles.
template <class Rule = fb::Steps>
Splitting bounded_form(const Vec& b, const Mat& k, const Rule& steps = {}) {
  return fb::condat_vu(distance_to(b), fb::nonnegative(), fb::l1_norm(), Sparse(k.sparseView()), steps);
}

struct Calls {
  int applies = 0;
  int adjoints = 0;
  int gradients = 0;
  int poisoned_entry = -1;
};

/// bounded_form from lambdas on plain vectors, with an unknown beta and a projection that hides NaN.
Splitting lambda_form(const Planted& data, Calls& calls) {
  const auto f = fb::gradient([&](const Vec& x, Vec& out) {
    out = x - data.b_bounded;
    if (++calls.gradients > 30 && calls.poisoned_entry >= 0) out[calls.poisoned_entry] = not_a_number;
  });
  const auto g = fb::prox([](double /*tau*/, const Vec& v, Vec& out) { out = (v.array() > 0).select(v, 0); });
  const auto h = fb::prox([](double t, const Vec& v, Vec& out) { out = v - v.cwiseMax(-t).cwiseMin(t); });
  const auto apply = [&](const Vec& x, Vec& out) {
    ++calls.applies;
    out.noalias() = data.k * x;
  };
  const auto adjoint = [&](const Vec& y, Vec& out) {
    ++calls.adjoints;
    out.noalias() = data.k.transpose() * y;
  };
  return fb::condat_vu(f, g, h, fb::linear_map(4, 6, apply, adjoint));
}

}  // namespace

TEST_CASE("Chambolle-Pock equals its textbook loop") {
  const Planted data;
  const double tau = 0.1;
  const double sigma = 0.3;
  Vec x = Vec::Ones(6);
  Vec y = Vec::Zero(4);
  for (const Iterate& iterate : trace(dense_form(data.b, data.k, {.tau = tau, .sigma = sigma}), x)) {
    const Vec next = (x - tau * data.k.transpose() * y + tau * data.b) / (1 + tau);
    y = (y + sigma * data.k * (2 * next - x)).cwiseMax(-1).cwiseMin(1);
    x = next;
    CHECK(distance(iterate.x, x) + distance(iterate.dual, y) < 1e-13);
  }
}

TEST_CASE("Condat-Vu equals its textbook loop, with scalar and diagonal steps") {
  const Planted data;
  const auto check = [&](const Splitting& splitting, const Vec& tau, const Vec& sigma) {
    Vec x = Vec::Ones(6);
    Vec y = Vec::Zero(4);
    for (const Iterate& iterate : trace(splitting, x)) {
      const Vec next = (x - tau.cwiseProduct(x - data.b + data.k.transpose() * y)).cwiseMax(0);
      y = (y + sigma.cwiseProduct(data.k * (2 * next - x))).cwiseMax(-1).cwiseMin(1);
      x = next;
      CHECK(distance(iterate.x, x) + distance(iterate.dual, y) < 1e-13);
    }
  };
  check(bounded_form(data.b, data.k, {.tau = 0.1, .sigma = 0.3}), Vec::Constant(6, 0.1), Vec::Constant(4, 0.3));
  const Vec tau = Vec::LinSpaced(6, 0.02, 0.1);
  const Vec sigma = Vec::LinSpaced(4, 0.1, 0.3);
  check(bounded_form(data.b, data.k, fb::diagonal_steps(tau, sigma)), tau, sigma);
  const Mat sizes = data.k.cwiseAbs();
  check(bounded_form(data.b, data.k, fb::pock_chambolle({.balance = 2})),
        (2 / 0.998 * sizes.colwise().sum().array() + 1).inverse(), 2 * 0.998 * sizes.rowwise().sum().cwiseInverse());
}

TEST_CASE("A matrix game, the saddle problem on two simplices, equals its textbook loop") {
  const Mat a{{1, -1}, {-2, 3}};
  const auto project = [](const Vec& v) {
    const double first = std::clamp((1 + v[0] - v[1]) / 2, 0.0, 1.0);
    return Vec{{first, 1 - first}};
  };
  Vec x{{1, 0}};
  Vec y = Vec::Zero(2);
  for (const Iterate& iterate : trace(fb::matrix_game(a, {.tau = 0.2, .sigma = 0.3}), x)) {
    const Vec next = project(x - 0.2 * a.transpose() * y);
    y = project(y + 0.3 * a * (2 * next - x));
    x = next;
    CHECK(distance(iterate.x, x) + distance(iterate.dual, y) < 1e-13);
  }
}

TEST_CASE("The primal-dual splittings pass the checker and find their solutions") {
  const Planted data;
  SECTION("Chambolle-Pock") { check_splitting(dense_form(data.b, data.k), data.solution); }
  SECTION("Condat-Vu") { check_splitting(bounded_form(data.b_bounded, data.k), data.solution); }
  SECTION("given steps") {
    check_splitting(bounded_form(data.b_bounded, data.k, {.tau = 0.9, .sigma = 0.5 / std::pow(norm_of(data.k), 2)}),
                    data.solution);
  }
  SECTION("Pock-Chambolle") {
    check_splitting(bounded_form(data.b_bounded, data.k, fb::pock_chambolle()), data.solution);
  }
  SECTION("diagonal steps") {
    const auto steps = fb::diagonal_steps(Vec::LinSpaced(6, 0.02, 0.1), Vec::LinSpaced(4, 0.1, 0.3));
    check_splitting(bounded_form(data.b_bounded, data.k, steps), data.solution);
  }
  SECTION("lambdas") {
    Calls calls;
    check_splitting(lambda_form(data, calls), data.solution);
  }
  SECTION("a bilinear saddle") {
    const Mat k = Mat::Identity(3, 3) + 0.3 * Random(2).matrix(3, 3);
    const Pair solution{Vec{{1, -2, 3}}, Vec::Zero(3)};
    check_splitting(fb::saddle_point(fb::none, fb::linear(Vec(k * solution.x)), k), solution);
  }
  SECTION("a matrix game") {
    check_splitting(fb::matrix_game(Mat{{1, -1}, {-2, 3}}), {Vec{{4, 3}} / 7, Vec{{5, 2}} / 7});
  }
}

TEST_CASE("The metric is positive, and beta holds in it at every balance") {
  const Planted data;
  const fb::Steps given{.tau = 0.9, .sigma = 0.5 / std::pow(norm_of(data.k), 2), .rebalance = true};
  for (const Splitting& splitting : {bounded_form(data.b, data.k), bounded_form(data.b, data.k, given),
                                     bounded_form(data.b, data.k, fb::pock_chambolle())}) {
    const Erased problem = splitting.bind(data.b);
    for (const double w : {1e-3, 1.0, 1e3, 1.0}) {
      Mat m = metric_of(problem);
      CHECK(distance(m.bottomLeftCorner(4, 6).reshaped(), -data.k.reshaped()) < 1e-14);
      m.diagonal().head(6).array() -= 1 / problem.beta();  // M >= C / beta, for C = (I, 0)
      CHECK(eigenvalues(m).minCoeff() > -1e-10);
      problem.set_balance(w);
      CHECK(problem.balance() == w);
    }
  }
}

TEST_CASE("Steps follow the stated norm and balance, and a user's steps stay") {
  const Planted data;
  const Erased problem = dense_form(data.b, data.k, {.norm = 10, .balance = 4}).bind(data.b);
  CHECK_THAT(metric_of(problem)(0, 0), WithinRel(4 / 0.0998, 1e-14));
  CHECK_THAT(metric_of(problem)(9, 9), WithinRel(1 / (4 * 0.0998), 1e-14));
  CHECK(dense_form(data.b, data.k, {.tau = 0.01, .sigma = 0.04}).bind(data.b).balance() == 0);
  CHECK_THAT(dense_form(data.b, data.k, {.tau = 0.01, .sigma = 0.04, .rebalance = true}).bind(data.b).balance(),
             WithinRel(2, 1e-14));

  const auto lengths =
      bounded_form(data.b, data.k, fb::pock_chambolle()).bind(data.b).squared_lengths(Vec::Unit(6, 1), Vec::Unit(4, 2));
  CHECK_THAT(lengths[0], WithinRel(data.k.col(1).lpNorm<1>(), 1e-14));
  CHECK_THAT(lengths[1], WithinRel(data.k.row(2).lpNorm<1>(), 1e-14));
}

TEST_CASE("A step costs one K, one K* and one gradient, and a norm one product") {
  const Planted data;
  Calls calls;
  const Erased problem = lambda_form(data, calls).bind(data.b);
  const Vec z = Vec::Ones(10);
  Vec p = z;
  calls = {};
  problem.step(1, z, z, p);
  CHECK(std::array{calls.applies, calls.adjoints, calls.gradients} == std::array{1, 1, 1});
  CHECK(problem.inner(p, p) > 0);
  CHECK(calls.applies + calls.adjoints == 3);
}

TEST_CASE("NaN in a gradient is never converged, though the projection hides it") {
  const Planted data;
  for (int entry = 0; entry < 6; ++entry) {
    Calls calls{.poisoned_entry = entry};
    CHECK(solved(lambda_form(data, calls), data.b).status == fb::Status::non_finite);
  }
}

TEST_CASE("An understated norm is repaired") {
  const Planted data;
  const Solved result =
      solved(fb::saddle_point(fb::none, fb::linear(Vec(data.k * data.b)), data.k, {.norm = 0.5}), Vec::Zero(6));
  INFO(to_string(result));
  CHECK(result.status == fb::Status::converged);
  CHECK(result.repairs > 0);
  CHECK(result.operator_norm > 0.5);
  CHECK(distance(data.k * result.x, data.k * data.b) < 1e-8);
}

TEST_CASE("A short primal or dual step is not taken for stationarity") {
  const Vec b{{3}};
  const Mat k{{1}};
  for (const double start : {0.0, 1.0, -1.0}) {  // the last is outside the domain
    INFO("from " << start);
    const Vec x{{start}};
    for (const double tiny : {1e-12, 1e-30}) {
      check_not_converged(bounded_form(b, k, {.tau = tiny, .sigma = 0.5}), x);
      check_not_converged(bounded_form(b, k, {.balance = 1 / tiny}), x);
      check_not_converged(bounded_form(b, k, fb::diagonal_steps(Vec{{tiny}}, Vec{{0.5}})), x);
    }
  }
  // x = b is stationary for the dual 0, which alone has to move.
  for (const double tiny : {1e-12, 1e-30}) {
    check_not_converged(dense_form(b, k, {.tau = 1, .sigma = tiny}), b);
    check_not_converged(bounded_form(b, k, fb::diagonal_steps(Vec{{0.5}}, Vec{{tiny}})), b);
  }
  // One large entry of K shortens the default steps of all entries.
  check_not_converged(dense_form(Vec{{0, 3}}, Mat{{1e12, 0}}), Vec::Zero(2));
  CHECK(contains(refusal_at(dense_form(b, k, {.tau = 1e-200, .sigma = 1}), 1), "too short for this precision"));
}

TEST_CASE("The primal-dual residual bounds the error in the optimality conditions") {
  // min_x max_y |x - b|^2 / 2 + <K x, y> - |y|^2 / 2, where that error is a gradient.
  const Planted data;
  const auto form = [&](const fb::Steps& steps) {
    return Splitting(fb::saddle_point(distance_to(data.b), distance_to(Vec::Zero(4)), data.k, steps));
  };
  const auto error_of = [&](const Solved& result) {
    return std::hypot((result.x - data.b + data.k.transpose() * result.dual).norm(),
                      (result.dual - data.k * result.x).norm());
  };
  for (const double w : {1e-4, 1.0, 1e4}) {
    const auto problem = form({.balance = w});
    const Solved result = solved(problem, Vec::Ones(6), {.max_iterations = 3, .rebalance = false});
    CHECK(error_of(result) <= std::numbers::sqrt2 * result.residual);
    // What is tested at convergence is that error itself, also after the balance has changed.
    const Erased bound = form({}).bind(data.b);
    bound.set_balance(w);
    const Vec z = Vec::Ones(10);
    Vec p = z;
    bound.step(1, z, z, p);
    Solved stepped;
    bound.unpack(p, stepped.x, stepped.dual);
    CHECK_THAT(std::sqrt(2 * bound.squared_error(p - z)), WithinRel(error_of(stepped), 1e-9));
  }
}

TEST_CASE("The weight acts inside the proximal map of a primal-dual splitting") {
  const Vec three{{3}};
  for (const Splitting& splitting : {dense_form(three, Mat{{2}}), bounded_form(three, Mat{{2}}),
                                     Splitting(fb::chambolle_pock(distance_to(three), fb::l1_norm(2.0), Mat{{1}}))}) {
    CHECK_THAT(solved(splitting, Vec::Zero(1)).x[0], WithinAbs(1, 1e-9));
  }
}

TEST_CASE("With K = 0 and relaxation, every returned point is in the domain") {
  const Vec b{{-1}};
  for (const Mat& k : {Mat{{0}}, Mat(0, 1)}) {
    for (const Splitting& splitting : {bounded_form(b, k), bounded_form(b, k, fb::pock_chambolle())}) {
      const auto iterates = trace(splitting, Vec{{1}}, {.relaxation = 1.4});
      for (const Iterate& iterate : iterates) CHECK(iterate.x[0] >= 0);
      CHECK(iterates.back().x[0] == 0);
    }
    CHECK_THAT(solved(dense_form(b, k), Vec{{1}}).x[0], WithinAbs(-1, 1e-9));
  }
}

TEST_CASE("A user's steps are refused only if they are invalid") {
  const Mat k = Random(4).matrix(150, 120);
  const Vec b = Vec::Zero(120);
  const double edge = 1 / norm_of(k);
  CHECK(refusal_at(dense_form(b, k, {.tau = edge, .sigma = 0.998 * edge}), 120).empty());
  CHECK(contains(refusal_at(dense_form(b, k, {.tau = edge, .sigma = 1.001 * edge}), 120), "tau sigma |K|^2 < 1"));
  const auto diagonal = [&](double share) {
    return bounded_form(b, k,
                        fb::diagonal_steps(Vec::Constant(120, 1e-4), Vec::Constant(150, 1e4 * share * edge * edge)));
  };
  CHECK(refusal_at(diagonal(0.998), 120).empty());
  CHECK(contains(refusal_at(diagonal(1.001), 120), "|sigma^1/2 K tau^1/2| < 1"));
  CHECK(refusal_at(bounded_form(b, k, {.tau = 0.99, .sigma = edge * edge / 2}), 120).empty());
  CHECK(contains(refusal_at(bounded_form(b, k, {.tau = 1.01, .sigma = edge * edge / 2}), 120), "tau L / 2 <"));
}

TEST_CASE("Bad input to a primal-dual splitting is refused by name") {
  const Planted data;
  const auto message = [&](const fb::Steps& steps) { return refusal_at(dense_form(data.b, data.k, steps), 6); };
  CHECK(contains(message({.tau = 0.1}), "both tau and sigma"));
  CHECK(contains(message({.tau = -1, .sigma = 0.1}), "tau = -1"));
  CHECK(contains(message({.tau = 0.1, .sigma = not_a_number}), "sigma = nan"));
  CHECK(contains(message({.norm = -2}), "|K| = -2"));
  CHECK(contains(message({.balance = 0}), "balance = 0"));
  CHECK(contains(refusal_at(dense_form(data.b, data.k), 5), "sizes disagree"));
  CHECK(contains(refusal_at(dense_form(Vec::Zero(5), data.k), 6), "sizes disagree"));
  const auto diagonal = [&](const Vec& sigma) {
    return refusal_at(bounded_form(data.b, data.k, fb::diagonal_steps(Vec::Constant(6, 0.01), sigma)), 6);
  };
  CHECK(contains(diagonal(Vec{{1, 1, 0, 1}}), "sigma[2] = 0"));
  CHECK(contains(diagonal(Vec::Ones(3)), "sigma has size 3"));
}

TEST_CASE("Steps that differ within a group are refused, and the Pock-Chambolle rule evens them") {
  const Mat k{{1, 0}, {0, 4}};
  const Vec b{{0.6 + 3, 3.2 + 1}};  // x = (3, 1) has K x = (3, 4), hence the dual (0.6, 0.8)
  const auto problem = [&](const auto& steps) {
    return fb::chambolle_pock(distance_to(b), fb::group_norm(2), k, steps);
  };
  CHECK(contains(refusal_at(problem(fb::diagonal_steps(Vec{{0.1, 0.1}}, Vec{{0.1, 0.2}})), 2), "equal steps"));
  check_splitting(problem(fb::pock_chambolle()), {Vec{{3, 1}}, Vec{{0.6, 0.8}}});
}

TEST_CASE("Set-up takes the longest step of any process") {
  // This process holds the step 0.5. Another holds 3, and adds its share to each count and sum of steps above a level.
  const Vec mine{{0.5}};
  int exchanges = 0;
  const fb::Reducer reducer([&](std::span<long double> sum_and_count) {
    if (++exchanges > 2) return;  // the level has reached 3
    sum_and_count[0] += 3;
    sum_and_count[1] += 1;
  });
  CHECK(fb::detail::largest(mine, reducer) == 3);
}

TEST_CASE("The default method gives longer steps to the entries that move, in a valid metric") {
  // min |x - b|^2 / 2 + |K x|_1 over x >= 0. A planted dual makes x the solution, at which most entries rest on 0.
  constexpr Eigen::Index rows = 6;
  constexpr Eigen::Index cols = 90;
  Random random(5);
  Mat k = 30 * random.matrix(rows, cols).cwiseAbs();
  Vec x = Vec::Zero(cols);
  x.head(rows + 1).setOnes();
  k.col(0) = -k.middleCols(1, rows).rowwise().sum();
  const Vec dual = Vec::LinSpaced(rows, -0.5, 0.8);
  const Vec b = x + k.transpose() * dual - 100 * (1 - x.array()).matrix();
  const Vec origin = Vec::Zero(cols);

  const Erased problem = bounded_form(b, k).bind(origin);
  problem.refresh();
  const double first_norm = problem.operator_norm();
  const auto metric = [&] {
    Mat m(rows + cols, rows + cols);
    Vec column(m.rows());
    for (Eigen::Index j = 0; j < m.cols(); ++j) {
      problem.apply_metric(Vec::Unit(m.rows(), j), column);
      m.col(j) = column;
    }
    return m;
  };
  const Mat first = metric();
  int changes = 0;
  for (int epoch = 0; epoch < 6; ++epoch) changes += problem.reshape(x, dual) ? 1 : 0;
  const Mat later = metric();
  CHECK(changes >= 1);
  CHECK(changes < 6);
  CHECK(eigenvalues(later).minCoeff() > 0);
  CHECK(later(1, 1) * later(cols, cols) < first(1, 1) * first(cols, cols) / 2);
  CHECK(problem.operator_norm() == first_norm);
  problem.refresh();
  CHECK(metric() == first);
  CHECK(!bounded_form(b, k, fb::Steps{.rebalance = false}).bind(origin).reshape(x, dual));

  check_splitting(bounded_form(b, k), {x, dual});
}

}  // namespace primal_dual_test
