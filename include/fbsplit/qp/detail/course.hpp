// The course of a solve: which runs of the engine follow each other, and what is done at their checks.
#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <array>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <fbsplit/core/problem.hpp>
#include <fbsplit/detail/clock.hpp>
#include <fbsplit/qp/detail/active_set.hpp>
#include <fbsplit/qp/detail/box_admm.hpp>
#include <fbsplit/qp/detail/judge.hpp>
#include <fbsplit/qp/detail/model.hpp>
#include <fbsplit/qp/detail/trend.hpp>
#include <fbsplit/qp/options.hpp>
#include <fbsplit/qp/result.hpp>
#include <fbsplit/solve/result.hpp>
#include <limits>
#include <memory>
#include <optional>
#include <utility>

namespace fbsplit::detail::programs {

/// How many primal-dual steps to try before ADMM, which needs some 30 factorisations. The steps need up to some
/// 100,000, but on a linear program often only a thousand. If they may cost less, they get the worth of 10
/// factorisations first, so that neither choice loses much.
inline double head_start(const FactorCost& cost, double step_work, bool curved) {
  constexpr double most_entries = 1e8;     // over a gigabyte
  constexpr double negligible_work = 4e8;  // a tenth of a second
  constexpr double trial = 10;             // factorisations
  constexpr double density_gain = 4;       // a multiplication in large factors is this much quicker than one in a step
  const double break_even = curved ? 3000 : 30;  // steps for one factorisation
  if (cost.entries > most_entries) return unbounded<double>;
  const double step = density_gain * step_work;
  return cost.work <= negligible_work + break_even * step ? 0 : trial * cost.work / step;
}

/// All of a qp::Solver that does not depend on the policy or the observers. Its parts refer to each other.
template <std::floating_point Real>
class Course {
  using V = Eigen::VectorX<Real>;
  using Splitting = qp::Splitting;

 public:
  template <class Matrix>
  Course(const qp::Program<Real, Matrix>& program, const qp::Options& given)
      : options(given), model(program), judge(model, result, tolerance(), options.absolute), trend_(model) {
    set_up();
  }
  Course(const Course&) = delete;
  Course& operator=(const Course&) = delete;
  ~Course() = default;

  /// Lays out ADMM's factors, if that has not been done.
  void need_admm() {
    if (admm) return;
    admm = std::make_unique<BoxAdmm<Real>>(model, judge.q(), options.refinements);
    if (options.finish) active_ = std::make_unique<ActiveSet<Real>>(model, admm->factors());
  }

  /// The next solve begins at this point, and takes its multipliers for a guess of the active set.
  void start_from(const V& x, const V& dual, const V* bound_dual) {
    start.x = x;
    start.dual = dual;
    has_pressure_ = bound_dual != nullptr;
    if (has_pressure_) pressure_ << *bound_dual, dual;
    warm = true;
  }

  FBSPLIT_NOINLINE void begin() {
    began_ = steady_seconds() - std::exchange(setup_seconds, 0);
    inherited_ = from_start_ = std::exchange(warm, false);
    if (!from_start_ && active_) active_->reset();
    if (!from_start_) result.splitting = first_splitting();
    // An absolute test needs no units, so they can wait until the old active set has failed.
    if (!(from_start_ && options.absolute && measured_ && result.splitting == Splitting::admm))
      model.settle(!from_start_);
    measured_ = true;
    result.status = qp::Status::stopped;
    result.iterations = result.factorisations = 0;
    counted_ = factorisations();
    finishing_ = 0;
    spent_ = 0;
    attempt_ = 0;
    resumed_ = 0;
    ending_.reset();
    judge.begin();
    if (from_start_) {
      point_ << start.x, start.dual;
      judge.look(point_);
      if (!has_pressure_) pressure_ = judge.multipliers();
    }
    if (from_start_ && has_pressure_) {
      trend_.extrapolate(pressure_);
    } else {
      trend_.reset();
    }
  }

  /// Prepares a run of result.splitting from `start`. False if the solve is over.
  FBSPLIT_NOINLINE bool next_run() {
    while (!ending_) {
      if (!from_start_) {
        for (Index j = 0; j < model.n; ++j)
          start.x[j] = std::clamp<Real>(0, model.outline.lower[j], model.outline.upper[j]);
        start.dual.setZero();
      }
      earlier_ << start.x, start.dual;
      milestone_ = unbounded<double>;
      progressed_at_ = next_look_ = looked_at_ = steps_ = 0;
      next_search_ = search_gap;
      at_rounding_ = given_up_ = false;
      tunes_steps = true;
      if (result.splitting == Splitting::primal_dual) return true;
      need_admm();
      if (admm->prepare_run(static_cast<Real>(levels[attempt_]), from_start_)) return true;
      retry(qp::Status::non_finite);
    }
    return false;
  }

