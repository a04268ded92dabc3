// Loops x <- T x as users have them.
#pragma once

#include <Eigen/Core>
#include <cstdint>
#include <functional>
#include <string>
#include <vector>

namespace loops {

using Vec = Eigen::VectorXd;

struct Loop {
  std::string family;
  std::string name;
  Vec start;
  std::function<void(const Vec&, Vec&)> map;
  /// In the job's own terms, and infinite or NaN at a point that makes no sense there.
  std::function<double(const Vec&)> error;
  double target = 0;
  /// What the loop maximises, if it has several fixed points.
  std::function<double(const Vec&)> merit = nullptr;
};

/// Loops that converge, but are not nonexpansive in the Euclidean norm, in several sizes.
std::vector<Loop> classical_loops(std::uint32_t seed);

/// Loops of convex optimisation, written by hand.
std::vector<Loop> splitting_loops(std::uint32_t seed);

}  // namespace loops
