// Every rank runs every case. They use CHECK, never REQUIRE, so that a failure does not leave ranks out of step.
#include <array>
#include <complex>
#include <fbsplit/mpi.hpp>
#include <functional>
#include <limits>
#include <support/catch.hpp>
#include <support/random.hpp>

#include "world.hpp"

namespace {

namespace fb = fbsplit;
using namespace fb::test;
using Eigen::Index;
using Eigen::MatrixXd;
using Eigen::VectorXd;
using fb::mpi::ActsOnSlices;
using Sparse = Eigen::SparseMatrix<double>;
using Gradient = std::function<void(const VectorXd&, VectorXd&)>;
using Watcher = std::function<fb::Action(std::int64_t)>;

constexpr double not_a_number = std::numeric_limits<double>::quiet_NaN();
constexpr std::array cuts{Cut::uneven, Cut::first_empty, Cut::all_on_first};

template <class V>
V part(const V& whole, Range range) {
  return whole.segment(range.first, range.size);
}

/// A sparse system, with x cut one way and its rows another.
struct System {
  MatrixXd dense = Random(1).matrix(24, 12).unaryExpr([](double a) { return std::abs(a) > 0.8 ? a : 0; });
  Sparse whole = dense.sparseView();
  VectorXd b = Random(2).vector(24);
  Range columns;
  Range rows;
  VectorXd zero = VectorXd::Zero(columns.size);

  explicit System(Cut how = Cut::uneven)
      : columns(cut(how, 12)), rows(cut(how == Cut::all_on_first ? Cut::first_empty : how, 24)) {}

  [[nodiscard]] Sparse own_rows() const { return MatrixXd(dense.middleRows(rows.first, rows.size)).sparseView(); }
  [[nodiscard]] auto map() const { return fb::mpi::row_partitioned(own_rows(), columns.size, world()); }

  /// The gradient of |K x - b|^2 / 2.
  [[nodiscard]] Gradient gradient() const {
    return
        [term = fb::least_squares(map(), part(b, rows))](const VectorXd& x, VectorXd& out) { term.gradient(x, out); };
  }

  [[nodiscard]] double beta() const { return fb::operator_norm(whole) * fb::operator_norm(whole); }
};

auto lasso(double beta, Gradient gradient, const VectorXd& weights) {
  return fb::mpi::distributed(
      fb::inclusion(fb::l1_norm(weights), fb::mpi::per_slice(fb::gradient(beta, std::move(gradient)))), world());
}

auto solve_lasso(double beta, Gradient gradient, const VectorXd& start, const fb::Options& options = {},
                 const Watcher& watcher = {}, Index weights = -1) {
  return fb::solve(lasso(beta, std::move(gradient), VectorXd::Ones(weights < 0 ? start.size() : weights)), start,
                   options,
                   [&](const auto& check) { return watcher ? watcher(check.iterations) : fb::Action::proceed; });
}

/// min |x|^2 / 2 + |K x - b|_1
template <class K, class Steps>
auto robust(const K& k, const VectorXd& b, Steps steps) {
  return fb::chambolle_pock(fb::squared_l2(), fb::translate(fb::l1_norm(), b), k, steps);
}

void check_same_summary(const fb::Summary& s) {
  const std::array numbers{s.residual, s.first_residual, s.beta, s.operator_norm, s.step_size, s.balance};
  const std::array counts{
      static_cast<std::int64_t>(s.status), s.iterations, s.restarts, s.jumps, s.rejected_jumps, s.repairs};
  CHECK(same_as_on_rank_0(std::string(reinterpret_cast<const char*>(numbers.data()), sizeof numbers) +
                          std::string(reinterpret_cast<const char*>(counts.data()), sizeof counts)));
}

void check_refused_everywhere(const std::function<void()>& action, const std::string& cause, int at) {
  const std::string message = refusal(action);
  INFO(message);
  CHECK(contains(message, cause));
  CHECK(contains(message, "(on rank " + std::to_string(at) + ")"));
  CHECK(same_as_on_rank_0(message));
}

static_assert(ActsOnSlices<decltype(fb::conjugate(fb::translate(fb::group_norm(2), 1.0)))>);
static_assert(ActsOnSlices<decltype(fb::sum(fb::logistic(System().map(), VectorXd()), fb::squared_l2()))>);
static_assert(ActsOnSlices<decltype(fb::conjugate(fb::mpi::per_slice(fb::simplex())))>);
static_assert(!ActsOnSlices<decltype(fb::inclusion(fb::simplex()))>);
static_assert(!ActsOnSlices<decltype(fb::douglas_rachford(fb::l1_norm(), fb::translate(fb::l2_norm(), 1.0)))>);
static_assert(!ActsOnSlices<decltype(fb::inclusion(fb::l1_norm(), fb::gradient(Gradient())))>);
static_assert(!ActsOnSlices<decltype(fb::least_squares(fb::difference_1d(3), VectorXd()))>);
static_assert(!ActsOnSlices<decltype(robust(fb::difference_1d(3), VectorXd(), fb::Steps{}))>);
static_assert(fb::detail::lacks_processes<decltype(robust(System().map(), VectorXd(), fb::Steps{}))>);
static_assert(
    fb::detail::lacks_processes<decltype(fb::inclusion(fb::none, fb::least_squares(System().map(), VectorXd())))>);

}  // namespace

