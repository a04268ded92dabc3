#include "operators/laws.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

#include "support/allocations.hpp"
#include "support/random.hpp"

namespace fbsplit::test {
namespace {

Vector run(Subject& f, Call what, const Vector& steps, const Vector& v, bool in_place = false) {
  f.load(steps, v, in_place);
  f.call(what, 0, 0);
  return f.output();
}

Vector prox(Subject& f, double gamma, const Vector& v) {
  return run(f, Call::prox, Vector::Constant(v.size(), gamma), v);
}

/// Random points of two sizes, then ties: zero, equal entries, equal moduli, and integers, which sit on kinks.
std::vector<Vector> points(Index size) {
  const Vector x = sample(size, 1);
  return {2 * x,
          4 * sample(size, 2),
          sample(size, 3) / 16,
          Vector::Zero(size),
          Vector::Ones(size),
          Vector::Constant(size, -2),
          x.cwiseSign(),
          (2 * sample(size, 4)).array().round()};
}

Vector uneven_steps(Subject& f, Index size) {
  Vector own = weights(size / f.width).array() + 0.25;
  const Vector given = own;
  f.fit_steps(own);
  CHECK((own.array() <= given.array()).all());
  return Vector::NullaryExpr(size, [&](Index i) { return own[i / f.width]; });
}

/// Rounding in a result of size about 1.
double rounding(const Subject& f) { return 200 * f.epsilon; }

/// The references search, and so find half the digits of a long double.
double search_error(const Subject& f) { return std::max(rounding(f), 1e-6); }

void check_same_value(double value, double expected, double tolerance) {
  CAPTURE(value, expected);
  CHECK(
      (std::isinf(expected) ? value == expected : std::abs(value - expected) <= tolerance * (1 + std::abs(expected))));
}

void check_reference(Subject& f, const Reference& reference, double gamma, const Vector& v) {
  const Vector p = prox(f, gamma, v);
  CHECK(distance(p, reference.prox(Vector::Constant(v.size(), gamma), v)) <= search_error(f));
  for (const Vector& x : {v, p}) {
    if (const auto value = f.value(x)) check_same_value(*value, reference.value(x), rounding(f));
  }
}

/// For all pairs, |p - q|^2 <= <p - q, v - w>, and f(q) >= f(p) + <(v - p) / gamma, q - p>.
void check_pairs(Subject& f, double gamma, const std::vector<Vector>& inputs) {
  std::vector<Vector> outputs;
  std::vector<std::optional<double>> values;
  for (const Vector& v : inputs) {
    outputs.push_back(prox(f, gamma, v));
    values.push_back(f.value(outputs.back()));
    if (values.back()) CHECK(std::isfinite(*values.back()));
  }
  for (std::size_t a = 0; a < inputs.size(); ++a) {
    for (std::size_t b = 0; b < inputs.size(); ++b) {
      CAPTURE(a, b);
      const Vector step = outputs[b] - outputs[a];
      const double tolerance =
          rounding(f) * (1 + inputs[a].squaredNorm() + inputs[b].squaredNorm() + outputs[a].squaredNorm());
      CHECK(step.squaredNorm() <= step.dot(inputs[b] - inputs[a]) + tolerance);
      if (values[a]) CHECK(gamma * (*values[b] - *values[a]) >= step.dot(inputs[a] - outputs[a]) - tolerance);
    }
  }
}

/// Moreau's identity v = p + gamma q, and the Fenchel-Young equality f(p) + f*(q) = <p, q>.
void check_conjugate(Subject& f, Subject& dual, double gamma, const Vector& v) {
  const Vector p = prox(f, gamma, v);
  const Vector q = prox(dual, 1 / gamma, v / gamma);
  CHECK(distance(p + gamma * q, v) <= rounding(f) * (1 + v.norm()));
  if (const auto value = f.value(p), conjugate_value = dual.value(q); value && conjugate_value) {
    CHECK(std::abs(*value + *conjugate_value - p.dot(q)) <=
          rounding(f) * (1 + v.squaredNorm() + p.squaredNorm()) * (1 + 1 / gamma));
  }
}

void check_no_allocation(Subject& f, Call prepare, Call call, const Vector& steps, const Vector& v) {
  f.load(steps, v, false);
  f.call(prepare, 0, 0);
  CHECK(count_allocations([&] { f.call(call, 0, 0); }) == 0);
}

/// Slices of 1, 2, 3, ... granules, in place, make up the whole.
void check_slices(Subject& f, Call slice, Call whole, const Vector& steps, const Vector& v) {
  const Vector expected = run(f, whole, steps, v);
  CHECK(distance(run(f, whole, steps, v, true), expected) == 0);
  if (f.granule == 0) return;
  f.load(steps, v, true);
  const Index size = v.size() / f.width;
  for (Index first = 0, count = f.granule; first < size; first += count, count += f.granule) {
    f.call(slice, first, std::min(count, size - first));
  }
  CHECK(distance(f.output(), expected) <= rounding(f));
}

void check_not_a_number(Subject& f, const Vector& v) {
  for (Index i = 0; i < v.size(); i += 1 + v.size() / 20) {
    Vector poisoned = v;
    poisoned[i] = not_a_number;
    CHECK(std::isnan(prox(f, 1, poisoned)[i]));
    if (const auto value = f.value(poisoned)) CHECK_FALSE(std::isfinite(*value));
    poisoned[i] = inf;
    CHECK_NOTHROW(prox(f, 1, poisoned));
  }
}

/// However far away or close to 0 the input is, the output is in the domain.
void check_domain(Subject& f, Index size) {
  for (const double unit : {1e-12, 1e-4, 1e3, 1e7}) {
    for (unsigned seed = 0; seed < 4; ++seed) {
      CAPTURE(unit, seed);
      if (const auto value = f.value(prox(f, 0.3, unit * sample(size, seed)))) CHECK(std::isfinite(*value));
    }
  }
}

void check_refused_steps(Subject& f, const Vector& v) {
  const auto refused = [&](Call what, double step) {
    return !refusal([&] { return run(f, what, Vector::Constant(v.size(), step), v); }).empty();
  };
  for (const double bad : {0.0, -1.0, inf, not_a_number}) {
    CAPTURE(bad);
    CHECK(refused(Call::prepare, bad));
    CHECK(refused(Call::prox, bad));
    CHECK(refused(Call::prepare_diagonal, bad));
  }
  CHECK(refused(Call::prepare_diagonal, 1) == !f.diagonal);
}

void check_alone(Subject& f, Index size) {
  const Vector v = 2 * sample(size, 5);
  const Vector even = Vector::Constant(size, 0.75);
  check_no_allocation(f, Call::prepare, Call::prox, even, v);
  check_slices(f, Call::slice, Call::prox, even, v);
  if (f.diagonal) {
    check_no_allocation(f, Call::prepare_diagonal, Call::diagonal, uneven_steps(f, size), v);
    check_slices(f, Call::diagonal_slice, Call::diagonal, uneven_steps(f, size), v);
  }
  for (const double gamma : {0.125, 3.0}) check_pairs(f, gamma, points(size));
  check_not_a_number(f, v);
  check_domain(f, size);
  if (size > 0) check_refused_steps(f, v);
}

}  // namespace

void check_laws(const char* name, Index size, Subject& f, Subject& dual, const Reference& reference) {
  CAPTURE(name, size, f.epsilon, f.width);
  const Index reals = size * f.width;
  check_alone(f, reals);
  {
    INFO("the conjugate");
    check_alone(dual, reals);
  }
  for (const Vector& v : points(reals)) {
    for (const double gamma : {0.25, 1.0, 2.0}) {
      CAPTURE(gamma, v.sum());
      check_reference(f, reference, gamma, v);
      check_conjugate(f, dual, gamma, v);
    }
  }
  REQUIRE(dual.diagonal == f.diagonal);
  REQUIRE(dual.granule == f.granule);
  if (!f.diagonal) return;
  const Vector steps = uneven_steps(f, reals);
  const Vector v = 2 * sample(reals, 6);
  const Vector p = reference.prox(steps, v);
  const Vector q = run(dual, Call::diagonal, steps.cwiseInverse(), v.cwiseQuotient(steps));
  CHECK(distance(run(f, Call::diagonal, steps, v), p) <= search_error(f));
  CHECK(distance(v - steps.cwiseProduct(q), p) <= search_error(f));
}

Vector sample(Index size, unsigned seed) { return (4096 * Random(seed).vector(size)).array().round() / 4096; }

Vector weights(Index size) {
  return Vector::NullaryExpr(size, [](Index i) { return static_cast<double>((3 * i + 5) % 8) / 4; });
}

Vector vec(std::initializer_list<double> entries) {
  return Eigen::Map<const Vector>(entries.begin(), static_cast<Index>(entries.size()));
}

double distance(const Vector& a, const Vector& b) {
  REQUIRE(a.size() == b.size());
  return a.size() > 0 ? (a - b).cwiseAbs().maxCoeff<Eigen::PropagateNaN>() : 0;
}

}  // namespace fbsplit::test
