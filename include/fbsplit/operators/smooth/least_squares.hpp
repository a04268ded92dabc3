#pragma once

#include <fbsplit/operators/detail/quadratic_prox.hpp>
#include <fbsplit/operators/functions/squared_l2.hpp>
#include <fbsplit/operators/rules/translate.hpp>
#include <fbsplit/operators/smooth/compose.hpp>
#include <fbsplit/operators/smooth/term.hpp>
#include <memory>
#include <optional>
#include <utility>

namespace fbsplit {
namespace detail {

/// z -> |z - b|^2 / 2.
template <DenseVector B>
struct SquaredDistance {
  static constexpr auto capabilities = built_in | Capability::gradient | Capability::beta;
  static constexpr bool in_place = true;
  Stored<B> b;

  static double beta() { return 1; }

  template <DenseVector V>
  [[nodiscard]] RealOf<V> value(const V& z) const {
    return (z - cast_like<V>(*b)).squaredNorm() / 2;
  }

  template <DenseVector V>
  void gradient(const V& z, V& out) const {
    out = z - cast_like<V>(*b);
  }
};

template <ShapedMap K, DenseVector B>
class LeastSquares {
  using Scalar = typename ProbeOf<K, typename B::Scalar>::Scalar;
  using Column = Eigen::VectorX<Scalar>;

 public:
  static constexpr auto capabilities = smooth_term | when(WithMatrix<K>, Capability::prox);
  static constexpr bool euclidean_beta = true;
  static constexpr bool polyhedral = false;

  LeastSquares(K k, Stored<B> b) : term_({std::move(b)}, std::move(k)) {
    require_size("b", target().size(), map().rows());
  }

  template <class X>
  [[nodiscard]] auto in_shape(const Layout<X>& x) const {
    return LeastSquares<decltype(whole_in_shape(map(), x)), B>(whole_in_shape(map(), x), term_.outer().b);
  }

  void refresh() {
    require_still_valid("b", term_.outer().b, map().rows());
    if (!borrowed(term_.outer().b)) return;
    prox_.refresh();
    if (hessian_) pull_back();
  }

  [[nodiscard]] const K& map() const { return term_.map(); }
  [[nodiscard]] const B& target() const { return *term_.outer().b; }
  [[nodiscard]] const Stored<B>& stored_target() const { return term_.outer().b; }
  [[nodiscard]] RealOf<B> beta() const { return term_.beta(); }

  template <DenseVector V>
  [[nodiscard]] RealOf<V> value(const V& x) const {
    return term_.value(x);
  }

  template <DenseVector V>
  void prepare(const V& like) const {
    term_.prepare(like);
    if constexpr (tabulates<V>) tabulate();
  }

  /// out = A* (A y - b).
  template <DenseVector V, Writable Out>
  void gradient(const V& y, Out&& out) const {
    if constexpr (tabulates<V>) {
      if (hessian_) {
        hessian_->adjoint(packed(y), out);
        out -= pulled_back_;
        return;
      }
    }
    term_.gradient(y, out);
  }

  template <StepOrSteps Step, DenseVector V>
    requires WithMatrix<K>
  void prepare(const Step& gamma, const V& like) const {
    require(Number<Step>, "least_squares couples its entries, so it takes one step, not a vector of steps");
    require_columns(like, map().cols());
    if constexpr (Number<Step>) prox_.at(static_cast<FloatOf<Step>>(gamma), map(), MatrixRole::root, target());
  }

  /// out = (I + gamma A* A)^-1 (v + gamma A* b).
  template <DenseVector V, Writable Out>
    requires WithMatrix<K>
  void prox(RealOf<V> gamma, const V& v, Out&& out) const {
    require_field_of<V, B>();
    require_columns(v, map().cols());
    require_size("the output", out.size(), v.size());
    prox_.at(Wide<RealOf<V>>{gamma}, map(), MatrixRole::root, target()).prox(packed(v), out);
  }

 private:
  template <DenseVector V>
  static constexpr bool tabulates = (WithMatrix<K> || WithGram<K, Scalar>) && fixed_rows<K>() == Eigen::Dynamic &&
                                    std::same_as<typename V::Scalar, Scalar>;

  void pull_back() const {
    pulled_back_.resize(map().cols());
    if constexpr (std::same_as<typename B::Scalar, Scalar>) {
      term_.map().adjoint(target(), pulled_back_);
    } else {
      auto& converted = converted_.get<Column>(map().rows());
      converted = target().template cast<Scalar>();
      term_.map().adjoint(std::as_const(converted), pulled_back_);
    }
  }

  /// Forms A* A where that makes a gradient at least twice as cheap, for the price of a few: one for each column.
  void tabulate() const {
    constexpr Index most_columns = 128;  // a run seldom takes fewer steps, so the table pays for itself
    K& a = term_.map();
    const Index n = a.cols();
    if (hessian_ || n > most_columns || n * n > product_work(a) || reducer_of(a).sum(1.0) > 1) return;
    auto hessian = std::make_shared<Eigen::MatrixX<Scalar>>(n, n);
    if constexpr (WithGram<K, Scalar>) {
      a.gram(*hessian);
    } else {
      Column unit = Column::Zero(n);
      Column image(a.rows());
      Column column(n);
      for (Index j = 0; j < n; ++j) {
        unit[j] = 1;
        a.apply(std::as_const(unit), image);
        a.adjoint(std::as_const(image), column);
        hessian->col(j) = column;
        unit[j] = 0;
      }
    }
    pull_back();
    hessian_.emplace(std::move(hessian));
  }

  ComposedTerm<SquaredDistance<B>, K, Scalar> term_;
  mutable Column pulled_back_;  // A* b
  mutable std::optional<DenseMap<Eigen::MatrixX<Scalar>>> hessian_;
  LazyQuadraticProx prox_;
  SpareVector converted_;
};

}  // namespace detail

/// x -> |A x - b|^2 / 2 for a matrix or linear map A: a smooth term with beta = |A|^2. If A is a matrix it also has a
/// proximal map, which factorises the smaller of A* A and A A* whenever the step changes.
template <detail::MapArgument A, detail::Storable B>
  requires(!detail::DenseMatrix<detail::StoredOf<B>>)
auto least_squares(A&& a, B&& b) {
  auto map = detail::as_linear_map(std::forward<A>(a));
  return detail::LeastSquares<decltype(map), detail::StoredOf<B>>(std::move(map),
                                                                  detail::store_finite("b", std::forward<B>(b)));
}

/// The same for a b that is a matrix, which is read by columns. This is a smooth term only.
template <detail::MapArgument A, detail::Storable B>
  requires detail::DenseMatrix<detail::StoredOf<B>>
auto least_squares(A&& a, B&& b) {
  auto map = detail::as_linear_map(std::forward<A>(a));
  auto distance = translate(squared_l2(), std::forward<B>(b));
  distance.check(map.rows());
  using Scalar = typename detail::ProbeOf<decltype(map), typename detail::StoredOf<B>::Scalar>::Scalar;
  return compose<Scalar>(std::move(distance), std::move(map));
}

}  // namespace fbsplit