TEST_CASE("a row-partitioned map has the products, sums and norm of its matrix") {
  for (const Cut how : cuts) {
    const System s(how);
    const VectorXd x = Random(3).vector(12);
    const auto k = s.map();
    VectorXd image(s.rows.size);
    VectorXd back(s.columns.size);
    k.apply(part(x, s.columns), image);
    k.adjoint(part(s.b, s.rows), back);
    CHECK((image - part<VectorXd>(s.dense * x, s.rows)).norm() < 1e-13);
    CHECK((back - part<VectorXd>(s.dense.transpose() * s.b, s.columns)).norm() < 1e-13);
    k.absolute_sums(image, back);
    CHECK((back - part<VectorXd>(s.dense.cwiseAbs().colwise().sum(), s.columns)).norm() < 1e-13);

    VectorXd top = x;
    for (int pass = 0; pass < 300; ++pass) top = (s.dense.transpose() * (s.dense * top)).normalized();
    const double ratio = fb::operator_norm(k, k.reducer()) / (s.dense * top).norm();
    CHECK((ratio > 1 - 1e-12 && ratio <= 1.01));
  }
}

TEST_CASE("a dense complex matrix is partitioned too") {
  using Complex = std::complex<double>;
  const Eigen::MatrixXcd whole = Random(4).matrix<Complex>(5, 7);
  const Eigen::VectorXcd y = Random(5).vector<Complex>(5);
  const Range rows = cut(Cut::first_empty, 5);
  const auto columns = fb::mpi::even_slice(7, world());
  const auto k = fb::mpi::row_partitioned(whole.middleRows(rows.first, rows.size), columns.size, world());
  Eigen::VectorXcd back(columns.size);
  k.adjoint(part(y, rows), back);
  CHECK(k.first_col() == columns.first);
  for (Index j = 0; j < columns.size; ++j) CHECK(std::abs(back[j] - whole.col(columns.first + j).dot(y)) < 1e-13);
}

TEST_CASE("a policy takes the serial steps without a reduction, and the checker needs one a step") {
  for (const Cut how : cuts) {
    const System s(how);
    const double beta = s.beta();
    VectorXd y = VectorXd::Zero(12);
    VectorXd u = y;
    for (int n = 0; n < 20; ++n) {
      const VectorXd v = y - s.dense.transpose() * (s.dense * y - s.b) / beta;
      const VectorXd r = v - v.cwiseMax(-1 / beta).cwiseMin(1 / beta) - y;
      y += r - u;
      u = 0.7 * (r / 2 + u);
      y += u;
    }
    fb::Engine engine(lasso(beta, s.gradient(), VectorXd::Ones(s.columns.size)), s.zero, fb::FixedKappa{0.7});
    const Traffic before = traffic();
    engine.step(21);
    CHECK(traffic().reductions == before.reductions);
    CHECK(traffic().messages - before.messages <= std::int64_t{21} * 2 * (ranks() - 1));
    CHECK((engine.y() - part(y, s.columns)).norm() < 1e-13);

    for (const double stated : {beta, beta / 3}) {
      fb::Engine checked(lasso(stated, s.gradient(), VectorXd::Ones(s.columns.size)), s.zero, fb::FixedKappa{0.7});
      fb::LyapunovChecker checker;
      std::int64_t first = 0;
      for (int n = 0; n <= 8; ++n) {
        if (n == 1) first = traffic().reductions;  // a start and a doubt cost a few more
        checked.step();
        checker.after_step(checked);
      }
      if (stated == beta) CHECK(traffic().reductions - first == 8);
      CHECK(checker.passed() == (stated == beta));
      CHECK(same_as_on_rank_0(checker.report()));
    }
  }
}

