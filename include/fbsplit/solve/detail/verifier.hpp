// Whether a point meets the optimality conditions, each relative to the size of its own terms.
//
// Under the run's own steps, rounding can hide an error: a move of an entry is swallowed, or x is lost beside the dual.
// But a solution is a fixed point under all steps. So what was not seen is tested again under much longer ones.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <fbsplit/solve/detail/controller.hpp>
#include <fbsplit/solve/detail/gauge.hpp>
#include <fbsplit/solve/detail/vanishing.hpp>
#include <limits>

namespace fbsplit::detail {

struct Finding {
  bool holds = false;
  double excess = 1;       ///< if it does not hold: about how many times too large the errors are
  double wanted_skew = 1;  ///< other than 1 if only such a factor of the primal step showed an error
};

/// What a verification may spend further evaluations on.
struct Suspects {
  bool zeros = false;   ///< entries, or a whole half, that tend to zero
  bool noise = false;   ///< the operators' own rounding
  bool pooled = false;  ///< and that of one entry in the others, once the run makes no progress
};

/// The bounds of the default rule, all from one tolerance.
template <std::floating_point Real>
struct Bounds {
  Real norm;   ///< of primal_error and dual_error
  Real entry;  ///< of entry_error: its terms are sampled, and may cancel by chance
  Real stuck;  ///< of an error that the run's steps cannot reduce

  explicit Bounds(Real tolerance = 1)
      : norm(tolerance), entry(std::pow(tolerance, Real(0.75))), stuck(std::sqrt(tolerance)) {}
};

template <DenseVector V>
class Verifier {
  using Real = RealOf<V>;

 public:
  /// Only the first call allocates.
  void begin(const AnyEngine<V>& engine) {
    drowned_ = false;
    gauge_.reserve(engine);
    vanishing_.begin(engine);
    image_.resizeLike(engine.y);
  }

  /// Tests the answer, or a point beside it with exact zeros, to which the run then moves. If that holds, the summary
  /// gets its errors.
  FBSPLIT_COLD Finding verify(Run<V>& run, const Bounds<Real>& bounds, Suspects suspects) {
    const AnyEngine<V>& engine = run.engine;
    bounds_ = bounds;
    take(run);
    if (suspects.zeros && holds_without_a_half(run)) return {.holds = true};
    const EntrySizes<Real>& sizes = vanishing_.look(run, gauge_.halves(), bounds.norm);
    gauge_.assume(sizes);
    if (sizes.typical[0] + sizes.typical[1] > 0) weigh_halves(run);
    Finding finding = test_steps(run, 1, suspects);
    if (finding.holds) {
      finding = test_skews(run);
      gauge_.halves().write(engine, run.scratch.point);
      // For ADMM that is a step beyond p, and the pair that p unpacks to may not be the one that was verified.
      if (finding.holds && engine.problem.pack && engine.reducer.any(!same(run.scratch.point, engine.p)))
        engine.jump(run.scratch.point, run.scratch.point);
      if (finding.wanted_skew == 1 || !engine.problem.pack || run.remaining() <= most_probes) return finding;
      // A long step takes the rounding in place of a zero for a sign, and sends its dual to a corner.
      take(run);
      if (!test_steps(run, 1).holds) return finding;
    } else if (!suspects.zeros || reading_.failing == 0) {
      return finding;
    }

    if (!gauge_.snap(run, entry_bound(), finding.wanted_skew == 1 ? most_snapped / bounds.norm : 1)) return finding;
    weigh_halves(run);
    if (!test_steps(run, snapped_share).holds) return finding;
    gauge_.write_image(image_);
    if (!test_skews(run).holds) return finding;
    if (engine.problem.answer) {  // which has to be that of the last evaluation
      if (run.remaining() <= 0) return finding;
      engine.evaluate(gauge_.point(), image_);
    }
    engine.jump(gauge_.point(), image_);
    return {.holds = true};
  }

 private:
  /// Factors of the step. Between two, no error can pass from below the rounding of the point to below that of the
  /// forces; the last is for a lost half, and covers units of 1e10 in x, K and the objective together.
  static constexpr std::array<Real, 4> rungs{by_precision<Real>(0x1p12, 0x1p28), by_precision<Real>(0x1p24, 0x1p68),
                                             by_precision<Real>(0x1p36, 0x1p108), by_precision<Real>(0x1p48, 0x1p148)};
  static constexpr std::size_t trusted_rungs = 2;    // near a balance that probing found, the units hide nothing
  static constexpr Real small_noise = Real(1) / 16;  // of the point; the first rung raises one rounding to less
  /// Of the tolerance, for a point with zeros: they may have been small entries, beside which the others are large.
  static constexpr Real snapped_share = Real(1e-3);
  static constexpr Real most_snapped =
      Real(0.1);                            // of the terms of an entry that is set to zero, if few digits are asked for
  static constexpr int most_probes = 8;     // enough for a billion entries, each of which may miss by chance
  static constexpr int patient_probes = 2;  // after these, each must halve the failing entries
  static constexpr std::int64_t cheap_probes = 200;  // a run of so many evaluations hardly notices them
  static constexpr double hopeless_norm = 4;         // in the norm, one probe is seldom off by more