  /// What is left of the limits. The engine counts only the steps of its run.
  [[nodiscard]] std::int64_t steps_allowed() const { return options.max_iterations - spent_; }
  [[nodiscard]] double seconds_left() const { return std::max(options.time_limit - (steady_seconds() - began_), 0.0); }

  /// Whether a look after this many steps is worth its cost, which is that of a few of them.
  [[nodiscard]] bool due(std::int64_t steps) const { return steps >= next_look_; }

  /// Measures the iterate, and tries what it suggests. `drift` is the last step's p - y. Returns whether the run ends.
  FBSPLIT_NOINLINE bool look(std::int64_t steps, const V& x, const V& dual, const V& drift, bool last) {
    const bool first = looked_at_ == 0;
    looked_at_ = steps_ = steps;
    const bool finishes = active_ && result.splitting == Splitting::admm && !last;
    if (first && from_start_ && finishes && judge.finding() == Finding::none) {
      active_->guess(pressure_);
      finish(generous, false);  // from the start, which begin() has looked at
    }
    double error = 0;
    if (judge.finding() == Finding::none) {
      model.settle(false);
      point_ << x, dual;
      const Measure now = judge.look(point_);
      error = std::max({now.errors.primal, now.errors.dual, now.errors.gap});
      if (now.error < milestone_ / 2) {
        milestone_ = now.error;
        progressed_at_ = steps;
      }
      at_rounding_ = at_rounding_ || now.backward <= rounding_level;
      if (steps >= next_search_ || last) search(drift);
      if (finishes) consider_finish(now, first);
    }
    next_look_ = steps + look_gap(error);
    result.iterations = spent_ + steps;
    given_up_ = !last && stalled();
    return judge.finding() != Finding::none || given_up_ || steps >= steps_allowed();
  }

  /// Decides what follows a run that ended with this status.
  template <class Run>
  void end_run(const Run& run) {
    if (run.iterations > looked_at_) look(run.iterations, run.x, run.dual, run.residual_vector, true);
    result.iterations = spent_ += run.iterations;
    start.x = run.x;
    start.dual = run.dual;
    decide(run.status);
  }

  FBSPLIT_NOINLINE void end() {
    judge.end(point_);
    result.status = ending_.value_or(qp::Status::stopped);
    result.factorisations = factorisations() - counted_;
    result.seconds = steady_seconds() - began_;
    // Without a solution the iterates run away, and they are a worse start than none.
    const qp::Status status = result.status;
    if (status == qp::Status::optimal || (status == qp::Status::precision_limit && at_rounding_)) {
      start_from(result.x, result.dual, &result.bound_dual);
    } else if (status == qp::Status::iteration_limit || status == qp::Status::time_limit ||
               status == qp::Status::stopped) {
      warm = all_finite(start.x) && all_finite(start.dual);
      has_pressure_ = false;
    }
  }

  qp::Options options;
  Model<Real> model;
  qp::Result<Real> result;
  Judge<Real> judge;
  std::unique_ptr<BoxAdmm<Real>> admm;
  PrimalDual<V> start;
  bool warm = false;        // whether the next solve begins at `start`
  bool tunes_steps = true;  // whether primal-dual steps may be retuned
  double setup_seconds = 0;

