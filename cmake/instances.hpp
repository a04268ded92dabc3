// The templates that most tests need, compiled once by instances.cpp. Precompile.cmake puts this before each test.
#pragma once

#include <complex>
#include <fbsplit/fbsplit.hpp>

// NOLINTBEGIN(bugprone-macro-parentheses)
#define FBSPLIT_PRODUCTS(kind, Scalar)                                                   \
  kind void dense_product<false>(const Eigen::MatrixX<Scalar>&, const Scalar*, Scalar*); \
  kind void dense_product<true>(const Eigen::MatrixX<Scalar>&, const Scalar*, Scalar*)

#define FBSPLIT_SOLVES(kind, Real)             \
  kind class Supervisor<Eigen::VectorX<Real>>; \
  kind Real estimate_norm(const AnyMap<Eigen::VectorX<Real>>&, double, const Reducer&)

#define FBSPLIT_SYSTEMS(kind, System)    \
  kind class QuadraticProx<System>;      \
  kind System outer_gram(const System&); \
  kind bool nearly_semidefinite(const System&, double)

#define FBSPLIT_INSTANCES(kind)                                                                \
  kind void fbsplit::LyapunovChecker<double>::check(const detail::Observed<Eigen::VectorXd>&); \
  namespace fbsplit::detail {                                                                  \
  FBSPLIT_PRODUCTS(kind, double);                                                              \
  FBSPLIT_PRODUCTS(kind, float);                                                               \
  FBSPLIT_PRODUCTS(kind, std::complex<double>);                                                \
  FBSPLIT_SOLVES(kind, double);                                                                \
  FBSPLIT_SOLVES(kind, float);                                                                 \
  FBSPLIT_SYSTEMS(kind, Eigen::MatrixXd);                                                      \
  FBSPLIT_SYSTEMS(kind, Eigen::MatrixXcd);                                                     \
  FBSPLIT_SYSTEMS(kind, Eigen::SparseMatrix<double>);                                          \
  kind class SparseLdlt<double>;                                                               \
  kind class SparseLdlt<double, true>;                                                         \
  }
// NOLINTEND(bugprone-macro-parentheses)

FBSPLIT_INSTANCES(extern template)
