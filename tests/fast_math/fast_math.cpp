// Compiled with -ffast-math, under which the compiler drops the usual tests for NaN and infinity.
#include <cstdio>
#include <cstdlib>
#include <fbsplit/core/inclusion.hpp>
#include <fbsplit/core/metrics.hpp>
#include <fbsplit/observers/lyapunov_checker.hpp>
#include <fbsplit/operators/linear.hpp>
#include <fbsplit/operators/proximal.hpp>
#include <fbsplit/operators/smooth.hpp>
#include <fbsplit/solve/solve.hpp>
#include <stdexcept>

namespace {

namespace fb = fbsplit;
using Vector = Eigen::VectorXd;

class Tally {
 public:
  void check(bool holds, const char* what) {
    if (holds) return;
    std::printf("failed: %s\n", what);
    ++failures_;
  }

  template <class Action>
  void refuses(const char* what, Action action) {
    try {
      static_cast<void>(action());
      check(false, what);
    } catch (const std::invalid_argument&) {
      return;
    }
  }

  [[nodiscard]] int failures() const { return failures_; }

 private:
  int failures_ = 0;
};

/// min |x - 2|^2 / 2 + |x|_1, whose gradient has `bad` in one entry from the call `first_bad` on.
auto spoilt_run(double bad, Eigen::Index entry, int first_bad, fb::LyapunovChecker<>& checker) {
  int calls = 0;
  const auto slope = [&](const Vector& y, Vector& out) {
    out = y.array() - 2;
    if (calls++ >= first_bad) out[entry] = bad;
  };
  return fb::solve(fb::inclusion(fb::l1_norm(), fb::gradient(4.0, slope)), Vector::Zero(19), checker);
}

void check_all(Tally& tally, double bad) {
  for (const Eigen::Index entry : {0, 9, 18}) {
    for (const int first_bad : {0, 3}) {
      fb::LyapunovChecker checker;
      const auto result = spoilt_run(bad, entry, first_bad, checker);
      tally.check(result.status == fb::Status::non_finite && result.iterations < 1000, "a gradient that is not finite");
      tally.check(!checker.violations().empty() && checker.violations()[0].condition == fb::Condition::finite,
                  "the checker");
    }
  }

  Vector spoilt = Vector::Ones(2);
  spoilt[1] = bad;
  Eigen::MatrixXd matrix = Eigen::MatrixXd::Ones(2, 2);
  tally.refuses("b", [&] { return fb::least_squares(matrix, spoilt); });
  matrix(1, 1) = bad;
  tally.refuses("a matrix", [&] { return fb::linear_map(matrix); });
  tally.refuses("a diagonal", [&] { return fb::diagonal_map(spoilt); });
  tally.refuses("a diagonal metric", [&] { return fb::diagonal_metric(spoilt); });
  tally.refuses("a weight", [&] { return fb::l1_norm(bad); });
  tally.refuses("weights", [&] { return fb::l1_norm(spoilt); });
  tally.refuses("a shift", [&] { return fb::translate(fb::l1_norm(), spoilt); });
  tally.refuses("a lower bound", [&] { return fb::box(bad, bad); });
  tally.refuses("the bound of a half space", [&] { return fb::half_space(Vector(Vector::Ones(2)), bad); });
  Vector out = Vector::Zero(2);
  tally.refuses("a step", [&] { fb::l1_norm().prox(bad, out, out); });
  fb::l2_norm().prox(1, spoilt, out);
  tally.check(!fb::detail::all_finite(out), "a proximal map at a point that is not finite");
}

}  // namespace

int main() try {
  // Read at run time, as a user's would be computed.
  const double not_a_number = std::strtod("nan", nullptr);
  const double infinity = std::strtod("inf", nullptr);
  Tally tally;
  check_all(tally, not_a_number);
  check_all(tally, infinity);

  fb::LyapunovChecker checker;
  const auto sound = spoilt_run(0, 0, 1'000'000, checker);
  tally.check(checker.passed(), "the checker on a sound run");
  tally.check(sound.status == fb::Status::converged && std::abs(sound.x[0] - 1) < 1e-5, "a sound run");
  Vector x{{-1, 1}};
  fb::box(0, infinity).prox(1, x, x);
  tally.check(x[0] == 0 && x[1] == 1, "an infinite bound");
  x[0] = -1;
  fb::nonnegative().prox(1, x, x);
  tally.check(x[0] == 0 && x[1] == 1, "the orthant");
  return tally.failures() == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
} catch (const std::exception& error) {
  std::puts(error.what());
  return EXIT_FAILURE;
}
