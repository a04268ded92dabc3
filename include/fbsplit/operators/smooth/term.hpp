// What the smooth terms share.
#pragma once

#include <fbsplit/core/concepts.hpp>
#include <fbsplit/core/problem.hpp>
#include <fbsplit/detail/stored.hpp>
#include <fbsplit/operators/detail/arguments.hpp>
#include <fbsplit/operators/linear/matrix_map.hpp>
#include <fbsplit/operators/linear/operator_norm.hpp>
#include <utility>

namespace fbsplit::detail {

/// A finite vector, owned or borrowed.
template <Storable B>
auto store_finite(const char* name, B&& data) {
  static_assert(DenseVector<StoredOf<B>> && Packed<StoredOf<B>>,
                "fbsplit: this argument must be a contiguous column vector of floating-point numbers.");
  auto stored = store(std::forward<B>(data));
  require(all_finite(*stored), name, " has a non-finite entry");
  return stored;
}

/// Checks a borrowed vector again, when a run begins.
template <DenseVector B>
void require_still_valid(const char* name, const Stored<B>& data, Index size) {
  if (!borrowed(data)) return;
  require_size(name, data->size(), size);
  require(all_finite(*data), name, " has a non-finite entry");
}

/// What a built-in smooth term has, if it knows its beta.
inline constexpr auto smooth_term =
    built_in | Capability::prepare | Capability::refresh | Capability::gradient | Capability::beta;

template <DenseVector V, DenseVector Data>
constexpr void require_field_of() {
  static_assert(ComplexScalar<typename V::Scalar> || !ComplexScalar<typename Data::Scalar>,
                "fbsplit: a term with complex data needs complex vectors.");
}

/// `data` with the scalar of V.
template <DenseVector V, DenseVector Data>
decltype(auto) cast_like(const Data& data) {
  require_field_of<V, Data>();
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

inline constexpr int callers_size = -2;

/// Offers a Derived's `evaluate(y, out)` as `gradient` if each part has one, and otherwise as `forward`.
/// The parts are handed vectors of `Size` entries, or of the caller's size if that is `callers_size`.
template <class Derived, int Size, Storage... Parts>
class CocoerciveRule {
 public:
  static constexpr auto capabilities =
      built_in | Capability::prepare | Capability::refresh | when((HasBeta<Parts> && ...), Capability::beta);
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
  check_forward_map<C, BufferOf<Out>>();
  detail::forward(c, y, out);
  require_size("the wrapped term's output", out.size(), y.size());
}

}  // namespace fbsplit::detail
