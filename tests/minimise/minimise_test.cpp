// Sums of terms: the choice of splitting, the answer, and the dual of each term.
#include <cmath>
#include <fbsplit/fbsplit.hpp>
#include <support/allocations.hpp>
#include <support/catch.hpp>
#include <support/random.hpp>
#include <tuple>

namespace minimise_test {

namespace fb = fbsplit;
using Eigen::MatrixXd;
using Eigen::VectorXd;
using fb::Status;
using fbsplit::test::Random;

namespace {

VectorXd shrunk(const VectorXd& v, double by) { return v - v.cwiseMax(-by).cwiseMin(by); }

/// Whether y is a subgradient of weight |.|_1 at z.
bool in_l1(const VectorXd& y, const VectorXd& z, double weight) { return (shrunk(z + y, weight) - z).norm() < 1e-6; }

/// With x in units of `unit`, the objective times `worth`, and the differences times `gain`.
auto fused(const VectorXd& b, double unit = 1, double worth = 1, double gain = 1) {
  return fb::minimise(fb::translate(fb::squared_l2(worth / unit / unit), VectorXd(unit * b)),
                      fb::compose(fb::l1_norm(worth / unit / gain), gain * fb::difference_1d(b.size())),
                      fb::l1_norm(0.25 * worth / unit), fb::box(0.0, 3 * unit));
}

/// The solution of that: the exact total variation, then the shrinkage, then the box (Friedman and others, 2007).
VectorXd fused_solution(const VectorXd& b) {
  VectorXd x(b.size());
  fb::total_variation_1d().prox(1.0, b, x);
  return shrunk(x, 0.25).cwiseMax(0).cwiseMin(3);
}

VectorXd signal() { return VectorXd::LinSpaced(30, -2, 5) + Random(1).vector(30); }

}  // namespace

TEST_CASE("minimise chooses a splitting from the kinds of its terms") {
  const VectorXd x = VectorXd::Zero(4);
  const auto smooth = fb::least_squares(MatrixXd::Identity(4, 4), x);
  const auto l1 = fb::l1_norm();
  const auto set = fb::simplex();
  const auto mapped = fb::compose(l1, fb::difference_1d(4));
  CHECK(fb::minimise(l1).splitting(x) == "proximal_point");
  CHECK(fb::minimise(smooth, fb::huber()).splitting(x) == "proximal_gradient");
  CHECK(fb::minimise(l1, smooth).splitting(x) == "proximal_gradient");
  CHECK(fb::minimise(smooth, fb::compose(l1, fb::haar_wavelet(4))).splitting(x) == "proximal_gradient");
  CHECK(fb::minimise(l1, set).splitting(x) == "douglas_rachford");
  CHECK(fb::minimise(l1, set, smooth).splitting(x) == "davis_yin");
  CHECK(fb::minimise(l1, set, fb::l2_norm()).splitting(x) == "chambolle_pock");
  CHECK(fb::minimise(smooth, mapped, set).splitting(x) == "chambolle_pock");
  CHECK(fb::minimise(fb::huber(), fb::compose(mapped, fb::identity_map(4)), set).splitting(x) == "condat_vu");

  const auto [start, u, w] = fb::blocks(x, x);
  const auto misfit = fb::least_squares(u + w, x);
  CHECK(fb::minimise(misfit, fb::compose(l1, w), fb::compose(set, u)).splitting(start) == "proximal_gradient");
  CHECK(fb::minimise(misfit, fb::compose(l1, u), fb::compose(set, u)).splitting(start) == "davis_yin");
}

TEST_CASE("every set of the catalogue is preferred to a function as the term that x lies in") {
  const auto is_set = []<class Term>(const Term& /*term*/) {
    return fb::detail::domain_of<Term>() == fb::detail::Domain::set;
  };
  const auto all = [&](const auto&... terms) { return (is_set(terms) && ...); };
  const auto any = [&](const auto&... terms) { return (is_set(terms) || ...); };
  const VectorXd a = VectorXd::Ones(2);
  CHECK(all(fb::nonnegative(), fb::point(), fb::l1_ball(), fb::l2_ball(), fb::linf_ball(), fb::simplex(),
            fb::half_space(a, 1.0), fb::second_order_cone(), fb::semidefinite_cone(2), fb::translate(fb::l2_ball(), a),
            fb::conjugate(fb::group_norm(2)), fb::separable_sum({1, 1}, fb::l1_norm(), fb::point())));
  CHECK(all(fb::box_with_equation(0.0, 1.0, a, 1.0), fb::monotone_cone(), fb::rotated_second_order_cone(),
            fb::exponential_cone(), fb::power_cone(0.5), fb::spectral_norm_ball(2, 2)));
  CHECK(
      !any(fb::l1_norm(), fb::l2_norm(), fb::linf_norm(), fb::zero(), fb::conjugate(fb::simplex()), fb::log_barrier()));
}

TEST_CASE("a sum of four terms has the known answer, and a dual for each term") {
  const VectorXd b = signal();
  const Eigen::Index n = b.size();
  // [minimise]
  const auto problem = fb::minimise(fb::translate(fb::squared_l2(), b),                // |x - b|^2 / 2
                                    fb::compose(fb::l1_norm(), fb::difference_1d(n)),  // + sum |x_{i+1} - x_i|
                                    fb::l1_norm(0.25),                                 // + |x|_1 / 4
                                    fb::box(0.0, 3.0));                                // over 0 <= x <= 3
  const auto result = fb::solve(problem, b);
  // [/minimise]
  const VectorXd& x = result.x;
  const VectorXd steps = x.tail(n - 1) - x.head(n - 1);
  REQUIRE(result.status == Status::converged);
  CHECK((x - fused_solution(b)).norm() < 1e-6);
  CHECK((x.minCoeff() == 0 && x.maxCoeff() == 3));
  CHECK_THAT(problem.value(x), WithinRel((x - b).squaredNorm() / 2 + steps.lpNorm<1>() + x.sum() / 4, 1e-12));
  CHECK(std::isinf(problem.value(b)));

  const auto& y = result.duals;
  REQUIRE(y.size() == 4);
  CHECK((y[0] - (x - b)).norm() < 1e-12);
  CHECK(in_l1(y[1], steps, 1));
  CHECK(in_l1(y[2], x, 0.25));
  CHECK(((x + y[3]).cwiseMax(0).cwiseMin(3) - x).norm() < 1e-6);
  VectorXd total = y[0] + y[2] + y[3];
  total.tail(n - 1) += y[1];
  total.head(n - 1) -= y[1];
  CHECK(total.norm() < 1e-12);
}

TEST_CASE("neither the units nor the norm of a term's map change the answer, or by much the work") {
  const VectorXd b = signal();
  const auto usual = fb::solve(fused(b), b);
  for (const auto& [unit, worth, gain] :
       {std::tuple{1.0, 1.0, 1e8}, {1, 1, 1e-8}, {1e10, 1e-10, 1e3}, {1e-10, 1e10, 1e-10}}) {
    const auto result = fb::solve(fused(b, unit, worth, gain), VectorXd(unit * b));
    INFO(result);
    CHECK(result.status == Status::converged);
    CHECK((result.x / unit - fused_solution(b)).norm() < 1e-6);
    CHECK(result.iterations < 2 * usual.iterations);
    CHECK(in_l1(result.duals[2] * unit / worth, result.x / unit, 0.25));
  }
}

TEST_CASE("a Solver of a sum allocates nothing, and takes far and warm starts") {
  const VectorXd b = signal();
  const VectorXd far = 1e8 * b;
  fb::Solver solver(fused(b), b);
  CHECK(fbsplit::test::count_allocations([&] { solver.solve(far); }) == 0);
  CHECK((solver.result().x - fused_solution(b)).norm() < 1e-6);
  CHECK(solver.solve(solver.result()).status == Status::converged);
  CHECK(solver.result().iterations < 30);
  CHECK(contains(refusal([&] { return fb::solve(fused(b), VectorXd(b.head(5))); }), "sizes disagree"));
}

TEST_CASE("terms on blocks share a proximal map unless they share a block") {
  Random random(2);
  const VectorXd b = 2 * random.vector(7);
  const auto [start, u, free, w] = fb::blocks(b.head(3), b.segment(3, 1), b.tail(3));
  const auto sum = [&, &first = u](const auto& last) {
    return fb::minimise(fb::compose(fb::l1_norm(0.5), last), fb::compose(fb::l1_norm(0.25), first),
                        fb::translate(fb::squared_l2(), b), fb::compose(fb::box(-1.0, 1.0), last));
  };
  const auto result = fb::solve(sum(w), start);
  REQUIRE(result.status == Status::converged);
  CHECK((result.x[u] - shrunk(b.head(3), 0.25)).norm() < 1e-7);
  CHECK_THAT(result.x[free][0], WithinAbs(b[3], 1e-7));
  CHECK((result.x[w] - shrunk(b.tail(3), 0.5).cwiseMax(-1).cwiseMin(1)).norm() < 1e-7);
  CHECK(result.x[w].cwiseAbs().maxCoeff() == 1);
  CHECK(in_l1(result.duals[0], result.x[w], 0.5));
  CHECK(in_l1(result.duals[1], result.x[u], 0.25));
  CHECK((result.duals[0] + result.duals[2].tail(3) + result.duals[3]).norm() < 1e-12);

  const auto stranger = std::get<3>(fb::blocks(b.head(1), b.head(1), b.tail(5)));
  CHECK(contains(refusal([&, &x = start] { return fb::solve(sum(stranger), x); }), "overlap"));
}

TEST_CASE("an image with a dark background converges, although its dark pixels never reach zero") {
  constexpr Eigen::Index n = 16;
  MatrixXd truth = MatrixXd::Zero(n, n);
  truth.block(3, 4, 6, 6).setOnes();
  const auto blur = fb::convolution(MatrixXd::Constant(3, 3, 1.0 / 9), {n, n});
  const VectorXd b = blur * truth.reshaped() + 0.02 * Random(3).vector(n * n);
  const auto problem = fb::minimise(fb::least_squares(blur, b),
                                    fb::compose(fb::group_norm(2, 0.01), fb::difference_nd({n, n})), fb::nonnegative());
  const auto result = fb::solve(problem, b, {.max_iterations = 1500, .digits = 4});
  CHECK(result.status == Status::converged);
  CHECK(problem.value(result.x) < problem.value(truth));
  // The dual of least_squares is its gradient, although it was solved as a term and a map.
  const VectorXd gradient = fb::adjoint(blur) * (blur * result.x - b);
  CHECK((result.duals[0] - gradient).norm() < 1e-2 * gradient.norm());
}

}  // namespace minimise_test
