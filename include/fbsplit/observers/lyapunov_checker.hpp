#pragma once

#include <any>
#include <cstdint>
#include <fbsplit/core/problem.hpp>
#include <fbsplit/detail/require.hpp>
#include <fbsplit/engine/coordinates.hpp>
#include <fbsplit/observers/detail/auditor.hpp>
#include <fbsplit/observers/detail/observed.hpp>
#include <fbsplit/observers/detail/symmetry.hpp>
#include <fbsplit/observers/step_terms.hpp>
#include <fbsplit/observers/violation.hpp>
#include <optional>
#include <ostream>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

namespace fbsplit {

struct CheckerOptions {
  /// How far the given solution may be from a true one, in the M-norm of the internal vector.
  double solution_error = 0;
  /// Multiplies the rounding allowance, for operators that are inexact by design, as an inner iteration is.
  double slack = 1;
};

/// Verifies each step of a run against the paper's definitions; see Condition. It reads y_n, z_n, p_n and x_{n+1} from
/// the engine and none of its budgets. After a restart or a jump the theorems are applied afresh from that point.
///
/// Pass it to solve(), or call after_step(engine) after each step().
template <class Scalar = double>
  requires std::floating_point<typename Eigen::NumTraits<Scalar>::Real>
class LyapunovChecker {
 public:
  /// Verifies what needs no solution.
  explicit LyapunovChecker(const CheckerOptions& options = {}) : options_(options), auditor_(false) {
    detail::require_non_negative("solution_error", options.solution_error);
    detail::require_positive("slack", options.slack);
  }

  /// Verifies everything. For a splitting with a dual, `solution` is a PrimalDual or a Result.
  template <detail::AnyStart Solution>
  explicit LyapunovChecker(const Solution& solution, const CheckerOptions& options = {}) : LyapunovChecker(options) {
    auditor_ = detail::Auditor(true);
    solution_.emplace();
    const auto& x = detail::primal_part(solution);
    extents_ = detail::extents_of(x);
    if constexpr (DenseVector<std::remove_cvref_t<decltype(x)>>) {
      solution_->x = column(x);
    } else {
      solution_->x.resize(extents_.size());
      detail::flatten(x, solution_->x.data());
    }
    if constexpr (!detail::Variable<Solution>) solution_->dual = column(solution.dual);
    detail::require(detail::all_finite(solution_->x) && detail::all_finite(solution_->dual),
                    "the checker's solution is not finite");
  }

  template <class E>
  void after_step(E& engine) {
    static_assert(std::same_as<typename E::Vector::Scalar, Scalar>,
                  "fbsplit: the checker's scalar must be the run's: write LyapunovChecker<float>, for example.");
    const detail::Observed<typename E::Vector> seen(engine);
    if constexpr (detail::HasDual<std::remove_reference_t<decltype(engine.problem())>>) {
      if (solution_ && seen.facts.first()) require_sizes(engine.solution().x.size(), seen.dual_size);
    }
    if constexpr (detail::HasLayout<E>) engine.layout().require_fit("the checker's solution", extents_);
    check(seen);
  }

  /// True if it has seen a step and no condition has failed.
  [[nodiscard]] bool passed() const { return steps() > 0 && violations().empty(); }
  /// The first failure of each condition, in the order found. The first of all is the one to look at.
  [[nodiscard]] const std::vector<Violation>& violations() const { return auditor_.violations; }
  [[nodiscard]] std::int64_t steps() const { return auditor_.steps; }

  [[nodiscard]] double ell() const { return static_cast<double>(auditor_.ell.value); }            ///< l_n
  [[nodiscard]] double phi() const { return static_cast<double>(auditor_.phi.value); }            ///< phi_n, given x*
  [[nodiscard]] double lyapunov() const { return static_cast<double>(auditor_.lyapunov.value); }  ///< V_n, given x*

