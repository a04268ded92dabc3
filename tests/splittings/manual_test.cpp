// The snippets of docs/splittings.md, and what needs a splitting's own type.
#include <complex>
#include <fbsplit/fbsplit.hpp>
#include <memory>

#include "planted.hpp"
#include "support/allocations.hpp"
#include "support/catch.hpp"

namespace manual_test {

namespace fb = fbsplit;
using namespace fb::test;

namespace {

void check_finds(const Splitting& splitting, const Vec& x) {
  const Solved result = solved(splitting, Vec::Zero(x.size()));
  CHECK(result.status == fb::Status::converged);
  CHECK(distance(result.x, x) < 1e-8);
}

template <class Description>
constexpr fb::Structure structure_of = fb::detail::structure_of<fb::detail::Bound<Description, Vec>>();

/// The plain method's solution, with no allocation on the way.
template <class Description, fb::DenseVector X>
auto iterated(const Description& problem, const X& start) {
  fb::Engine engine{problem, start};
  CHECK(count_allocations([&] { engine.step(2000); }) == 0);
  return fb::PrimalDual{engine.solution().x, engine.solution().dual};
}

/// The engine's tile-by-tile steps equal single ones, and those of `whole`, the same problem in whole-vector passes.
template <class Description>
void check_stream(const Description& problem, const Splitting& whole, const Vec& start) {
  static_assert(requires(fb::detail::Bound<Description, Vec>& p, Vec& v) { p.fuse(1, v, [](auto, auto) {}); });
  fb::Engine streamed{problem, start, fb::ZeroDeviation{}, {.relaxation = 1.4}};
  auto stepped = streamed;
  const auto iterates = trace(whole, start, {.relaxation = 1.4});
  CHECK(count_allocations([&] { streamed.step(std::ssize(iterates)); }) == 0);
  for (std::size_t n = 0; n < iterates.size(); ++n) stepped.step();
  CHECK(distance(streamed.y(), stepped.y()) < 1e-13);
  CHECK(distance(streamed.p(), stepped.p()) < 1e-13);
  CHECK(distance(streamed.y(), iterates.back().y) < 1e-11);
}

}  // namespace

TEST_CASE("Chambolle-Pock denoises a step, and goes on from its result") {
  // [chambolle_pock]
  const Eigen::VectorXd b{{0, 0, 4, 4}};
  // min |x - b|^2 / 2 + sum_i |x_{i+1} - x_i|
  const auto problem = fb::chambolle_pock(fb::translate(fb::squared_l2(), b), fb::l1_norm(), fb::difference_1d(4));
  const auto rough = fb::solve(problem, b, {.tolerance = 1e-4});
  const auto result = fb::solve(problem, rough, {.tolerance = 1e-10});  // a warm start
  // [/chambolle_pock]
  CHECK(distance(result.x, Vec{{0.5, 0.5, 3.5, 3.5}}) < 1e-8);
  CHECK(distance(result.dual.head(3), Vec{{0.5, 1, 0.5}}) < 1e-8);
  CHECK(result.first_residual < 1e-3);
}

TEST_CASE("With a stated convexity the primal step shrinks as 1 / n") {
  const Eigen::VectorXd b{{0, 0, 4, 4}};
  const auto problem = [&](const fb::Steps& steps) {
    return fb::chambolle_pock(fb::translate(fb::squared_l2(), b), fb::l1_norm(), fb::difference_1d(4), steps);
  };
  const auto result = fb::solve(problem({.norm = 2, .convexity = 1}), b, {.tolerance = 0, .max_iterations = 100});
  CHECK_THAT(0.499 / result.balance, WithinRel(1.4 / 100, 0.25));
  CHECK(distance(result.x, Vec{{0.5, 0.5, 3.5, 3.5}}) < 1e-3);
  CHECK(contains(refusal([&] { return fb::solve(problem({.convexity = -1}), b); }), "convexity"));
}

TEST_CASE("The snippets of the manual solve their problems") {
  const Mat a = Mat::Identity(2, 2);
  const Vec b{{3, -1}};
  const Mat k{{1, -1}};
  SECTION("proximal_point") {
    // [proximal_point]
    const auto problem = fb::proximal_point(fb::translate(fb::l1_norm(), b));  // min |x - b|_1
    // [/proximal_point]
    check_finds(problem, b);
  }
  SECTION("proximal_gradient") {
    // [proximal_gradient]
    const auto problem = fb::proximal_gradient(fb::least_squares(a, b), fb::l1_norm(0.5));  // the lasso
    // [/proximal_gradient]
    check_finds({problem, 0.9}, Vec{{2.5, -0.5}});
    static_assert(structure_of<std::remove_const_t<decltype(problem)>> == fb::Structure::minimisation);
  }
  SECTION("condat_vu") {
    // [condat_vu]
    // min |A x - b|^2 / 2 + |K x|_1 / 2 over x >= 0
    const auto problem = fb::condat_vu(fb::least_squares(a, b), fb::nonnegative(), fb::l1_norm(0.5), k);
    // [/condat_vu]
    check_finds(problem, Vec{{2.5, 0}});
  }
  SECTION("saddle_point") {
    const Vec c{{1, 2}};
    const Vec d{{4}};
    // [saddle_point]
    // The Lagrangian of min <c, x> subject to K x = d and x >= 0
    const auto problem = fb::saddle_point(fb::add_linear(fb::nonnegative(), c), fb::linear(d), k, fb::pock_chambolle());
    // [/saddle_point]
    check_finds(problem, Vec{{4, 0}});
    static_assert(structure_of<std::remove_const_t<decltype(problem)>> == fb::Structure::polyhedral);
  }
  SECTION("matrix_game") {
    // [matrix_game]
    const auto problem = fb::matrix_game(Eigen::MatrixXd{{0, -1, 1}, {1, 0, -1}, {-1, 1, 0}});  // rock, paper, scissors
    // [/matrix_game]
    check_finds(problem, Vec::Constant(3, 1.0 / 3));
  }
  SECTION("douglas_rachford") {
    // [douglas_rachford]
    const auto problem = fb::douglas_rachford(fb::least_squares(a, b), fb::simplex());  // x is in the simplex
    // [/douglas_rachford]
    check_finds(problem, Vec{{1, 0}});
  }
  SECTION("admm") {
    const Vec q = -b;
    const Mat& p = a;
    // [admm]
    // min <x, P x> / 2 + <q, x> subject to -2 <= K x <= 2
    const auto problem = fb::admm(fb::quadratic(p, q), fb::box(-2.0, 2.0), k);
    // [/admm]
    check_finds(problem, Vec{{2, 0}});
  }
  SECTION("davis_yin") {
    // [davis_yin]
    // The lasso in a box; x is in the box
    const auto problem = fb::davis_yin(fb::least_squares(a, b), fb::box(-2.0, 2.0), fb::l1_norm(0.5));
    // [/davis_yin]
    check_finds(problem, Vec{{2, -0.5}});
  }
  SECTION("krasnoselskii_mann") {
    // [krasnoselskii_mann]
    // Project onto x >= 0, then onto sum_i x_i = 1. Two projections make a 2/3-averaged map.
    const auto alternate = [](const Eigen::VectorXd& x, Eigen::VectorXd& out) {
      out = x.cwiseMax(0);
      out.array() += (1 - out.sum()) / static_cast<double>(out.size());
    };
    const auto problem = fb::krasnoselskii_mann(alternate, 2.0 / 3);
    // [/krasnoselskii_mann]
    check_finds(problem, Vec{{0.5, 0.5}});
  }
}

TEST_CASE("Proximal gradient does not take a short step for stationarity") {
  // From -1 the first step projects, so that the first residual is 1e12.
  const auto problem = fb::proximal_gradient(fb::translate(fb::squared_l2(), 3.0), fb::nonnegative());
  for (const double start : {1.0, -1.0}) {
    const auto result =
        fb::solve(problem, Vec{{start}}, fb::ZeroDeviation{}, {.step_size = 1e-12, .max_iterations = 50});
    CHECK(result.status == fb::Status::iteration_limit);
  }
}

TEST_CASE("A problem owns its data, and a copy of an engine outlives the original") {
  const Planted data;
  // Every argument is an expression of temporaries, and the problem is a temporary too.
  const auto make = [&] {
    return fb::admm(fb::quadratic(Mat::Identity(6, 6), Vec(2 * data.b) / -2), fb::box(0.0, 0.0), Mat(2 * data.k) / 2);
  };
  auto original = std::make_unique<decltype(fb::Engine{make(), data.b})>(make(), data.b);
  original->step();
  auto copy = *original;
  original->rebalance(7);  // it factorises again, which the copy must not see
  original.reset();
  auto moved = std::move(copy);
  moved.step(500);
  const auto [x, dual] = moved.solution();
  CHECK((data.k * x).norm() < 1e-9);
  CHECK(distance(x + data.k.transpose() * dual, data.b) < 1e-9);
}

TEST_CASE("Streaming equals stepping, and tiles equal whole vectors") {
  const auto unsliced = [](auto f) { return fb::prox([f](double t, const auto& v, auto& out) { f.prox(t, v, out); }); };
  const auto k = fb::difference_2d(23, 31);
  const Vec b = Random(8).vector(k.cols());
  const auto g = fb::translate(fb::squared_l2(), b);
  const Eigen::Index group = GENERATE(2, 23, 23 * 31);  // the last is longer than a tile
  const auto h = fb::group_norm(group, 0.3);
  const Splitting whole = fb::chambolle_pock(unsliced(g), unsliced(h), k);
  check_stream(fb::chambolle_pock(g, h, k), whole, b);
  check_stream(fb::chambolle_pock(unsliced(g), h, k), whole, b);
}

TEST_CASE("Complex vectors run through the splittings") {
  // min |x - b|^2 / 2 + |K x|_1 with K = 2i shortens each entry of b by 2.
  using namespace std::complex_literals;
  const Eigen::VectorXcd b{{3.0 + 4i, 1i}};
  const Eigen::MatrixXcd k = 2i * Eigen::MatrixXcd::Identity(2, 2);
  const Eigen::SparseMatrix<std::complex<double>> sparse_k = k.sparseView();
  const auto f = fb::translate(fb::squared_l2(), b);
  const Eigen::VectorXcd x{{1.8 + 2.4i, 0.0}};
  for (const auto& found : {iterated(fb::condat_vu(f, fb::none, fb::l1_norm(), sparse_k, fb::pock_chambolle()), b),
                            iterated(fb::admm(f, fb::l1_norm(), sparse_k), b)}) {
    CHECK((found.x - x).norm() < 1e-12);
    CHECK((k.adjoint() * found.dual - (b - x)).norm() < 1e-12);
  }
}

TEST_CASE("The default method solves a complex lasso") {
  // With A = 2i this is 2 |x - b|^2 + 8 |x|_1, which shortens each entry of b by 2.
  using namespace std::complex_literals;
  const Eigen::VectorXcd b{{3.0 + 4i, 1i}};
  const Eigen::MatrixXcd a = 2i * Eigen::MatrixXcd::Identity(2, 2);
  const auto problem = fb::proximal_gradient(fb::least_squares(a, 2i * b), fb::l1_norm(8));
  const auto result = fb::solve(problem, b, {.step_size = 0.01});
  CHECK(result.status == fb::Status::converged);
  CHECK((result.x - Eigen::VectorXcd{{1.8 + 2.4i, 0.0}}).norm() < 1e-6);
}

TEST_CASE("Fixed sizes and float stay as they are") {
  const auto found = iterated(fb::matrix_game(Eigen::Matrix2f{{1, -1}, {-2, 3}}), Eigen::Vector2f(1, 0));
  static_assert(std::same_as<decltype(found.dual), Eigen::Vector2f>);
  CHECK((found.x - Eigen::Vector2f(4, 3) / 7).norm() < 1e-5F);
  CHECK((found.dual - Eigen::Vector2f(5, 2) / 7).norm() < 1e-5F);
}

}  // namespace manual_test
