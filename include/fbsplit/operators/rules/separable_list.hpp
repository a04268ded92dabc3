// separable_sum over a list that is made at run time.
#pragma once

#include <algorithm>
#include <fbsplit/operators/detail/any_operator.hpp>
#include <fbsplit/operators/rules/conjugate.hpp>
#include <memory>
#include <utility>
#include <vector>

namespace fbsplit {
namespace detail {

template <Entry Scalar>
class SeparableList;

}  // namespace detail

/// One block of a separable_sum: its size, and any operator with a proximal map on vectors of this Scalar.
template <detail::Entry Scalar = double>
class Summand {
 public:
  template <detail::Storage F>
  Summand(Eigen::Index size, const F& f) {
    static_assert(detail::HasProx<F, Eigen::VectorX<Scalar>>,
                  "fbsplit: a Summand needs prox(gamma, v, out). Wrap a lambda in fbsplit::prox.");
    detail::require(size >= 0, "the size ", size, " of a block breaks 0 <= size");
    using Erased = detail::ErasedOperator<Scalar, F, decltype(fbsplit::conjugate(f))>;
    f_.reset(new Erased(size, f, fbsplit::conjugate(f)));
  }

  Summand(const Summand& other) : f_(other.f_->copy(false)) {}
  Summand(Summand&&) noexcept = default;
  ~Summand() = default;

  Summand& operator=(Summand other) noexcept {
    f_.swap(other.f_);
    return *this;
  }

  [[nodiscard]] Eigen::Index size() const { return f_->held.argument.size(); }

 private:
  friend class detail::SeparableList<Scalar>;

  std::unique_ptr<detail::AnyOperator<Scalar>> f_;
};

namespace detail {

template <Entry Scalar>
class SeparableList : public Buffered<SeparableList<Scalar>> {
  using Real = RealPart<Scalar>;
  using Block = AnyOperator<Scalar>;

 public:
  static constexpr bool takes_steps = true;
  static constexpr Domain domain = Domain::partial;

  explicit SeparableList(std::vector<Summand<Scalar>> blocks) : blocks_(std::move(blocks)) {
    for (const auto& block : blocks_) size_ += block.size();
  }

  template <DenseVector V>
  [[nodiscard]] Real value(const V& x, Real slack = 0) const {
    require_scalar<V>();
    check(x.size());
    const auto& all = packed(x);
    Real total = 0;
    each([&](Block& block, Index first, Index size) {
      std::copy_n(all.data() + first, size, block.held.argument.data());
      total += block.value(slack);
    });
    return total;
  }

  [[nodiscard]] SeparableList conjugate() const {
    SeparableList dual = *this;
    for (auto& block : dual.blocks_) block.f_ = block.f_->copy(true);
    return dual;
  }

  /// Lowers the steps of a block that couples its entries to the least of them.
  template <Writable Steps>
  void fit_steps(Steps&& steps) const {
    check(steps.size());
    each([&](Block& block, Index first, Index size) {
      load_steps(steps, block, first);
      block.fit_steps();
      for (Index i = 0; i < size; ++i) steps[first + i] = static_cast<ScalarIn<Steps>>(block.held.steps[i]);
    });
  }

  void refresh() {
    for (auto& block : blocks_) block.f_->refresh();
  }

  void check(Index size) const {
    require(size == size_, "sizes disagree: the vector has size ", size, ", but the blocks add up to ", size_);
  }

  template <StepOrSteps Step, DenseVector V>
  void reserve(const Step& step, const V& /*like*/) const {
    require_scalar<V>();
    each([&](Block& block, Index first, Index /*size*/) {
      block.prepare(load_steps(step, block, first), DenseVector<Step>);
    });
  }

  template <StepOrSteps Step, DenseVector V, Writable Out>
  void apply(const Step& step, const V& v, Out& out) const {
    require_scalar<V>();
    each([&](Block& block, Index first, Index size) {
      std::copy_n(v.data() + first, size, block.held.argument.data());
      block.prox(load_steps(step, block, first), DenseVector<Step>);
      std::copy_n(block.held.result.data(), size, out.data() + first);
    });
  }

 private:
  template <DenseVector V>
  static constexpr void require_scalar() {
    static_assert(std::same_as<typename V::Scalar, Scalar>,
                  "fbsplit: the list of a separable_sum must have the scalar of the vectors, as in Summand<float>.");
  }

  /// Returns a single step, or hands the block its part of a vector of steps.
  template <StepOrSteps Step>
  static Real load_steps(const Step& step, [[maybe_unused]] Block& block, [[maybe_unused]] Index first) {
    if constexpr (Number<Step>) {
      return step;
    } else {
      for (Index i = 0; i < block.held.steps.size(); ++i) block.held.steps[i] = static_cast<Real>(step[first + i]);
      return 1;
    }
  }

  template <Callable<Block&, Index, Index> Action>
  void each(Action action) const {
    Index first = 0;
    for (const auto& block : blocks_) {
      action(*block.f_, first, block.size());
      first += block.size();
    }
  }

  std::vector<Summand<Scalar>> blocks_;
  Index size_ = 0;
};

}  // namespace detail

/// (x_1, x_2, ...) -> f_1(x_1) + f_2(x_2) + ... over adjacent blocks, whose number and kinds need not be known until
/// the program runs.
template <detail::Entry Scalar>
auto separable_sum(std::vector<Summand<Scalar>> blocks) {
  return detail::SeparableList<Scalar>(std::move(blocks));
}

}  // namespace fbsplit
