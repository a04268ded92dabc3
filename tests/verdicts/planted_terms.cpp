#include <cmath>
#include <fbsplit/operators/proximal.hpp>
#include <fbsplit/operators/smooth.hpp>
#include <stdexcept>
#include <utility>
#include <verdicts/planted_terms.hpp>

namespace fbsplit::test::planted {
namespace {

template <std::floating_point Real, class F, bool Separable, bool Conjugated = false>
class Model final : public ProximalMap<Real> {
  using V = Eigen::VectorX<Real>;

 public:
  explicit Model(F f) : f_(std::move(f)) {}

  void prepare(Real gamma, const V& like) const override { f_.prepare(gamma, like); }
  void prox(Real gamma, const V& v, V& out) const override { f_.prox(gamma, v, out); }

  void prox_diagonal([[maybe_unused]] const V& steps, [[maybe_unused]] const V& v,
                     [[maybe_unused]] V& out) const override {
    if constexpr (Separable) {
      f_.prox_diagonal(steps, v, out);
    } else {
      throw std::logic_error("this term takes no diagonal steps");
    }
  }

  [[nodiscard]] std::shared_ptr<const ProximalMap<Real>> conjugate() const override {
    if constexpr (Conjugated) {
      throw std::logic_error("this term is a conjugate already");
    } else {
      using Dual = Model<Real, decltype(fbsplit::conjugate(f_)), false, true>;
      return std::shared_ptr<const ProximalMap<Real>>(
          static_cast<ProximalMap<Real>*>(new Dual(fbsplit::conjugate(f_))));
    }
  }

 private:
  F f_;
};

template <std::floating_point Real, bool Separable = false, class F>
std::shared_ptr<const ProximalMap<Real>> hide(F f) {
  return std::shared_ptr<const ProximalMap<Real>>(
      static_cast<ProximalMap<Real>*>(new Model<Real, F, Separable>(std::move(f))));
}

/// A term's numbers in the solver's precision.
template <std::floating_point Real>
struct Rounded {
  explicit Rounded(const Term& term)
      : matrix(term.matrix.cast<Real>()),
        a(term.a.cast<Real>()),
        b(term.b.cast<Real>()),
        shift(term.shift.cast<Real>()),
        cost(term.cost.cast<Real>()),
        factor(static_cast<Real>(term.factor)) {}

  Eigen::MatrixX<Real> matrix;
  Eigen::VectorX<Real> a, b, shift, cost;
  Real factor;
};

template <std::floating_point Real>
std::shared_ptr<const ProximalMap<Real>> bare_proximal_map(Kind kind, const Rounded<Real>& t) {
  const Index n = t.shift.size();
  // clang-format off
  switch (kind) {
    case Kind::zero: return hide<Real, true>(zero());
    case Kind::l1_norm: return hide<Real, true>(l1_norm(t.a));
    case Kind::squared_l2: return hide<Real, true>(squared_l2(t.a));
    case Kind::elastic_net: return hide<Real, true>(elastic_net(t.a, t.b));
    case Kind::huber: return hide<Real, true>(huber(t.a));
    case Kind::hinge: return hide<Real, true>(hinge(t.a));
    case Kind::kullback_leibler: return hide<Real, true>(kullback_leibler(t.a));
    case Kind::log_barrier: return hide<Real, true>(log_barrier(t.a));
    case Kind::box: return hide<Real, true>(box(t.a, t.b));
    case Kind::nonnegative: return hide<Real, true>(nonnegative());
    case Kind::point: return hide<Real, true>(point(t.a));
    case Kind::linf_ball: return hide<Real, true>(linf_ball(t.a));
    case Kind::l2_norm: return hide<Real>(l2_norm(t.a[0]));
    case Kind::linf_norm: return hide<Real>(linf_norm(t.a[0]));
    case Kind::group_norm: return hide<Real>(group_norm(n % 3 == 0 ? 3 : 2, t.a[0]));
    case Kind::nuclear_norm: return hide<Real>(nuclear_norm(2, n / 2, t.a[0]));
    case Kind::total_variation: return hide<Real>(total_variation_1d(t.a[0]));
    case Kind::l1_ball: return hide<Real>(l1_ball(t.a[0]));
    case Kind::l2_ball: return hide<Real>(l2_ball(t.a[0]));
    case Kind::simplex: return hide<Real>(simplex(t.a[0]));
    case Kind::half_space: return hide<Real>(half_space(Eigen::VectorX<Real>(t.matrix.transpose()), t.b[0]));
    case Kind::affine_set: return hide<Real>(affine_set(t.matrix, t.b));
    case Kind::second_order_cone: return hide<Real>(second_order_cone());
    case Kind::semidefinite_cone: return hide<Real>(semidefinite_cone(std::lround(std::sqrt(n))));
    case Kind::quadratic: return hide<Real>(quadratic(t.matrix, t.b));
    case Kind::least_squares: return hide<Real>(least_squares(t.matrix, t.b));
    default: throw std::logic_error("this term has no proximal map");
  }
  // clang-format on
}

template <std::floating_point Real, class F>
Smooth<Real> hide_smooth(const F& f, Index size) {
  using V = Eigen::VectorX<Real>;
  f.prepare(V(V::Zero(size)));
  return {{[f](const V& x, V& out) { f.gradient(x, out); }}, static_cast<Real>(f.beta())};
}

template <std::floating_point Real>
Smooth<Real> bare_smooth(Kind kind, const Rounded<Real>& t) {
  const Index n = t.shift.size();
  // clang-format off
  switch (kind) {
    case Kind::zero: return hide_smooth<Real>(linear(Real{0}), n);
    case Kind::squared_l2: return hide_smooth<Real>(squared_l2(t.a), n);
    case Kind::huber: return hide_smooth<Real>(huber(t.a), n);
    case Kind::quadratic: return hide_smooth<Real>(quadratic(t.matrix, t.b), n);
    case Kind::least_squares: return hide_smooth<Real>(least_squares(t.matrix, t.b), n);
    case Kind::logistic: return hide_smooth<Real>(logistic(t.matrix, t.b), n);
    default: throw std::logic_error("this term is not smooth");
  }
  // clang-format on
}

template <std::floating_point Real>
bool is_bare(const Rounded<Real>& t) {
  return t.factor == 1 && t.shift.isZero(0) && t.cost.isZero(0);
}

template <std::floating_point Real, class F>
auto under_rules(F f, const Rounded<Real>& t) {
  return add_linear(translate(scale(std::move(f), t.factor), t.shift), t.cost);
}

}  // namespace

template <std::floating_point Real>
std::shared_ptr<const ProximalMap<Real>> proximal_map(const Term& term) {
  const Rounded<Real> rounded(term);
  const Proximal<Real, true, true> bare{bare_proximal_map(term.kind, rounded)};
  return is_bare(rounded) ? bare.map : hide<Real, true>(under_rules(bare, rounded));
}

template <std::floating_point Real>
Smooth<Real> smooth(const Term& term) {
  const Rounded<Real> rounded(term);
  const Smooth<Real> bare = bare_smooth(term.kind, rounded);
  return is_bare(rounded) ? bare : hide_smooth<Real>(under_rules(bare, rounded), term.shift.size());
}

template std::shared_ptr<const ProximalMap<float>> proximal_map<float>(const Term&);
template std::shared_ptr<const ProximalMap<double>> proximal_map<double>(const Term&);
template Smooth<float> smooth<float>(const Term&);
template Smooth<double> smooth<double>(const Term&);

}  // namespace fbsplit::test::planted
