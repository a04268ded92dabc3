// How large a residual is beside the terms that it is made of, for any problem and from evaluations alone.
//
// Entry i of r = p - y is a step length times the error of one optimality condition. Moving each entry of the point by
// the share `tolerance` of itself moves r_i by that share of the condition's terms, times the same step length. So the
// quotient of r_i and that response depends neither on the step nor on the units of any entry.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <fbsplit/detail/loops.hpp>
#include <fbsplit/solve/detail/controller.hpp>
#include <fbsplit/solve/detail/noise.hpp>
#include <fbsplit/solve/detail/vanishing.hpp>
#include <limits>
#include <utility>

namespace fbsplit::detail {

template <DenseVector V>
bool same(const V& a, const V& b) {
  return std::equal(reals(a), reals(a) + real_size(a), reals(b));
}

/// Residuals over responses, so that 1 stands for an error of `tolerance`.
struct Reading {
  double primal = 0;   ///< of the conditions on K x, in the Euclidean norm
  double dual = 0;     ///< of stationarity, likewise
  double entry = 0;    ///< the worst single entry, or, over several processes, an upper bound of it
  double failing = 0;  ///< how many entries are over the bound
};

template <DenseVector V>
class Gauge {
  using Real = RealOf<V>;
  using Sum = Wide<Real>;

 public:
  void reserve(const AnyEngine<V>& engine) {
    for (V* vector : {&base_, &r_, &response_, &open_, &swallowed_, &sizes_}) vector->resizeLike(engine.y);
    at_.reserve(engine);
    shared_ = engine.problem.pack && engine.reducer.any(engine.y.size() != engine.x_size + engine.dual_size);
    border_ = engine.problem.pack && !shared_ ? width<V> * engine.x_size : size();
  }

  /// Takes up a point, with all of its entries open. Readings cover the open entries only.
  FBSPLIT_COLD void take(Run<V>& run, const V& point) {
    base_ = point;
    at_.read(run.engine, point);
    std::fill_n(reals(open_), size(), Real(1));
    all_ = raised_ = false;
    entry_sizes_ = {};
  }

  /// These hold until the next take(), but the least sizes only from raise_small_entries() on.
  void assume(const EntrySizes<Real>& sizes) { entry_sizes_ = sizes; }
  bool raise_small_entries() { return raised_ = entry_sizes_.least[0] + entry_sizes_.least[1] > 0; }

  /// Whether readings cover the closed entries too.
  void cover_all(bool all) { all_ = all; }

  /// The point in the user's terms, which may be changed before evaluate().
  Halves<V>& halves() { return at_; }
  [[nodiscard]] const V& point() const { return base_; }

  /// Evaluates the point under the `skew` in force. Later moves of x and of the dual are these `shares` of each entry.
  FBSPLIT_COLD bool evaluate(Run<V>& run, std::array<Real, 2> shares, Real skew) {
    if (run.engine.problem.pack) {
      run.scratch.write_sizes(run.engine, at_, sizes_);
      at_.write(run.engine, base_);
    } else {
      sizes_ = base_;
    }
    // With one residual for both conditions, a short step shrinks the errors of the dual below the rounding of x.
    if (skew < 1 && shared_) {
      const auto norm = std::sqrt(run.engine.reducer.sum(dot(base_, base_)));
      std::fill_n(reals(sizes_), size(), is_finite(norm) ? norm : 0);
    }
    shares_ = shares;
    own_steps_ = skew == 1;
    std::fill_n(reals(response_), size(), Real(0));
    std::fill_n(reals(swallowed_), size(), Real(0));
    probes_ = 0;
    if (skew == 1 && run.residual == 0 && !run.engine.reducer.any(!same(base_, run.engine.y))) {
      r_ = run.r;
      return true;
    }
    return run.residual_at(base_, r_);
  }