  [[nodiscard]] Real entry_bound() const { return bounds_.entry / bounds_.norm; }

  void take(Run<V>& run) {
    gauge_.take(run, run.answer());
    weigh_halves(run);
  }

  /// Tests the point with zero for x or the dual, if that has all but vanished beside the other.
  bool holds_without_a_half(Run<V>& run) {
    const std::size_t small = sizes_[0] < sizes_[1] ? 0 : 1;
    if (!(sizes_[small] > 0 && sizes_[small] <= bounds_.stuck * sizes_[1 - small])) return false;
    Halves<V>& point = gauge_.halves();
    (small == 0 ? point.x : point.dual).setZero();
    sizes_[small] = capped_[small] = 0;
    if (!test_steps(run, 1).holds || !test_skews(run).holds) {
      take(run);
      return false;
    }
    point.write(run.engine, run.scratch.point);
    run.engine.jump(run.scratch.point, run.scratch.point);
    run.engine.show(point.x, point.dual);
    return true;
  }

  void weigh_halves(Run<V>& run) {
    sizes_ = capped_ = {1, 1};
    if (!run.engine.problem.pack) return;
    sizes_ = {gauge_.size_of_half(run, true, false), gauge_.size_of_half(run, false, false)};
    capped_ = {gauge_.size_of_half(run, true, true), gauge_.size_of_half(run, false, true)};
  }

  /// The larger half moves by less, so that it does not excuse the errors of the smaller one.
  [[nodiscard]] std::array<Real, 2> shares(Real skew, Real share) const {
    const Real most = share * bounds_.norm;
    const Real ratio = capped_[0] / capped_[1] / skew;
    if (!(ratio > 0 && is_finite(ratio))) return {most, most};
    return {most * std::min<Real>(1, Gauge<V>::spread / ratio), most * std::min<Real>(1, Gauge<V>::spread * ratio)};
  }

  /// The test under the run's own steps.
  Finding test_steps(Run<V>& run, Real share, Suspects suspects = {}) {
    const Real bound = entry_bound();
    reading_ = {};
    if (!is_finite(sizes_[0] + sizes_[1]) || !gauge_.evaluate(run, shares(1, share), 1)) return {};
    if (!gauge_.at_zero(run)) gauge_.probe(run);
    reading_ = settle(run, bound, 1);
    // The norms have held without this, so no entry gains more than the others' terms allow.
    if (reading_.failing > 0 && std::max(reading_.primal, reading_.dual) <= 1 && gauge_.raise_small_entries()) {
      const Reading raised = settle(run, bound, 1);
      reading_ = {reading_.primal, reading_.dual, raised.entry, raised.failing};
    }
    if (suspects.noise && !within(reading_, 1)) {
      gauge_.probe_noise(run, 1, suspects.pooled && run.engine.skews());
      reading_ = gauge_.read(run, bound);
      drowned_ = drowned_ || (within(reading_, 1) && !(gauge_.relative_residual(run) <= bounds_.entry));
    }
    if (!within(reading_, 1))
      return {.excess = std::max({reading_.primal, reading_.dual, reading_.failing > 0 ? hopeless_norm : 0})};
    gauge_.close_seen(bound, 1, false);
    return {.holds = true};
  }

  /// The tests under other steps, after test_steps() has passed.
  Finding test_skews(Run<V>& run) {
    starved_ = false;
    const Real skew = run.engine.skews() ? failing_skew(run) : 1;
    if (starved_) return {};
    if (skew != 1) return {.wanted_skew = static_cast<double>(skew)};
    const auto tolerance = static_cast<double>(bounds_.norm);
    run.summary.primal_error = reading_.primal * tolerance;
    run.summary.dual_error = reading_.dual * tolerance;
    run.summary.entry_error = reading_.entry * tolerance;
    return {.holds = true};
  }

  static bool within(const Reading& reading, double norm_bound) {
    return reading.failing == 0 && std::max(reading.primal, reading.dual) <= norm_bound;
  }

  /// Probes until the residual is within the bounds, or is not likely to get there.
  Reading settle(Run<V>& run, Real bound, double norm_bound) {
    Reading reading = gauge_.read(run, bound);
    for (int probes = 0; probes < most_probes && !within(reading, norm_bound) && run.remaining() > 0; ++probes) {
      if (norm_bound == 1 && std::max(reading.primal, reading.dual) > hopeless_norm) break;
      const double before = reading.failing;
      gauge_.probe(run);
      reading = gauge_.read(run, bound);
      const bool cheap = run.engine.evaluations >= cheap_probes;
      if (!cheap && probes + 1 >= patient_probes && 2 * reading.failing >= before) break;
    }
    return reading;
  }

