// A proximal operator on vectors of a known size and scalar, with its type erased.
#pragma once

#include <algorithm>
#include <fbsplit/operators/detail/rule.hpp>
#include <memory>
#include <utility>

namespace fbsplit::detail {

/// Its members work on `held`, which the caller fills. If they are told `by_entry`, they take the steps from there too.
template <Entry Scalar>
class AnyOperator {
 public:
  using Vector = Eigen::VectorX<Scalar>;
  using Real = RealPart<Scalar>;

  virtual ~AnyOperator() = default;
  [[nodiscard]] virtual std::unique_ptr<AnyOperator> copy(bool conjugated) const = 0;
  virtual void refresh() = 0;
  virtual void prepare(Real gamma, bool by_entry) = 0;
  virtual void prox(Real gamma, bool by_entry) = 0;
  virtual void fit_steps() = 0;
  virtual Real value(Real slack) = 0;

  Operands<Vector> held;

 protected:
  explicit AnyOperator(Index size) {
    held.argument.setZero(size);
    held.result.setZero(size);
    held.steps.setZero(size);
  }

  /// For an operator that couples its entries.
  [[nodiscard]] Real common_step(Real gamma, bool by_entry) const {
    if (!by_entry) return gamma;
    for (Index i = 1; i < held.steps.size(); ++i) {
      require(held.steps[i] == held.steps[0], "the steps ", held.steps[0], " and ", held.steps[i],
              " differ within a block of separable_sum that couples its entries");
    }
    return held.steps.size() > 0 ? held.steps[0] : gamma;
  }

  void equalise_steps() {
    Real* const steps = held.steps.data();
    if (held.steps.size() > 0)
      std::fill_n(steps, held.steps.size(), +*std::min_element(steps, steps + held.steps.size()));
  }
};

/// F with its conjugate, whose type is not known once that of F is erased.
template <Entry Scalar, Storage F, Storage Conjugate>
class ErasedOperator final : public AnyOperator<Scalar> {
  using Base = AnyOperator<Scalar>;
  using Real = RealPart<Scalar>;
  using Base::held;
  static constexpr bool diagonal = HasDiagonalProx<F, typename Base::Vector>;

 public:
  ErasedOperator(Index size, F f, Conjugate conjugate)
      : Base(size), f_(std::move(f)), conjugate_(std::move(conjugate)) {
    if constexpr (Swept<F>) f_.check(size);
  }

  [[nodiscard]] std::unique_ptr<Base> copy(bool conjugated) const override {
    // make_unique would compile a unique_ptr for each F.
    const Index size = held.argument.size();
    if (conjugated)
      return std::unique_ptr<Base>(static_cast<Base*>(new ErasedOperator<Scalar, Conjugate, F>(size, conjugate_, f_)));
    return std::unique_ptr<Base>(static_cast<Base*>(new ErasedOperator(size, f_, conjugate_)));
  }

  void refresh() override { detail::refresh(f_); }

  void prepare(Real gamma, bool by_entry) override {
    if constexpr (diagonal) {
      if (by_entry) return detail::prepare(f_, held.steps, held.argument);
    }
    detail::prepare(f_, this->common_step(gamma, by_entry), held.argument);
  }

  void prox(Real gamma, bool by_entry) override {
    if constexpr (diagonal) {
      if (by_entry) return held.backward(f_, held.steps);
    }
    held.backward(f_, this->common_step(gamma, by_entry));
  }

  void fit_steps() override {
    if constexpr (!diagonal) {
      this->equalise_steps();
    } else if constexpr (FitsSteps<F>) {
      f_.fit_steps(held.steps);
    }
  }

  Real value([[maybe_unused]] Real slack) override {
    if constexpr (HasValueAt<F, typename Base::Vector>) {
      return value_with_slack(f_, held.argument, slack);
    } else {
      refuse("a block of this separable_sum has no value()");
    }
  }

 private:
  F f_;
  Conjugate conjugate_;
};

}  // namespace fbsplit::detail
