// The one engine: it steps, and neither stops nor prints.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <fbsplit/core/concepts.hpp>
#include <fbsplit/core/problem.hpp>
#include <fbsplit/detail/loops.hpp>
#include <fbsplit/engine/coordinates.hpp>
#include <fbsplit/engine/select_form.hpp>
#include <fbsplit/parameters/parameters.hpp>
#include <fbsplit/policies/zero_deviation.hpp>
#include <utility>

namespace fbsplit {
namespace detail {

template <DenseVector V>
struct AnyEngine;

}  // namespace detail

/// Algorithm 1 (see core/algorithm_1.hpp) as a stepper. After step(), the accessors describe step n: p_n was computed
/// from y_n and z_n.
///
/// It owns copies of the problem and the policy, so it may be copied or moved. If an operator, policy or schedule
/// throws, y() stays valid and step() may be called again; p() is unspecified until then.
template <detail::Storage Description, detail::Storage Policy, DenseVector X>
class Engine {
 public:
  using BoundProblem = detail::Bound<Description, X>;
  using Vector = typename detail::VectorsOf<BoundProblem, X>::State;  ///< the internal vector
  using Primal = X;
  using Dual = typename detail::VectorsOf<BoundProblem, X>::Dual;
  using Real = detail::RealOf<X>;

  static_assert(!detail::valid_problem<BoundProblem, X>() || detail::check_problem<BoundProblem, X, Vector>());
  static_assert(!detail::lacks_processes<Description>,
                "fbsplit: this problem has a map that is spread over ranks. Wrap it in fbsplit::mpi::distributed.");

  /// Whether the policy runs the general form, in which z differs from y and the safeguard is enforced at each step.
  static constexpr bool general = detail::runs_general_form<Policy, Vector>;
  /// Whether the iterates are those of the paper's Algorithm 1; Nesterov momentum is the one exception.
  static constexpr bool algorithm_1 = !detail::InFamily<Policy, detail::Family::momentum>;

  template <Point Start>
  Engine(const Description& problem, const Start& start, Policy method = {}, const Parameters& parameters = {})
      : reducer_(detail::reducer_of(problem)),
        problem_(detail::bind(problem, static_cast<const X&>(detail::primal_part(start)), reducer_)),
        policy_(std::move(method)),
        given_(parameters),
        coordinates_(problem_, detail::primal_part(start).size()) {
    if constexpr (detail::Balanced<BoundProblem>) first_balance_ = problem_.balance();
    y_.setZero(coordinates_.state_size(problem_));
    p_ = y_;
    reset(start);
  }

  template <class Other, class Start, class Method = None>
    requires(!Point<Start>)
  Engine(const Other& /*problem*/, const Start& /*start*/, const Method& /*method*/ = {},
         const Parameters& /*parameters*/ = {})
      : Engine(detail::Refused{}, X()) {
    static_assert(Point<Start>,
                  "fbsplit: an Engine steps Eigen column vectors. For a start of another shape, use solve or Solver.");
  }

  /// Performs the next step.
  FBSPLIT_INLINE void step() {
    if (evaluated_) advance();
    detail::Algorithm1<Vector>::forward_backward(problem_, gamma_, y_, z(), p_);
    keep_answer();
    evaluated_ = true;
    ++evaluations_;
  }

  /// Performs `count` steps. A problem that works entry by entry then has each updated as soon as it is known.
  void step(std::int64_t count) {
    if constexpr (!general && detail::Fuses<BoundProblem, Vector>) {
      if (count > 1 && evaluated_) advance();
      for (; count > 1; --count) fused_step();
    }
    for (; count > 0; --count) step();
  }

  /// Begins a new run from `start`, without allocating. A Result also brings its balance of the steps, unless its run
  /// failed: then this one begins from zero.
  template <Point Start>
  FBSPLIT_NOINLINE void reset(const Start& start) {
    coordinates_.require_valid(start, reducer_);
    detail::refresh(problem_);
    if constexpr (detail::Balanced<BoundProblem>) {
      Real balance = first_balance_;
      if constexpr (detail::BringsBalance<Start>) {
        if (start.balance > 0 && !detail::failed(start)) balance = static_cast<Real>(start.balance);
      }
      if (first_balance_ > 0 && balance != problem_.balance()) problem_.set_balance(balance);
    }
    if constexpr (detail::Resets<detail::Unscheduled<Policy>>) policy().reset();
    configure();
    coordinates_.pack(problem_, start, y_);
    p_ = y_;
    evaluations_ = 0;
    answered_ = false;
    interventions_ = {};
    begin();
  }

  /// Starts Algorithm 1 again with n = 0 from an internal vector, which may be p().
  void restart(const Vector& point) {
    detail::require_size("the restart point", point.size(), y_.size());
    y_ = point;
    begin();
  }

  /// One plain step from any internal vector, which leaves the state alone and counts as an evaluation.
  FBSPLIT_NOINLINE void evaluate(const Vector& point, Vector& image) {
    require_pair(point, image);
    detail::Algorithm1<Vector>::forward_backward(problem_, gamma_, point, point, image);
    ++evaluations_;
  }

