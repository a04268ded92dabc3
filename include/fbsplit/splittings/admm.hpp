// ADMM, as Douglas-Rachford on the range of K.
#pragma once

#include <array>
#include <concepts>
#include <fbsplit/core/concepts.hpp>
#include <fbsplit/core/inclusion.hpp>
#include <fbsplit/core/problem.hpp>
#include <fbsplit/detail/loops.hpp>
#include <fbsplit/detail/require.hpp>
#include <fbsplit/operators/linear/matrix_map.hpp>
#include <fbsplit/operators/linear/operator_norm.hpp>
#include <fbsplit/splittings/detail/hessian.hpp>
#include <fbsplit/splittings/detail/quadratic_update.hpp>
#include <fbsplit/splittings/detail/reflection.hpp>
#include <fbsplit/splittings/detail/shaped_callables.hpp>
#include <fbsplit/splittings/detail/terms.hpp>
#include <fbsplit/splittings/douglas_rachford.hpp>
#include <fbsplit/splittings/steps.hpp>
#include <type_traits>
#include <utility>
#include <vector>

namespace fbsplit {
namespace detail {

/// A user's x-update, with the members of QuadraticUpdate.
template <Storage F, DenseVector X>
struct CalledUpdate {
  F f;
  RealOf<X> first_rho;

  [[nodiscard]] RealOf<X> first_penalty() const { return first_rho; }
  static bool prepare(RealOf<X> /*rho*/) { return true; }
  static void forget_factors() {}

  template <ShapedMap K, DenseVector Y>
  void solve(K& k, RealOf<X> rho, const Y& v, X& x, Y* image) {
    written<F>("the x-update", v, x, [&] { f(rho, v, x); });
    require_size("the x-update's output", x.size(), k.cols());
    if (image != nullptr) k.apply(std::as_const(x), *image);
  }
};

/// The x-update of a quadratic f, whose linear part follows the vectors that f borrows.
template <Storage F, EigenObject System, DenseVector X>
class FactorisedUpdate : public QuadraticUpdate<System, X> {
 public:
  FactorisedUpdate(const F& f, const System& k, RealOf<X> rho, bool guessed)
      : FactorisedUpdate(f, gradient_at(f, X(X::Zero(k.cols()))), k, rho, guessed) {
  }  // the gradient checks the size of f

  void refresh() {
    if constexpr (!Absent<F>) {
      detail::refresh(f_);
      auto factorised = rule_weights_.begin();
      visit_rule_weights(f_, [&factorised](long double weight) {
        require(weight == *factorised++,
                "the weight of scale or add_quadratic has changed, but ADMM has factorised it: make a new solver");
      });
      X& q = this->linear();
      if constexpr (weighted) {
        probe_.setOnes();
        innermost(f_).gradient(probe_, q);
        require(q == weights_,
                "the weights of squared_l2 have changed, but ADMM has factorised them: make a new solver");
      }
      probe_.setZero();
      f_.gradient(probe_, q);
    }
  }

 private:
  static constexpr bool weighted = is_squared_l2<std::remove_cvref_t<decltype(innermost(std::declval<F>()))>>;

  FactorisedUpdate(const F& f, X q, const System& k, RealOf<X> rho, bool guessed)
      : QuadraticUpdate<System, X>(hessian<System>(f, k.cols()), std::move(q), k, rho, guessed),
        f_(f),
        probe_(X::Ones(k.cols())) {
    if constexpr (weighted) weights_ = gradient_at(innermost(f_), probe_);
    visit_rule_weights(f_, [this](long double weight) { rule_weights_.push_back(weight); });
  }

  [[no_unique_address]] F f_;
  X probe_;
  std::vector<long double> rule_weights_;
  [[no_unique_address]] std::conditional_t<weighted, X, None> weights_;
};

/// The Reflection with t = 1 / rho and w = K argmin_x f(x) + rho |K x - (2 v - z)|^2 / 2. The textbook's scaled
/// multiplier is z - v.
template <Storage Update, Storage G, Storage K, DenseVector X, Structure kind>
class BoundAdmm : public Reflection<G, RangeOf<K, X>> {
  using Real = RealOf<X>;
  using Y = RangeOf<K, X>;

 public:
  static constexpr auto capabilities = built_in | Capability::prepare | Capability::refresh | Capability::dual |
                                       Capability::balance | Capability::apply_metric | Capability::finite |
                                       Capability::skew;
  static constexpr Structure structure = kind;

  BoundAdmm(Update update, G g, K k, Real norm, const Penalty& options)
      : Reflection<G, Y>(std::move(g), k.rows(), norm),
        update_(std::move(update)),
        k_(std::move(k)),
        x_(X::Zero(k_.cols())),
        rho_(update_.first_penalty()),
        own_rho_(rho_),
        guessed_(!options.penalty),
        rebalance_(options.rebalance.value_or(guessed_)) {
    this->start_at(1 / rho_, 1);
    prepare(1, this->point_);
  }

  void refresh() {
    detail::refresh(update_);
    detail::refresh(this->g_);
  }

  void prepare(Real /*gamma*/, const Y& /*state*/) {
    detail::prepare(k_, x_);
    this->set_step(1 / rho_);
  }

  void refactorise() {
    detail::prepare(this->g_, this->t_ / 2, this->point_);
    update_.forget_factors();
    set_balance(rho_);
  }

