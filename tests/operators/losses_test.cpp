// The smooth losses of statistics, and paths along a borrowed weight.
#include <cmath>
#include <core/lambdas.hpp>
#include <fbsplit/operators/smooth.hpp>
#include <fbsplit/solve/solve.hpp>
#include <fbsplit/splittings/proximal_gradient.hpp>
#include <functional>
#include <vector>

#include "operators/laws.hpp"
#include "support/allocations.hpp"

namespace losses_test {

namespace fb = fbsplit;
using namespace fbsplit::test;

namespace {

using Matrix = Eigen::MatrixXd;
using Value = std::function<double(const Vector&)>;

Matrix features(Index rows, Index cols) {
  const Vector entries = sample(rows * cols, 31);
  return Eigen::Map<const Matrix>(entries.data(), rows, cols);
}

template <class Real = double, class F>
Vector gradient_of(const F& f, const Vector& x) {
  const Eigen::VectorX<Real> at = as<Real>(x);
  Eigen::VectorX<Real> slope = at;
  f.prepare(at);
  CHECK(count_allocations([&] { f.gradient(at, slope); }) == 0);
  return slope.template cast<double>();
}

Vector differences(const Value& formula, const Vector& x) {
  Vector slope = x;
  for (Index i = 0; i < x.size(); ++i) {
    Vector moved = x;
    moved[i] += 1e-5;
    const double above = formula(moved);
    moved[i] -= 2e-5;
    slope[i] = (above - formula(moved)) / 2e-5;
  }
  return slope;
}

/// The value of the formula, and its central differences.
template <class Real, class F>
void check_loss(const F& f, const Value& formula, const Vector& x) {
  const double tolerance = 100 * std::numeric_limits<Real>::epsilon();
  CHECK_THAT(static_cast<double>(f.value(as<Real>(x))), WithinRel(formula(x), tolerance));
  CHECK(distance(gradient_of<Real>(f, x), differences(formula, x)) < 1e-6 + 10 * tolerance);
}

/// A smooth term that states no beta, plus lambda |x|_1. All runs of this file share the type.
auto penalised(const Forward& gradient, const double& lambda) {
  return fb::proximal_gradient(fb::gradient(gradient), fb::l1_norm(std::cref(lambda)));
}

template <class F>
Forward slope_of(const F& f) {
  return [f](const Vector& x, Vector& out) { f.gradient(x, out); };
}

}  // namespace

TEMPLATE_TEST_CASE("the softmax loss has the value and gradient of its formula", "", float, double) {
  for (const Index classes : {1, 2, 5}) {
    const Matrix a = features(150, 3);  // more than one tile
    Eigen::VectorXi labels(150);
    for (Index i = 0; i < 150; ++i) labels[i] = static_cast<int>(i * i % classes);
    const Value formula = [&](const Vector& x) {
      Wide total = 0;
      for (Index i = 0; i < 150; ++i) {
        const auto score = [&](Index c) {
          return Wide{a(i, 0) * x[3 * c] + a(i, 1) * x[3 * c + 1] + a(i, 2) * x[3 * c + 2]};
        };
        Wide odds = 0;
        for (Index c = 0; c < classes; ++c) odds += std::exp(score(c) - score(labels[i]));
        total += std::log(odds);
      }
      return static_cast<double>(total);
    };
    check_loss<TestType>(fb::softmax_loss(a.cast<TestType>(), labels, classes), formula, sample(3 * classes, 2));
  }
}

TEST_CASE("the softmax loss is accurate at large scores, has the least beta, and refuses bad labels") {
  const Matrix a{{3}};
  Eigen::VectorXi label{{0}};
  const auto f = fb::softmax_loss(a, std::cref(label), 2);
  CHECK_THAT(f.value(vec({1000, 980})), WithinRel(std::exp(-60.0), 1e-12));
  CHECK_THAT(gradient_of(f, vec({1000, 980}))[0], WithinRel(-3 * std::exp(-60.0), 1e-12));
  CHECK(f.value(vec({-1e6, 1e6})) == 6e6);
  CHECK(distance(gradient_of(f, vec({-1e6, 1e6})), vec({-3, 3})) == 0);
  CHECK(std::isnan(gradient_of(f, vec({1, not_a_number}))[0]));
  // The curvature is largest at 0, along (1, -1).
  CHECK_THAT(f.beta(), WithinRel((gradient_of(f, vec({1e-6, -1e-6}))[0] + 1.5) / 1e-6, 0.03));

  CHECK(contains(refusal([&] { return f.value(vec({1})); }), "x has size 1, but there are 1 features by 2 classes"));
  CHECK(contains(refusal([&] { return fb::softmax_loss(a, label, 0); }), "0 < classes"));
  CHECK(contains(refusal([&] { return fb::softmax_loss(a, vec({0, 1}), 2); }), "labels has size 2, expected 1"));
  for (const double bad : {-1.0, 0.5, not_a_number}) {
    CHECK(contains(refusal([&] { return fb::softmax_loss(a, vec({bad}), 2); }), "not one of the classes 0, ..., 1"));
  }
  label[0] = 2;
  CHECK(contains(refusal([&] { f.refresh(); }), "label 0 = 2"));
}

TEMPLATE_TEST_CASE("the Poisson losses have the value and gradient of their formula", "", float, double) {
  const Vector b = 4 * weights(19);
  const Value formula = [&](const Vector& x) {
    double total = 0;
    for (Index i = 0; i < 19; ++i) total += x[i] - b[i] + (b[i] > 0 ? b[i] * std::log(b[i] / x[i]) : 0);
    return total;
  };
  check_loss<TestType>(fb::poisson_loss(b), formula, sample(19, 1).array().abs() * 4 + 0.5);
  check_loss<TestType>(
      fb::log_poisson_loss(b), [&](const Vector& x) { return formula(x.array().exp()); }, sample(19, 1));
}

TEST_CASE("the Poisson loss marks the end of its domain, and states no beta") {
  const auto f = fb::poisson_loss(vec({0, 2}));
  CHECK(distance(gradient_of(f, vec({-1, 1})), vec({1, -1})) == 0);
  CHECK(std::isnan(gradient_of(f, vec({1, -1}))[1]));
  CHECK(f.value(vec({1, 0})) == inf);
  CHECK(contains(refusal([] { return fb::log_poisson_loss(vec({-1})); }), "0 <= b"));
  CHECK(contains(refusal([&] { return f.value(vec({1})); }), "b has size 2, expected 1"));
  STATIC_REQUIRE_FALSE(fb::detail::HasBeta<decltype(fb::compose(f, Matrix()))>);
}

TEST_CASE("Poisson regression and deconvolution find a planted solution, in any units") {
  const Matrix a = features(30, 4);
  const Matrix blur = a.array().square();
  const Vector planted = vec({1, 0.25, 2, 0.5});
  const double lambda = 0;
  for (const double unit : {1e-10, 1.0, 1e10}) {
    const auto recovers = [&](const Forward& gradient, double start) {
      const auto result = fb::solve(penalised(gradient, lambda), Vector(Vector::Constant(4, start * unit)));
      CAPTURE(unit, start, result.iterations);
      CHECK(result.status == fb::Status::converged);
      CHECK(distance(result.x / unit, planted) < 1e-5);
    };
    const Vector scores = a.lazyProduct(planted);
    const auto regression = fb::compose(fb::log_poisson_loss(Vector(scores.array().exp())), Matrix(a / unit));
    const auto deconvolution = fb::compose(fb::poisson_loss(Vector(unit * blur.lazyProduct(planted))), blur);
    for (const double start : {0.0, -3.0}) recovers(slope_of(regression), start);
    for (const double start : {1e-3, 1e3}) recovers(slope_of(deconvolution), start);
  }
}

TEST_CASE("one solver follows a path along a borrowed weight") {
  const Vector b = vec({3, -2, 0.5});
  const Forward loss = [&](const Vector& x, Vector& out) { out = x - b; };
  std::vector<Vector> path;
  // [path]
  double lambda = 4;
  const auto problem = fb::proximal_gradient(fb::gradient(loss), fb::l1_norm(std::cref(lambda)));
  fb::Solver solver(problem, b);
  for (; lambda > 0.1; lambda /= 2) path.push_back(solver.solve(solver.result()).x);
  // [/path]
  REQUIRE(path.size() == 6);
  for (double cut = 4; const Vector& x : path) {
    CHECK(distance(x, b - b.cwiseMax(-cut).cwiseMin(cut)) < 1e-8);
    cut /= 2;
  }
  lambda = -1;
  CHECK(contains(refusal([&] { return solver.solve(b).status; }), "weight = -1 breaks 0 <= weight"));
  lambda = 1;
  CHECK(count_allocations([&] { solver.solve(b); }) == 0);
  CHECK(distance(solver.result().x, vec({2, -1, 0})) < 1e-8);
}

TEST_CASE("every number can be borrowed, is read afresh, and is checked again") {
  double number = 1;
  const Vector v = vec({3, 1, 1, 2});
  const auto check = [&](auto make) {
    number = 0.25;
    auto f = make(std::cref(number));
    number = 0.5;
    f.refresh();
    Vector p = v;
    f.prox(1, v, p);
    Vector expected = v;
    make(0.5).prox(1, v, expected);
    CHECK(distance(p, expected) == 0);
    number = not_a_number;
    CHECK(contains(refusal([&] { f.refresh(); }), "nan"));
  };
  check([](auto w) { return fb::l2_norm(w); });
  check([](auto w) { return fb::linf_norm(w); });
  check([](auto w) { return fb::simplex(w); });
  check([](auto w) { return fb::total_variation_1d(w); });
  check([](auto w) { return fb::nuclear_norm(2, 2, w); });
  check([](auto w) { return fb::negative_log_det(2, w); });
  check([](auto w) { return fb::sum_largest(2, w); });
  check([](auto w) { return fb::box_with_equation(0, 1, 1, w); });
  check([](auto w) { return fb::distance_to(fb::l2_ball(), w); });
  check([&](auto w) { return fb::half_space(v, w); });
  check([](auto w) { return fb::scale(fb::l1_norm(), w); });
  check([](auto w) { return fb::moreau_envelope(fb::l2_norm(), w); });

  // A problem reads beta once, so a term must not state one that the number would outdate.
  const auto borrowed = std::cref(number);
  using fb::detail::HasBeta;
  STATIC_REQUIRE(fb::Cocoercive<decltype(fb::squared_l2(borrowed)), Vector>);
  STATIC_REQUIRE_FALSE(HasBeta<decltype(fb::squared_l2(borrowed))>);
  STATIC_REQUIRE_FALSE(HasBeta<decltype(fb::huber(borrowed))>);
  STATIC_REQUIRE_FALSE(HasBeta<decltype(fb::scale(fb::huber(), borrowed))>);
  STATIC_REQUIRE_FALSE(HasBeta<decltype(fb::add_quadratic(fb::huber(), borrowed))>);
  STATIC_REQUIRE_FALSE(HasBeta<decltype(fb::moreau_envelope(fb::l2_norm(), borrowed))>);
  STATIC_REQUIRE(HasBeta<decltype(fb::translate(fb::huber(), borrowed))>);
}

}  // namespace losses_test
