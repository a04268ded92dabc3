// The terms f(x) = <x, P x> / 2 + <q, x> + constant whose P is known as a matrix.
#pragma once

#include <Eigen/SparseCore>
#include <concepts>
#include <fbsplit/core/concepts.hpp>
#include <fbsplit/detail/linalg/factorisation.hpp>
#include <fbsplit/detail/linalg/gram.hpp>
#include <fbsplit/detail/require.hpp>
#include <fbsplit/operators/functions/linear.hpp>
#include <fbsplit/operators/functions/squared_l2.hpp>
#include <fbsplit/operators/rules/add_linear.hpp>
#include <fbsplit/operators/rules/add_quadratic.hpp>
#include <fbsplit/operators/rules/scale.hpp>
#include <fbsplit/operators/rules/translate.hpp>
#include <fbsplit/operators/smooth/least_squares.hpp>
#include <fbsplit/operators/smooth/quadratic.hpp>
#include <type_traits>

namespace fbsplit::detail {

/// The matrix of this Scalar that is dense or sparse as Matrix is.
template <class Matrix, std::regular Scalar>
using StoredLike =
    std::conditional_t<Sparse<std::remove_cvref_t<Matrix>>, Eigen::SparseMatrix<Scalar>, Eigen::MatrixX<Scalar>>;

/// A dense or sparse matrix as a System of either kind.
template <EigenObject System, EigenObject Matrix>
System converted(const Matrix& matrix) {
  if constexpr (Sparse<System> && !Sparse<Matrix>) {
    return matrix.template cast<typename System::Scalar>().sparseView();
  } else {
    return System(matrix.template cast<typename System::Scalar>());
  }
}

/// The gradient of a copy of f, or zero if f is left out.
template <Storage F, DenseVector X>
X gradient_at(F f, const X& x) {  // NOLINT(performance-unnecessary-value-param): gradient() need not be const
  X slope = X::Zero(x.size());
  if constexpr (!Absent<F>) f.gradient(x, slope);
  return slope;
}

template <EigenObject System>
System hessian(None /*f*/, Index n) {
  if constexpr (Sparse<System>) {
    return System(n, n);
  } else {
    return System::Zero(n, n);
  }
}

template <EigenObject System, Coefficients C>
System hessian(const Entrywise<LinearTerm, C>& /*f*/, Index n) {
  return hessian<System>(none, n);
}

template <EigenObject System, Coefficients C>
System hessian(const Entrywise<SquaredL2, C>& f, Index n) {
  using Weights = Eigen::VectorX<typename System::RealScalar>;
  return plus_diagonal(hessian<System>(none, n), gradient_at(f, Weights(Weights::Ones(n))));
}

template <EigenObject System, WithMatrix K, DenseVector Linear>
System hessian(const Quadratic<K, Linear>& f, Index /*n*/) {
  return converted<System>(f.map().matrix());
}

template <EigenObject System, WithMatrix K, DenseVector B>
System hessian(const LeastSquares<K, B>& f, Index /*n*/) {
  return converted<System>(inner_gram<typename System::Scalar>(f.map().matrix()));
}

template <class F>
concept WithHessian = requires(const F& f) { hessian<Eigen::MatrixXd>(f, 0); };

template <EigenObject System, Storage Change, WithHessian F, Coefficients C>
  requires std::same_as<Change, Translate> || std::same_as<Change, AddLinear>
System hessian(const Rule<Change, F, C>& f, Index n) {
  return hessian<System>(f.inner(), n);
}

template <EigenObject System, WithHessian F, Coefficients C>
System hessian(const Rule<Scale, F, C>& f, Index n) {
  return hessian<System>(f.inner(), n) * static_cast<typename System::RealScalar>(f.coefficients()[0]);
}

template <EigenObject System, WithHessian F, Coefficients C>
System hessian(const Rule<AddQuadratic, F, C>& f, Index n) {
  using Real = typename System::RealScalar;
  const auto weight = static_cast<Real>(f.coefficients()[0]);
  return plus_diagonal(hessian<System>(f.inner(), n), Eigen::VectorX<Real>::Constant(n, weight));
}

template <class F>
concept Wraps = requires(const F& f) { f.inner(); };

/// The term under all of f's rules.
template <Storage F>
const auto& innermost(const F& f) {
  if constexpr (Wraps<F>) {
    return innermost(f.inner());
  } else {
    return f;
  }
}

/// Calls visit(number) for each number that one of f's rules puts into its Hessian.
template <Storage F, Callable<long double> Visit>
void visit_rule_weights(const F& /*f*/, Visit /*visit*/) {}

template <Storage Change, Storage F, Coefficients C, Callable<long double> Visit>
void visit_rule_weights(const Rule<Change, F, C>& f, Visit visit) {
  if constexpr (std::same_as<Change, Scale> || std::same_as<Change, AddQuadratic>) visit(f.coefficients()[0]);
  visit_rule_weights(f.inner(), visit);
}

template <class F>
inline constexpr bool is_squared_l2 = false;
template <class C>
inline constexpr bool is_squared_l2<Entrywise<SquaredL2, C>> = true;

}  // namespace fbsplit::detail
