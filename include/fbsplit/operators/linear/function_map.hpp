#pragma once

#include <fbsplit/core/callables.hpp>
#include <fbsplit/operators/linear/map.hpp>
#include <fbsplit/operators/linear/staging.hpp>
#include <utility>

namespace fbsplit {
namespace detail {

template <class F>
concept TypedFunction = requires(F f) { detail::parameters_of(f); };

template <class F>
concept TypedLambda = requires { detail::parameters_of(&F::operator()); };

/// Nothing is deduced from braces.
template <class F, class V>
concept TypedInput = requires(F f, V out) { f({}, out); };

/// The parameters of f(x, out). Where only one of them is generic, the other is taken to be a dynamic vector.
template <Storage F, std::regular Scalar>
auto callable_parameters() {
  using Plain = Eigen::VectorX<Scalar>;
  if constexpr (TypedFunction<F>) {
    return decltype(detail::parameters_of(std::declval<F>())){};
  } else if constexpr (TypedLambda<F>) {
    return decltype(detail::parameters_of(&F::operator())){};
  } else if constexpr (TypedInput<F, Plain>) {
    return ProductParameters<Plain>{};
  } else if constexpr (!std::invocable<F&, const Plain&, Eigen::Map<Plain>&>) {
    static_assert(std::invocable<F&, const Plain&, Plain&>,
                  "fbsplit: each product of a linear map is a callable f(x, out) that writes out.");
    return ProductParameters<void, Plain>{};
  } else {
    return ProductParameters<>{};
  }
}

template <class F>
concept ComplexCallable = OnComplexVectors<decltype(detail::parameters_of(&F::operator()))> ||
                          OnComplexVectors<decltype(detail::parameters_of(std::declval<F>()))>;

template <Storage Apply, Storage Adjoint>
class FunctionMap {
 public:
  static constexpr auto capabilities = built_in | Capability::prepare;
  static constexpr bool is_complex = ComplexCallable<Apply>;

  FunctionMap(Index rows, Index cols, Apply k, Adjoint k_star)
      : rows_(rows), cols_(cols), apply_(std::move(k)), adjoint_(std::move(k_star)) {
    require_extent("rows", rows);
    require_extent("cols", cols);
  }

  [[nodiscard]] Index rows() const { return rows_; }
  [[nodiscard]] Index cols() const { return cols_; }

  template <class X>
  [[nodiscard]] auto in_shape(const Layout<X>& x) const {
    return ReshapedFunctions<Apply, Adjoint, X, is_complex>(rows_, cols_, apply_, adjoint_, x);
  }

  template <DenseVector V>
  void prepare(const V& like) const {
    require_columns(like, cols_);
    apply_stage_.reserve<Parameters<Apply, V>>(cols_, rows_);
    adjoint_stage_.reserve<Parameters<Adjoint, V>>(rows_, cols_);
  }

  template <DenseVector V, class Out>
  void apply(const V& x, Out&& out) const {
    require_product(x, cols_, out, rows_);
    apply_stage_.call<Parameters<Apply, V>>(apply_, x, out);
  }

  template <DenseVector V, class Out>
  void adjoint(const V& y, Out&& out) const {
    require_product(y, rows_, out, cols_);
    adjoint_stage_.call<Parameters<Adjoint, V>>(adjoint_, y, out);
  }

 private:
  template <Storage F, DenseVector V>
  using Parameters = decltype(callable_parameters<F, typename V::Scalar>());

  Index rows_;
  Index cols_;
  mutable Apply apply_;
  mutable Adjoint adjoint_;
  Stage apply_stage_;
  Stage adjoint_stage_;
};

}  // namespace detail

/// A matrix-free K from `apply(x, out)`, which writes K x, and `adjoint(y, out)`, which writes K* y. `out` is already
/// sized. Parameters that are generic or an Eigen::Ref see the solver's own memory; plain vectors may see a copy.
template <detail::Storage Apply, detail::Storage Adjoint>
auto linear_map(Eigen::Index rows, Eigen::Index cols, Apply apply, Adjoint adjoint) {
  detail::require_output_by_reference<Apply>();
  detail::require_output_by_reference<Adjoint>();
  return detail::FunctionMap<Apply, Adjoint>(rows, cols, std::move(apply), std::move(adjoint));
}

}  // namespace fbsplit