TEST_CASE("the default method finds the lasso's solution, also when it must repair beta") {
  for (const Cut how : cuts) {
    const System s(how);
    const bool understated = how == Cut::uneven;
    const auto result = solve_lasso(s.beta() / (understated ? 10 : 1), s.gradient(), s.zero);
    CHECK(result.status == fb::Status::converged);
    CHECK((result.repairs > 0) == understated);
    check_same_summary(result);
    VectorXd x = VectorXd::Zero(12);
    x.segment(s.columns.first, s.columns.size) = result.x;
    fb::mpi::reducer(world()).sum(x.data(), 12);
    const VectorXd v = x - s.dense.transpose() * (s.dense * x - s.b);
    CHECK((v - v.cwiseMax(-1).cwiseMin(1) - x).norm() < 1e-6);
  }
}

TEST_CASE("a primal-dual run with jumps and balancing agrees with the serial one") {
  const System all;
  const auto serial = fb::solve(robust(all.whole, all.b, fb::pock_chambolle()), VectorXd::Zero(12));
  CHECK(serial.status == fb::Status::converged);
  for (const Cut how : cuts) {
    const System s(how);
    const auto problem = fb::mpi::distributed(robust(s.map(), part(s.b, s.rows), fb::pock_chambolle()), world());
    const auto result = fb::solve(problem, s.zero);
    CHECK(result.status == fb::Status::converged);
    CHECK(result.jumps > 0);
    CHECK(result.restarts > 0);
    CHECK((result.x - part(serial.x, s.columns)).norm() < 1e-6);
    CHECK((result.dual - part(serial.dual, s.rows)).norm() < 1e-5);
    check_same_summary(result);
  }
  SECTION("and when |K| is understated") {
    for (const double norm : {0.1, 0.5, 0.7}) {
      const auto steps = fb::pock_chambolle({.norm = norm});
      const auto problem = fb::mpi::distributed(robust(all.map(), part(all.b, all.rows), steps), world());
      const auto result = fb::solve(problem, all.zero);
      if (norm < 0.2)
        CHECK(contains(refusal([&] { return fb::solve(problem, all.zero, {.repair = false}); }), "|K| is understated"));
      CHECK(result.status == fb::Status::converged);
      CHECK((result.x - part(serial.x, all.columns)).norm() < 1e-6);
      check_same_summary(result);
    }
  }
}

TEST_CASE("a check costs a few reductions, and the steps between checks none") {
  const System s;
  const auto problem = fb::mpi::distributed(robust(s.map(), part(s.b, s.rows), fb::pock_chambolle()), world());
  const auto reductions = [&](std::int64_t evaluations, int memory) {
    const std::int64_t before = traffic().reductions;
    const fb::Options options{.tolerance = 0,
                              .max_iterations = evaluations,
                              .check_interval = 10,
                              .jump_memory = memory,
                              .rebalance = false,
                              .repair = false,
                              .detect_no_solution = false};
    CHECK(fb::solve(problem, s.zero, options).iterations == evaluations);
    return traffic().reductions - before;
  };
  CHECK(reductions(71, 0) - reductions(21, 0) == 5);
  CHECK(reductions(71, 20) - reductions(21, 20) <= std::int64_t{3} * 5);
}

TEST_CASE("beta is the largest that any rank states") {
  const auto own = [](const VectorXd& x, VectorXd& out) { out = (rank() + 1) * (x.array() - 2); };
  const auto result = solve_lasso(rank() + 1, own, VectorXd::Zero(3));
  CHECK(result.beta == ranks());
  CHECK((result.x.array() - (2 - 1.0 / (rank() + 1))).abs().maxCoeff() < 1e-6);
}

