#pragma once

#include <algorithm>
#include <complex>
#include <fbsplit/operators/detail/rule.hpp>
#include <utility>

namespace fbsplit::detail {

/// A proximal term on complex vectors, for a real vector that holds their real and imaginary parts in pairs.
template <Storage H, std::floating_point Real>
class PairedTerm : public ShapeOf<H> {
  using Complex = Eigen::VectorX<std::complex<Real>>;
  using Pairs = Eigen::VectorX<Real>;

 public:
  static constexpr auto capabilities = built_in_operator | Capability::refresh;

  explicit PairedTerm(H h) : h_(std::move(h)) {}

  void refresh() { detail::refresh(h_); }

  template <StepOrSteps Step>
  void prepare(const Step& step, const Pairs& like) {
    held_.argument.setZero(like.size() / 2);
    held_.result.setZero(like.size() / 2);
    detail::prepare(h_, per_pair(step), held_.argument);
  }

  void prox(Real gamma, const Pairs& v, Pairs& out)
    requires Absent<H> || HasProx<H, Complex>
  {
    apply(gamma, v, out);
  }

  void resolve(Real gamma, const Pairs& v, Pairs& out)
    requires HasResolve<H, Complex>
  {
    apply(gamma, v, out);
  }

  void prox_diagonal(const Pairs& steps, const Pairs& v, Pairs& out)
    requires Absent<H> || HasDiagonalProx<H, Complex>
  {
    apply(steps, v, out);
  }

  template <Writable Steps>
    requires FitsSteps<H>
  void fit_steps(Steps&& steps) const {
    Pairs halved(steps.size() / 2);
    for (Index i = 0; i < halved.size(); ++i) halved[i] = std::min(steps[2 * i], steps[2 * i + 1]);
    h_.fit_steps(halved);
    for (Index i = 0; i < steps.size(); ++i) steps[i] = halved[i / 2];
  }

 private:
  template <StepOrSteps Step>
  decltype(auto) per_pair(const Step& step) {
    if constexpr (Number<Step>) {
      return static_cast<Real>(step);
    } else {
      held_.steps.resize(step.size() / 2);
      for (Index i = 0; i < held_.steps.size(); ++i) {
        held_.steps[i] = step[2 * i];
        require(step[2 * i] == step[2 * i + 1], "the steps ", step[2 * i], " and ", step[2 * i + 1],
                " of the two parts of complex entry ", i, " differ");
      }
      return std::as_const(held_.steps);
    }
  }

  template <StepOrSteps Step>
  void apply(const Step& step, const Pairs& v, Pairs& out) {
    std::copy_n(v.data(), v.size(), reals(held_.argument));
    held_.backward(h_, per_pair(step));
    std::copy_n(reals(held_.result), v.size(), out.data());
  }

  H h_;
  Operands<Complex> held_;
};

}  // namespace fbsplit::detail
