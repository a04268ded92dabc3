// A complex map on a real x. The adjoint is then the real part of K*.
#pragma once

#include <complex>
#include <fbsplit/operators/linear/map.hpp>
#include <fbsplit/operators/linear/staging.hpp>
#include <type_traits>
#include <utility>

namespace fbsplit::detail {

/// Whether K takes only complex vectors, and a V is real.
template <class K, class V>
concept RealUnderComplex = ComplexMap<K> && !ComplexScalar<typename V::Scalar>;

/// The entries of K x.
template <class K, DenseVector V>
using ImageScalar = std::conditional_t<ComplexMap<K>, std::complex<RealOf<V>>, typename V::Scalar>;

/// The products of K, through a complex copy of x if one is needed.
class RealInput {
 public:
  template <ShapedMap K, DenseVector V>
  void prepare(K& k, const V& like) const {
    if constexpr (RealUnderComplex<K, V>) {
      detail::prepare(k, copy<V>(like.size()));
    } else {
      detail::prepare(k, like);
    }
  }

  template <ShapedMap K, DenseVector V, DenseVector Out>
  FBSPLIT_INLINE void apply(K& k, const V& x, Out& out) const {
    if constexpr (RealUnderComplex<K, V>) {
      auto& z = copy<V>(x.size());
      for_each(x.size(), [from = x.data(), to = z.data()](Index i) { to[i] = from[i]; });
      k.apply(std::as_const(z), out);
    } else {
      k.apply(x, out);
    }
  }

  template <ShapedMap K, DenseVector V, DenseVector Out>
  FBSPLIT_INLINE void adjoint(K& k, const V& y, Out& out) const {
    if constexpr (RealUnderComplex<K, Out>) {
      auto& z = copy<Out>(out.size());
      k.adjoint(y, z);
      for_each(out.size(), [from = z.data(), to = out.data()](Index i) { to[i] = from[i].real(); });
    } else {
      k.adjoint(y, out);
    }
  }

 private:
  template <DenseVector V>
  auto& copy(Index size) const {
    return copy_.get<Eigen::VectorX<std::complex<RealOf<V>>>>(size);
  }

  SpareVector copy_;
};

/// The complex numbers whose real and imaginary parts alternate in a real vector.
template <Contiguous V>
auto from_pairs(V& v) {
  using Complex = std::complex<typename V::Scalar>;
  constexpr bool read_only = std::is_const_v<std::remove_pointer_t<decltype(v.data())>>;
  using Plain = std::conditional_t<read_only, const Eigen::VectorX<Complex>, Eigen::VectorX<Complex>>;
  return Eigen::Map<Plain>(reinterpret_cast<std::conditional_t<read_only, const Complex, Complex>*>(v.data()),
                           v.size() / 2);
}

/// A complex K as a real map, from x to the real and imaginary parts of K x in pairs.
template <ShapedMap K>
class PairedMap {
 public:
  static constexpr auto capabilities = built_in_map | when(WithAbsoluteSums<K>, Capability::absolute_sums);

  explicit PairedMap(K k) : k_(std::move(k)) { require_whole<K>(); }

  [[nodiscard]] Index rows() const { return 2 * k_.rows(); }
  [[nodiscard]] Index cols() const { return k_.cols(); }
  [[nodiscard]] Index work() const { return product_work(k_); }
  [[nodiscard]] double norm_cap() const { return proven_norm(k_); }

  template <DenseVector V>
  void prepare(const V& like) const {
    input_.prepare(k_, like);
  }

  template <DenseVector V, class Out>
  void apply(const V& x, Out&& out) const {
    require_product(x, cols(), out, rows());
    auto image = from_pairs(out);
    input_.apply(k_, x, image);
  }

  template <DenseVector V, class Out>
  void adjoint(const V& y, Out&& out) const {
    require_product(y, rows(), out, cols());
    input_.adjoint(k_, from_pairs(y), out);
  }

  /// Those of the complex entries: steps that are valid for every complex x are so for a real one.
  template <class Rows, class Columns>
    requires WithAbsoluteSums<K, ScalarIn<Rows>>
  void absolute_sums(Rows&& row_sums, Columns&& column_sums) const {
    Eigen::VectorX<ScalarIn<Rows>> sums(k_.rows());
    k_.absolute_sums(sums, column_sums);
    for (Index i = 0; i < rows(); ++i) row_sums[i] = sums[i / 2];
  }

 private:
  mutable K k_;
  RealInput input_;
};

}  // namespace fbsplit::detail
