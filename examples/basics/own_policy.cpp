// Your own deviation policy on max_y min_x xy. It reaches (0, 0) in under half the evaluations of zero deviation.
#include <fbsplit/fbsplit.hpp>
#include <iostream>

namespace fb = fbsplit;

int main() {
  // [plain]
  const auto problem = fb::inclusion(fb::linear_resolvent(Eigen::Matrix2d{{0, -1}, {1, 0}}));
  const Eigen::Vector2d start(3, 3);
  const fb::Options options{.step_size = 0.1, .tolerance = 1e-6, .check_interval = 1};
  const auto plain = fb::solve(problem, start, fb::ZeroDeviation{}, options);
  std::cout << "no deviation: " << plain.status << " after " << plain.iterations << " evaluations\n";
  // [/plain]

  // [policy]
  // Inertia: keep 80% of the last v, and add the last move of x. The engine scales this into the budget.
  const auto inertia = [](const auto& state, auto& /*u*/, auto& v) { v = 0.8 * state.v + (state.next_x - state.x); };
  fb::LyapunovChecker checker{Eigen::Vector2d::Zero()};
  const auto result = fb::solve(problem, start, inertia, options, checker);
  std::cout << "inertia: " << result.status << " after " << result.iterations << " evaluations\n" << checker << '\n';
  // [/policy]

  return checker.passed() && result.x.norm() < 1e-5 && 2 * result.iterations < plain.iterations ? 0 : 1;
}