 private:
  static constexpr bool single = sizeof(Real) == sizeof(float);
  /// Most runs of ADMM take a few hundred steps, but an unlucky course of the penalties can lose the iterate for good.
  /// A run that has stalled for half its length is therefore begun again, from these multiples of the natural penalties
  /// in turn, each time with twice the patience.
  static constexpr std::array levels{1.0, 30.0, 0.03, 1e3, 1e-3};
  static constexpr std::int64_t patience = 3000;
  static constexpr std::int64_t long_patience = 30'000;  ///< for primal-dual steps, which cross long plateaus
  static constexpr int most_doublings = 30;
  /// A point whose conditions hold up to this share of their terms can hardly be bettered, so it gets less patience.
  static constexpr double rounding_level = (single ? 16 : 256) * std::numeric_limits<Real>::epsilon();
  static constexpr std::int64_t patience_at_rounding = 300;
  static constexpr double far_doubt = 100;  ///< times the tolerance: Measure::doubt is a pessimistic bound
  /// A search for rays costs some ten steps. Its gaps grow by a share of the run.
  static constexpr std::int64_t search_gap = 20;
  static constexpr std::int64_t search_share = 16;
  /// Corrections of a guess, each of which is a factorisation: where success is likely and they are cheap, where they
  /// cost more, and elsewhere.
  static constexpr int generous = 24;
  static constexpr int moderate = 7;
  static constexpr int frugal = 2;
  /// Multiplications in a factorisation. With little curvature, only a trivial program makes success likely.
  static constexpr double trivial_work = 1e3;
  static constexpr double cheap_work = 1e5;
  static constexpr double moderate_work = 1e7;
  /// Beyond a first allowance, guesses get one factorisation for this many of ADMM's.
  static constexpr std::int64_t retunes_per_guess = 4;

  [[nodiscard]] double tolerance() const { return options.tolerance.value_or(single ? 1e-5 : 1e-8); }

  /// Over n steps, gaps of g cost n / g looks and end the run g / 2 steps late. A look costs many primal-dual steps,
  /// and these seldom gain a digit in less than a tenth of the run. The worst entry tells nothing, since it falls
  /// abruptly.
  [[nodiscard]] std::int64_t look_gap(double error) const {
    constexpr double longer = 2;
    constexpr double share = 0.1;
    constexpr double most_digits = 3;
    const auto steps = static_cast<double>(steps_);
    if (result.splitting == Splitting::admm) return static_cast<std::int64_t>(std::sqrt(steps));
    const double digits = error > tolerance() ? std::min(std::log10(error / tolerance()), most_digits) : 0;
    return static_cast<std::int64_t>(longer * std::sqrt(steps) + digits * share * steps);
  }

  [[nodiscard]] Splitting first_splitting() const { return head_start_ > 0 ? Splitting::primal_dual : Splitting::admm; }

  FBSPLIT_NOINLINE void set_up() {
    for (V* v : {&point_, &earlier_, &guess_, &pressure_}) v->setZero(model.n + model.m);
    start = {result.x, result.dual};
    head_start_ = unbounded<double>;
    if (options.splitting != Splitting::primal_dual) {
      SaddleSystem<Real>& system = model.system;
      system.arrange();
      const auto step_work = static_cast<double>(2 * system.k.nonZeros() + system.p.nonZeros() + 4 * system.size());
      head_start_ = options.splitting == Splitting::admm ? 0 : head_start(system.cost, step_work, model.curved);
    }
    result.splitting = first_splitting();
    if (head_start_ == 0) need_admm();
  }

  [[nodiscard]] std::int64_t factorisations() {
    return (admm ? admm->factors().count() : 0) + (active_ ? active_->factorisations() : 0);
  }

  /// The last step, the change since the last search and the iterate itself each tend to a ray, if there is one.
  void search(const V& drift) {
    const bool factorised = result.splitting == Splitting::admm;
    SaddleFactors<Real>* const factors = factorised ? &admm->factors() : nullptr;
    guess_ = drift;
    for (Index i = model.n; i < guess_.size() && factorised; ++i) guess_[i] *= admm->penalties()[i];
    judge.try_rays(guess_, factors);
    guess_ = point_ - earlier_;
    judge.try_rays(guess_, factors);
    judge.try_rays(point_, factors);
    earlier_ = point_;
    next_search_ = steps_ + search_gap + steps_ / search_share;
    (factorised ? admm->tunes : tunes_steps) = !judge.closing_in();
  }

  void consider_finish(const Measure& now, bool first) {
    // Without curvature, a guess that is not quite right has no solution, and corrections seldom mend it.
    const double work = model.system.cost.work;
    const bool promising = model.curved && work <= (model.mostly_curved ? moderate_work : trivial_work);
    const int effort = work <= cheap_work ? generous : moderate;
    const bool found = judge.finding() == Finding::optimal;
    if (found ? options.absolute || now.backward == 0 : judge.finding() != Finding::none) return;
    const bool steady = active_->guess(judge.multipliers()) == 0 && !first;
    const std::int64_t retunes = factorisations() - counted_ - finishing_;
    const bool affordable = finishing_ < (promising ? effort : 1) + retunes / retunes_per_guess;
    if (found || (affordable && (steady || (promising && !(first && from_start_))))) {
      finish(promising ? effort : frugal, first && !found);
    }
  }

