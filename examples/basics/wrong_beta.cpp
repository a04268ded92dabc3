// The checker passes the true beta = 4 of C y = diag(1, 4) y, and names beta as the cause when it is stated as 2.
#include <fbsplit/fbsplit.hpp>
#include <iostream>

namespace fb = fbsplit;

namespace {

// [check]
fb::LyapunovChecker<> check(double beta) {
  const auto c = fb::cocoercive(beta, [](const auto& y, auto& out) { out << y[0], 4 * y[1]; });
  fb::LyapunovChecker checker;  // given the solution, it would verify more
  const auto result = fb::solve(fb::inclusion(fb::none, c), Eigen::Vector2d(1, 1), fb::FixedKappa{0.5},
                                {.tolerance = 1e-6, .max_iterations = 200, .check_interval = 1}, checker);
  std::cout << "beta = " << beta << ": " << result.status << '\n' << checker << '\n';
  return checker;
}
// [/check]

}  // namespace

int main() {
  const auto right = check(4);
  const auto wrong = check(2);
  const bool caught = !wrong.violations().empty() && wrong.violations().front().condition == fb::Condition::cocoercive;
  return right.passed() && caught ? 0 : 1;
}
