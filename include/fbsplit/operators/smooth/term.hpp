// What the smooth terms share.
#pragma once

#include <fbsplit/core/concepts.hpp>
#include <fbsplit/core/problem.hpp>
#include <fbsplit/detail/linalg/factorisation.hpp>
#include <fbsplit/detail/stored.hpp>
#include <fbsplit/operators/detail/arguments.hpp>
#include <fbsplit/operators/linear/matrix_map.hpp>
#include <fbsplit/operators/linear/operator_norm.hpp>
#include <limits>
#include <utility>

namespace fbsplit::detail {

template <class K>
concept WithMatrix = requires(const K& k) { k.matrix(); };

/// The dense or sparse type of a system made from the matrix of K; None if K stores no matrix.
template <class K>
struct SystemOfMap {
  using type = None;
};

template <WithMatrix K>
struct SystemOfMap<K> {
  using type = SystemOf<std::remove_cvref_t<decltype(std::declval<const K&>().matrix())>>;
};

/// A finite vector, owned or borrowed.
template <Storable B>
auto store_finite(const char* name, B&& data) {
  static_assert(DenseVector<StoredOf<B>> && Packed<StoredOf<B>>,
                "fbsplit: this argument must be a contiguous column vector of floating-point numbers.");
  auto stored = store(std::forward<B>(data));
  require(stored->allFinite(), name, " has a non-finite entry");
  return stored;
}

/// Checks a borrowed vector again, when a run begins.
template <DenseVector B>
void require_still_valid(const char* name, const Stored<B>& data, Index size) {
  if (!borrowed(data)) return;
  require_size(name, data->size(), size);
  require(data->allFinite(), name, " has a non-finite entry");
}

/// `data` with the scalar of V.
template <DenseVector V, DenseVector Data>
decltype(auto) cast_like(const Data& data) {
  static_assert(ComplexScalar<typename V::Scalar> || !ComplexScalar<typename Data::Scalar>,
                "fbsplit: a term with complex data needs complex vectors.");
  return data.template cast<typename V::Scalar>();
}

/// |K|, measured on vectors of this Scalar when it is first asked for.
template <std::regular Scalar>
class LazyNorm {
 public:
  using Real = typename Eigen::NumTraits<Scalar>::Real;

  template <ShapedMap K>
  Real operator()(const K& k) const {
    if (norm_ < 0) norm_ = fbsplit::operator_norm<Scalar>(k, reducer_of(k));
    return norm_;
  }

 private:
  mutable Real norm_ = -1;
};

/// The factors of I + gamma G for a positive semidefinite G, renewed when gamma changes.
template <class System>
class ShiftedSystem {
  using Real = typename System::RealScalar;

 public:
  template <EigenObject Matrix>
  void update(Real gamma, const Matrix& g) {
    if (gamma == gamma_) return;
    require_positive("gamma", gamma);
    gamma_ = std::numeric_limits<Real>::quiet_NaN();
    require(factorise_positive(factors_, plus_diagonal(gamma * g, Eigen::VectorX<Real>::Ones(g.rows()))),
            "I + gamma Q, with Q the Hessian, is not positive definite at gamma = ", gamma,
            ": Q is indefinite, or gamma |Q| is beyond the precision");
    gamma_ = gamma;
  }

  template <DenseVector V>
  void solve_in_place(V& x) const {
    factors_.solve(x, x);
  }

 private:
  Cholesky<System> factors_;
  Real gamma_ = std::numeric_limits<Real>::quiet_NaN();
};

template <>
class ShiftedSystem<None> {};

inline constexpr int callers_size = -2;

/// Offers a Derived's `evaluate(y, out)` as `gradient` if each part has one, and otherwise as `forward`.
/// The parts are handed vectors of `Size` entries, or of the caller's size if that is `callers_size`.
template <class Derived, int Size, Storage... Parts>
class CocoerciveRule {
 public:
  static constexpr bool euclidean_beta = true;

  template <DenseVector V>
  using Argument = Eigen::Vector<typename V::Scalar, Size == callers_size ? V::RowsAtCompileTime : Size>;

  template <DenseVector V, Writable Out>
    requires(HasGradient<Parts, Argument<V>> && ...)
  void gradient(const V& y, Out&& out) const {
    checked(y, out);
  }

  template <DenseVector V, Writable Out>
    requires(Cocoercive<Parts, Argument<V>> && ...)
  void forward(const V& y, Out&& out) const {
    checked(y, out);
  }

 private:
  friend Derived;
  CocoerciveRule() = default;

  template <DenseVector V, DenseVector Out>
  void checked(const V& y, Out& out) const {
    require_size("the output", out.size(), y.size());
    static_cast<const Derived&>(*this).evaluate(packed(y), out);
  }
};

/// out = C y, for a C that may be a user's and resize its output.
template <Storage C, DenseVector V, DenseVector Out>
void checked_forward(C& c, const V& y, Out& out) {
  detail::forward(c, y, out);
  require_size("the wrapped term's output", out.size(), y.size());
}

}  // namespace fbsplit::detail