  /// Careful corrections change one bound at a time, so they pay only for a guess that is nearly right.
  /// A guess leaves half of the limit to the steps, whose progress the next solve can take up.
  void finish(int corrections, bool bold_only) {
    const std::int64_t before = active_->factorisations();
    spent_ += judge.finish(*active_, point_, corrections, bold_only, (steps_allowed() - steps_ + 1) / 2);
    finishing_ += active_->factorisations() - before;
  }

  [[nodiscard]] bool stalled() const {
    const bool stagnant = steps_ >= 2 * progressed_at_;
    if (result.splitting == Splitting::admm) {
      return stagnant && steps_ >= (at_rounding_ ? patience_at_rounding : patience << attempt_);
    }
    return static_cast<double>(spent_ + steps_) >= head_start_ ||
           (stagnant && steps_ >= (at_rounding_ ? patience : long_patience << resumed_));
  }

  FBSPLIT_NOINLINE void decide(Status status) {
    const Finding finding = judge.finding();
    // A far start can end far out in a flat valley, where rounding costs digits that a cold run would keep.
    const bool inherited = std::exchange(inherited_, false);
    const bool far_out = inherited && judge.best().doubt > far_doubt * tolerance() && spent_ < options.max_iterations;
    if (finding == Finding::optimal && far_out) {
      judge.begin();
      retry(qp::Status::precision_limit);
    } else if (finding == Finding::optimal) {
      ending_ = qp::Status::optimal;
    } else if (finding == Finding::infeasible || finding == Finding::unbounded) {
      ending_ = finding == Finding::infeasible ? qp::Status::infeasible : qp::Status::unbounded;
    } else if (spent_ >= options.max_iterations) {
      ending_ = qp::Status::iteration_limit;
    } else if (status == Status::time_limit || seconds_left() == 0) {
      ending_ = qp::Status::time_limit;
    } else if (status == Status::non_finite) {
      retry(qp::Status::non_finite);
    } else if (finding == Finding::descent) {
      judge.seek_feasible();
      from_start_ = false;
    } else if (given_up_ && result.splitting == Splitting::primal_dual && !at_rounding_ &&
               static_cast<double>(spent_) < head_start_) {
      // The balance of the steps can lose its way. The point is good, and a new run has the first balance.
      from_start_ = true;
      resumed_ = std::min(resumed_ + 1, most_doublings);
    } else if (given_up_) {
      retry(qp::Status::precision_limit);
    } else {
      ending_ = qp::Status::stopped;
    }
  }

  /// Turns to the next way to begin, or ends with `failure` if there is none.
  void retry(qp::Status failure) {
    if (std::exchange(from_start_, false)) {
      model.settle(true);
    } else if (result.splitting == Splitting::primal_dual) {
      if (is_finite(head_start_)) result.splitting = Splitting::admm;
      if (!is_finite(head_start_)) ending_ = failure;
    } else if (++attempt_ == levels.size()) {
      ending_ = is_finite(judge.best().error) && given_up_ ? qp::Status::precision_limit : failure;
    }
  }

  std::unique_ptr<ActiveSet<Real>> active_;
  Trend<Real> trend_;
  V point_;
  V earlier_;  // the point at the last search
  V guess_;
  V pressure_;  // the start's multipliers
  bool has_pressure_ = false;
  bool measured_ = false;  // the model has units, if perhaps old ones
  double head_start_ = 0;

  // Of a solve.
  double began_ = 0;
  bool from_start_ = false;
  bool inherited_ = false;  // the run began where the user or the last solve said
  std::size_t attempt_ = 0;
  int resumed_ = 0;
  std::int64_t spent_ = 0;      // evaluations, but for the steps of the current run
  std::int64_t counted_ = 0;    // factorisations before it
  std::int64_t finishing_ = 0;  // its factorisations for guesses
  std::optional<qp::Status> ending_;

  // Of a run.
  std::int64_t steps_ = 0;
  std::int64_t looked_at_ = 0;
  std::int64_t next_look_ = 0;
  std::int64_t next_search_ = 0;
  std::int64_t progressed_at_ = 0;  // when the error last halved
  double milestone_ = 0;            // the error then
  bool at_rounding_ = false;
  bool given_up_ = false;
};

}  // namespace fbsplit::detail::programs
