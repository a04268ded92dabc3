#include <Eigen/Cholesky>
#include <Eigen/SparseCholesky>
#include <array>
#include <cmath>
#include <cstdint>
#include <fbsplit/operators/functions/l1_norm.hpp>
#include <fbsplit/operators/sets/box.hpp>
#include <fbsplit/solve/solve.hpp>
#include <fbsplit/splittings/diagonal_admm.hpp>
#include <functional>
#include <limits>

#include "planted.hpp"
#include "support/allocations.hpp"
#include "support/catch.hpp"
#include "support/planted_programs.hpp"

namespace diagonal_admm_test {

namespace fb = fbsplit;
using namespace fb::test;

namespace {

constexpr double inf = std::numeric_limits<double>::infinity();

/// min <x, P x> / 2 + <q, x> + |K x|_1 over x >= 0, with q made from the optimality conditions of the planted solution.
struct Instance : Planted {
  Mat root = Random(4).matrix(6, 6);
  Mat p = root.transpose() * root / 6 + Mat::Identity(6, 6);
  Vec q = solution.x - b_bounded - p * solution.x;
  Vec rho{{1, 2, 0.5, 3, 1, 0.25, 4, 1, 0.5, 2}};

  [[nodiscard]] auto problem(const fb::Penalties& penalties) const {
    return fb::diagonal_admm(Sparse(p.sparseView()), q, fb::box(0.0, inf), fb::l1_norm(), Sparse(k.sparseView()),
                             penalties);
  }
};

/// The program with boxes for g and h. It borrows the bounds of the rows.
auto boxed(const RawProgram& program, const Vec& row_lower, const Vec& row_upper) {
  const Eigen::Index n = program.q.size();
  return fb::diagonal_admm(Sparse(program.p.sparseView(0, 0)), program.q,
                           fb::box(Vec(program.lower.head(n)), Vec(program.upper.head(n))),
                           fb::box(std::cref(row_lower), std::cref(row_upper)), Sparse(program.a.sparseView(0, 0)));
}

auto solved(const RawProgram& program) {
  const Vec row_lower = program.lower.tail(program.a.rows());
  const Vec row_upper = program.upper.tail(program.a.rows());
  return fb::solve(boxed(program, row_lower, row_upper), Vec::Zero(program.q.size()).eval(), {.max_iterations = 5000});
}

}  // namespace

TEST_CASE("The units of x, the objective and single rows and columns change neither verdict nor work") {
  const auto kind =
      GENERATE(ProgramKind::plain, ProgramKind::infeasible, ProgramKind::unbounded, ProgramKind::huge_bound);
  std::array<double, 2> work{};
  for (std::uint32_t seed = 0; seed < 30; ++seed) {
    for (const bool odd : {false, true}) {
      const PlantedProgram planted(seed, kind, odd ? 10 : 0);
      const auto result = solved(planted.program);
      INFO("seed " << seed << ": " << result);
      CHECK(result.status == (kind == ProgramKind::plain ? fb::Status::converged : fb::Status::no_solution));
      if (kind == ProgramKind::plain) CHECK(planted.error(result.x) < 1e-6);
      work[odd ? 1 : 0] += std::log(static_cast<double>(result.iterations)) / 30;
    }
  }
  CHECK_THAT(work[1], WithinAbs(work[0], 0.1));
}

TEST_CASE("diagonal_admm finds no solution where the multipliers run away, and only there") {
  // min x with x >= 0, 2 x <= -1 and -3 x <= 0
  CHECK(solved({Mat{{0}}, Vec{{1}}, Mat{{2}, {-3}}, Vec{{0, -inf, -inf}}, Vec{{inf, -1, 0}}}).status ==
        fb::Status::no_solution);
  // min -1e-7 x with x <= 1e8
  const auto far = solved({Mat{{0}}, Vec{{-1e-7}}, Mat{{1}}, Vec{{0, -inf}}, Vec{{inf, 1e8}}});
  CHECK(far.status == fb::Status::converged);
  CHECK_THAT(far.x[0], WithinRel(1e8, 1e-6));
}

TEST_CASE("A run of diagonal_admm inherits no tuning from the last one") {
  // x_0 + x_1 = s and 0 <= x <= 0.7, as rows
  const RawProgram program{Mat{{4, 1}, {1, 2}}, Vec{{1, 1}}, Mat{{1, 1}, {1, 0}, {0, 1}}, Vec::Constant(2, -inf),
                           Vec::Constant(2, inf)};
  Vec lower{{2, 0, 0}};
  Vec upper{{2, 0.7, 0.7}};
  const Vec zero = Vec::Zero(2);
  fb::Solver solver(boxed(program, lower, upper), zero);
  const auto failed = solver.solve(zero);
  CHECK(failed.status == fb::Status::no_solution);

  lower[0] = upper[0] = 1;
  const auto fresh = fb::solve(boxed(program, lower, upper), zero);
  CHECK(distance(fresh.x, Vec{{0.3, 0.7}}) < 1e-7);
  CHECK(solver.solve(zero).x == fresh.x);
  CHECK(solver.result().iterations == fresh.iterations);
  CHECK(solver.solve(failed).status == fb::Status::converged);
  CHECK(distance(solver.result().x, Vec{{0.3, 0.7}}) < 1e-7);
}

TEST_CASE("diagonal_admm is the textbook ADMM with a matrix of penalties") {
  const Instance in;
  Mat stacked(10, 6);
  stacked << Mat::Identity(6, 6), in.k;
  const Eigen::LLT<Mat> system(in.p + stacked.transpose() * in.rho.asDiagonal() * stacked);
  const auto prox = [&](const Vec& z) {
    Vec v = z.cwiseMax(0);
    for (int i = 6; i < 10; ++i) v[i] = shrunk(z, 1 / in.rho[i])[i];
    return v;
  };
  const auto iterates = trace(in.problem({.first = in.rho}), Vec::Ones(6));
  Vec v = prox(iterates.front().y);
  Vec u = iterates.front().y - v;
  for (const Iterate& iterate : iterates) {
    const Vec x = system.solve(stacked.transpose() * in.rho.cwiseProduct(v - u) - in.q);
    v = prox(stacked * x + u);
    u += stacked * x - v;
    CHECK(distance(iterate.x, v.head(6)) < 1e-12);
    CHECK(distance(iterate.dual, in.rho.cwiseProduct(u).tail(4)) < 1e-12);
  }
}

TEST_CASE("diagonal_admm keeps the laws of a splitting") {
  const Instance in;
  check_splitting(in.problem({.first = in.rho, .rebalance = false, .refinements = GENERATE(0, 2)}), in.solution);
}

TEST_CASE("A retune changes the metric of diagonal_admm, but neither the point nor the solution") {
  const Instance in;
  fb::Engine engine{in.problem({.first = in.rho}), Vec::Ones(6).eval()};
  engine.step(10);
  const Pair before{engine.solution().x, engine.solution().dual};
  engine.retune();
  CHECK(distance(engine.problem().penalties(), in.rho) > 0.1);
  CHECK(distance(engine.solution().x, before.x) < 1e-12);
  CHECK(distance(engine.solution().dual, before.dual) < 1e-12);
  for (int round = 0; round < 20; ++round) {
    CHECK(count_allocations([&] { engine.step(10); }) == 0);
    CHECK(count_allocations([&] { engine.retune(); }) == 0);
  }
  CHECK(distance(engine.solution().x, in.solution.x) < 1e-8);
  CHECK(distance(engine.solution().dual, in.solution.dual) < 1e-8);
}

TEST_CASE("Tuning rescues bad penalties, unless they are fixed") {
  const Instance in;
  const Vec start = Vec::Ones(6);
  const Vec first = Vec::Constant(10, GENERATE(1e-4, 1e4));
  const fb::Options options{.tolerance = 1e-11, .max_iterations = 500};
  const auto tuned = fb::solve(in.problem({.first = first}), start, options);
  CHECK(tuned.status == fb::Status::converged);
  CHECK(distance(tuned.x, in.solution.x) < 1e-7);
  const auto fixed = fb::solve(in.problem({.first = first, .rebalance = false}), start, options);
  CHECK(fixed.status == fb::Status::iteration_limit);
  CHECK(fixed.restarts == 0);
}

TEST_CASE("The manual's diagonal_admm solves its problem") {
  const Sparse p = Mat::Identity(2, 2).sparseView();
  const Sparse k = Mat{{1, 1}}.sparseView();
  const Vec q{{-3, 1}};
  // [diagonal_admm]
  // min <x, P x> / 2 + <q, x> + |K x|_1 over 0 <= x <= 5, with P and K sparse
  const auto problem = fb::diagonal_admm(p, q, fb::box(0.0, 5.0), fb::l1_norm(), k);
  const fb::FactorCost cost = problem.factor_cost();  // known before anything is factorised
  // [/diagonal_admm]
  CHECK(cost.entries == 2);
  const auto result = fb::solve(problem, Vec::Zero(2).eval(), fb::Options{.tolerance = 1e-11});
  CHECK(distance(result.x, Vec{{2, 0}}) < 1e-8);
}

TEST_CASE("factor_cost predicts Eigen's factors") {
  const double density = GENERATE(0.0, 0.02, 0.05, 0.2, 1.0);
  constexpr int size = 60;
  Random random(9);
  Mat dense = size * Mat::Identity(size, size);
  for (int j = 0; j < size; ++j) {
    for (int i = 0; i < j; ++i) dense(i, j) = dense(j, i) = random.uniform() < density ? 1 : 0;
  }
  const Sparse matrix = dense.sparseView();
  const Eigen::SimplicialLDLT<Sparse> factors(matrix);
  const Sparse& lower = factors.matrixL().nestedExpression();
  double work = 0;
  for (int j = 0; j < size; ++j) {
    const auto count = static_cast<double>(lower.col(j).nonZeros());
    work += count * (count + 1) / 2;
  }
  CHECK(fb::factor_cost(matrix).entries == static_cast<double>(lower.nonZeros()));
  CHECK(fb::factor_cost(matrix).work == work);
}

TEST_CASE("diagonal_admm refuses bad input by name") {
  Instance in;
  Eigen::Index size = 6;
  int refinements = 0;
  const char* cause = "";
  SECTION("P not square") { in.p = Mat::Ones(6, 5), cause = "P is 6 by 5"; }
  SECTION("P of another size") { in.p = Mat::Ones(5, 5), cause = "a side of P"; }
  SECTION("P not symmetric") { in.p(0, 1) += 1, cause = "not symmetric"; }
  SECTION("P indefinite") { in.p(0, 0) = -1e3, cause = "not positive semidefinite"; }
  SECTION("q too short") { in.q = Vec::Ones(5), cause = "q has"; }
  SECTION("q infinite") { in.q[2] = inf, cause = "q has a non-finite entry"; }
  SECTION("K infinite") { in.k(1, 1) = inf, cause = "K has a non-finite entry"; }
  SECTION("too few penalties") { in.rho = Vec::Ones(6), cause = "the vector of penalties"; }
  SECTION("a zero penalty") { in.rho[7] = 0, cause = "penalty = 0"; }
  SECTION("negative refinements") { refinements = -1, cause = "refinements = -1"; }
  SECTION("a start of another size") { size = 5, cause = "x has"; }
  const std::string message = refusal(
      [&] { return Splitting(in.problem({.first = in.rho, .refinements = refinements})).bind(Vec::Zero(size)); });
  INFO(message);
  CHECK(contains(message, cause));
}

}  // namespace diagonal_admm_test