  /// Makes `point` and its `image` from the last evaluate() the y_0 and p_0 of a new start. A kappa policy keeps its u.
  void jump(const Vector& point, const Vector& image) {
    require_pair(point, image);
    y_ = point;
    p_ = image;
    keep_answer();
    if constexpr (Form::survives_jump) {
      mark_start();
    } else {
      begin();
    }
    evaluated_ = true;
  }

  /// Makes the steps from the next on `factor` times as long as the parameters say, until a reset or repair. The caller
  /// must take that back if they diverge; solve() does under Options::adapt_step.
  FBSPLIT_NOINLINE void stretch(Real factor)
    requires(!algorithm_1)
  {
    detail::require_positive("factor", factor);
    if (evaluated_) advance();
    form_.set_gamma(constants_.gamma * factor);
    gamma_ = static_cast<Real>(form_.parameters().gamma);
    stretch_ = factor;
    detail::prepare(problem_, gamma_, y_);
  }

  /// Restarts from p() with the dual step over the primal step at balance^2.
  void rebalance(Real balance)
    requires detail::Balanced<BoundProblem>
  {
    detail::require_positive("balance", balance);
    const auto point = solution();
    problem_.set_balance(balance);
    configure();
    coordinates_.pack(problem_, point, y_);
    begin();
  }

  /// Lets the problem reshape its metric around p(), and restarts from there.
  void retune()
    requires detail::Retuned<BoundProblem>
  {
    problem_.retune(p_);
    restart(p_);
  }

  /// Raises the problem's beta or |K| by `factor`, shortens the step to match, and restarts from `point`.
  /// Returns false, and changes nothing, if the problem or the schedules leave no room for that.
  FBSPLIT_COLD bool repair([[maybe_unused]] Real factor, [[maybe_unused]] const Vector& point) {
    if constexpr (detail::Repairable<BoundProblem, Vector>) {
      if (detail::has_step_schedule(policy_)) return false;
      coordinates_.unpack(problem_, point);
      unpacked_ = {};
      const double before = static_cast<double>(problem_.beta());
      if (!problem_.repair(factor)) return false;
      const double growth = before > 0 ? static_cast<double>(problem_.beta()) / before : 1;
      if (given_.beta_bar) given_.beta_bar = std::max(*given_.beta_bar * growth, static_cast<double>(problem_.beta()));
      if (given_.step_size && !detail::UnitStep<BoundProblem>) *given_.step_size /= growth;
      configure();
      coordinates_.pack(problem_, coordinates_.view(point), y_);
      begin();
      return true;
    } else {
      return false;
    }
  }

  [[nodiscard]] const Vector& y() const { return y_; }
  [[nodiscard]] const Vector& p() const { return p_; }
  [[nodiscard]] const Vector& z() const {
    if constexpr (general) {
      return form_.z();
    } else {
      return y_;
    }
  }

  /// Writes x_{n+1}. The fast forms do not store it.
  void next_x(Vector& out) const { form_.next_x(y_, p_, out); }

  /// p_n in the user's terms: members `x` and `dual`, which refer into the engine until it next moves.
  [[nodiscard]] auto solution() & {
    const std::array<std::int64_t, 2> now{starts_, evaluations_};
    if (unpacked_ != now) coordinates_.unpack(problem_, answer());
    unpacked_ = now;
    return coordinates_.view(answer());
  }

  /// |p_n - y_n|_M / gamma_n, and p_n - y_n in `difference`. See squared_residual for the general form.
  [[nodiscard]] Real residual(Vector& difference) {
    auto squares = squared_residual(difference);
    reducer_.sum(squares.data(), squares.size());
    return std::sqrt(std::max(squares[0], squares[1])) / gamma_;
  }

  /// This process's share of |p - z|_M^2 and |p - y|_M^2. Both must vanish at a solution; with beta_bar = 0, y does not
  /// enter the step and z stands in for it.
  [[nodiscard]] std::array<Real, 2> squared_residual(Vector& difference) {
    difference.resize(y_.size());
    const Real from_z = squared_distance(z(), difference);
    if (!general || constants_.beta_bar == 0) return {from_z, from_z};
    return {from_z, squared_distance(y_, difference)};
  }

  [[nodiscard]] std::int64_t index() const { return n_; }                  ///< n, counted from the last start
  [[nodiscard]] std::int64_t starts() const { return starts_; }            ///< rises at each reset, restart and jump
  [[nodiscard]] std::int64_t evaluations() const { return evaluations_; }  ///< since reset()
  [[nodiscard]] StepParameters<detail::Wide<Real>> parameters() const { return form_.parameters(); }
  [[nodiscard]] Interventions interventions() const { return interventions_; }
  [[nodiscard]] const Reducer& reducer() const { return reducer_; }

  /// The problem with its buffers. Calling its members does not disturb the run.
  [[nodiscard]] BoundProblem& problem() { return problem_; }
  [[nodiscard]] const BoundProblem& problem() const { return problem_; }
  [[nodiscard]] auto& policy() { return detail::unscheduled(policy_); }
  /// What the form stores beside y and p: x(), u() and v() if it is general, previous_p() under Nesterov momentum.
  [[nodiscard]] const auto& form() const { return form_; }

