#pragma once

#include <algorithm>
#include <cstddef>
#include <fbsplit/operators/detail/rule.hpp>
#include <memory>
#include <utility>
#include <vector>

namespace fbsplit {
namespace detail {

template <class List>
concept IntegerList =
    requires(const List& list) { requires std::integral<std::remove_cvref_t<decltype(*list.begin())>>; };

template <class List>
concept ListOfIntegerLists =
    requires(const List& list) { requires IntegerList<std::remove_cvref_t<decltype(*list.begin())>>; };

/// Disjoint groups of entries. Group k is members[starts[k]], ..., members[starts[k + 1] - 1].
struct Groups {
  std::vector<Index> starts{0};
  std::vector<Index> members;
  std::vector<Index> gaps;  ///< the entries below `extent` that are in no group
  Index extent = 0;         ///< one more than the last member
  bool whole = false;       ///< whether the vector must end there

  [[nodiscard]] Index count() const { return static_cast<Index>(starts.size()) - 1; }
  [[nodiscard]] const Index* begin(Index k) const { return members.data() + starts[static_cast<std::size_t>(k)]; }
  [[nodiscard]] Index size(Index k) const { return begin(k + 1) - begin(k); }

  void add(Index entry) {
    require(entry >= 0, "the entry ", entry, " of group ", count(), " breaks 0 <= entry");
    members.push_back(entry);
    extent = std::max(extent, entry + 1);
  }

  void end_group() { starts.push_back(static_cast<Index>(members.size())); }

  void find_gaps() {
    std::vector<char> taken(static_cast<std::size_t>(extent));
    for (const Index entry : members) {
      require(std::exchange(taken[static_cast<std::size_t>(entry)], char{1}) == 0, "the entry ", entry,
              " is named twice: the groups of group_norm must not overlap");
    }
    for (Index entry = 0; entry < extent; ++entry) {
      if (taken[static_cast<std::size_t>(entry)] == 0) gaps.push_back(entry);
    }
  }

  /// Calls visit(i) for each entry of a vector of this size that is in no group.
  template <Callable<Index> Visit>
  void visit_free(Index size, Visit visit) const {
    for (const Index entry : gaps) visit(entry);
    for (Index entry = extent; entry < size; ++entry) visit(entry);
  }
};

/// sum_k weight_k |x_k|_2, or, as a `Ball`, its conjugate: |x_k|_2 <= weight_k, and 0 outside the groups.
template <Coefficients Weights, bool Ball>
class UnevenGroupNorm : public Buffered<UnevenGroupNorm<Weights, Ball>> {
 public:
  static constexpr bool polyhedral = false;
  static constexpr Domain domain = Ball ? Domain::set : Domain::everywhere;
  static constexpr bool takes_steps = true;

  UnevenGroupNorm(Stored<Groups> groups, Weights weights) : groups_(std::move(groups)), weights_(std::move(weights)) {
    weights_.check(groups_->count());
  }

  template <DenseVector V>
  [[nodiscard]] RealOf<V> value(const V& x, RealOf<V> slack = 0) const {
    using Real = RealOf<V>;
    check(x.size());
    const auto& entries = packed(x);
    if (!all_finite(entries)) return opaque_nan<Real>();
    Real total = 0;
    for (Index k = 0; k < groups_->count(); ++k) {
      const Real norm = length(entries.data(), k);
      const auto weight = static_cast<Real>(weights_[k]);
      total += Ball ? indicator_at_most(norm, weight, euclidean_slack(slack, groups_->size(k))) : weight * norm;
    }
    if constexpr (Ball) {
      groups_->visit_free(x.size(), [&](Index i) { total += indicator_at_most(std::abs(entries[i]), Real{0}, slack); });
    }
    return total;
  }

  [[nodiscard]] auto conjugate() const { return UnevenGroupNorm<Weights, !Ball>(groups_, weights_); }

  /// Lowers each step to the least in its group.
  template <Writable Steps>
  void fit_steps(Steps&& steps) const {
    check(steps.size());
    for (Index k = 0; k < groups_->count(); ++k) {
      const Index* const member = groups_->begin(k);
      for (Index j = 1; j < groups_->size(k); ++j) steps[*member] = std::min(steps[*member], steps[member[j]]);
      for (Index j = 1; j < groups_->size(k); ++j) steps[member[j]] = steps[*member];
    }
  }

