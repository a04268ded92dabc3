// The user's shapes of x, and how each lies in the flat vector that the engine steps: a matrix lies there by columns.
#pragma once

#include <Eigen/Core>
#include <complex>
#include <concepts>
#include <fbsplit/core/concepts.hpp>
#include <fbsplit/detail/require.hpp>
#include <type_traits>
#include <vector>

namespace fbsplit {
namespace detail {

/// One of the blocks that fbsplit::blocks returns; see operators/linear/block.hpp.
template <class K>
concept BlockOfX = K::is_block;

/// An Eigen vector or Map that can be indexed by a block too.
template <class Vector>
class ByBlock : public Vector {
 public:
  using Vector::Vector;
  using Vector::operator=;
  using Vector::operator[];

  template <BlockOfX B>
  [[nodiscard]] auto operator[](const B& block) & {
    return block.of(*this);
  }

  template <BlockOfX B>
  [[nodiscard]] auto operator[](const B& block) const& {
    return block.of(*this);
  }

  /// A copy, since a view would outlive the vector.
  template <BlockOfX B>
    requires std::same_as<Vector, typename Vector::PlainObject>
  [[nodiscard]] auto operator[](const B& block) && {
    return typename decltype(block.of(*this))::PlainObject(block.of(*this));
  }
};

}  // namespace detail

/// Several blocks end to end. It is an Eigen vector, and `x[block]` is a view of one block in that block's shape.
template <class Scalar = double>
using Blocks = detail::ByBlock<Eigen::VectorX<Scalar>>;

namespace detail {

template <class S>
concept FloatingScalar = std::floating_point<S> || std::same_as<S, std::complex<typename S::value_type>>;

template <class X>
concept InBlocks = std::same_as<X, Blocks<typename X::Scalar>>;

/// A vector that the engine steps as it is.
template <class X>
concept FlatVector = DenseVector<X> && !InBlocks<X>;

/// A dense Eigen matrix, array or expression that is no column vector.
template <class X>
concept DenseMatrix = requires(const X& x) {
  x.array();
  typename X::PlainObject;
} && (X::ColsAtCompileTime != 1);

/// A std::vector, std::span or std::array.
template <class X>
concept StandardVector = Contiguous<X> && requires { typename X::value_type; } && !requires { typename X::Scalar; };

/// What the user may give as a value of x.
template <class X>
concept Variable = DenseVector<X> || (DenseMatrix<X> && FloatingScalar<typename X::Scalar>) ||
                   (StandardVector<X> && FloatingScalar<typename X::value_type>);

template <class X>
struct Holder {
  using type = PlainOf<X>;
};

template <InBlocks X>
struct Holder<X> {
  using type = X;
};

template <DenseMatrix X>
struct Holder<X> {
  using type = Eigen::Matrix<typename X::Scalar, X::RowsAtCompileTime, X::ColsAtCompileTime,
                             X::PlainObject::IsRowMajor ? Eigen::RowMajor : Eigen::ColMajor>;
};

template <StandardVector X>
struct Holder<X> {
  using type = std::vector<typename X::value_type>;
};

/// The type in which an X is given back, as the x of a result.
template <Variable X>
using HolderOf = typename Holder<X>::type;

template <class X>
struct Flattened {
  using type = Eigen::VectorX<typename X::value_type>;
};

template <class X>
  requires DenseMatrix<X> || InBlocks<X>
struct Flattened<X> {
  using type = Eigen::VectorX<typename X::Scalar>;
};

template <FlatVector X>
struct Flattened<X> {
  using type = PlainOf<X>;
};

/// The vector that the engine steps for an X. It is dynamic for every other shape, so that they share its code.
template <Variable X>
using FlatOf = typename Flattened<X>::type;

/// Rows and columns. A vector is one column.
struct Extents {
  Index rows = 0;
  Index cols = 1;

  [[nodiscard]] Index size() const { return rows * cols; }
};

template <class X>
Extents extents_of(const X& x) {
  if constexpr (StandardVector<X>) {
    return {static_cast<Index>(x.size()), 1};
  } else {
    return {x.rows(), x.cols()};
  }
}

inline void require_extents(const char* name, Extents given, Extents expected) {
  require(given.rows == expected.rows && given.cols == expected.cols, "shapes disagree: ", name, " is ", given.rows,
          " by ", given.cols, ", expected ", expected.rows, " by ", expected.cols);
}

template <class X, class S>
struct ByColumns {
  using type = Eigen::VectorX<S>;
};

template <DenseMatrix X, class S>
struct ByColumns<X, S> {
  using type = Eigen::Matrix<S, X::RowsAtCompileTime, X::ColsAtCompileTime>;
};

/// Stands for the image of x under a map that does not say its shape. That is a vector, except to parameters that are
/// declared as matrices.
struct Unshaped {};

template <class S>
struct ByColumns<Unshaped, S> {
  using type = Eigen::MatrixX<S>;
};

/// The shape of an X, which tells how to see a flat vector as one. X's own scalar plays no part.
template <class X>
struct Layout : Extents {
  static constexpr bool shown = DenseMatrix<X> || InBlocks<X>;  ///< whether generic parameters see more than a vector

  template <class S>
  using Plain = typename ByColumns<X, S>::type;

  /// The entries at `data`, which may be const, without a copy.
  template <class S>
  [[nodiscard]] auto view(S* data) const {
    using Seen = Plain<std::remove_const_t<S>>;
    using Map = Eigen::Map<std::conditional_t<std::is_const_v<S>, const Seen, Seen>>;
    return std::conditional_t<InBlocks<X>, ByBlock<Map>, Map>(data, rows, cols);
  }

  /// Refuses data that is a matrix of another shape. Of a vector, on either side, only the size counts.
  void require_fit([[maybe_unused]] const char* name, [[maybe_unused]] Extents data) const {
    if constexpr (DenseMatrix<X>) {
      if (data.cols != 1 && cols != 1) require_extents(name, data, *this);
    }
  }

  /// The extents of an image of x with this many entries: those of x if they fit, else one column.
  [[nodiscard]] Extents image(Index count) const { return count == size() ? Extents(*this) : Extents{count, 1}; }
};

/// An engine whose x has a shape.
template <class E>
concept HasLayout = requires(E& engine) { engine.layout(); };

/// Writes the entries of x to `flat`, by columns.
template <class X, class S>
void flatten(const X& x, S* flat) {
  auto entries = Layout<X>{extents_of(x)}.view(flat);
  if constexpr (StandardVector<X>) {
    for (Index i = 0; i < entries.size(); ++i) entries[i] = static_cast<S>(x.data()[i]);
  } else {
    entries = x.matrix().template cast<S>();
  }
}

/// The reverse. It allocates only if x has another size.
template <class S, class X>
void unflatten(const S* flat, Extents extents, X& x) {
  if constexpr (StandardVector<X>) {
    x.assign(flat, flat + extents.size());
  } else {
    x.resize(extents.rows, extents.cols);
    x.matrix() = Layout<X>{extents}.view(flat).template cast<typename X::Scalar>();
  }
}

}  // namespace detail
}  // namespace fbsplit