 private:
  friend struct detail::AnyEngine<Vector>;
  using Index = Eigen::Index;
  using Form = detail::FormOf<Policy, BoundProblem, Vector>;

  /// Steps between two passes that zero entries near underflow. They need hundreds of steps to get there.
  static constexpr std::int64_t flush_period = 256;

  void require_pair(const Vector& point, const Vector& image) const {
    detail::require_size("the point", point.size(), y_.size());
    detail::require_size("the image", image.size(), y_.size());
  }

  FBSPLIT_INLINE void keep_answer() {
    if constexpr (detail::KeepsAnswer<BoundProblem>) {
      problem_.keep_answer();
      answered_ = problem_.answer() != nullptr;
    }
  }

  /// The internal vector that stands for the user's x.
  const Vector& answer() {
    if constexpr (detail::KeepsAnswer<BoundProblem>) {
      if (answered_) return *problem_.answer();
    }
    return p_;
  }

  /// |p - from|_M^2, and p - from in `difference`.
  Real squared_distance(const Vector& from, Vector& difference) {
    if constexpr (detail::Euclidean<BoundProblem>) {
      return detail::squared_distance(p_, from, difference);
    } else {
      detail::combine(difference, 1, p_, -1, from);
      return static_cast<Real>(problem_.inner(difference, difference));
    }
  }

  FBSPLIT_NOINLINE void configure() {
    stretch_ = 1;
    constants_ = detail::constants_for<detail::Wide<Real>>(problem_, policy_, given_);
    detail::prepare(problem_, static_cast<Real>(constants_.gamma), y_);
  }

  /// After beta or the given step has changed. Momentum goes on; any other form has to begin again.
  FBSPLIT_NOINLINE void reconfigure() {
    configure();
    gamma_ = static_cast<Real>(constants_.gamma);
    if constexpr (!algorithm_1) form_.set_constants(constants_);
  }

  /// Makes solution() this pair, which p stands for. Unpacking p would add the rounding of each half to the other.
  template <DenseVector Column>
  void show(const Column& x, const Column& dual) {
    coordinates_.set(x, dual);
    unpacked_ = {starts_, evaluations_};
  }

  void mark_start() {
    n_ = 0;
    ++starts_;
    evaluated_ = false;
  }

  FBSPLIT_NOINLINE void begin() {
    mark_start();
    form_.restart(policy_, constants_, y_);
    if constexpr (!algorithm_1) form_.set_gamma(constants_.gamma * stretch_);
    gamma_ = static_cast<Real>(constants_.gamma * stretch_);
  }

  FBSPLIT_INLINE void advance() {
    if constexpr (general) {
      form_.advance(policy_, problem_, reducer_, n_, y_, p_, interventions_);
      gamma_ = static_cast<Real>(form_.parameters().gamma);
    } else {
      detail::for_each(detail::real_size(y_),
                       [kernel = form_.update(policy_, n_, y_), p = detail::reals(p_)](Index i) { kernel(i, p[i]); });
    }
    ++n_;
    evaluated_ = false;
    flush_now_and_then();
  }

  /// A step and the advance after it, in one sweep.
  FBSPLIT_INLINE void fused_step() {
    const auto kernel = form_.update(policy_, n_, y_);
    try {
      problem_.fuse(gamma_, std::as_const(y_), kernel);
    } catch (...) {
      begin();  // y is partly advanced, so it is no iterate of this start, but it is a good point for another
      throw;
    }
    ++n_;
    ++evaluations_;
    flush_now_and_then();
  }

  FBSPLIT_INLINE void flush_now_and_then() {
    if (evaluations_ % flush_period == 0) [[unlikely]] {
      flush();
    }
  }

  void flush() {
    detail::flush_tiny(y_);
    form_.flush();
  }

  Reducer reducer_;
  BoundProblem problem_;
  Policy policy_;
  Parameters given_;
  detail::Coordinates<BoundProblem, X> coordinates_;
  detail::Constants<detail::Wide<Real>> constants_;
  Form form_;
  Vector y_;
  Vector p_;
  Real gamma_ = 1;
  Real stretch_ = 1;
  Real first_balance_ = 0;
  std::int64_t n_ = 0;
  std::int64_t evaluations_ = 0;
  std::int64_t starts_ = 0;
  std::array<std::int64_t, 2> unpacked_{};
  Interventions interventions_;
  bool evaluated_ = false;
  bool answered_ = false;
};

template <detail::Storage Description, Point Start>
Engine(Description, Start) -> Engine<Description, ZeroDeviation<>, detail::PrimalOf<Start>>;

template <detail::Storage Description, Point Start, detail::Storage Policy>
Engine(Description, Start, Policy, Parameters = {}) -> Engine<Description, Policy, detail::PrimalOf<Start>>;

template <class Description, class Start, class Policy = None>
  requires(!Point<Start>)
Engine(Description, Start, Policy = {}, Parameters = {}) -> Engine<detail::Refused, ZeroDeviation<>, Eigen::VectorXd>;

}  // namespace fbsplit
