#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <concepts>
#include <fbsplit/detail/clock.hpp>
#include <fbsplit/qp/detail/box_admm.hpp>
#include <fbsplit/qp/detail/course.hpp>
#include <fbsplit/qp/detail/input.hpp>
#include <fbsplit/qp/detail/primal_dual.hpp>
#include <fbsplit/qp/options.hpp>
#include <fbsplit/qp/program.hpp>
#include <fbsplit/qp/result.hpp>
#include <fbsplit/solve/solver.hpp>
#include <memory>
#include <optional>
#include <utility>

namespace fbsplit::qp {

/// Solves a program, and then others like it. It keeps its own copy of the data, and can be moved but not copied.
/// Bad input throws std::invalid_argument. `Policy` is the engine's, as for fbsplit::solve.
template <std::floating_point Real = double, detail::Storage Policy = Automatic>
class Solver {
  using Vector = Eigen::VectorX<Real>;
  using Course = detail::programs::Course<Real>;

 public:
  template <class Matrix>
  explicit Solver(const Program<Real, Matrix>& program, const Options& options = {}, Policy policy = {});

  /// Takes new data, and keeps the start. It allocates only if a size has changed, or if a matrix has an entry outside
  /// its old pattern. If it throws, the solver is as it was.
  template <class Matrix>
  void update(const Program<Real, Matrix>& program);

  /// The next solve begins here. By default it begins at the last solution, or where a limit cut the last solve short.
  void start_from(const Vector& x, const Vector& dual) {
    detail::programs::require_entries("the start's x", x, course_->model.n);
    detail::programs::require_entries("the start's dual", dual, course_->model.m);
    course_->start_from(x, dual, nullptr);
  }

  /// The same with a dual of 0.
  void start_from(const Vector& x) {
    detail::programs::require_entries("the start's x", x, course_->model.n);
    course_->start.dual.setZero();
    course_->start_from(x, course_->start.dual, nullptr);
  }

  /// The next solve is that of a new solver.
  void reset() { course_->warm = false; }

  /// Returns result(). The observers are those of fbsplit::solve; a solve may show them several runs of the engine.
  template <class... Observers>
  const Result<Real>& solve(Observers&&... observers) &;

  /// A temporary solver hands its result over.
  template <class... Observers>
  [[nodiscard]] Result<Real> solve(Observers&&... observers) && {
    solve(observers...);
    return std::move(course_->result);
  }

  /// That of the last solve. During a solve it holds the best point so far.
  [[nodiscard]] const Result<Real>& result() const { return course_->result; }

  [[nodiscard]] Convexity convexity() const { return course_->model.convexity; }

 private:
  template <detail::Storage P>
  using Runner = fbsplit::Solver<P, Policy, Vector>;
  using Admm = detail::programs::AdmmProblem<Real>;
  using PrimalDual = detail::programs::PrimalDualProblem<Real>;

  /// The stopping rule of every run.
  struct Rule {
    static constexpr bool is_stopping_rule = true;
    Course* course;
    fbsplit::Options* limits;

    template <detail::Storage E>
    Action operator()(const Check<E>& check) const {
      if (!check.last && !course->due(check.iterations)) return Action::proceed;
      const bool ends = course->look(check.iterations, check.x(), check.dual(), check.residual_vector(), check.last);
      limits->max_iterations = course->steps_allowed();
      return ends ? Action::stop : Action::proceed;
    }
  };

  /// Only a ray that has been verified ends a run without a solution, and the steps are safe by construction.
  FBSPLIT_NOINLINE void need_engine(Splitting splitting) {
    Course& course = *course_;
    fbsplit::Options options{.rebalance = true, .repair = false, .detect_no_solution = false};
    if (splitting == Splitting::admm && !admm_) {
      options.check_interval = admm_check_interval;
      admm_ = std::make_unique<Runner<Admm>>(Admm{course.admm.get()}, course.start, policy_, options);
    }
    if (splitting == Splitting::primal_dual && !primal_dual_) {
      if (std::same_as<Policy, Automatic>) options.jump_memory = PrimalDual::jump_memory(course.model);
      primal_dual_ = std::make_unique<Runner<PrimalDual>>(
          PrimalDual(course.model, course.judge.q(), course.tunes_steps), course.start, policy_, options);
    }
  }

  template <class Engine, class... Observers>
  void run(Engine& engine, Observers&... observers) {
    Course& course = *course_;
    fbsplit::Options& limits = detail::OptionsOf::get(engine);
    limits.max_iterations = course.steps_allowed();
    limits.time_limit = course.seconds_left();
    course.end_run(engine.solve(course.start, Rule{&course, &limits}, observers...));
  }

  /// The penalties are retuned at checks, so these must come as often as that can pay.
  static constexpr int admm_check_interval = 10;

  Policy policy_;
  std::unique_ptr<Course> course_;
  std::unique_ptr<Runner<Admm>> admm_;
  std::unique_ptr<Runner<PrimalDual>> primal_dual_;
};

// Outside the class, so that `extern template` can spare a program's other files their compilation.
template <std::floating_point Real, detail::Storage Policy>
template <class Matrix>
Solver<Real, Policy>::Solver(const Program<Real, Matrix>& program, const Options& options, Policy policy)
    : policy_(std::move(policy)) {
  const double began = detail::steady_seconds();
  detail::require_non_negative("tolerance", options.tolerance.value_or(0));
  detail::require(options.refinements >= 0, "refinements = ", options.refinements, " breaks refinements >= 0");
  detail::validated({.max_iterations = options.max_iterations, .time_limit = options.time_limit});
  detail::programs::require_valid(program);
  course_ = std::make_unique<Course>(program, options);
  need_engine(course_->result.splitting);
  course_->setup_seconds = detail::steady_seconds() - began;
}

template <std::floating_point Real, detail::Storage Policy>
template <class Matrix>
void Solver<Real, Policy>::update(const Program<Real, Matrix>& program) {
  const double began = detail::steady_seconds();
  Course& old = *course_;
  detail::programs::require_valid(program);
  if (old.model.update(program)) {
    old.setup_seconds += detail::steady_seconds() - began;
    return;
  }
  Solver next(program, old.options, policy_);
  if (old.warm && program.q.size() == old.model.n && program.a.rows() == old.model.m) {
    next.start_from(old.start.x, old.start.dual);
  }
  *this = std::move(next);
}

template <std::floating_point Real, detail::Storage Policy>
template <class... Observers>
const Result<Real>& Solver<Real, Policy>::solve(Observers&&... observers) & {
  Course& course = *course_;
  for (course.begin(); course.next_run();) {
    need_engine(course.result.splitting);
    if (course.result.splitting == Splitting::admm) {
      run(*admm_, observers...);
    } else {
      run(*primal_dual_, observers...);
    }
  }
  course.end();
  return course.result;
}

/// Solves one program.
template <std::floating_point Real, class Matrix, class... Observers>
[[nodiscard]] Result<Real> solve(const Program<Real, Matrix>& program, const Options& options = {},
                                 Observers&&... observers) {
  return Solver<Real>(program, options).solve(observers...);
}

}  // namespace fbsplit::qp
