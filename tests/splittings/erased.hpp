// What every splitting owes, checked on its erased problem.
#pragma once

#include <Eigen/Core>
#include <fbsplit/core/problem.hpp>
#include <fbsplit/solve/options.hpp>
#include <fbsplit/solve/result.hpp>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "support/erased_problem.hpp"

namespace fbsplit::test {

using Vec = Eigen::VectorXd;
using Mat = Eigen::MatrixXd;
using Pair = PrimalDual<Vec>;

class Splitting {
 public:
  /// A problem whose step is free runs at the given gamma.
  template <class Description>
    requires(!std::same_as<Description, Splitting>) && detail::Binds<Description, Vec>
  Splitting(const Description& description, std::optional<double> gamma = {})
      : step_size(gamma), bind_([=](const Vec& like) { return erase<true>(description, like); }) {}

  [[nodiscard]] Erased bind(const Vec& like) const { return bind_(like); }

  std::optional<double> step_size;

 private:
  std::function<Erased(const Vec&)> bind_;
};

using Solved = Result<Vec, Vec, Vec>;

/// The default method's result from x and a zero dual.
Solved solved(const Splitting& splitting, const Vec& x, const Options& options = {.tolerance = 1e-11});

/// What the engine holds after a step.
struct Iterate {
  Vec y;
  Vec x;
  Vec dual;
};

/// The first steps of the plain method from x and a zero dual.
std::vector<Iterate> trace(const Splitting& splitting, const Vec& x, const Parameters& parameters = {});

/// Checks what every splitting owes: the checker passes under a fixed kappa, kappa = alpha and random deviations; the
/// default method finds `solution`; a start there ends at once; `inner` is the metric; and a step allocates nothing.
void check_splitting(const Splitting& splitting, const Pair& solution);

/// What the checker says of a run under a fixed kappa.
std::string checker_report(const Splitting& splitting, const Pair& solution);

/// Checks that a run from x whose steps are too short to get anywhere is not called converged, whatever the tolerance.
void check_not_converged(const Splitting& splitting, const Vec& x);

/// The message with which binding to vectors of this size is refused.
std::string refusal_at(const Splitting& splitting, Eigen::Index size);

inline double distance(const Vec& a, const Vec& b) { return (a - b).norm(); }

inline Vec shrunk(const Vec& v, double by) { return v - v.cwiseMax(-by).cwiseMin(by); }

}  // namespace fbsplit::test
