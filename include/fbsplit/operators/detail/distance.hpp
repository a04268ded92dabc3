// weight d(x), or if `Squared` weight d(x)^2 / 2, where d is the distance to a set; or the conjugate of either.
//
// F is the set, or if `Conjugated` its conjugate s. The conjugate of the distance is s on the ball |y| <= weight, and
// that of the square is s + |y|^2 / (2 weight). Since s is homogeneous, both proximal maps are a multiple of that of s.
#pragma once

#include <algorithm>
#include <fbsplit/operators/detail/rule.hpp>
#include <fbsplit/operators/rules/conjugate.hpp>
#include <limits>
#include <utility>

namespace fbsplit::detail {

template <Storage F, Coefficients Weight, bool Squared, bool Conjugated = false>
class Distance : public Buffered<Distance<F, Weight, Squared, Conjugated>, F> {
  static constexpr bool smooth = Squared && !Conjugated;
  static constexpr bool has_beta = smooth && SteadyCoefficients<Weight>;

 public:
  static constexpr auto capabilities = Buffered<Distance, F>::capabilities | when(has_beta, Capability::beta);
  static constexpr bool takes_steps = false;
  static constexpr Domain domain = Conjugated ? Domain::partial : Domain::everywhere;
  static constexpr bool polyhedral = false;
  static constexpr bool euclidean_beta = true;

  Distance(F f, Weight weight) : f_(std::move(f)), weight_(weight) {}

  template <DenseVector V>
    requires(!Conjugated || HasValueAt<F, BufferOf<V>>)
  [[nodiscard]] RealOf<V> value(const V& x, [[maybe_unused]] RealOf<V> slack = 0) const {
    using Real = RealOf<V>;
    const Real weight = number<Real>(weight_);
    auto& held = operands_at(packed(x));
    if constexpr (Conjugated) {
      const Real norm = euclidean_norm(held.argument.data(), x.size());
      return value_with_slack(f_, held.argument, slack) +
             (Squared && weight > 0 ? norm * (norm / weight) / 2
                                    : indicator_at_most(norm, weight, euclidean_slack(slack, x.size())));
    } else {
      held.backward(f_, Real{1});
      const Real distance = gap(held);
      return weight * distance * (Squared ? distance / 2 : 1);
    }
  }

  /// out = weight (y - its projection).
  template <DenseVector V, Writable Out>
    requires smooth && HasProx<F, BufferOf<V>>
  void gradient(const V& y, Out&& out) const {
    require_size("the output", out.size(), y.size());
    auto& held = operands_at(packed(y));
    held.backward(f_, RealOf<V>{1});
    detail::for_each(y.size(), [weight = number<RealOf<V>>(weight_), v = held.argument.data(), p = held.result.data(),
                                to = out.data()](Index i) { to[i] = weight * (v[i] - p[i]); });
  }

  [[nodiscard]] auto beta() const
    requires has_beta
  {
    return weight_[0];
  }

  [[nodiscard]] auto conjugate() const {
    auto inner = fbsplit::conjugate(f_);
    return Distance<decltype(inner), Weight, Squared, !Conjugated>(std::move(inner), weight_);
  }

  using Buffered<Distance, F>::prepare;

  template <DenseVector V>
  void prepare(const V& like) const {
    reserve(RealOf<V>{1}, like);
  }

  template <class X>
  [[nodiscard]] auto in_shape(const Layout<X>& x) const {
    return Distance<InShape<F, X>, Weight, Squared, Conjugated>(detail::in_shape(f_, x), weight_);
  }

  void refresh() {
    detail::refresh(weight_);
    detail::refresh(f_);
  }

  static void check(Index /*size*/) {}

  template <DenseVector V>
  void reserve(RealOf<V> gamma, const V& like) const {
    auto& held = operands<V>(workspace_, like.size());
    if (!tested_) require_set(held);
    detail::prepare(f_, Conjugated ? gamma : 1, held.argument);
  }

  template <DenseVector V, Writable Out>
  void apply(RealOf<V> gamma, const V& v, Out& out) const {
    using Real = RealOf<V>;
    const Real weight = number<Real>(weight_);
    auto& held = operands_at(v);
    held.backward(f_, Conjugated ? gamma : 1);
    const auto* const from = held.argument.data();
    const auto* const p = held.result.data();
    auto* const to = out.data();
    if constexpr (Conjugated) {
      const Real factor = Squared ? weight / (weight + gamma) : onto_ball(euclidean_norm(p, v.size()), weight);
      detail::for_each(v.size(), [=](Index i) { to[i] = factor * p[i]; });
    } else {
      // The result lies between v and its projection, and is measured from the nearer of the two.
      const Real pull = gamma * weight;
      const Real moved =
          Squared ? pull / (1 + pull) : onto_ball(gap(held), at_most(pull, std::numeric_limits<Real>::max()));
      const bool short_move = Squared ? pull < 1 : 2 * moved < 1;
      const Real share = short_move ? -moved : Squared ? 1 / (1 + pull) : 1 - moved;
      detail::for_each(v.size(),
                       [=, base = short_move ? from : p](Index i) { to[i] = base[i] + share * (from[i] - p[i]); });
    }
  }

 private:
  template <DenseVector V>
  auto& operands_at(const V& v) const {
    auto& held = operands<V>(workspace_, v.size());
    std::copy_n(v.data(), v.size(), held.argument.data());
    return held;
  }

  template <DenseVector Buffer>
  static RealOf<Buffer> gap(const Operands<Buffer>& held) {
    return euclidean_norm<RealOf<Buffer>>(
        0, held.result.size(), [v = held.argument.data(), p = held.result.data()](Index i) { return v[i] - p[i]; });
  }

  /// A projection does not depend on the step. That is tested on one irregular point.
  template <DenseVector Buffer>
  FBSPLIT_COLD void require_set(Operands<Buffer>& held) const {
    using Real = RealOf<Buffer>;
    constexpr Real longest = 1 << 30;       // shows a function in units far from 1
    constexpr Real tolerance = Real(1e-3);  // admits a projection that is computed by iteration
    const Index count = real_size(held.argument);
    const auto project = [&](Real step) {
      const Real unit = Conjugated ? step : 1;
      for (Index i = 0; i < count; ++i) reals(held.argument)[i] = unit * irregular<Real>(i);
      detail::prepare(f_, step, held.argument);
      held.backward(f_, step);
      for (Index i = 0; i < count; ++i) reals(held.result)[i] /= unit;
    };
    project(1 / longest);
    const Buffer first = held.result;
    project(longest);
    std::copy_n(first.data(), first.size(), held.argument.data());
    require(gap(held) <= tolerance * (euclidean_slack(Real{1}, count) + euclidean_norm(first.data(), first.size())),
            "a distance needs a set, but the proximal map of this operator depends on the step");
    tested_ = true;
  }

  mutable F f_;
  Weight weight_;
  mutable bool tested_ = false;
  Workspace workspace_;
};

}  // namespace fbsplit::detail
