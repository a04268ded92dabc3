// Must not compile. Each statement gives one error, which holds the words after "says:"; see missed_concepts.cmake.
#include <fbsplit/core/callables.hpp>
#include <fbsplit/core/inclusion.hpp>
#include <fbsplit/core/metrics.hpp>
#include <fbsplit/operators/linear/block.hpp>
#include <fbsplit/operators/linear/compose.hpp>
#include <fbsplit/operators/rules/scale.hpp>
#include <fbsplit/policies/fixed_kappa.hpp>
#include <fbsplit/solve/solve.hpp>
#include <fbsplit/splittings/krasnoselskii_mann.hpp>
#include <fbsplit/splittings/minimise.hpp>
#include <vector>

namespace fb = fbsplit;

struct Empty {};

using V = Eigen::Vector2d;

struct Identity {
  static void prox(double /*gamma*/, const V& v, V& out) { out = v; }
  static void gradient(const V& y, V& out) { out = y; }
};

struct BetaWithArgument : Identity {
  static double beta(int /*unused*/) { return 1; }
};

struct MisspeltRefresh : Identity {
  static constexpr auto capabilities = fb::Capability::prox | fb::Capability::refresh;
  static void refersh() {}
};

struct GenericPrepare : Identity {
  template <class Like>
  void prepare(const Like& /*like*/, int /*size*/, int /*more*/, int /*yet more*/) {}
};

struct GrowthWithoutIndex {
  static double kappa(std::int64_t /*n*/) { return 0; }
  static double growth() { return 1; }
};

struct Halving {
  static void step(double /*gamma*/, const V& /*y*/, const V& z, V& p) { p = z / 2; }
  static double inner(const V& a, const V& b) { return a.dot(b); }
  static double beta() { return 0; }
};

struct SilentRepair : Halving {
  static void repair(double /*factor*/) {}
};

struct HalfABalance : Halving {
  static void set_balance(double /*w*/) {}
};

struct Unit {
  static Eigen::Index rows() { return 2; }
  static Eigen::Index cols() { return 2; }
  static void apply(const V& x, V& out) { out = x; }
  static void adjoint(const V& y, V& out) { out = y; }
};

struct SilentNorm : Unit {
  static void norm_bound() {}
};

struct MisspeltSums : Unit {
  static constexpr auto capabilities = fb::Capability::absolute_sums;
  static void absolute_sum(Eigen::VectorXd& /*rows*/, Eigen::VectorXd& /*columns*/) {}
};

struct HalfTheRows : Unit {
  static void apply_rows(Eigen::Index /*first*/, const V& /*x*/, V& /*out*/) {}
};

struct DiagonalWithOneStep : Identity {
  static void prox_diagonal(double /*step*/, const V& /*v*/, V& /*out*/) {}
};

void misuse(const Eigen::Vector2d& x) {
  const auto a = fb::resolvent([](double, const auto& v, auto& out) { out = v; });
  const auto c = fb::cocoercive(1, [](const auto& y, auto& out) { out = y; });
  const fb::FixedKappa kappa{0.5};

  // says: A is not a Resolvent: it needs resolve(gamma, v, out)
  (void)fb::solve(fb::inclusion(Empty{}), x);
  // says: C is not Cocoercive: it needs forward(y, out)
  (void)fb::solve(fb::inclusion(a, Empty{}), x, kappa);
  // says: M is not a Metric: it needs apply(x, out)
  (void)fb::solve(fb::inclusion(a, c, Empty{}), x, kappa);
  // says: A is not a Resolvent under this metric: it needs resolve(gamma, metric, v, out)
  (void)fb::solve(fb::inclusion(a, c, fb::diagonal_metric(x)), x, kappa);
  // says: this is not a Problem: it needs step(gamma, y, z, p)
  (void)fb::solve(a, x, kappa);
  // says: this is not a DeviationPolicy: it needs kappa(n)
  (void)fb::solve(fb::inclusion(a), x, Empty{});
  // says: Nesterov momentum is valid only for a minimisation
  (void)fb::solve(fb::inclusion(a, c), x, fb::Nesterov{});
  // says: the callable must take its output by reference
  (void)fb::prox([](double, const Eigen::Vector2d& v, Eigen::Vector2d out) { out = v; });
  // says: the map of krasnoselskii_mann must return T x
  (void)fb::solve(fb::krasnoselskii_mann([](Eigen::Vector2d y) { y /= 2; }), x);
  // says: a member is misspelt or has the wrong signature. Expected: double beta()
  (void)fb::solve(fb::inclusion(a, BetaWithArgument{}), x);
  // says: a member is misspelt or has the wrong signature. Expected: refresh()
  (void)fb::solve(fb::inclusion(MisspeltRefresh{}), x);
  // says: a member is misspelt or has the wrong signature. Expected: prepare(gamma, like)
  (void)fb::solve(fb::inclusion(GenericPrepare{}), x);
  // says: a member is misspelt or has the wrong signature. Expected: double growth(n)
  (void)fb::solve(fb::inclusion(a), x, GrowthWithoutIndex{});
  // says: a member is misspelt or has the wrong signature. Expected: bool repair(factor)
  (void)fb::solve(SilentRepair{}, x);
  // says: a member is misspelt or has the wrong signature. Expected: a dual, balance() and set_balance(w)
  (void)fb::solve(HalfABalance{}, x);
  // says: a member is misspelt or has the wrong signature. Expected: double norm_bound()
  (void)fb::compose(Unit{}, SilentNorm{});
  // says: a member is misspelt or has the wrong signature. Expected: absolute_sums(row_sums, column_sums)
  fb::compose(Unit{}, MisspeltSums{}).prepare(x);
  // says: a member is misspelt or has the wrong signature. Expected: apply_rows(first, x, out) const
  fb::compose(Unit{}, HalfTheRows{}).prepare(x);
  // says: a member is misspelt or has the wrong signature. Expected: prox_diagonal(steps, v, out)
  fb::scale(DiagonalWithOneStep{}, 2).prox(1, x, V());
  // says: a policy must take u and v by reference
  (void)fb::solve(fb::inclusion(a), x, [](const auto& state, V u, V v) { u = v = state.x; });
  // says: this is not an Observer: it needs operator()(check)
  (void)fb::solve(fb::inclusion(a), x, kappa, {}, Empty{});
}

void misshape(const Eigen::Vector2d& x, const Eigen::MatrixXd& matrix) {
  const auto problem = fb::inclusion(Identity{});

  // says: the start must hold floating-point numbers
  (void)fb::solve(problem, Eigen::MatrixXi(2, 2)).x.size();
  // says: the start must hold floating-point numbers
  (void)fb::solve(problem, std::vector<std::vector<double>>(), {.max_iterations = 1});
  // says: the start must hold floating-point numbers
  fb::Solver(problem, 1.0).solve(1.0);
  // says: this Solver was made with an Eigen vector
  fb::Solver(problem, x).solve(matrix);
  // says: an Engine steps Eigen column vectors
  fb::Engine(problem, matrix).step();
  // says: a term of minimise needs gradient(x, out) or prox(gamma, v, out)
  (void)fb::solve(fb::minimise(Identity{}, Empty{}), x);
  // says: the objective needs value(x) of every term
  (void)fb::minimise(fb::prox([](double, const auto& v, auto& out) { out = v; })).value(matrix);
  // says: a block must be a dense vector or matrix
  const auto [start, first, second] = fb::blocks(matrix, 1.0);
  // says: all blocks must have the same scalar type
  (void)fb::blocks(matrix, Eigen::VectorXf(2));
}
