#pragma once

#include <fbsplit/core/callables.hpp>
#include <fbsplit/operators/smooth/term.hpp>
#include <utility>

namespace fbsplit {
namespace detail {

template <Storage F, Coefficients Mu>
class MoreauEnvelope {
 public:
  static constexpr auto capabilities =
      built_in | Capability::prepare | Capability::refresh | when(SteadyCoefficients<Mu>, Capability::beta);
  static constexpr bool euclidean_beta = true;
  static constexpr bool polyhedral = false;

  MoreauEnvelope(F f, Mu mu) : f_(std::move(f)), mu_(mu) {}

  template <class X>
  [[nodiscard]] auto in_shape(const Layout<X>& x) const {
    return MoreauEnvelope<InShape<F, X>, Mu>(detail::in_shape(f_, x), mu_);
  }

  void refresh() {
    detail::refresh(mu_);
    detail::refresh(f_);
  }

  [[nodiscard]] auto beta() const
    requires SteadyCoefficients<Mu>
  {
    return 1 / mu_[0];
  }

  template <DenseVector V>
  void prepare(const V& like) const {
    reserve(mu<V>(), like);
  }

  template <StepOrSteps Step, DenseVector V>
  void prepare(const Step& gamma, const V& like) const {
    require(Number<Step>, "a Moreau envelope takes one step, not a vector of steps");
    require_steps(gamma, like.size());
    if constexpr (Number<Step>) reserve(mu<V>() + static_cast<RealOf<V>>(gamma), like);
  }

  /// out = (y - prox_{mu f} y) / mu.
  template <DenseVector V, Writable Out>
    requires HasProx<F, BufferOf<V>>
  void gradient(const V& y, Out&& out) const {
    forward(y, out);
  }

  /// The same for any resolvent, where it is the Yosida approximation.
  template <DenseVector V, Writable Out>
    requires Resolvent<F, BufferOf<V>>
  void forward(const V& y, Out&& out) const {
    require_size("the output", out.size(), y.size());
    out = (y - nearest(mu<V>(), y)) / mu<V>();
  }

  template <DenseVector V, Writable Out>
    requires HasProx<F, BufferOf<V>>
  void prox(RealOf<V> gamma, const V& v, Out&& out) const {
    require_positive("gamma", gamma);
    require_size("the output", out.size(), v.size());
    out = v + gamma / (gamma + mu<V>()) * (nearest(gamma + mu<V>(), v) - v);
  }

  template <DenseVector V>
    requires HasValueAt<F, BufferOf<V>>
  [[nodiscard]] RealOf<V> value(const V& x) const {
    const auto& p = nearest(mu<V>(), x);
    return static_cast<RealOf<V>>(f_.value(p)) + (x - p).squaredNorm() / (2 * mu<V>());
  }

 private:
  template <DenseVector V>
  [[nodiscard]] RealOf<V> mu() const {
    return number<RealOf<V>>(mu_);
  }

  template <DenseVector V>
  void reserve(RealOf<V> step, const V& like) const {
    nearest_.get<BufferOf<V>>(like.size());
    detail::prepare(f_, step, like);
  }

  template <DenseVector V>
  const BufferOf<V>& nearest(RealOf<V> step, const V& v) const {
    auto& p = nearest_.get<BufferOf<V>>(v.size());
    check_resolvent<F, BufferOf<V>>();
    detail::backward(f_, step, v, p);
    require_size("the wrapped operator's output", p.size(), v.size());
    return p;
  }

  mutable F f_;
  Mu mu_;
  SpareVector nearest_;
};

}  // namespace detail

/// x -> min_p f(p) + |x - p|^2 / (2 mu), a smooth term with beta = 1 / mu and a proximal map. For a set and mu = 1 it
/// is half the squared distance.
template <detail::Storage F, detail::NumberArgument Mu>
auto moreau_envelope(F f, Mu mu) {
  return detail::MoreauEnvelope(std::move(f), detail::positive_coefficients("mu", mu));
}

}  // namespace fbsplit
