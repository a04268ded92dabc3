// The nearest decreasing sequence, by pooling adjacent violators. It is behind every term that orders the entries.
#pragma once

#include <concepts>
#include <cstddef>
#include <fbsplit/detail/arithmetic.hpp>
#include <fbsplit/detail/ranking.hpp>
#include <fbsplit/detail/workspace.hpp>
#include <fbsplit/operators/detail/arguments.hpp>
#include <vector>

namespace fbsplit::detail {

template <std::floating_point Real>
class Pools {
 public:
  /// A run of entries with one fitted value, `centre + excess / count`. Kept in two parts, it also gives what the fit
  /// takes from an entry to full accuracy, however large the entries are.
  struct Pool {
    Real centre;
    Real excess;
    Index count;

    [[nodiscard]] Real rise() const { return excess / static_cast<Real>(count); }
    [[nodiscard]] Real taken_from(Real entry) const { return (entry - centre) - rise(); }
  };

  void resize(Index size) { pools_.resize(static_cast<std::size_t>(size)); }

  /// Fits entry(k) - shift(k) for k in [0, size), in linear time. Then calls visit(k, fitted value, its pool).
  template <Callable<Index> Load, Callable<Index> Shift, Callable<Index, Real, Pool> Visit>
  void fit(Index size, Load entry, Shift shift, Visit visit) {
    resize(size);
    Pool* const first = pools_.data();
    Pool* end = first;
    for (Index k = 0; k < size; ++k) end = push(end, {static_cast<Real>(entry(k)), -static_cast<Real>(shift(k)), 1});
    Real level = unbounded<Real>;
    Index k = 0;
    for (const Pool* pool = first; pool != end; ++pool) {
      level = at_most(pool->centre + pool->rise(), level);  // in order also after rounding
      for (Index left = pool->count; left > 0; --left) visit(k++, level, *pool);
    }
  }

 private:
  Pool* push(Pool* end, Pool pool) {
    for (; end != pools_.data() && end[-1].centre - pool.centre < pool.rise() - end[-1].rise(); --end) {
      const Pool& before = end[-1];
      const auto m = static_cast<Real>(before.count);
      const auto n = static_cast<Real>(pool.count);
      const Real centre = before.centre + (pool.centre - before.centre) * (n / (m + n));
      pool = {centre, before.excess + pool.excess + (m * (before.centre - centre) + n * (pool.centre - centre)),
              before.count + pool.count};
    }
    *end = pool;
    return end + 1;
  }

  std::vector<Pool> pools_;
};

/// The workspace of a function sum_k w_k key_(k), whose weights and keys are both in decreasing order.
class RankedPools {
  template <std::floating_point Real>
  struct Memory {
    Ranking<Real> ranking;
    Pools<Real> pools;
  };

 public:
  template <Entry S>
  auto& reserve(Index size) const {
    auto& memory = workspace_.get<Memory<Wide<RealPart<S>>>>();
    memory.ranking.resize(size);
    memory.pools.resize(size);
    return memory;
  }

 protected:
  template <std::floating_point Real, Callable<Index> Key>
  const auto& ranked(Index size, Key key) const {
    auto& ranking = reserve<Real>(size).ranking;
    ranking.rank(size, key);
    return ranking;
  }

  /// Calls store(i, p, key(i) - p) for each entry p of the proximal map, where weight(k) includes the step.
  template <std::floating_point Real, Callable<Index> Key, Callable<Index> Weight, Callable<Index, Real, Real> Store>
  void shrink(Index size, Key key, Weight weight, Store store) const {
    const auto& ranking = ranked<Real>(size, key);
    reserve<Real>(size).pools.fit(
        size, [&](Index k) { return ranking[k].key; }, weight,
        [&](Index k, Wide<Real> level, const typename Pools<Wide<Real>>::Pool& pool) {
          store(ranking[k].place, static_cast<Real>(level), static_cast<Real>(pool.taken_from(ranking[k].key)));
        });
  }

 private:
  Workspace workspace_;
};

}  // namespace fbsplit::detail
