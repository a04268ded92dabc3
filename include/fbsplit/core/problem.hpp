// The contract between a problem and the engine.
//
// A factory such as inclusion() returns a description that does not know the vector type yet. The engine calls its
// `bind(like, reducer)`, with a vector like the user's x, and runs what that returns: a Problem that owns copies of the
// operators and its buffers. A type that is a Problem already needs no bind.
//
// `like` is always flat. If the start is a matrix, Blocks or a std::vector, solve() first calls the description's
// `in_shape(layout)`, and binds what that returns: the same description, made of detail::in_shape(term, layout) for
// each term on x and detail::whole_in_shape(part, layout) for each map or inner description (core/detail/in_shape.hpp).
// So bind knows nothing of shapes, and a description that forwards to another needs just that one member. Without it,
// the operators see flat vectors.
//
// Each optional member, or group of them, is a concept below. core/detail/any_problem.hpp has their defaults.
#pragma once

#include <array>
#include <concepts>
#include <cstdint>
#include <fbsplit/core/concepts.hpp>
#include <fbsplit/core/layout.hpp>
#include <fbsplit/core/reducer.hpp>
#include <fbsplit/detail/loops.hpp>
#include <limits>
#include <utility>

namespace fbsplit {

/// What a problem's type tells the default method, as `static constexpr Structure structure`. Without it, `general`.
enum class Structure : std::uint8_t {
  general,       ///< any monotone inclusion
  minimisation,  ///< A is a subdifferential and C a gradient, so Nesterov momentum is valid
  polyhedral,    ///< a primal-dual form with a piecewise linear term, whose iterates rotate
  curved,        ///< a primal-dual form with cheap steps and no piecewise linear term
};

/// What the engine needs. `step(gamma, y, z, p)` writes p = (M + gamma A)^-1 (M z - gamma C y); y and z may be one
/// object, p is another. `inner(a, b)` is Re <a, M b>, or this process's share of it.
template <class P, class V>
concept Problem = DenseVector<V> && requires(P& problem, detail::RealOf<V> gamma, const V& y, V& p) {
  problem.step(gamma, y, y, p);
  { problem.inner(y, y) } -> std::convertible_to<detail::RealOf<V>>;
  { problem.beta() } -> std::convertible_to<detail::RealOf<V>>;
};

namespace detail {

/// The internal vector, a `State`, is not the user's x. A solution (x, dual) packs to a fixed point.
template <class P>
concept HasDual = requires {
  typename P::State;
  typename P::Dual;
};

template <class P, class X>
concept Packs = HasDual<P> && requires(P& problem, X& x, typename P::Dual& dual, typename P::State& state) {
  { std::as_const(problem).state_size() } -> std::convertible_to<Index>;
  { std::as_const(problem).dual_size() } -> std::convertible_to<Index>;
  problem.pack(x, dual, state);
  problem.unpack(state, x, dual);
};

/// It can trade its primal step against its dual step. The balance w is ideally |dual - dual*| / |x - x*|, and 0 if the
/// user fixed the steps. The caller of set_balance unpacks before and packs after.
template <class P>
concept Balanced = HasDual<P> && requires(P& problem) { problem.set_balance(problem.balance()); };

/// This process's share of the two squared norms that define w, if they are not the Euclidean ones.
template <class P, class X>
concept MeasuresHalves = HasDual<P> && requires(P& problem, const X& dx, const typename P::Dual& d_dual) {
  problem.squared_lengths(dx, d_dual)[1];
};

/// Told how far both halves have moved, it may take a step for each entry, and returns whether it did. Its internal
/// vector stays valid, and the engine has to begin again.
template <class P, class X>
concept Reshapes = MeasuresHalves<P, X> && requires(P& problem, const X& dx) {
  { problem.reshape(dx, dx) } -> std::same_as<bool>;
};

/// If this is positive, w rises by as much at each evaluation, untuned.
template <class P>
concept SchedulesBalance = requires(P& problem) { problem.balance_growth(); };

/// Its balance is still the first, which nobody chose, so the solver may probe for a better one.
template <class P>
concept GuessesBalance = requires(P& problem) { problem.guesses_balance(); };

/// Under unit_step: until skew(1), its primal step is `factor` times as long and its dual step as much shorter. It may
/// refuse, by returning false or with std::invalid_argument. A solution is a fixed point under every factor, so this
/// tests one.
template <class P, class V>
concept Skews = requires(P& problem, RealOf<V> factor) {
  { problem.skew(factor) } -> std::convertible_to<bool>;
};

/// Its smooth term states no beta, so the solver may set one from the Slope of each step. The curvature is that beta,
/// or 0 if the user fixed the steps. The caller of set_curvature unpacks before and packs after.
template <class P>
concept FollowsCurvature = requires(P& problem) {
  problem.set_curvature(problem.curvature());
  problem.last_slope().gradient;
};

/// The user's x is not p, but a point that the step met on its way, such as the output of a resolvent. The engine calls
/// keep_answer() after each step or jump, and answer() points to the x of that evaluation until the next such call.
template <class P>
concept KeepsAnswer = requires(P& problem) {
  problem.keep_answer();
  problem.answer()->size();
};

/// A step that is no resolvent. Its answer x has <z - p, x - x*>_M >= -margin |z - x|_M^2 for all solutions. If it is
/// short enough, then also <z - p, p - x>_M >= margin |z - x|_M^2, and so phi >= 0: p cuts z off from the solutions.
template <std::floating_point Real>
struct Cut {
  static constexpr Real unknown = std::numeric_limits<Real>::max();
  static constexpr Real aim = Real(0.8);  ///< the share of the longest step to take