  void step(Real /*gamma*/, const Y& /*y*/, const Y& z, Y& p) {
    this->reflect(z);
    update_.solve(k_, rho_, std::as_const(this->reflected_), x_, &p);
    this->advance(z, 1, p);
  }

  /// One K. An x-update that iterates begins from x.
  void pack(const X& x, const Y& dual, Y& state) {
    require_columns(x, x_.size());
    x_ = x;
    state.resize(this->state_size());
    k_.apply(x, state);
    this->join(state, dual, state);
  }

  /// One proximal map and one x-update.
  void unpack(const Y& state, X& x, Y& dual) {
    this->split(state, dual);
    update_.solve(k_, rho_, std::as_const(this->reflected_), x_, static_cast<Y*>(nullptr));
    x = x_;
  }

  [[nodiscard]] Real balance() const { return rebalance_ ? own_rho_ : 0; }
  [[nodiscard]] bool guesses_balance() const { return guessed_ && own_rho_ == update_.first_penalty(); }

  /// The penalty stays as it is if the x-update cannot be factorised at w.
  void set_balance(Real w) {
    require_positive("balance", w);
    if (update_.prepare(w)) own_rho_ = w;
    require(skew(1), "ADMM's x-update cannot be factorised at rho = ", rho_);
  }

  bool skew(Real factor) {
    rho_ = own_rho_ / factor;
    this->set_step(1 / rho_);
    return update_.prepare(rho_);
  }

  std::array<Real, 2> squared_lengths(const X& dx, const Y& d_dual) {
    k_.apply(dx, this->point_);
    return {dot(this->point_, this->point_), dot(d_dual, d_dual)};
  }

  [[nodiscard]] const Update& update() const { return update_; }

 private:
  Update update_;
  K k_;
  X x_;
  Real rho_;
  Real own_rho_;  // without a skew
  bool guessed_;
  bool rebalance_;
};

template <Storage F, Storage G, Storage K>
struct Admm {
  F f;
  G g;
  K k;
  Penalty options;

  [[nodiscard]] Reducer reducer() const { return reducer_of(k); }

  template <class X>
  [[nodiscard]] auto in_shape(const Layout<X>& x) const {
    auto map = whole_in_shape(k, x);
    auto outer = detail::in_shape(g, detail::range_layout(map, x));
    auto update = [&] {
      if constexpr (Absent<F> || BuiltIn<F>) {
        return detail::in_shape(f, x);
      } else {
        return ReshapedUpdate(f, Layout<ImageOf<X>>{x.image(k.rows())}, x);
      }
    }();
    return Admm<decltype(update), decltype(outer), decltype(map)>{std::move(update), std::move(outer), std::move(map),
                                                                  options};
  }

  template <DenseVector X>
  [[nodiscard]] auto bind(const X& like, const Reducer& processes) const {
    using Y = RangeOf<K, X>;
    constexpr bool called = std::invocable<F&, RealOf<X>, const Y&, X&>;
    constexpr bool factorised = WithHessian<F> && WithMatrix<K>;
    static_assert(called || factorised,
                  "fbsplit: admm(f, g, K) solves its x-update only for a quadratic f and a stored K. Otherwise pass "
                  "update(rho, v, x) as f, which writes x = argmin f(x) + rho |K x - v|^2 / 2, or use chambolle_pock.");
    if constexpr (valid_terms<None, None, X, G, Y>() && valid_map<K, X, Y>() && (called || factorised)) {
      require_columns(like, k.cols());
      const auto rho = static_cast<RealOf<X>>(options.penalty.value_or(1));
      require_positive("penalty", rho);
      require_step("1 / penalty", 1 / rho);
      const auto norm = fbsplit::operator_norm<typename X::Scalar>(k, processes);
      auto update = [&] {
        if constexpr (called) {
          return CalledUpdate<F, X>{f, rho};
        } else {
          using System = StoredLike<decltype(k.matrix()), typename X::Scalar>;
          return FactorisedUpdate<F, System, X>(f, converted<System>(k.matrix()), rho, !options.penalty);
        }
      }();
      return BoundAdmm<decltype(update), G, K, X, structure_of_terms<F, G>()>(std::move(update), g, k, norm, options);
    } else {
      return Refused{};
    }
  }
};

}  // namespace detail

/// min f(x) + g(K x) by ADMM. At a solution the result's dual lies in dg(K x), and -K* dual in df(x).
///
/// f is a quadratic, linear or least-squares term and K a stored matrix, so that the x-update is a Cholesky solve; or f
/// is the x-update itself: `f(rho, v, x)` writes x = argmin_x f(x) + rho |K x - v|^2 / 2, and K is any linear map.
template <detail::Storage F, detail::Storage G, class K>
  requires(!std::same_as<std::remove_cvref_t<K>, Penalty>)
auto admm(F f, G g, K&& k, Penalty penalty = {}) {
  auto map = detail::as_linear_map(std::forward<K>(k));
  return detail::Admm<F, G, decltype(map)>{std::move(f), std::move(g), std::move(map), penalty};
}

/// min f(x) + g(x) by ADMM, for any two proximal terms: douglas_rachford with the step 1 / rho.
template <detail::Storage F, detail::Storage G>
auto admm(F f, G g, Penalty penalty = {}) {
  Step step{.rebalance = penalty.rebalance};
  if (penalty.penalty) {
    detail::require_positive("penalty", *penalty.penalty);
    step.step = 1 / *penalty.penalty;
  }
  return douglas_rachford(std::move(f), std::move(g), step);
}

}  // namespace fbsplit
