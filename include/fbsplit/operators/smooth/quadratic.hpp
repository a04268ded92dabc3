#pragma once

#include <cmath>
#include <fbsplit/detail/linalg/conjugate_gradient.hpp>
#include <fbsplit/operators/detail/quadratic_prox.hpp>
#include <fbsplit/operators/smooth/term.hpp>
#include <limits>
#include <utility>

namespace fbsplit {
namespace detail {

template <ShapedMap K, DenseVector Linear>
class Quadratic {
  using Probe = ProbeOf<K, typename Linear::Scalar>;
  using Real = RealOf<Linear>;

 public:
  static constexpr auto capabilities = smooth_term | when(WithMatrix<K>, Capability::prox);
  static constexpr bool euclidean_beta = true;
  static constexpr bool polyhedral = false;

  Quadratic(K k, Stored<Linear> q) : k_(std::move(k)), q_(std::move(q)) {
    require(k_.rows() == k_.cols(), "Q is ", k_.rows(), " by ", k_.cols(), ", which breaks rows = cols");
    require_size("q", q_->size(), k_.cols());
    if constexpr (WithMatrix<K>) require_symmetric("the matrix Q", "Q", k_.matrix());
    require(convex(), "Q is not positive semidefinite: it has a negative eigenvalue, which breaks <x, Q x> >= 0");
  }

  void refresh() {
    require_still_valid("q", q_, k_.cols());
    if (borrowed(q_)) prox_.refresh();
  }

  [[nodiscard]] const K& map() const { return k_; }
  [[nodiscard]] const Linear& linear() const { return *q_; }
  [[nodiscard]] Real beta() const { return norm_(k_); }

  template <DenseVector V>
  [[nodiscard]] RealOf<V> value(const V& x) const {
    require_columns(x, k_.cols());
    auto& image = image_.get<BufferOf<V>>(x.size());
    k_.apply(packed(x), image);
    require_field_of<V, Linear>();
    const auto& entries = packed(x);
    return detail::sum<RealOf<V>>(x.size(), [at = entries.data(), product = image.data(), q = q_->data()](Index i) {
      return real_product(at[i], product[i] / RealOf<V>{2} + static_cast<typename V::Scalar>(q[i]));
    });
  }

  template <DenseVector V>
  void prepare(const V& like) const {
    require_columns(like, k_.cols());
    detail::prepare(k_, like);
    image_.get<BufferOf<V>>(like.size());
  }

  /// out = Q y + q.
  template <DenseVector V, Writable Out>
  void gradient(const V& y, Out&& out) const {
    require_columns(y, k_.cols());
    k_.apply(packed(y), out);
    out += cast_like<V>(*q_);
  }

  template <StepOrSteps Step, DenseVector V>
    requires WithMatrix<K>
  void prepare(const Step& gamma, const V& like) const {
    require(Number<Step>, "quadratic couples its entries, so it takes one step, not a vector of steps");
    prepare(like);
    if constexpr (Number<Step>) prox_.at(static_cast<FloatOf<Step>>(gamma), map(), MatrixRole::hessian, *q_);
  }

  /// out = (I + gamma Q)^-1 (v - gamma q).
  template <DenseVector V, Writable Out>
    requires WithMatrix<K>
  void prox(RealOf<V> gamma, const V& v, Out&& out) const {
    require_field_of<V, Linear>();
    require_columns(v, k_.cols());
    require_size("the output", out.size(), v.size());
    prox_.at(Wide<RealOf<V>>{gamma}, map(), MatrixRole::hessian, *q_).prox(packed(v), out);
  }

 private:
  /// A small Q is factorised. That could cost more than solving with a large one, which gets a search instead.
  [[nodiscard]] bool convex() const {
    constexpr Index largest_factorised = 500;  // some milliseconds
    constexpr Index search_steps = 40;         // products: fewer than a run takes, and enough for a gross error
    const Reducer reducer = reducer_of(k_);
    if constexpr (WithMatrix<K>) {
      if (k_.cols() <= largest_factorised && reducer.sum(1.0) == 1) return semidefinite(k_.matrix());
    }
    const auto start = irregular_direction<Probe>(k_.cols(), first_column(k_), reducer);
    Probe x = start;
    detail::prepare(k_, start);
    Real shift = -1;
    const auto shifted = [&](const Probe& v, Probe& out) {
      k_.apply(v, out);
      if (shift < 0) shift = std::sqrt(std::numeric_limits<Real>::epsilon() * reducer.sum(dot(out, out)));
      combine(out, 1, out, shift > 0 ? shift : 1, v);
    };
    return conjugate_gradient(shifted, start, x, search_steps, reducer);
  }

  mutable K k_;
  Stored<Linear> q_;
  LazyNorm<typename Linear::Scalar> norm_;
  LazyQuadraticProx prox_;
  SpareVector image_;
};

}  // namespace detail

/// x -> <x, Q x> / 2 + Re <q, x> for a self-adjoint positive semidefinite matrix (both triangles) or linear map Q: a
/// smooth term with beta = |Q|. If Q is a matrix it also has a proximal map, factorised whenever the step changes.
template <detail::MapArgument Q, detail::Storable Linear>
auto quadratic(Q&& hessian, Linear&& q) {
  auto map = detail::as_linear_map(std::forward<Q>(hessian));
  return detail::Quadratic<decltype(map), detail::StoredOf<Linear>>(std::move(map),
                                                                    detail::store_finite("q", std::forward<Linear>(q)));
}

}  // namespace fbsplit
