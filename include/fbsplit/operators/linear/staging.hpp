// Lets a product that is written for plain vectors, such as Eigen::VectorXd, take segments without allocating.
#pragma once

#include <fbsplit/detail/workspace.hpp>
#include <fbsplit/operators/linear/detail/shaped_product.hpp>
#include <fbsplit/operators/linear/map.hpp>
#include <type_traits>
#include <utility>

namespace fbsplit::detail {

/// One plain vector, whose type is chosen at its first use. A copy has its own.
class SpareVector {
 public:
  template <DenseVector V>
  V& get(Index size) const {
    V& held = workspace_.get<V>();
    if (held.size() != size) held.setZero(size);
    return held;
  }

 private:
  Workspace workspace_;
};

template <class T>
concept PlainObject = std::same_as<T, typename T::PlainObject>;

template <class T>
concept PlainVector = DenseVector<T> && PlainObject<T>;

/// The parameter types of a product; void where they are not known.
template <class Input = void, class Output = void>
struct ProductParameters {
  using In = std::remove_cvref_t<Input>;
  using Out = std::remove_cvref_t<Output>;
};

template <class R, class In, class Out>
ProductParameters<In, Out> parameters_of(R (*)(In, Out));
template <class R, class C, class In, class Out>
ProductParameters<In, Out> parameters_of(R (C::*)(In, Out));
template <class R, class C, class In, class Out>
ProductParameters<In, Out> parameters_of(R (C::*)(In, Out) const);

template <class Parameters>
concept OnComplexVectors = ComplexScalar<typename Parameters::Out::Scalar>;

/// Calls a product, through copies in plain vectors where its parameters ask for them.
class Stage {
 public:
  template <Storage Parameters>
  void reserve(Index in_size, Index out_size) const {
    if constexpr (PlainVector<typename Parameters::In>) in_.get<typename Parameters::In>(in_size);
    if constexpr (PlainVector<typename Parameters::Out>) out_.get<typename Parameters::Out>(out_size);
  }

  template <Storage Parameters, class F, DenseVector V, DenseVector Result>
  void call(F&& product, const V& x, Result& result) const {
    using In = typename Parameters::In;
    using Out = typename Parameters::Out;
    if constexpr (PlainVector<In> && !std::same_as<In, V>) {
      In& copy = in_.get<In>(x.size());
      copy = x.template cast<typename In::Scalar>();
      call<Parameters>(product, std::as_const(copy), result);
    } else if constexpr (PlainVector<Out> && !std::same_as<Out, Result>) {
      Out& copy = out_.get<Out>(result.size());
      written<void>("a product of the linear map", x, copy, [&] { product(x, copy); });
      require_size("the output of a linear map", copy.size(), result.size());
      result = copy.template cast<typename Result::Scalar>();
    } else {
      const Index size = result.size();
      written<void>("a product of the linear map", x, result, [&] { product(x, result); });
      require_size("the output of a linear map", result.size(), size);
    }
  }

 private:
  SpareVector in_;
  SpareVector out_;
};

/// A user's map whose products are not templates and write plain vectors.
template <class K>
concept PlainMap = PlainVector<typename decltype(detail::parameters_of(&K::apply))::Out> &&
                   PlainVector<typename decltype(detail::parameters_of(&K::adjoint))::Out>;

template <class K>
struct ParametersOfMap {
  using Apply = ProductParameters<>;
  using Adjoint = ProductParameters<>;
};

template <PlainMap K>
struct ParametersOfMap<K> {
  using Apply = decltype(detail::parameters_of(&K::apply));
  using Adjoint = decltype(detail::parameters_of(&K::adjoint));
};

/// A user's map with all its members, whose products take any contiguous vector and are guarded against slips.
template <ShapedMap K>
class StagedMap : public K {
  using Apply = typename ParametersOfMap<K>::Apply;
  using Adjoint = typename ParametersOfMap<K>::Adjoint;

 public:
  static constexpr auto capabilities = built_in | Capability::prepare;
  static constexpr bool is_complex = OnComplexVectors<Apply> || ComplexMap<K>;

  explicit StagedMap(K map) : K(std::move(map)) {}

  template <class X>
  [[nodiscard]] auto in_shape(const Layout<X>& x) const {
    return ReshapedMap<K, X, is_complex>(base(), x);
  }

  template <DenseVector V>
  void prepare(const V& like) const {
    check_map_on<K, std::conditional_t<PlainMap<K>, typename Adjoint::Out, PlainOf<V>>>();
    require_columns(like, base().cols());
    detail::prepare(base(), like);
    apply_.reserve<Apply>(base().cols(), base().rows());
    adjoint_.reserve<Adjoint>(base().rows(), base().cols());
  }

  template <DenseVector V, class Out>
  void apply(const V& x, Out&& out) const {
    require_product(x, base().cols(), out, base().rows());
    apply_.call<Apply>([this](const auto& in, auto& result) { base().apply(in, result); }, x, out);
  }

  template <DenseVector V, class Out>
  void adjoint(const V& y, Out&& out) const {
    require_product(y, base().rows(), out, base().cols());
    adjoint_.call<Adjoint>([this](const auto& in, auto& result) { base().adjoint(in, result); }, y, out);
  }

 private:
  /// A user's products need not be const. Whatever holds a map holds it as a mutable object.
  [[nodiscard]] K& base() const { return const_cast<StagedMap&>(*this); }

  Stage apply_;
  Stage adjoint_;
};

}  // namespace fbsplit::detail