  /// Adds the response to one more move. Each second move reverses the last, which finds a kink on either side.
  FBSPLIT_COLD void probe(Run<V>& run) {
    V& point = run.scratch.point;
    if (run.engine.problem.pack) {
      Halves<V>& moved = run.scratch.halves;
      move(run, reals(at_.x), reals(moved.x), real_size(at_.x), 0);
      move(run, reals(at_.dual), reals(moved.dual), real_size(at_.dual), 1);
      moved.write(run.engine, point);
    } else {
      move(run, reals(base_), reals(point), size(), 0);
    }
    // An entry near zero is known no better than its own response, and passes that on to its neighbours. A step that
    // is too long would magnify it from probe to probe.
    Real longest = 0;
    for (Index i = 0; own_steps_ && i < size(); ++i)
      longest = std::max(longest, std::abs(reals(point)[i] - reals(base_)[i]));
    for (Index i = 0; i < size(); ++i) {
      const Real doubt = std::min(reals(response_)[i], longest);
      if (std::abs(reals(base_)[i]) < vanishing * doubt) reals(point)[i] += wobble(i, 2) * doubt;
    }
    ++probes_;
    if (!run.residual_at(point, run.scratch.image)) return;
    for (Index i = 0; i < size(); ++i) respond(i, std::abs(reals(run.scratch.image)[i] - reals(r_)[i]));
  }

  /// Counts an entry as swallowed if the operators' own rounding explains it. With `pooled`, or if x or the dual is no
  /// larger than that rounding, the noise of one entry explains the others of its half too.
  FBSPLIT_COLD void probe_noise(Run<V>& run, Real bound, bool pooled) {
    double failing = read(run, bound).failing;
    for (int line = 0; line < noise_lines && measure_bend(run, base_, r_, line); ++line) {
      const Real* const bend = reals(run.scratch.third);
      std::array<Sum, 4> squares{};
      for (Index i = 0; i < size(); ++i) {
        squares[i < border_ ? 0 : 1] += Sum{bend[i]} * bend[i];
        squares[i < border_ ? 2 : 3] += Sum{reals(base_)[i]} * reals(base_)[i];
      }
      run.engine.reducer.sum(squares.data(), squares.size());
      if (!is_finite(squares[0] + squares[1])) return;
      for (Index i = 0; i < size(); ++i) {
        const Sum shared = noise_margin<Real> * std::sqrt(squares[i < border_ ? 0 : 1]);
        const bool shares = pooled || std::sqrt(squares[i < border_ ? 2 : 3]) <= shared;
        if (excess(i) > reals(response_)[i] &&
            excess(i) <= (shares ? shared : Sum{noise_margin<Real> * std::abs(bend[i])}))
          reals(swallowed_)[i] = 1;
      }
      const double before = std::exchange(failing, read(run, bound).failing);
      if (failing == 0 || (line > 0 && failing == before)) return;
    }
  }

  /// |r|_M / |point|_M
  [[nodiscard]] Real relative_residual(const Run<V>& run) const {
    return std::sqrt(std::abs(run.engine.squared_norm(r_))) / std::sqrt(std::abs(run.engine.squared_norm(base_)));
  }

  /// Whether the operators' rounding is far above that of the point.
  bool shows_noise(Run<V>& run) {
    const Real least = clear_roundings * epsilon * std::sqrt(std::abs(run.engine.squared_norm(base_)));
    for (const int line : {0, 1}) {
      if (measure_bend(run, base_, r_, line) && std::abs(run.engine.squared_norm(run.scratch.third)) > least * least)
        return true;
    }
    return false;
  }

  /// Takes up the point with zeros for the entries that seem to be on their way there: their conditions have no terms
  /// left to compare with. Such an entry is at most `most_errors` times its own error. False if there are none.
  FBSPLIT_COLD bool snap(Run<V>& run, Real bound, Real most_errors) {
    const Real errors = std::min(vanishing, most_errors);
    bool snapped = false;
    for (Index i = 0; i < size(); ++i) {
      const Real entry = std::abs(reals(base_)[i]);
      if (entry == 0 || entry >= errors * (fails(i, bound) ? excess(i) : reals(response_)[i])) continue;
      reals(base_)[i] = 0;
      snapped = true;
    }
    if (!run.engine.reducer.any(snapped)) return false;
    take(run, base_);
    return true;
  }