  /// The first factor of the primal step under which an entry that was not seen fails, or 1.
  Real failing_skew(Run<V>& run) {
    const AnyEngine<V>& engine = run.engine;
    const bool at_zero = gauge_.at_zero(run);
    // A longer primal step shows the errors of a dual that is lost beside x, and the other way round.
    const bool blind = engine.problem.cut && !run.step_meets_slope;
    std::array<bool, 2> lost{at_zero || blind, at_zero && engine.problem.pack};
    bool uneven = false;  // then single entries of a half may be lost
    for (const std::size_t way : {0U, 1U}) {
      lost[way] = lost[way] || capped_[1 - way] * bounds_.entry < Gauge<V>::least_share * sizes_[way];
      uneven = uneven || capped_[way] < bounds_.stuck * sizes_[way];
    }
    // Then the other half too may be no more than an operator's rounding, under steps that are all too short. Near the
    // problem's own balance, the search need not go far.
    const Real off = (engine.problem.pack ? engine.problem.balance() : 1 / engine.gamma) / run.own_balance;
    const bool trusted = off > 1 / rungs[0] && off < rungs[0] && !uneven && !drowned_;
    if (lost[0] || lost[1] || uneven || drowned_) lost = {true, engine.problem.pack || drowned_};
    const std::size_t first = sizes_[0] < sizes_[1] ? 1 : 0;  // towards the balance, where a failure tells most
    for (const std::size_t way : {first, 1 - first}) {
      for (std::size_t k = 0; k < (trusted ? trusted_rungs : rungs.size()); ++k) {
        // Without a dual, nothing tells the size of the forces, which the response of a projection may have masked.
        const bool masked = !engine.problem.pack && way == 0 && k == 0 && reading_.entry > 0;
        if (!lost[way] && !masked && (k + 1 == rungs.size() || !gauge_.has_open(run, way == 0, k == 0))) break;
        const Real skew = way == 0 ? rungs[k] : 1 / rungs[k];
        if (!holds_under(run, skew, lost[way], masked)) return skew;
      }
    }
    // Nothing bounds the step of a resolvent alone, and a very long one loses x beside the forces.
    if (engine.problem.pack || engine.parameters().beta_bar > 0 || drowned_) return 1;
    for (std::size_t k = 0; k < (trusted ? 1 : rungs.size()); k += 2) {
      if (bool none = false; !holds_under(run, 1 / rungs[k], none, true)) return 1 / rungs[k];
    }
    return 1;
  }

  /// Tests the open entries, or `all`, as it does if a half is `lost`. Steps that cannot be factorised, or that
  /// overflow, show nothing.
  ///
  /// A longer step also magnifies the rounding of the operators' data. Once that shows, and is still small beside the
  /// point, no longer step can tell more, and `lost` is cleared.
  bool holds_under(Run<V>& run, Real skew, bool& lost, bool all) {
    const Real bound = bounds_.stuck / bounds_.norm;
    Reading reading;
    starved_ = starved_ || run.remaining() <= 0;
    gauge_.cover_all(lost || all);
    run.engine.skewed(skew, [&] {
      if (!gauge_.evaluate(run, shares(skew, 1), skew)) return;
      reading = settle(run, bound, double{bound});
      if (reading.failing > 0) {
        gauge_.probe_noise(run, bound, false);
        reading = gauge_.read(run, bound);
      }
      const Real share = gauge_.relative_residual(run);
      const bool small = share < small_noise;
      gauge_.close_seen(bound, skew, small);
      if (lost && reading.failing == 0 && small && share > Gauge<V>::clear_roundings * Gauge<V>::epsilon)
        lost = !gauge_.shows_noise(run);
    });
    gauge_.halves().write(run.engine, run.scratch.point);  // a problem may begin its inner iteration from there
    gauge_.cover_all(false);
    reading_.entry = std::max(reading_.entry, reading.entry);
    starved_ = starved_ || (reading.failing > 0 && run.remaining() <= 0);
    return reading.failing == 0;
  }

  Gauge<V> gauge_;
  VanishingEntries<V> vanishing_;
  V image_;  // of a point with zeros
  Bounds<Real> bounds_;
  Reading reading_;
  std::array<Real, 2> sizes_{};   // of x and of the dual, in the M-norm
  std::array<Real, 2> capped_{};  // and without their large entries
  bool drowned_ = false;          // in this run, noise has been too large for the bounds to mean anything
  bool starved_ = false;          // max_iterations cut a test short
};

}  // namespace fbsplit::detail
