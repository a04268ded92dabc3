// Whether many entries are on their way to zero, as in the dark background of an image.
//
// Such an entry has no terms to compare its error with, and in a slow run it never gets near enough to be set to zero.
// At one instant it looks like a small entry beside large ones. Over a stretch of the run it does not: it keeps
// shrinking, while a small entry settles.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <fbsplit/solve/detail/controller.hpp>
#include <limits>

namespace fbsplit::detail {

/// For x and for the dual. All are 0 unless entries vanish.
template <std::floating_point Real>
struct EntrySizes {
  std::array<Real, 2> typical{};  ///< of a small entry that has settled
  std::array<Real, 2> least{};    ///< that any entry counts as
};

template <DenseVector V>
class VanishingEntries {
  using Real = RealOf<V>;

 public:
  void begin(const AnyEngine<V>& engine) {
    earlier_.reserve(engine);
    if (!engine.problem.pack) earlier_.x.resize(engine.y.size());
    seen_at_ = 0;
    sizes_ = {};
  }

  /// Compares p, which is `at` in the user's terms, with an earlier one.
  FBSPLIT_COLD const EntrySizes<Real>& look(const Run<V>& run, const Halves<V>& at, Real tolerance) {
    const AnyEngine<V>& engine = run.engine;
    const std::int64_t now = engine.evaluations;
    const Real patience = -patience_per_digit * std::log10(tolerance);
    if (static_cast<Real>(now) < patience / 2 || now - seen_at_ < now / least_stretch) return sizes_;
    const std::array<const Real*, 2> halves{engine.problem.pack ? reals(at.x) : reals(engine.p), reals(at.dual)};
    const std::array<Real*, 2> before{reals(earlier_.x), reals(earlier_.dual)};
    const std::array<Index, 2> counts{real_size(earlier_.x), real_size(earlier_.dual)};
    const bool compares = seen_at_ > 0 && static_cast<Real>(now) >= patience;
    const bool slow = run.residual * quick_fall >= residual_;
    Census census{};
    for (std::size_t k = 0; k < 2; ++k) {
      const Real size = compares ? survey(engine.reducer, halves[k], before[k], counts[k], census) : 0;
      sizes_.typical[k] = slow ? size : 0;
      sizes_.least[k] = size * (slow ? slow_least : quick_least);
      std::copy_n(halves[k], counts[k], before[k]);
    }
    seen_at_ = now;
    residual_ = run.residual;
    engine.reducer.sum(census.data(), census.size());
    if (census[shrinking] < many || census[growing] > most_growing * census[shrinking]) sizes_ = {};
    return sizes_;
  }

 private:
  static constexpr std::int64_t least_stretch = 8;  // entries are compared over at least this fraction of the run
  static constexpr Real patience_per_digit = 40;    // evaluations; a shorter run can afford to resolve every entry
  static constexpr Real quick_fall = 16;            // of the residual over the stretch
  static constexpr Real slow_least = 0x1p-5;        // of the typical size
  static constexpr Real quick_least = 0x1p-20;      // a quick run soon shows whether small entries settle
  static constexpr Real settled = Real(0.01);       // the most that an entry may change, as a share of itself
  static constexpr double many = 8;                 // fewer are set to zero, and that point is verified
  static constexpr double most_growing = 2;         // for each that shrinks; more are crawling away from a zero start
  static constexpr double small_share = 0.125;      // of the settled entries lie below the typical size

  enum : std::size_t { shrinking, growing };
  using Census = std::array<double, 2>;

  /// Counts the entries that have not settled, and returns the typical size of the others.
  static Real survey(const Reducer& reducer, const Real* now, const Real* before, Index count, Census& census) {
    const auto has_settled = [&](Index i) { return std::abs(now[i] - before[i]) <= settled * std::abs(now[i]); };
    Real largest = 0;
    for (Index i = 0; i < count; ++i) {
      if (has_settled(i)) {
        largest = std::max(largest, std::abs(now[i]));
      } else {
        census[std::abs(now[i]) < std::abs(before[i]) ? shrinking : growing] += 1;
      }
    }
    largest = reducer.largest(is_finite(largest) ? largest : 0);
    if (largest == 0) return 0;
    // By how many powers of two the settled entries lie below the largest. Beyond the mantissa they are zeros.
    std::array<double, std::numeric_limits<Real>::digits> histogram{};
    for (Index i = 0; i < count; ++i) {
      if (now[i] == 0 || !is_finite(now[i]) || !has_settled(i)) continue;
      const auto below = static_cast<std::size_t>(std::ilogb(largest) - std::ilogb(now[i]));
      if (below < histogram.size()) histogram[below] += 1;
    }
    reducer.sum(histogram.data(), histogram.size());
    double left = 0;
    for (const double entries : histogram) left += entries;
    left *= small_share;
    std::size_t below = histogram.size() - 1;
    while (below > 0 && (left -= histogram[below]) >= 0) --below;
    return std::ldexp(largest, -static_cast<int>(below));
  }

  Halves<V> earlier_;
  std::int64_t seen_at_ = 0;
  Real residual_ = 0;
  EntrySizes<Real> sizes_;
};

}  // namespace fbsplit::detail