  /// The image of the point under the last evaluate().
  void write_image(V& image) const { combine(image, 1, base_, 1, r_); }

  [[nodiscard]] FBSPLIT_NOINLINE Reading read(const Run<V>& run, Real bound) const {
    enum : std::size_t { r_x, response_x, r_dual, response_dual, worst, failing, count };
    std::array<Sum, count> sums{};
    for (Index i = 0; i < size(); ++i) {
      if (!covered(i)) continue;
      const Sum error = excess(i);
      const Sum response = reals(response_)[i];
      sums[i < border_ ? r_x : r_dual] += error * error;
      sums[i < border_ ? response_x : response_dual] += response * response;
      sums[worst] = std::max(sums[worst], quotient(error, response));
      sums[failing] += fails(i, bound) ? 1 : 0;
    }
    run.engine.reducer.sum(sums.data(), sums.size());
    const auto norm = [&](std::size_t at) {
      return static_cast<double>(quotient(std::sqrt(sums[at]), std::sqrt(sums[at + 1])));
    };
    return {norm(shared_ ? r_x : r_dual), norm(r_x), static_cast<double>(sums[worst]),
            static_cast<double>(sums[failing])};
  }

  /// Closes the entries that hold and whose response is clear of rounding. In the others, a step may have been
  /// swallowed. With `noisy`, those that noise explains are closed too.
  void close_seen(Real bound, Real skew, bool noisy) {
    const auto part = skew == 1 ? std::pair{Index{0}, size()} : tested_by(skew > 1);
    for (Index i = part.first; i < part.second; ++i) {
      const bool seen = reals(response_)[i] > rounding(i) && !fails(i, bound);
      if (reals(swallowed_)[i] != 0 ? noisy : seen) reals(open_)[i] = 0;
    }
  }

  /// Whether a longer primal step, or a longer dual one, would test an open entry. A zero swallows no move, and only an
  /// operator's own data can do that there, so `zeros` count only on request.
  [[nodiscard]] bool has_open(const Run<V>& run, bool primal, bool zeros) const {
    const auto part = tested_by(primal);
    bool found = false;
    for (Index i = part.first; i < part.second; ++i) {
      found = found || (reals(open_)[i] != 0 && (zeros || reals(base_)[i] != 0));
    }
    return run.engine.reducer.any(found);
  }

  [[nodiscard]] bool at_zero(const Run<V>& run) const {
    return !run.engine.reducer.any(
        std::any_of(reals(base_), reals(base_) + size(), [](Real entry) { return entry != 0; }));
  }

  /// The M-norm of x or of the dual alone, `capped` as in a move.
  FBSPLIT_COLD Real size_of_half(Run<V>& run, bool primal, bool capped) {
    Halves<V>& half = run.scratch.halves;
    half.set(1, at_, 0, at_);
    (primal ? half.dual : half.x).setZero();
    auto& kept = primal ? half.x : half.dual;
    if (capped) {
      const Real cap = cap_of(run, reals(kept), real_size(kept), primal ? 0 : 1);
      std::for_each_n(reals(kept), real_size(kept), [cap](Real& entry) { entry = std::clamp(entry, -cap, cap); });
    }
    half.write(run.engine, run.scratch.point);
    return std::sqrt(std::abs(run.engine.squared_norm(run.scratch.point)));
  }

  static constexpr Real epsilon = std::numeric_limits<Real>::epsilon();
  static constexpr Real least_share = 8 * epsilon;  ///< a smaller move of an entry drowns in its rounding
  /// Noise of so many roundings is far above the point's own, and below what the first longer step makes of one.
  static constexpr Real clear_roundings = by_precision<Real>(0x1p7, 0x1p16);
  static constexpr Real spread = 32;  ///< an entry counts as at most this many typical ones

