// The proximal map of |A x - b|^2 / 2, or of <x, Q x> / 2 + Re <q, x>, in at least double precision:
//   (I + gamma Q)^-1 (v - gamma q), with Q = A* A and q = -A* b;  or  v - gamma A* (I + gamma A A*)^-1 (A v - b)
// if A is wide. At a step that makes that system ill conditioned, a ReducedQuadratic takes over.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <fbsplit/detail/linalg/condition.hpp>
#include <fbsplit/detail/linalg/factorisation.hpp>
#include <fbsplit/detail/linalg/gram.hpp>
#include <fbsplit/detail/workspace.hpp>
#include <fbsplit/operators/detail/reduced_quadratic.hpp>
#include <fbsplit/operators/linear/matrix_map.hpp>
#include <limits>
#include <memory>
#include <optional>
#include <utility>

namespace fbsplit::detail {

/// What the matrix of a quadratic is: the A of least squares, or Q.
enum class MatrixRole : std::uint8_t { root, hessian };

template <EigenObject System>
class QuadraticProx {
  using Scalar = typename System::Scalar;
  using Real = typename System::RealScalar;
  using Column = Eigen::VectorX<Scalar>;

 public:
  [[nodiscard]] bool empty() const { return gram_ == nullptr; }

  /// The entries of the matrix were rounded to `epsilon`.
  void set_matrix(Stored<System> matrix, MatrixRole given, Real epsilon);

  /// Takes b or q. A real matrix treats the real and imaginary parts of a vector one after the other.
  template <DenseVector Data>
  void set_vector(const Data& data) {
    for (std::size_t part = 0; part < parts_.size(); ++part) {
      parts_[part].given.resize(data.size());
      load(data, part, parts_[part].given);
    }
    used_ = width<Data> > width<Column> ? 2 : 1;
    take_vector();
  }

  /// A step that is refused leaves the map fit for any other.
  void set_step(Real gamma) {
    require_positive("gamma", gamma);
    if (gamma != gamma_) factorise(gamma);
  }

  template <DenseVector V, DenseVector Out>
  void prox(const V& v, Out& out) {
    static_assert(width<V> >= width<Column>, "fbsplit: a complex matrix needs complex vectors.");
    for (std::size_t part = 0; part < width<V> / width<Column>; ++part) {
      load(v, part, x_);
      move(parts_[part]);
      for (Index i = 0; i < x_.size(); ++i) {
        if constexpr (width<V> == width<Column>) {
          out.coeffRef(i) = static_cast<typename V::Scalar>(x_[i]);
        } else {
          reals(out)[2 * i + static_cast<Index>(part)] = static_cast<RealOf<V>>(x_[i]);
        }
      }
    }
  }

 private:
  struct Part {
    Column given;
    Column slope;  // q
    Column t;      // with e, of the reduced form
    Column e;
  };

  template <DenseVector V>
  static void load(const V& v, std::size_t part, Column& to) {
    for (Index i = 0; i < to.size(); ++i) {
      if constexpr (ComplexScalar<Scalar>) {
        to[i] = static_cast<Scalar>(v.coeff(i));
      } else {
        to[i] = static_cast<Real>(part == 0 ? std::real(v.coeff(i)) : std::imag(v.coeff(i)));
      }
    }
  }

  [[nodiscard]] bool wide() const { return map_.has_value(); }
  [[nodiscard]] double reduce_from_root() const { return condition_to_reduce(matrix_->rows(), matrix_->cols()); }

  /// Q squares the condition of A, so it is reduced only if it was given, or if a tall A is too large.
  [[nodiscard]] bool reduces_hessian() const {
    return given_ == MatrixRole::hessian || (!wide() && reduce_from_root() > worst_condition);
  }

  void take_vector();
  void factorise(Real gamma);
  void reduce();
  void move(const Part& part);

