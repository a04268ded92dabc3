#pragma once

#include <algorithm>
#include <array>
#include <concepts>
#include <fbsplit/detail/pairs.hpp>
#include <fbsplit/operators/detail/separable.hpp>
#include <limits>
#include <utility>

namespace fbsplit {
namespace detail {

/// sum_k weight_k |x_k|_2 over groups x_k of adjacent entries, or, as a `Ball`, its conjugate: |x_k|_2 <= weight_k.
template <Coefficients Weights, bool Ball>
class GroupNorm : public Separable<GroupNorm<Weights, Ball>> {
 public:
  static constexpr bool polyhedral = false;
  static constexpr Domain domain = Ball ? Domain::set : Domain::everywhere;

  GroupNorm(Index group_size, Weights weights) : group_size_(group_size), weights_(std::move(weights)) {
    require(group_size > 0, "group_size = ", group_size, " breaks 0 < group_size");
  }

  template <DenseVector V>
  [[nodiscard]] RealOf<V> value(const V& x, RealOf<V> slack = 0) const {
    check(x.size());
    const auto& entries = packed(x);
    const auto weight = weights_.template view<RealOf<V>>(0);
    const auto margin = euclidean_slack(slack, group_size_);
    return detail::sum<RealOf<V>>(x.size() / group_size_, [=, g = group_size_, at = entries.data()](Index k) {
      const auto norm = euclidean_norm(at + g * k, g);
      return Ball ? indicator_at_most(norm, weight(k), margin) : weight(k) * norm;
    });
  }

  [[nodiscard]] auto conjugate() const { return GroupNorm<Weights, !Ball>(group_size_, weights_); }
  [[nodiscard]] Index slice_granule() const { return group_size_; }

  /// Lowers each step to the least in its group.
  template <Writable Steps>
  void fit_steps(Steps&& steps) const {
    check(steps.size());
    for (auto* group = steps.data(); group != steps.data() + steps.size(); group += group_size_) {
      std::fill_n(group, group_size_, +*std::min_element(group, group + group_size_));
    }
  }

  void refresh() const { detail::refresh(weights_); }

  void check(Index size) const {
    require(size % group_size_ == 0, "sizes disagree: size = ", size,
            " is not a multiple of group_size = ", group_size_);
    weights_.check(size / group_size_);
  }

  template <DenseVector Steps>
  void check_steps(const Steps& steps) const {
    for (Index first = 0; first < steps.size(); first += group_size_) {
      for (Index i = first + 1; i < first + group_size_; ++i) {
        require(steps[i] == steps[first], "the steps ", steps[first], " and ", steps[i], " of group ",
                first / group_size_, " differ: the group norm needs equal steps within each group");
      }
    }
  }

  template <Entry S, Callable<Index> Step, Callable<Index> Load, Callable<Index, S> Store>
  void sweep(Index offset, Index size, Step step, Load load, Store store) const {
    using Real = RealPart<S>;
    const Index g = group_size_;
    const auto radius = [=, weight = weights_.template view<S>(offset / g)](Index k, Index entry) {
      return Ball ? weight(k) : weight(k) * step(entry);
    };
    Index k = 0;
    if constexpr (!ComplexEntry<S>) {
      if (g == 2) k = sweep_pairs<Real>(size / 2, radius, load, store);
    }
    for (; k < size / g; ++k) {
      const Real factor = shrinkage(euclidean_norm<Real>(g * k, g * k + g, load), radius(k, g * k));
      for (Index i = g * k; i < g * k + g; ++i) store(i, factor * load(i));
    }
  }

 private:
  /// What a group of this norm is multiplied by.
  template <std::floating_point Real>
  FBSPLIT_INLINE static Real shrinkage(Real norm, Real radius) {
    return Ball ? onto_ball(norm, radius) : 1 - onto_ball(norm, radius);
  }

#if defined(FBSPLIT_SHUFFLES) && !defined(__clang__)
  /// sweep_pairs in float, with no pass through memory. It leaves the pairs that do not fill two registers.
  template <std::floating_point Real, Callable<Index, Index> Radius, Callable<Index> Load, Callable<Index, Real> Store>
    requires std::same_as<Real, float>
  static Index sweep_pairs(Index pairs, Radius radius, Load load, Store store) {
    using Register = Floats::Register;
    struct Block {
      Register a, b, factors;
    };
    const auto larger = [](Register v, Register low) { return v < low ? low : v; };
    const auto finish = [&](Index k, const Block& block) {
      Floats::scatter(2 * k, block.a * Floats::for_first(block.factors), store);
      Floats::scatter(2 * k + Floats::size, block.b * Floats::for_second(block.factors), store);
    };
    Block last{};  // is stored one turn late, so that no store waits for its root and division
    Index k = 0;
    for (; k + Floats::size <= pairs; k += Floats::size) {
      const Register a = Floats::gather(2 * k, load);
      const Register b = Floats::gather(2 * k + Floats::size, load);
      const Register squares = Floats::evens(a * a, b * b) + Floats::odds(a * a, b * b);
      if (Floats::any_overflow(squares)) break;
      const Register radii = Floats::reorder(Floats::gather(k, [&](Index j) { return radius(j, 2 * j); }));
      const Register least = larger(radii, Register{} + std::numeric_limits<Real>::min());
      const Register onto = radii / larger(Floats::sqrt(squares), least);
      if (k > 0) finish(k - Floats::size, last);
      last = {a, b, Ball ? onto : 1 - onto};
    }
    if (k > 0) finish(k - Floats::size, last);
    return k;
  }
#endif

  /// Takes the roots of a tile at once, since std::sqrt does not vectorise. Stops at a tile whose squares are not
  /// finite, and returns the number of pairs done. A pair whose square underflows counts as 0.
  template <std::floating_point Real, Callable<Index, Index> Radius, Callable<Index> Load, Callable<Index, Real> Store>
  static Index sweep_pairs(Index pairs, Radius radius, Load load, Store store) {
    constexpr Index tile = 128;  // groups whose entries stay in the first-level cache between the passes
    alignas(64) std::array<Real, tile> scratch;
    Real* const norm = scratch.data();
    for (Index first = 0; first < pairs; first += tile) {
      const Index count = std::min(tile, pairs - first);
      for_range(0, count, [=](Index j) {
        const Real a = load(2 * (first + j));
        const Real b = load(2 * (first + j) + 1);
        norm[j] = a * a + b * b;
      });
      Eigen::Map<Eigen::ArrayX<Real>, Eigen::Aligned64> norms(norm, count);
      if (!is_finite(norms.sum())) return first;
      norms = norms.sqrt();
      for_range(0, count, [=](Index j) {
        const Index i = 2 * (first + j);
        const Real factor = shrinkage(norm[j], radius(first + j, i));
        const Real a = factor * load(i);
        const Real b = factor * load(i + 1);
        store(i, a);
        store(i + 1, b);
      });
    }
    return pairs;
  }

  Index group_size_;
  Weights weights_;
};

}  // namespace detail

/// The l2,1 norm sum_k weight_k |x_k|_2, where x_k is the entries [k group_size, (k + 1) group_size) and weight >= 0
/// is a number or a vector with one entry for each group.
template <std::integral Size, detail::RealCoefficient Weight = double>
auto group_norm(Size group_size, Weight&& weight = 1.0) {
  auto weights = detail::non_negative_coefficients("weight", std::forward<Weight>(weight));
  return detail::GroupNorm<decltype(weights), false>(static_cast<Eigen::Index>(group_size), std::move(weights));
}

}  // namespace fbsplit