  /// What was verified, or what failed.
  [[nodiscard]] std::string report() const {
    if (steps() == 0) return "checker: no step seen";
    if (!violations().empty()) return "checker: FAILED: " + to_string(violations().front());
    std::string text = detail::concatenate("checker: passed ", steps(), " steps: the claims on A, C and M");
    if (auditor_.with_momentum < steps()) {
      text += ", the parameters, the norm condition, l_n >= 0";
      if (solution_) text += ", the identity, the Lyapunov inequality, the rate bounds";
    }
    if (solution_) text += ", phi_n >= 0";
    if (auditor_.with_momentum > 0) text += "; the paper's theorems do not cover Nesterov momentum";
    if (auditor_.past_estimate > 0) {
      text += detail::concatenate("; what rests on beta or L was not verified at ", auditor_.past_estimate,
                                  " steps, where its estimate seemed too small or a trial failed");
    }
    return text;
  }

  friend std::ostream& operator<<(std::ostream& out, const LyapunovChecker& checker) { return out << checker.report(); }

 private:
  using Column = Eigen::Matrix<Scalar, Eigen::Dynamic, 1>;

  template <DenseVector V>
  struct Meter {
    explicit Meter(const CheckerOptions& options) : steps(options.slack, options.solution_error) {}

    detail::StepMeter<V> steps;
    V solution;
  };

  template <DenseVector V>
  FBSPLIT_NOINLINE void check(const detail::Observed<V>& seen) {
    const detail::StepFacts& facts = seen.facts;
    detail::require(facts.first() || (steps() > 0 && facts.index == index_ + 1),
                    "the checker missed a step: it sees n = ", facts.index,
                    ", which breaks n = 0 or n = ", steps() > 0 ? index_ + 1 : 0);
    index_ = facts.index;
    Meter<V>& meter = meter_for<V>();
    if (facts.first() && solution_) pack_solution(seen, meter.solution);
    const V* const solution = solution_ ? &meter.solution : nullptr;
    auditor_.check_parameters(facts);
    if (facts.first()) {
      for (const bool halves : {true, false}) {
        auditor_.expect(Condition::symmetric, detail::asymmetry(seen, steps(), halves, options_.slack), {});
      }
    }

    meter.steps.load(seen, solution);
    // The operators' own rounding is measured only when it would decide something.
    detail::Auditor trial = auditor_;
    bool doubt = trial.check_step(meter.steps.measure(seen, solution), facts);
    for (const bool with_factors : {false, true}) {
      if (!doubt) break;
      meter.steps.measure_rounding(seen, solution, with_factors);
      trial = auditor_;
      doubt = trial.check_step(meter.steps.measure(seen, solution), facts);
    }
    auditor_ = std::move(trial);
    meter.steps.remember(seen);
  }

  /// Entry by entry: g++ 12 warns about Eigen's vectorised copy from a short vector of fixed size.
  template <DenseVector V>
  static Column column(const V& vector) {
    const auto& plain = vector.eval();
    Column copy(plain.size());
    for (Eigen::Index i = 0; i < copy.size(); ++i) copy[i] = plain[i];
    return copy;
  }

  /// The engine's vector type is known only at the first step.
  template <DenseVector V>
  Meter<V>& meter_for() {
    if (auto* meter = std::any_cast<Meter<V>>(&meter_)) return *meter;
    return meter_.emplace<Meter<V>>(options_);
  }

  void require_sizes(Eigen::Index x_size, Eigen::Index dual_size) const {
    detail::require_size("the checker's solution", solution_->x.size(), x_size);
    detail::require_size("the dual of the checker's solution (pass a PrimalDual)", solution_->dual.size(), dual_size);
  }

  /// Again at each start, because a change of balance moves a splitting's fixed point.
  template <DenseVector V>
  void pack_solution(const detail::Observed<V>& seen, V& packed) const {
    packed = seen.y;
    if (seen.optional.pack) {
      seen.optional.pack(solution_->x, solution_->dual, packed);
    } else {
      detail::require_size("the checker's solution", solution_->x.size(), packed.size());
      for (Eigen::Index i = 0; i < packed.size(); ++i) packed[i] = solution_->x[i];
    }
  }

  CheckerOptions options_;
  std::optional<PrimalDual<Column>> solution_;
  detail::Extents extents_;  // of the solution
  std::any meter_;
  detail::Auditor auditor_;
  std::int64_t index_ = 0;
};

template <detail::AnyStart Solution>
LyapunovChecker(Solution, CheckerOptions = {}) -> LyapunovChecker<typename detail::PrimalOf<Solution>::Scalar>;

}  // namespace fbsplit