  Stored<System> matrix_;
  Stored<System> gram_;                                                       // Q, or A A*
  std::optional<decltype(fbsplit::linear_map(std::declval<System>()))> map_;  // of a wide A
  MatrixRole given_ = MatrixRole::root;
  Real epsilon_ = 0;
  std::array<Part, 2> parts_;
  std::size_t used_ = 1;  // the parts that are not zero
  Real gamma_ = 0;        // of the factors; 0 if there are none
  Cholesky<System> factors_;
  ConditionEstimate<Scalar> condition_;
  Stored<ReducedQuadratic<Scalar>> reduced_;
  DenseLlt<Scalar> reduced_factors_;
  bool reducing_ = false;  // at this step
  Column x_;
  Column residual_;
  Column work_;
  Column coordinates_;
};

template <EigenObject System>
void QuadraticProx<System>::set_matrix(Stored<System> matrix, MatrixRole given, Real epsilon) {
  matrix_ = std::move(matrix);
  given_ = given;
  epsilon_ = epsilon;
  const System& a = *matrix_;
  x_.resize(a.cols());
  work_.resize(a.cols());
  if (given == MatrixRole::hessian) {
    gram_ = matrix_;
  } else if (a.rows() < a.cols()) {
    residual_.resize(a.rows());
    map_.emplace(matrix_);
    gram_ = store(outer_gram(a));
  } else {
    gram_ = store(inner_gram<Scalar>(a));
  }
}

template <EigenObject System>
void QuadraticProx<System>::take_vector() {
  for (std::size_t k = 0; k < parts_.size(); ++k) {
    Part& part = parts_[k];
    if (given_ == MatrixRole::hessian) {
      part.slope = part.given;
    } else if (!wide()) {
      part.slope.setZero(x_.size());
      if (k < used_) {
        for_each_entry(*matrix_, [&part](Index i, Index j, Scalar entry) {
          part.slope[j] -= Eigen::numext::conj(entry) * part.given[i];
        });
      }
    }
    if (reduced_ == nullptr) continue;
    if (reduces_hessian()) {
      reduced_->split_slope(part.slope, part.t, part.e, work_);
    } else {
      reduced_->split_target(part.given, part.t);
    }
  }
}

template <EigenObject System>
void QuadraticProx<System>::factorise(Real gamma) {
  gamma_ = 0;
  const auto one = [](Index /*i*/) { return 1; };
  const double condition = factorise_positive(factors_, shifted<Scalar>(gamma, *gram_, one))
                               ? static_cast<double>(condition_(factors_, gamma, *gram_, one))
                               : std::numeric_limits<double>::max();
  reducing_ = condition > (reduces_hessian() ? condition_to_reduce(x_.size(), x_.size()) : reduce_from_root());
  if (reducing_ && reduced_ == nullptr) reduce();
  require(reducing_ ? reduced_->factorise(gamma, reduced_factors_) : condition <= worst_condition,
          "I + gamma Q, with Q the Hessian, is not positive definite at gamma = ", gamma,
          ": Q is indefinite, or gamma |Q| is beyond the precision");
  gamma_ = gamma;
}

template <EigenObject System>
void QuadraticProx<System>::reduce() {
  const bool of_hessian = reduces_hessian();
  const System& source = of_hessian ? *gram_ : *matrix_;
  Real epsilon = epsilon_;
  if (given_ == MatrixRole::hessian) {
    require(nearly_semidefinite(source, epsilon),
            "Q is not positive semidefinite: it has a negative eigenvalue, which breaks <x, Q x> >= 0");
  } else if (of_hessian) {
    epsilon = epsilon * epsilon + std::numeric_limits<Real>::epsilon() * std::sqrt(static_cast<Real>(matrix_->rows()));
  }
  reduced_ = std::make_shared<const ReducedQuadratic<Scalar>>(RankFactors<Scalar>(source, epsilon, of_hessian),
                                                              source.rows(), source.cols(), of_hessian);
  coordinates_.resize(reduced_->rank());
  take_vector();
}

template <EigenObject System>
void QuadraticProx<System>::move(const Part& part) {
  if (reducing_) {
    if (given_ == MatrixRole::hessian) combine(x_, 1, x_, -gamma_, part.e);
    reduced_->move(gamma_, reduced_factors_, part.t, x_, coordinates_);
  } else if (map_) {
    map_->apply(std::as_const(x_), residual_);
    combine(residual_, 1, residual_, -1, part.given);
    factors_.solve(residual_, residual_);
    map_->adjoint(std::as_const(residual_), work_);
    combine(x_, 1, x_, -gamma_, work_);
  } else {
    combine(x_, 1, x_, -gamma_, part.slope);
    factors_.solve(x_, x_);
  }
}

/// A QuadraticProx that is compiled and made only when it is first asked for, since most terms give only gradients.
class LazyQuadraticProx {
 public:
  /// The vector has changed.
  void refresh() { current_ = false; }

  template <std::floating_point Real, WithMatrix K, DenseVector Data>
  auto& at(Real gamma, const K& k, MatrixRole given, const Data& data) const {
    using Matrix = std::remove_cvref_t<decltype(k.matrix())>;
    using System = SystemOf<Matrix, Widened<typename Matrix::Scalar>>;
    auto& held = workspace_.get<QuadraticProx<System>>();
    if (held.empty()) [[unlikely]] {
      constexpr typename System::RealScalar epsilon = std::numeric_limits<typename Matrix::RealScalar>::epsilon();
      if constexpr (std::derived_from<K, StoredMap<System>>) {
        held.set_matrix(k.stored(), given, epsilon);
      } else {
        held.set_matrix(store(system_from<System>(k.matrix(), false)), given, epsilon);
      }
    }
    if (!std::exchange(current_, true)) held.set_vector(data);
    held.set_step(static_cast<typename System::RealScalar>(gamma));
    return held;
  }

 private:
  Workspace workspace_;
  mutable bool current_ = false;
};

}  // namespace fbsplit::detail