 private:
  /// An entry that is no more than so many of its own errors may be a zero.
  static constexpr Real vanishing = by_precision<Real>(1e3, 1e5);
  static constexpr Sum hopeless = 1e30;  // stands for a quotient without a response

  [[nodiscard]] Index size() const { return real_size(base_); }
  [[nodiscard]] bool covered(Index i) const { return all_ || reals(open_)[i] != 0; }
  [[nodiscard]] Real rounding(Index i) const { return least_share / 2 * std::abs(reals(sizes_)[i]); }
  [[nodiscard]] Real excess(Index i) const {
    return reals(swallowed_)[i] != 0 ? 0 : std::max<Real>(0, std::abs(reals(r_)[i]) - rounding(i));
  }
  [[nodiscard]] bool fails(Index i, Real bound) const { return covered(i) && excess(i) > bound * reals(response_)[i]; }
  void respond(Index i, Real response) { reals(response_)[i] = std::max(reals(response_)[i], response); }
  static Sum quotient(Sum error, Sum response) {
    return error == 0 ? 0 : (error < hopeless * response ? error / response : hopeless);
  }

  /// The entries that a longer primal step tests, or a longer dual one.
  [[nodiscard]] std::pair<Index, Index> tested_by(bool primal) const {
    return {primal || shared_ ? 0 : border_, primal ? border_ : size()};
  }

  [[nodiscard]] Real wobble(Index i, int part) const {
    return irregular_unit<Real>(i, probes_ / 2 * 3 + part, probes_ % 2 == 1);
  }

  /// One large entry must not excuse the errors of the others, so it moves as if it were no more than `spread` times a
  /// small one: on a logarithmic scale, one standard deviation below the mean.
  FBSPLIT_NOINLINE Real cap_of(const Run<V>& run, const Real* entries, Index count, std::size_t half) const {
    Sum squares = 0;
    for (Index i = 0; i < count; ++i) squares += Sum{entries[i]} * entries[i];
    const Sum noise = least_share * std::sqrt(run.engine.reducer.sum(squares));
    std::array<double, 3> sums{};
    for (Index i = 0; i < count; ++i) {
      if (std::abs(entries[i]) <= noise) continue;
      const double exponent = std::ilogb(entries[i]);
      sums[0] += 1;
      sums[1] += exponent;
      sums[2] += exponent * exponent;
    }
    run.engine.reducer.sum(sums.data(), sums.size());
    if (sums[0] == 0) return 0;
    const double mean = sums[1] / sums[0];
    const double deviation = std::sqrt(std::max(sums[2] / sums[0] - mean * mean, 0.0));
    return spread * std::max(entry_sizes_.typical[half], static_cast<Real>(std::exp2(mean - deviation)));
  }

  FBSPLIT_NOINLINE void move(const Run<V>& run, const Real* from, Real* to, Index count, int part) const {
    const auto half = static_cast<std::size_t>(part);
    const Real cap = cap_of(run, from, count, half);
    const Real least = raised_ ? entry_sizes_.least[half] : 0;
    const Real share = shares_[half];
    for (Index i = 0; i < count; ++i) {
      const Real entry = std::abs(from[i]);
      to[i] = from[i] + wobble(i, part) * std::max(share * std::max(std::min(entry, cap), least), least_share * entry);
    }
  }

  Halves<V> at_;
  V base_;   // at_ as an internal vector
  V sizes_;  // of its entries, before x and the dual cancel in them
  V r_;
  V response_;   // the largest so far, for each entry
  V open_;       // 1 or 0
  V swallowed_;  // likewise
  std::array<Real, 2> shares_{};
  EntrySizes<Real> entry_sizes_;
  Index border_ = 0;     // where the conditions on K x begin, if they have entries of their own
  bool shared_ = false;  // each entry stands for both conditions, as in Douglas-Rachford
  int probes_ = 0;
  bool all_ = false;
  bool raised_ = false;
  bool own_steps_ = true;
};

}  // namespace fbsplit::detail