  void refresh() const { detail::refresh(weights_); }

  void check(Index size) const {
    require(groups_->whole ? size == groups_->extent : size >= groups_->extent, "sizes disagree: the vector has size ",
            size, ", but the groups span ", groups_->extent, " entries");
    weights_.check(groups_->count());
  }

  template <StepOrSteps Step, DenseVector V>
  void reserve([[maybe_unused]] const Step& step, const V& /*like*/) const {
    if constexpr (DenseVector<Step>) {
      for (Index k = 0; k < groups_->count(); ++k) {
        const Index* const member = groups_->begin(k);
        for (Index j = 1; j < groups_->size(k); ++j) {
          require(step[member[j]] == step[*member], "the steps ", step[*member], " and ", step[member[j]], " of group ",
                  k, " differ: the group norm needs equal steps within each group");
        }
      }
    }
  }

  template <StepOrSteps Step, DenseVector V, Writable Out>
  void apply(const Step& step, const V& v, Out& out) const {
    using Real = RealOf<V>;
    reserve(step, v);
    const auto steps = step_view<Real>(step, 0);
    for_ranges(groups_->count(), v.size(), [&](Index begin, Index end, int /*thread*/) {
      for (Index k = begin; k < end; ++k) {
        const Index* const member = groups_->begin(k);
        if (groups_->size(k) == 0) continue;
        const Real kept = onto_ball(length(v.data(), k), static_cast<Real>(weights_[k]) * (Ball ? 1 : steps(*member)));
        for (Index j = 0; j < groups_->size(k); ++j) out[member[j]] = (Ball ? kept : 1 - kept) * v[member[j]];
      }
    });
    groups_->visit_free(v.size(), [&](Index i) { out[i] = Real{Ball ? 0 : 1} * v[i]; });  // keeps a NaN
  }

 private:
  template <Entry S>
  RealPart<S> length(const S* x, Index k) const {
    return euclidean_norm<RealPart<S>>(0, groups_->size(k),
                                       [x, member = groups_->begin(k)](Index j) { return x[member[j]]; });
  }

  Stored<Groups> groups_;
  Weights weights_;
};

template <RealCoefficient Weight>
auto uneven_group_norm(Groups groups, Weight&& weight) {
  groups.find_gaps();
  auto weights = non_negative_coefficients("weight", std::forward<Weight>(weight));
  return UnevenGroupNorm<decltype(weights), false>(std::make_shared<const Groups>(std::move(groups)),
                                                   std::move(weights));
}

}  // namespace detail

/// sum_k weight_k |x_k|_2 over adjacent groups x_k of the given sizes: `group_norm({2, 5, 3})`.
template <detail::IntegerList Sizes = std::vector<Eigen::Index>, detail::RealCoefficient Weight = double>
auto group_norm(const Sizes& sizes, Weight&& weight = 1.0) {
  detail::Groups groups;
  groups.whole = true;
  for (const auto entry : sizes) {
    const auto size = static_cast<Eigen::Index>(entry);
    detail::require(size >= 0, "the size ", size, " of group ", groups.count(), " breaks 0 <= size");
    for (Eigen::Index j = 0; j < size; ++j) groups.add(groups.extent);
    groups.end_group();
  }
  return detail::uneven_group_norm(std::move(groups), std::forward<Weight>(weight));
}

/// The same over groups that list their entries: `group_norm({{0, 3}, {1, 4, 5}})`. An entry is in at most one group,
/// and costs nothing if it is in none.
template <detail::ListOfIntegerLists Lists = std::vector<std::vector<Eigen::Index>>,
          detail::RealCoefficient Weight = double>
auto group_norm(const Lists& lists, Weight&& weight = 1.0) {
  detail::Groups groups;
  for (const auto& list : lists) {
    for (const auto entry : list) groups.add(static_cast<Eigen::Index>(entry));
    groups.end_group();
  }
  return detail::uneven_group_norm(std::move(groups), std::forward<Weight>(weight));
}

}  // namespace fbsplit
