// Douglas-Rachford, and Davis-Yin, which adds a smooth term to it.
#pragma once

#include <fbsplit/core/concepts.hpp>
#include <fbsplit/core/inclusion.hpp>
#include <fbsplit/core/problem.hpp>
#include <fbsplit/detail/loops.hpp>
#include <fbsplit/detail/require.hpp>
#include <fbsplit/splittings/detail/reflection.hpp>
#include <fbsplit/splittings/detail/terms.hpp>
#include <fbsplit/splittings/steps.hpp>
#include <utility>

namespace fbsplit {
namespace detail {

/// The Reflection with w = prox_{t h}(2 v - z - t grad f(v)), which is averaged with alpha = 2 / (4 - t L).
template <Storage F, Storage G, Storage H, DenseVector V>
class BoundDavisYin : public Reflection<G, V> {
  using Real = RealOf<V>;
  static constexpr bool has_f = !Absent<F>;

 public:
  static constexpr auto capabilities = built_in | Capability::prepare | Capability::refresh | Capability::dual |
                                       Capability::apply_metric | Capability::finite | Capability::relaxation |
                                       Capability::balance | Capability::skew | when(has_f, Capability::repair) |
                                       when(EstimatedBeta<F>, Capability::curvature);
  static constexpr Structure structure = structure_of_terms<G, H>();

  BoundDavisYin(F f, G g, H h, const Step& options, const V& like, const Reducer& reducer)
      : Reflection<G, V>(std::move(g), like.size()), f_(std::move(f)), h_(std::move(h)), guessed_(!options.step) {
    const Real lipschitz = prepare_smooth(f_, like, reducer);
    const Real default_t = 1 / (lipschitz > 0 ? lipschitz : 1);
    const Real t = options.step ? static_cast<Real>(*options.step) : default_t;
    this->start_at(t, default_t);
    require(t * lipschitz < 2, "step = ", t, " breaks step * L < 2, where L = ", lipschitz,
            " is the smooth term's beta");
    require(lipschitz == 0 || !options.rebalance.value_or(false), "Davis-Yin cannot rebalance: L bounds its step");
    rebalance_ = options.rebalance.value_or(guessed_ && lipschitz == 0);
    slope_ = {like.size(), lipschitz};
    first_t_ = t;
    weight_ = 1 - t * lipschitz / 4;
    use_step(t);
  }

  void refresh() {
    detail::refresh(f_);
    detail::refresh(this->g_);
    detail::refresh(h_);
    if (EstimatedBeta<F> && guessed_) own_t_ = first_t_;
  }

  void refactorise() {
    detail::prepare(this->g_, this->t_ / 2, this->point_);
    detail::prepare(h_, this->t_ / 2, this->point_);
    use_step(this->t_);
  }

  void step(Real /*gamma*/, const V& /*y*/, const V& z, V& p) {
    this->reflect(z);
    if constexpr (has_f) {
      detail::forward(f_, std::as_const(this->point_), p);
      require_size("the gradient", p.size(), z.size());
      slope_.record(this->point_, p);
      combine(this->reflected_, 1, this->reflected_, -this->t_, p);
    }
    backward(h_, this->t_, this->reflected_, p);
    require_size("the proximal map's output", p.size(), z.size());
    this->advance(z, weight_, p);
  }

  void pack(const V& x, const V& dual, V& state) const {
    require_size("x", x.size(), this->state_size());
    this->join(x, dual, state);
  }

  void unpack(const V& state, V& x, V& dual) {
    this->split(state, dual);
    x = this->point_;
  }

  void prepare(Real /*gamma*/, const V& /*state*/) { skew(1); }
  [[nodiscard]] Real plain_relaxation() const { return 1 / weight_; }
  [[nodiscard]] bool beta_is_estimate() const { return EstimatedBeta<F>; }
  [[nodiscard]] Index setup_evaluations() const { return EstimatedBeta<F> ? beta_probes : 0; }

  /// L grows and t L stays, so alpha does too.
  bool repair(Real factor)
    requires has_f
  {
    first_t_ /= EstimatedBeta<F> ? 1 : factor;
    use_step(own_t_ / factor);
    return true;
  }

  [[nodiscard]] Real balance() const { return rebalance_ ? 1 / own_t_ : 0; }
  [[nodiscard]] bool guesses_balance() const { return guessed_ && own_t_ == first_t_; }

  void set_balance(Real w) {
    require_positive("balance", w);
    require(rebalance_ || !has_f, "Davis-Yin cannot rebalance: L bounds its step");
    use_step(w == 1 / first_t_ ? first_t_ : 1 / w);
  }

  bool skew(Real factor) {
    this->set_step(own_t_ * factor);
    detail::prepare(h_, this->t_, this->point_);
    return true;
  }

  [[nodiscard]] Real curvature() const { return guessed_ ? 1 / own_t_ : 0; }
  [[nodiscard]] const auto& last_slope() const { return slope_; }

  void set_curvature(Real beta)
    requires EstimatedBeta<F>
  {
    use_step(1 / beta);
  }

 private:
  void use_step(Real t) {
    own_t_ = t;
    skew(1);
  }

  [[no_unique_address]] F f_;
  [[no_unique_address]] H h_;
  [[no_unique_address]] SlopeOf<F, V> slope_{0, Real{}};
  Real weight_ = 1;  // 1 / (2 alpha)
  Real first_t_ = 1;
  Real own_t_ = 1;  // without a skew
  bool guessed_;
  bool rebalance_ = false;
};

template <Storage F, Storage G, Storage H>
struct DavisYin {
  F f;
  G g;
  H h;
  Step options;

  template <class X>
  [[nodiscard]] auto in_shape(const Layout<X>& x) const {
    return DavisYin<InShape<F, X>, InShape<G, X>, InShape<H, X>>{detail::in_shape(f, x), detail::in_shape(g, x),
                                                                 detail::in_shape(h, x), options};
  }

  template <DenseVector V>
  [[nodiscard]] auto bind(const V& like, const Reducer& reducer) const {
    if constexpr (valid_terms<F, G, V, H, V>()) {
      return BoundDavisYin<F, G, H, V>(f, g, h, options, like, reducer);
    } else {
      return Refused{};
    }
  }
};

}  // namespace detail

/// min f(x) + g(x), or 0 in A x + B x for two resolvents, by x = prox_{t g}(z), z <- z + prox_{t f}(2 x - z) - x.
/// The result's x lies in the domain of g; its dual lies in dg(x), and -dual in df(x).
template <detail::Storage F, detail::Storage G>
auto douglas_rachford(F f, G g, Step step = {}) {
  return detail::DavisYin<None, G, F>{none, std::move(g), std::move(f), step};
}

/// min f(x) + g(x) + h(x) with f smooth, by x = prox_{t g}(z), z <- z + prox_{t h}(2 x - z - t grad f(x)) - x.
/// The step needs t L < 2. The result's x lies in the domain of g; its dual lies in dg(x), and -dual - grad f(x) in
/// dh(x).
template <detail::Storage F, detail::Storage G, detail::Storage H>
auto davis_yin(F f, G g, H h, Step step = {}) {
  return detail::DavisYin<F, G, H>{std::move(f), std::move(g), std::move(h), step};
}

}  // namespace fbsplit
