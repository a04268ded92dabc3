#pragma once

#include <algorithm>
#include <array>
#include <fbsplit/operators/detail/rule.hpp>
#include <fbsplit/operators/rules/conjugate.hpp>
#include <numeric>
#include <tuple>
#include <utility>

namespace fbsplit {
namespace detail {

template <Storage F>
struct SumBlock {
  mutable F f;
  Index first;
  Index size;
  Workspace workspace;

  /// The operands of f, with the block's entries of v as their argument.
  template <DenseVector V>
  auto& operands_at(const V& v) const {
    auto& held = operands<Eigen::VectorX<typename V::Scalar>>(workspace, size);
    std::copy_n(v.data() + first, size, held.argument.data());
    return held;
  }

  template <StepOrSteps Step, DenseVector Buffer>
  decltype(auto) own_steps(const Step& step, Operands<Buffer>& held) const {
    if constexpr (Number<Step>) {
      return Step{step};
    } else {
      held.steps = step.segment(first, size).template cast<RealOf<Buffer>>();
      return std::as_const(held.steps);
    }
  }
};

template <Storage... F>
class SeparableSum : public RuleBase<SeparableSum<F...>, F...>, public ShapeOf<F...> {
 public:
  using Sizes = std::array<Index, sizeof...(F)>;
  static constexpr bool takes_steps = true;
  static constexpr Domain domain = std::max({domain_of<F>()...});

  SeparableSum(const Sizes& sizes, F... f) : SeparableSum(sizes, std::index_sequence_for<F...>{}, std::move(f)...) {}

  template <DenseVector V>
    requires(HasValueAt<F, Eigen::VectorX<typename V::Scalar>> && ...)
  [[nodiscard]] RealOf<V> value(const V& x, RealOf<V> slack = 0) const {
    check(x.size());
    const auto& all = packed(x);
    RealOf<V> total = 0;
    each([&](const auto& block) { total += value_with_slack(block.f, block.operands_at(all).argument, slack); });
    return total;
  }

  [[nodiscard]] auto conjugate() const {
    return std::apply(
        [](const auto&... block) {
          return SeparableSum<decltype(fbsplit::conjugate(block.f))...>({block.size...},
                                                                        fbsplit::conjugate(block.f)...);
        },
        blocks_);
  }

  /// The whole size, if the groups of the blocks do not lie on one grid.
  [[nodiscard]] Index slice_granule() const
    requires(Swept<F> && ...) && (Granular<F> || ...)
  {
    Index granule = 1;
    bool aligned = true;
    each([&](const auto& block) {
      granule = std::lcm(granule, detail::slice_granule(block.f));
      aligned = aligned && block.first % detail::slice_granule(block.f) == 0;
    });
    return aligned && size_ % granule == 0 ? granule : size_;
  }

  template <DenseVector Steps>
  void check_steps(const Steps& steps) const {
    each([&](const auto& block) {
      if constexpr (Granular<decltype(block.f)>) block.f.check_steps(steps.segment(block.first, block.size));
    });
  }

  template <Writable Steps>
    requires(FitsSteps<F> || ...)
  void fit_steps(Steps&& steps) const {
    check(steps.size());
    each([&](const auto& block) {
      auto own = steps.segment(block.first, block.size);
      if constexpr (FitsSteps<decltype(block.f)>) block.f.fit_steps(own);
    });
  }

  void refresh() {
    each([](const auto& block) { detail::refresh(block.f); });
  }

  void check(Index size) const {
    require(size == size_, "sizes disagree: the vector has size ", size, ", but the blocks add up to ", size_);
  }

  template <Entry S, Callable<Index> Step, Callable<Index> Load, Callable<Index, S> Store>
  void sweep(Index offset, Index size, Step step, Load load, Store store) const {
    each([&](const auto& block) {
      const Index begin = std::max(offset, block.first);
      const Index end = std::min(offset + size, block.first + block.size);
      if (begin >= end) return;
      const Index skip = begin - offset;
      block.f.template sweep<S>(
          begin - block.first, end - begin, [=](Index i) { return step(skip + i); },
          [=](Index i) { return load(skip + i); }, [=](Index i, S p) { store(skip + i, p); });
    });
  }

  template <StepOrSteps Step, DenseVector V>
  void reserve(const Step& step, const V& /*like*/) const {
    each([&](const auto& block) {
      auto& held = operands<Eigen::VectorX<typename V::Scalar>>(block.workspace, block.size);
      detail::prepare(block.f, block.own_steps(step, held), held.argument);
    });
  }

  template <StepOrSteps Step, DenseVector V, Writable Out>
  void apply(const Step& step, const V& v, Out& out) const {
    each([&](const auto& block) {
      auto& held = block.operands_at(v);
      held.backward(block.f, block.own_steps(step, held));
      std::copy_n(held.result.data(), block.size, out.data() + block.first);
    });
  }

 private:
  template <std::size_t... K>
  SeparableSum(const Sizes& sizes, std::index_sequence<K...> /*positions*/, F... f)
      : blocks_(
            SumBlock<F>{std::move(f), std::accumulate(sizes.begin(), sizes.begin() + K, Index{0}), sizes[K], {}}...),
        size_((sizes[K] + ...)) {
    each([](const auto& block) {
      require(block.size >= 0, "the size ", block.size, " of a block breaks 0 <= size");
      if constexpr (Swept<decltype(block.f)>) block.f.check(block.size);
    });
  }

  template <Storage Action>
  void each(Action action) const {
    std::apply([&](const auto&... block) { (action(block), ...); }, blocks_);
  }

  std::tuple<SumBlock<F>...> blocks_;
  Index size_;
};

}  // namespace detail

/// (x_1, x_2, ...) -> f_1(x_1) + f_2(x_2) + ..., where the blocks x_k are adjacent and have the given sizes:
/// `separable_sum({3, 4}, f, g)`.
template <detail::Storage... F>
  requires(sizeof...(F) > 0)
auto separable_sum(const std::array<Eigen::Index, sizeof...(F)>& sizes, F... f) {
  return detail::SeparableSum<F...>(sizes, std::move(f)...);
}

}  // namespace fbsplit