TEST_CASE("what happens at one rank ends the run on all") {
  const System s;
  const double beta = s.beta();
  const auto spoiled = [&](const std::function<void(VectorXd&)>& spoil) -> Gradient {
    return [sound = s.gradient(), spoil, calls = 0](const VectorXd& x, VectorXd& out) mutable {
      sound(x, out);
      if (last_rank() && ++calls > 12) spoil(out);
    };
  };
  const auto check_ends = [](const fb::Summary& summary, fb::Status status) {
    CHECK(summary.status == status);
    CHECK(same_as_on_rank_0(std::to_string(summary.iterations)));
  };

  check_ends(solve_lasso(beta, s.gradient(), s.zero, {.time_limit = last_rank() ? 0 : 1e9}), fb::Status::time_limit);
  check_ends(solve_lasso(beta, spoiled([](VectorXd& out) { out[0] = not_a_number; }), s.zero), fb::Status::non_finite);
  const Watcher stopper = [](std::int64_t n) { return last_rank() && n > 5 ? fb::Action::stop : fb::Action::proceed; };
  check_ends(solve_lasso(beta, s.gradient(), s.zero, {}, stopper), fb::Status::stopped);

  // The others are in the middle of their products, many steps from the next sum.
  std::string message;
  bool nested = false;
  try {
    static_cast<void>(solve_lasso(beta, spoiled([](VectorXd&) { throw std::domain_error("no such point"); }), s.zero,
                                  {.check_interval = 30}));
  } catch (const std::runtime_error& error) {
    message = error.what();
    nested = dynamic_cast<const std::nested_exception*>(&error) != nullptr;
  }
  CHECK(message == "no such point (on rank " + std::to_string(ranks() - 1) + ")");
  CHECK(nested == last_rank());
  check_ends(solve_lasso(beta, s.gradient(), s.zero), fb::Status::converged);
}

TEST_CASE("bad input at one rank is refused on all") {
  const System s;
  const int last = ranks() - 1;
  const auto run = [&](const VectorXd& start, const fb::Options& options, Index weights) {
    return [=, &s] { static_cast<void>(solve_lasso(100, s.gradient(), start, options, {}, weights)); };
  };
  check_refused_everywhere(run(s.zero, {}, s.columns.size + (last_rank() ? 1 : 0)), "sizes disagree", last);
  VectorXd start = s.zero;
  if (last_rank()) start[0] = not_a_number;
  CHECK(contains(refusal(run(start, {}, -1)), "not finite"));
  check_refused_everywhere([] { fb::mpi::together(world(), [] { fb::l1_norm(last_rank() ? -1 : 1); }); }, "weight = -1",
                           last);

  Sparse rows = s.own_rows();
  check_refused_everywhere([&] { fb::mpi::row_partitioned(rows, s.columns.size + 1, world()); }, "has 12 columns", 0);
  if (last_rank()) rows.valuePtr()[0] = not_a_number;
  check_refused_everywhere([&] { fb::mpi::row_partitioned(rows, s.columns.size, world()); }, "non-finite entry", last);
  CHECK(contains(refusal([] { return fb::mpi::reducer(MPI_COMM_NULL); }), "MPI_COMM_NULL"));

  if (ranks() == 1) return;
  check_refused_everywhere(run(s.zero, {.tolerance = last_rank() ? 1 : 1e-6}, -1), "tolerance differs", last);
  std::array<double, 2> values{};
  CHECK(contains(refusal([&] { fb::mpi::reducer(world()).sum(values.data(), last_rank() ? 2 : 1); }), "out of step"));
}

TEST_CASE("a part of the world has sums of its own, of any length") {
  MPI_Comm half = MPI_COMM_NULL;
  MPI_Comm_split(world(), rank() % 2, 0, &half);
  const fb::Reducer reducer = fb::mpi::reducer(half);
  MPI_Comm_free(&half);
  VectorXd values = VectorXd::LinSpaced(200, 0, 199);
  reducer.sum(values.data(), 200);
  const int members = (ranks() + 1 - rank() % 2) / 2;
  CHECK(values == members * VectorXd::LinSpaced(200, 0, 199));
}
