#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>

namespace fbsplit::detail {

/// What the jumps of a wrapped loop have cost and gained, both in evaluations. A fall of the residual is worth the bare
/// steps that would have made it, at the rate that they last showed.
///
/// An excursion is a stretch of jumps. It lasts while it gains twice what it spends, beyond a small allowance. It is
/// kept if it did better than bare steps. Otherwise it is wasted, and no other begins until the run has outgrown that.
class Ledger {
 public:
  /// A bare step outside an excursion changed the residual by this `factor`.
  void measure(double factor, std::int64_t now) {
    if (bare_steps_++ > 0) decay_ = std::max(-std::log(factor), 1 / (horizon * static_cast<double>(now)));
  }

  /// The evaluations until an excursion may begin.
  [[nodiscard]] double wait(std::int64_t now) const {
    return std::max((std::max(1.0, reserve * waste_) - allowance(now)) / share,
                    static_cast<double>(settling - bare_steps_));
  }

  /// Whether a jump that promises this `factor` is worth an excursion. It mixes outputs that are up to `age` steps old,
  /// and a front that travels through the entries is set back by a part of that, unseen by the norm.
  [[nodiscard]] bool tempts(double factor, double age) const {
    return decay_ < quick && worth(factor) >= good_gain + setback * age;
  }

  void open(double residual, std::int64_t now) {
    open_ = true;
    first_ = residual;
    began_ = now;
    allowance_ = allowance(now);
  }

  [[nodiscard]] bool is_open() const { return open_; }

  /// Whether the excursion has to end. A residual that has risen again forfeits what it had earned.
  [[nodiscard]] bool spent(double residual, std::int64_t now) const {
    return static_cast<double>(now - began_) >= allowance_ + worth(residual / first_) / good_gain;
  }

  [[nodiscard]] bool has_paid(double residual, std::int64_t now) const {
    return residual <= progress * first_ && worth(residual / first_) >= static_cast<double>(now - began_);
  }

  void close(bool kept, std::int64_t now) {
    open_ = false;
    if (!kept) waste_ += static_cast<double>(now - began_);
    if (kept || now - began_ > 1) bare_steps_ = 0;
  }

  /// The residual at which the excursion began.
  [[nodiscard]] double first() const { return first_; }

  /// A fall to this share is progress. Kept excursions therefore end, or the residual falls geometrically.
  static constexpr double progress = 0.999;

 private:
  static constexpr double share = 0.1;       // of the run that may be wasted; the last excursion can double that
  static constexpr double head_start = 0.2;  // evaluations, so that the first excursion may follow the eighth
  static constexpr double reserve = 0.125;   // of the waste so far: excursions that keep failing get longer and rarer
  static constexpr double good_gain = 2;     // bare steps for each evaluation
  static constexpr double setback = 0.25;    // the least that spared Gauss-Seidel against a wind, on the tuning seeds
  static constexpr double quick = 1.2;       // a loop with this decay gains nine digits in 17 steps, and is left alone
  static constexpr double horizon = 4;  // times the run so far; a slower decay is a plateau, which may end any time
  static constexpr std::int64_t settling = 3;  // bare steps until they show their own rate

  [[nodiscard]] double allowance(std::int64_t now) const {
    return head_start + share * static_cast<double>(now) - waste_;
  }

  [[nodiscard]] double worth(double factor) const { return -std::log(factor) / decay_; }

  double decay_ = 1;  // of the residual's logarithm in a bare step
  double waste_ = 0;
  double allowance_ = 0;
  double first_ = 0;
  std::int64_t began_ = 0;
  std::int64_t bare_steps_ = 0;  // since the last excursion
  bool open_ = false;
};

}  // namespace fbsplit::detail
