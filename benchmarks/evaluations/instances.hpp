#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "support/erased_problem.hpp"

namespace bench {

using Vector = Eigen::VectorXd;

struct Instance {
  std::string family;
  std::string name;
  std::function<fbsplit::test::Erased()> make;  ///< a fresh copy of the problem
  Vector start;
  std::optional<double> step_size;
};

/// The generated instances for a seed, and real ones if `data` names a folder.
std::vector<Instance> instances(std::uint32_t seed, const std::string& data);

}  // namespace bench
