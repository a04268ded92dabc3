// Small problems with a known solution, as plain data.
#pragma once

#include <Eigen/Core>
#include <cstdint>
#include <string>

namespace fbsplit::test::planted {

using Eigen::Index;
using Eigen::MatrixXd;
using Eigen::VectorXd;

// clang-format off
enum class Splitting : std::uint8_t {
  proximal_point, proximal_gradient, unstated_beta, chambolle_pock, condat_vu, saddle_point, douglas_rachford, admm,
  diagonal_admm, davis_yin, krasnoselskii_mann
};

/// The operators of the catalogue.
enum class Kind : std::uint8_t {
  zero, l1_norm, squared_l2, elastic_net, huber, hinge, kullback_leibler, log_barrier, box, nonnegative, point,
  linf_ball, l2_norm, linf_norm, group_norm, nuclear_norm, total_variation, l1_ball, l2_ball, simplex, half_space,
  affine_set, second_order_cone, semidefinite_cone, quadratic, least_squares, logistic
};
// clang-format on

inline constexpr int splitting_count = static_cast<int>(Splitting::krasnoselskii_mann) + 1;

/// What is special about a problem.
enum class Shape : std::uint8_t { general, linear_program, zero_solution, zero_dual, feasibility };

/// What the generator has to know about a Kind.
struct Traits {
  const char* name;
  bool set;          ///< an indicator function
  bool polyhedral;   ///< piecewise linear
  bool separable;    ///< takes a step for each entry
  bool stretchable;  ///< stays of its kind when each entry gets a unit of its own
  bool homogeneous;  ///< f(t x) = t f(x) for t > 0, so that every subgradient is one at 0
};

const Traits& traits(Kind kind);
const char* name(Splitting splitting);

/// x -> factor op(x - shift) + <cost, x>, where op is `kind` with the arguments `matrix`, `a` and `b`, as far as it
/// takes them. An argument that is a number is a[0].
struct Term {
  Kind kind = Kind::zero;
  MatrixXd matrix{};
  VectorXd a{};
  VectorXd b{};
  double factor = 1;
  VectorXd shift{};
  VectorXd cost{};
};

/// x, and y in dh(K x).
struct Pair {
  VectorXd x;
  VectorXd y;
};

/// min f(x) + g(x) + h(K x), with f smooth. A term that the splitting does not take is zero, and K is then I.
struct Instance {
  Splitting splitting = Splitting::proximal_point;
  Shape shape = Shape::general;
  Term f, g, h;
  MatrixXd k;
  Pair solution;
  double unit = 1;  ///< of x
};

[[nodiscard]] bool takes_map(Splitting splitting);
[[nodiscard]] std::string describe(const Instance& instance);

/// A problem with 2 to 12 variables whose data and solution are of size 1.
Instance plant(std::uint32_t seed, Splitting splitting, bool stretchable, bool deficient_rank);

/// A problem of the same sizes and splitting that is infeasible or unbounded, where the splitting allows that.
Instance spoil(Instance instance);

/// A change of units. The solver sees x = columns (x' + offset) and K x = rows K' (x' + offset), entry by entry, and
/// `objective` times the objective, where the primes mark the planted problem.
struct Units {
  VectorXd columns;
  VectorXd rows;
  VectorXd offset;
  double objective = 1;

  [[nodiscard]] Instance apply(const Instance& instance) const;
  [[nodiscard]] Pair apply(const Pair& pair) const;
  [[nodiscard]] Pair undo(const Pair& pair) const;
};

/// How far `answer` is from the optimality conditions of a planted problem, in its units. What `rounding`, the relative
/// error of a number as the solver saw it, can explain counts for less than `tolerance`.
double optimality_error(const Instance& instance, const Pair& answer, const VectorXd& offset, double rounding,
                        double tolerance);

}  // namespace fbsplit::test::planted
