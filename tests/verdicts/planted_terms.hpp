// The catalogue behind run-time dispatch, so that a solver is compiled once for all operators.
#pragma once

#include <Eigen/Core>
#include <concepts>
#include <functional>
#include <memory>
#include <verdicts/planted_problem.hpp>

namespace fbsplit::test::planted {

template <std::floating_point Real>
struct ProximalMap {
  using V = Eigen::VectorX<Real>;

  virtual ~ProximalMap() = default;
  virtual void prepare(Real gamma, const V& like) const = 0;
  virtual void prox(Real gamma, const V& v, V& out) const = 0;
  virtual void prox_diagonal(const V& steps, const V& v, V& out) const = 0;
  [[nodiscard]] virtual std::shared_ptr<const ProximalMap> conjugate() const = 0;
};

/// A proximal term. The default method reads `polyhedral`, so that has to be part of the type.
template <std::floating_point Real, bool Polyhedral = true, bool Separable = false>
struct Proximal {
  using V = Eigen::VectorX<Real>;
  static constexpr bool polyhedral = Polyhedral;

  std::shared_ptr<const ProximalMap<Real>> map;

  void prepare(Real gamma, const V& like) const { map->prepare(gamma, like); }
  void prox(Real gamma, const V& v, V& out) const { map->prox(gamma, v, out); }
  void prox_diagonal(const V& steps, const V& v, V& out) const
    requires Separable
  {
    map->prox_diagonal(steps, v, out);
  }
  [[nodiscard]] Proximal conjugate() const { return {map->conjugate()}; }
};

/// A smooth term that does not state its beta.
template <std::floating_point Real>
struct Gradient {
  using V = Eigen::VectorX<Real>;

  std::function<void(const V&, V&)> map;

  void gradient(const V& x, V& out) const { map(x, out); }
};

template <std::floating_point Real>
struct Smooth : Gradient<Real> {
  Real lipschitz = 0;

  [[nodiscard]] Real beta() const { return lipschitz; }
};

/// Both exist for float and double.
template <std::floating_point Real>
std::shared_ptr<const ProximalMap<Real>> proximal_map(const Term& term);
template <std::floating_point Real>
Smooth<Real> smooth(const Term& term);

inline VectorXd prox(const Term& term, double gamma, const VectorXd& v) {
  VectorXd out(v.size());
  proximal_map<double>(term)->prox(gamma, v, out);
  return out;
}

inline VectorXd gradient(const Term& term, const VectorXd& x) {
  VectorXd out(x.size());
  smooth<double>(term).gradient(x, out);
  return out;
}

}  // namespace fbsplit::test::planted
