// Counts the calls of T that krasnoselskii_mann needs, over those of the bare loop to the same accuracy.
// Usage: bench_wrapped_loops [FIRST_SEED LAST_SEED]. It prints the table, and each loop to standard error.
// error.
#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <cstdio>
#include <fbsplit/solve/solve.hpp>
#include <fbsplit/splittings/krasnoselskii_mann.hpp>
#include <string>
#include <vector>

#include "kinsol.hpp"
#include "loops.hpp"

namespace {

namespace fb = fbsplit;
using loops::Loop;
using loops::Vec;

constexpr std::int64_t limit = 20'000;
constexpr std::int64_t patience = 3;  // times the bare loop's count, after which a rival has failed
constexpr std::array<long, 5> memories{1, 2, 5, 10, 20};
constexpr double merit_gap = 1e-6;

struct Count {
  std::int64_t calls = 0;
  Vec x;
};

/// The bare loop, until its output has this error or stands still to within rounding.
Count bare(const Loop& loop, double error, std::int64_t most) {
  Count count{0, loop.start};
  for (Vec before = loop.start; count.calls < most;) {
    before.swap(count.x);
    loop.map(before, count.x);
    ++count.calls;
    if (loop.error(count.x) <= error || count.x.isApprox(before, 1e-15)) break;
  }
  return count;
}

/// The default method, until the loop's target or by the default rule.
Count wrapped(const Loop& loop, bool to_target, const fb::Options& options = {.max_iterations = limit}) {
  std::int64_t calls = 0;
  const auto problem = fb::krasnoselskii_mann([&](const Vec& x, Vec& out) {
    ++calls;
    loop.map(x, out);
  });
  const auto met = fb::stop_when([&](const auto& check) { return loop.error(check.x()) <= loop.target; });
  const auto result =
      to_target ? fb::solve(problem, loop.start, options, met) : fb::solve(problem, loop.start, options);
  const bool failed = result.status != fb::Status::converged && result.status != fb::Status::iteration_limit;
  return {failed ? options.max_iterations : calls, result.x};
}

struct Ratios {
  double logarithms = 0;
  double worst = 0;
  int count = 0;
  int failures = 0;
  int lower = 0;  ///< runs that ended at a fixed point of less merit than the bare loop's

  void add(std::int64_t calls, std::int64_t bare_calls) {
    const double ratio = static_cast<double>(calls) / static_cast<double>(bare_calls);
    logarithms += std::log(ratio);
    worst = std::max(worst, ratio);
    ++count;
  }

  [[nodiscard]] double mean() const { return std::exp(logarithms / count); }
};

struct Family {
  std::string name;
  Ratios bare{};  // over 1
  Ratios to_target{};
  Ratios verified{};
  Ratios momentum{};
  std::array<Ratios, memories.size()> kinsol{};

  void measure(const Loop& loop, std::uint32_t seed) {
    const Count plain = ::bare(loop, loop.target, limit);
    const auto is_lower = [&](const Vec& x) { return loop.merit && loop.merit(x) < loop.merit(plain.x) - merit_gap; };
    const Count quick = wrapped(loop, true);
    const Count full = wrapped(loop, false);
    const Count same = ::bare(loop, loop.error(full.x), std::max(limit, full.calls));
    const std::int64_t most = std::min(limit, patience * plain.calls);
    momentum.add(wrapped(loop, true, {.relaxation = 1, .max_iterations = most}).calls, plain.calls);
    bare.add(plain.calls, 1);
    to_target.add(quick.calls, plain.calls);
    to_target.lower += is_lower(quick.x) ? 1 : 0;
    verified.add(full.calls, same.calls);
    std::fprintf(stderr, "%u,%s,%s,%lld,%lld,%lld,%lld,%g\n", seed, name.c_str(), loop.name.c_str(),
                 static_cast<long long>(plain.calls), static_cast<long long>(quick.calls),
                 static_cast<long long>(same.calls), static_cast<long long>(full.calls), loop.error(full.x));
#ifdef FBSPLIT_HAS_KINSOL
    for (std::size_t k = 0; k < memories.size(); ++k) {
      Vec x;
      const std::int64_t calls = loops::kinsol_evaluations(loop, memories[k], most, x);
      kinsol[k].add(calls, plain.calls);
      kinsol[k].failures += calls == most && plain.calls < limit ? 1 : 0;
      kinsol[k].lower += calls < most && is_lower(x) ? 1 : 0;
    }
#endif
  }

  void print() const {
    std::printf("| %s | %d | %.0f | %.2g (%.2f) | %.2g (%.2f) | %.2g |", name.c_str(), bare.count, bare.mean(),
                to_target.mean(), to_target.worst, verified.mean(), verified.worst, momentum.mean());
    const auto best = std::ranges::min_element(kinsol, {}, &Ratios::logarithms);
    if (best->count == 0) {
      std::printf(" | | | %d |\n", to_target.lower);
    } else {
      std::printf(" %.2g (%.2f) | %ld | %d | %d, %d |\n", best->mean(), best->worst,
                  memories[static_cast<std::size_t>(best - kinsol.begin())], best->failures, to_target.lower,
                  best->lower);
    }
  }
};

}  // namespace

int main(int count, char** arguments) {
  // The method was tuned on the seeds below 200.
  const auto first = static_cast<std::uint32_t>(count == 3 ? std::stoul(arguments[1]) : 201);
  const auto last = static_cast<std::uint32_t>(count == 3 ? std::stoul(arguments[2]) : 205);
  std::vector<Family> families;
  std::fputs("seed,family,loop,bare,wrapped,bare to the default rule's error,default rule,its error\n", stderr);
  for (std::uint32_t seed = first; seed <= last; ++seed) {
    for (const auto make : {loops::classical_loops, loops::splitting_loops}) {
      for (const Loop& loop : make(seed)) {
        auto family = std::ranges::find(families, loop.family, &Family::name);
        if (family == families.end()) family = families.insert(family, {loop.family});
        family->measure(loop, seed);
      }
    }
  }
  std::puts(
      "| loop | instances | bare calls | to the job's test | by the default rule | momentum | KINSOL | its memory | "
      "its "
      "failures | lower fixed points |");
  std::puts("|---|--:|--:|--:|--:|--:|--:|--:|--:|--:|");
  for (const Family& family : families) family.print();
}