  Real step = 1;
  Real margin = 0;
  /// The factor by which each kept step could have been longer, since a reader last set this to `unknown`.
  Real headroom = unknown;
  bool searched = false;  ///< no constant is known, so the solver is to find the step
  bool fixed = false;     ///< by the user
};

/// cut() points to its Cut. Only a constant lambda is proven for it.
template <class P>
concept Cuts = KeepsAnswer<P> && requires(P& problem) { problem.resize_step(problem.cut()->step); };

/// The user's own loop x <- T x, whose answer is T z. While the flag that forgiving() points to is set, an exception
/// from T makes the step NaN.
template <class P>
concept WrapsLoop = KeepsAnswer<P> && requires(P& problem) { *problem.forgiving() = true; };

/// It measures its optimality conditions itself: {primal_error, dual_error, entry_error} of a Summary.
template <class P, class V>
concept MeasuresErrors = requires(P& problem, const V& p) { problem.relative_errors(p)[2]; };

/// It looks for a proof that there is no solution itself, and returns Summary::solution_distance, or 0.
template <class P, class V>
concept Refutes = requires(P& problem, const V& y) { problem.solution_distance(y, y); };

/// It reshapes its own metric from how the run moves, and rewrites `state` to stand for the same point. The period is
/// the fewest steps that pay for that, and 0 if the user fixed the metric.
template <class P>
concept Retuned = HasDual<P> && requires(P& problem, typename P::State& state) {
  { problem.retune_period() } -> std::convertible_to<Index>;
  problem.retune(state);
};

/// The step was too long by a factor above 1: it raises beta or |K|, or returns false.
template <class P, class V>
concept Repairable = requires(P& problem, RealOf<V> factor) {
  { problem.repair(factor) } -> std::convertible_to<bool>;
};

/// step(gamma, y, y, p) without storing p: sink(i, p_i) is called, from any thread, once for each real entry, when y is
/// no longer read there.
template <class P, class V>
concept Fuses = requires(P& problem, V& y, void (*sink)(Index, RealOf<V>)) { problem.fuse(RealOf<V>{}, y, sink); };

/// out = M x, so that many inner products cost one product.
template <class P, class V>
concept AppliesMetric = requires(P& problem, const V& x, V& out) { problem.apply_metric(x, out); };

/// out = M^-1 x, which sharpens the checker's test of beta.
template <class P, class V>
concept SolvesMetric = requires(P& problem, const V& x, V& out) { problem.solve_metric(x, out); };

/// It factorises again at its present steps, so that the checker can see what rounding does to the factors. It may
/// throw, if a later call makes that good. Without it, the checker calls prepare at another gamma and back.
template <class P>
concept Refactorises = requires(P& problem) { problem.refactorise(); };

/// False if the last step fed a non-finite number to a resolvent, which may have clamped it away.
template <class P>
concept WatchesFiniteness = requires(P& problem) {
  { problem.finite() } -> std::convertible_to<bool>;
};

/// What d = p - y leaves of the optimality conditions, squared. It must meet a given tolerance too.
template <class P, class V>
concept BoundsError = requires(P& problem, const V& d) {
  { problem.squared_error(d) } -> std::convertible_to<RealOf<V>>;
};

/// Under unit_step, the real steps as a share of the default ones, at most 1.
template <class P>
concept KnowsStepFraction = requires(P& problem) { problem.step_fraction(); };

/// The lambda at which zero deviation is the textbook iteration.
template <class P>
concept HasPlainRelaxation = requires(P& problem) { problem.plain_relaxation(); };

/// Whether beta was measured at set-up, not stated.
template <class P>
concept MayEstimateBeta = requires(P& problem) { problem.beta_is_estimate(); };

/// The evaluations of C that set-up spent.
template <class P>
concept CountsSetup = requires(P& problem) { problem.setup_evaluations(); };

/// The |K| in use.
template <class P>
concept KnowsOperatorNorm = requires(P& problem) { problem.operator_norm(); };

/// It was made from a sum of terms, and gives a dual for each: `reserve_duals(duals)` and `write_duals(x, dual,
/// duals)`.
template <class P>
concept KnowsTerms = P::knows_terms;

/// M = I, so a norm may be taken in the pass that computes its vector.
template <class P>
concept Euclidean = P::euclidean;

/// gamma must be 1, because the real steps live in M or in the resolvent.
template <class P>
concept UnitStep = P::unit_step;

template <class P>
concept Structured = requires { P::structure; };

/// Stops the build at a slip in the optional members of a problem with the state V. Beside those above, they are
/// `prepare(gamma, state)`, called at set-up and when a constant gamma changes; `refresh()`, called when a run begins;
/// and `forward(y, out)`, which writes C y for the checker.
template <class P, DenseVector X, DenseVector V>
constexpr bool check_problem() {
  FBSPLIT_CHECK_MEMBER(P, V, prepare, prepare, (Prepared<P, RealOf<V>, V>), "prepare(gamma, state)");
  FBSPLIT_CHECK_MEMBER(P, V, refresh, refresh, Refreshed<P>, "refresh()");
  FBSPLIT_CHECK_MEMBER(P, V, dual, pack, (Packs<P, X>),
                       "State, Dual, state_size(), dual_size(), pack(x, dual, state) and unpack(state, x, dual)");
  FBSPLIT_CHECK_MEMBER(P, V, balance, set_balance, Balanced<P>, "a dual, balance() and set_balance(w)");
  FBSPLIT_CHECK_MEMBER(P, V, none, squared_lengths, (MeasuresHalves<P, X>), "squared_lengths(dx, d_dual)");
  FBSPLIT_CHECK_MEMBER(P, V, none, balance_growth, SchedulesBalance<P>, "balance_growth()");
  FBSPLIT_CHECK_MEMBER(P, V, none, guesses_balance, GuessesBalance<P>, "guesses_balance()");
  FBSPLIT_CHECK_MEMBER(P, V, skew, skew, (Skews<P, V>), "bool skew(factor)");
  FBSPLIT_CHECK_MEMBER(P, V, curvature, set_curvature, FollowsCurvature<P>,
                       "curvature(), set_curvature(beta) and last_slope()");
  FBSPLIT_CHECK_MEMBER(P, V, answer, keep_answer, KeepsAnswer<P>, "keep_answer() and answer()");
  FBSPLIT_CHECK_MEMBER(P, V, cut, resize_step, Cuts<P>, "an answer, cut() and resize_step(t)");
  FBSPLIT_CHECK_MEMBER(P, V, none, forgiving, WrapsLoop<P>, "an answer and bool* forgiving()");
  FBSPLIT_CHECK_MEMBER(P, V, relative_errors, relative_errors, (MeasuresErrors<P, V>), "relative_errors(p)");
  FBSPLIT_CHECK_MEMBER(P, V, no_solution, solution_distance, (Refutes<P, V>), "solution_distance(y, p)");
  FBSPLIT_CHECK_MEMBER(P, V, retune, retune, Retuned<P>, "a dual, retune_period() and retune(state)");
  FBSPLIT_CHECK_MEMBER(P, V, repair, repair, (Repairable<P, V>), "bool repair(factor)");
  FBSPLIT_CHECK_MEMBER(P, V, fuse, fuse, (Fuses<P, V>), "fuse(gamma, y, sink)");
  FBSPLIT_CHECK_MEMBER(P, V, apply_metric, apply_metric, (AppliesMetric<P, V>), "apply_metric(x, out)");
  FBSPLIT_CHECK_MEMBER(P, V, solve, solve_metric, (SolvesMetric<P, V>), "solve_metric(x, out)");
  FBSPLIT_CHECK_MEMBER(P, V, forward, forward, (HasForward<P, V>), "forward(y, out)");
  FBSPLIT_CHECK_MEMBER(P, V, finite, finite, WatchesFiniteness<P>, "bool finite()");
  FBSPLIT_CHECK_MEMBER(P, V, squared_error, squared_error, (BoundsError<P, V>), "squared_error(d)");
  FBSPLIT_CHECK_MEMBER(P, V, relaxation, plain_relaxation, HasPlainRelaxation<P>, "plain_relaxation()");
  FBSPLIT_CHECK_MEMBER(P, V, none, refactorise, Refactorises<P>, "refactorise()");
  FBSPLIT_CHECK_MEMBER(P, V, none, step_fraction, KnowsStepFraction<P>, "step_fraction()");
  FBSPLIT_CHECK_MEMBER(P, V, none, beta_is_estimate, MayEstimateBeta<P>, "beta_is_estimate()");
  FBSPLIT_CHECK_MEMBER(P, V, none, setup_evaluations, CountsSetup<P>, "setup_evaluations()");
  FBSPLIT_CHECK_MEMBER(P, V, none, operator_norm, KnowsOperatorNorm<P>, "operator_norm()");
  return true;
}

template <Storage P>
constexpr Structure structure_of() {
  if constexpr (Structured<P>) {
    return P::structure;
  } else {
    return Structure::general;
  }
}

template <Storage P>
auto plain_relaxation([[maybe_unused]] P& problem) {
  if constexpr (HasPlainRelaxation<P>) {
    return problem.plain_relaxation();
  } else {
    return 1.0;
  }
}

/// A description, or a part of one, that names the processes which share it.
template <class T>
concept NamesProcesses = requires(const T& part) { part.reducer(); };

/// A description whose `collectively(options, run)` makes a refusal at one process reach all.
template <class T>
concept Collective = T::collective;

template <class Description, class X>
concept Binds = requires(const Description& description, const X& like) { description.bind(like, Reducer{}); };

template <Storage Description>
Reducer reducer_of([[maybe_unused]] const Description& description) {
  if constexpr (NamesProcesses<Description>) {
    return description.reducer();
  } else {
    return {};
  }
}

/// The MPI header sets this for a description with parts on several processes that does not name them.
template <class Description>
inline constexpr bool lacks_processes = false;

template <Storage P, DenseVector X>
struct VectorsOf {
  using State = X;
  using Dual = Eigen::Matrix<typename X::Scalar, 0, 1>;
};

template <Storage P, DenseVector X>
  requires HasDual<P>
struct VectorsOf<P, X> {
  using State = typename P::State;
  using Dual = typename P::Dual;
};

/// Stands in for a problem that failed a static assertion, so that the message is not followed by a cascade.
struct Refused {
  static void step(auto&&... /*arguments*/) {}
  static float inner(auto&&... /*arguments*/) { return 0; }
  static float beta() { return 0; }
};

template <class P, DenseVector X>
constexpr bool valid_problem() {
  constexpr bool valid = Problem<P, typename VectorsOf<P, X>::State>;
  static_assert(valid,
                "fbsplit: this is not a Problem: it needs step(gamma, y, z, p), inner(a, b) and beta(). To solve with "
                "one operator, pass fbsplit::inclusion(op).");
  return valid;
}

template <Storage Description, DenseVector X>
auto bind(const Description& description, const X& like, const Reducer& reducer) {
  if constexpr (Binds<Description, X>) {
    return description.bind(like, reducer);
  } else if constexpr (valid_problem<Description, X>()) {
    return description;
  } else {
    return Refused{};
  }
}

template <Storage Description, DenseVector X>
using Bound = decltype(detail::bind(std::declval<const Description&>(), std::declval<const X&>(), Reducer{}));

}  // namespace detail

/// A start or a solution in the user's terms, for a splitting that has a dual variable.
template <detail::Variable X, DenseVector Dual = std::conditional_t<detail::FlatVector<X>, X, detail::FlatOf<X>>>
struct PrimalDual {
  X x;
  Dual dual;
};

template <detail::Variable X, DenseVector Dual>
PrimalDual(X, Dual) -> PrimalDual<detail::HolderOf<X>, detail::PlainOf<Dual>>;

}  // namespace fbsplit
