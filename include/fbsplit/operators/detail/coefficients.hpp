// A parameter of an operator: one number for all entries, or a vector with one for each. Either may be borrowed.
#pragma once

#include <cmath>
#include <cstdint>
#include <fbsplit/core/callables.hpp>
#include <fbsplit/core/detail/in_shape.hpp>
#include <fbsplit/detail/arithmetic.hpp>
#include <fbsplit/detail/require.hpp>
#include <fbsplit/detail/stored.hpp>
#include <functional>
#include <type_traits>
#include <utility>

namespace fbsplit::detail {

/// A vector whose entries are adjacent in memory.
template <class V>
concept Packed =
    (V::IsVectorAtCompileTime != 0) && (V::InnerStrideAtCompileTime == 1) && ((V::Flags & Eigen::DirectAccessBit) != 0);

/// A number, or std::cref of one.
template <class T>
concept NumberArgument = Number<std::remove_cvref_t<std::unwrap_ref_decay_t<T>>>;

/// What holds one number for each entry of x: a vector, a std::vector, or a matrix, which is read by columns.
template <class D>
concept EntryData = Packed<D> || DenseMatrix<D> || StandardVector<D>;

/// A number, EntryData, or std::cref of either.
template <class T>
concept Coefficient =
    NumberArgument<T> || (Storable<T> && EntryData<StoredOf<T>>) || StandardVector<std::remove_cvref_t<T>>;

template <EntryData D>
using EntryIn = std::remove_cvref_t<decltype(*std::declval<const D&>().data())>;

template <class T>
concept RealCoefficient = Coefficient<T> && (NumberArgument<T> || Number<EntryIn<StoredOf<T>>> ||
                                             Number<typename std::remove_cvref_t<T>::value_type>);

/// What each coefficient must be.
enum class Range : std::uint8_t { any, finite, non_negative, positive, fraction };

template <Entry S>
void require_in(Range range, const char* name, S value) {
  if (range == Range::finite) {
    const auto modulus = std::abs(value);
    require(is_finite(value) && is_finite(modulus), "|", name, "| = ", modulus, " breaks |", name, "| < inf");
  }
  if (range == Range::non_negative) require_non_negative(name, std::real(value));
  if (range == Range::positive) require_positive(name, std::real(value));
  if (range == Range::fraction) {
    const auto real = std::real(value);
    require(is_finite(real) && real > 0 && real < 1, name, " = ", real, " breaks 0 < ", name, " < 1");
  }
}

template <std::floating_point Real>
class Uniform {
 public:
  Uniform(const char* name, Real value, Range range) : value_(value) { require_in(range, name, value); }

  /// i -> the coefficient of entry offset + i, in the precision of S.
  template <Entry S>
  [[nodiscard]] auto view(Index /*offset*/) const {
    return [value = static_cast<RealPart<S>>(value_)](Index /*i*/) { return value; };
  }

  void check(Index /*size*/) const {}
  [[nodiscard]] Index count() const { return 1; }
  [[nodiscard]] Real operator[](Index /*i*/) const { return value_; }

 private:
  Real value_;
};

/// A number of the user's, who may change it between runs.
template <Number T>
class BorrowedNumber {
 public:
  static constexpr bool varies = true;

  BorrowedNumber(const char* name, const T& value, Range range) : name_(name), value_(&value), range_(range) {
    refresh();
  }

  void refresh() const { require_in(range_, name_, (*this)[0]); }

  template <Entry S>
  [[nodiscard]] auto view(Index offset) const {
    return Uniform(name_, (*this)[0], Range::any).template view<S>(offset);
  }

  void check(Index /*size*/) const {}
  [[nodiscard]] Index count() const { return 1; }
  [[nodiscard]] FloatOf<T> operator[](Index /*i*/) const { return static_cast<FloatOf<T>>(*value_); }

 private:
  const char* name_;
  const T* value_;
  Range range_;
};

/// Whether the entries of a D lie in memory as those of a flat x do.
template <class D>
concept InFlatOrder = Packed<D> || StandardVector<D> || (std::same_as<D, typename D::PlainObject> && !D::IsRowMajor);

template <EntryData D>
class PerEntry {
  using Scalar = EntryIn<D>;

 public:
  /// `extents` are those of the matrix that the values came from.
  PerEntry(const char* name, Stored<D> values, Range range, Extents extents = {})
      : name_(name), values_(std::move(values)), range_(range), extents_(extents) {
    validate();
  }

  template <class X>
  void check_shape(const Layout<X>& layout) const {
    layout.require_fit(name_, extents_);
  }

  void refresh() const {
    if (borrowed(values_)) validate();
  }

  template <Entry S>
  [[nodiscard]] auto view(Index offset) const {
    static_assert(ComplexEntry<S> || !ComplexEntry<Scalar>,
                  "fbsplit: an operator with complex data needs complex vectors.");
    using Target = std::conditional_t<ComplexEntry<Scalar>, S, RealPart<S>>;
    if constexpr (InFlatOrder<D>) {
      return [values = values_->data() + offset](Index i) { return static_cast<Target>(values[i]); };
    } else {
      return [values = values_.get(), offset](Index i) { return static_cast<Target>(entry(*values, offset + i)); };
    }
  }

  void check(Index size) const { require_size(name_, count(), size); }
  [[nodiscard]] Index count() const { return static_cast<Index>(values_->size()); }

  [[nodiscard]] auto operator[](Index i) const {
    if constexpr (Number<Scalar>) {
      return static_cast<FloatOf<Scalar>>(entry(*values_, i));
    } else {
      return entry(*values_, i);
    }
  }

 private:
  static Scalar entry(const D& values, Index i) {
    if constexpr (InFlatOrder<D>) {
      return values.data()[i];
    } else {
      return values(i % values.rows(), i / values.rows());
    }
  }

  void validate() const {
    for (Index i = 0; i < count(); ++i) require_in(range_, name_, (*this)[i]);
  }

  const char* name_;
  Stored<D> values_;
  Range range_;
  Extents extents_;
};

template <class P>
concept Coefficients = requires(const P& p) { p.check(p.count()); };

/// Coefficients from which a beta may be computed. A problem reads beta once, so a term whose beta would depend on a
/// borrowed number states none, and the run follows its curvature.
template <class P>
concept SteadyCoefficients = Coefficients<P> && !requires { P::varies; };

template <class T>
concept VectorData = Packed<StoredOf<T>>;

/// `name` is a literal, for refusals.
template <Coefficient T>
auto coefficients(const char* name, T&& values, Range range = Range::any) {
  if constexpr (Number<std::remove_cvref_t<T>>) {
    return Uniform(name, static_cast<FloatOf<std::remove_cvref_t<T>>>(values), range);
  } else if constexpr (NumberArgument<T>) {
    return BorrowedNumber(name, values.get(), range);
  } else if constexpr (VectorData<T>) {
    return PerEntry<StoredOf<T>>(name, store(std::forward<T>(values)), range);
  } else if constexpr (Storable<T> && !EigenObject<std::remove_cvref_t<T>>) {
    return PerEntry<StoredOf<T>>(name, store(values), range, extents_of(values.get()));
  } else {  // a flat copy shares its code with vectors
    using Flat = Eigen::VectorX<typename std::remove_cvref_t<T>::value_type>;
    Flat flat(extents_of(values).size());
    flatten(values, flat.data());
    return PerEntry<Flat>(name, store(std::move(flat)), range, extents_of(values));
  }
}

template <Coefficient T>
auto finite_coefficients(const char* name, T&& values) {
  return coefficients(name, std::forward<T>(values), Range::finite);
}

template <RealCoefficient T>
auto non_negative_coefficients(const char* name, T&& values) {
  return coefficients(name, std::forward<T>(values), Range::non_negative);
}

template <RealCoefficient T>
auto positive_coefficients(const char* name, T&& values) {
  return coefficients(name, std::forward<T>(values), Range::positive);
}

template <RealCoefficient T>
auto fraction_coefficients(const char* name, T&& values) {
  return coefficients(name, std::forward<T>(values), Range::fraction);
}

/// The one number that was made from a NumberArgument.
template <std::floating_point Real, Coefficients P>
Real number(const P& coefficient) {
  return static_cast<Real>(coefficient[0]);
}

/// The largest of 0 and the moduli of the coefficients.
template <Coefficients P>
auto largest_coefficient(const P& all) {
  return largest_modulus<decltype(std::abs(all[0]))>(0, all.count(), [&all](Index i) { return all[i]; });
}

}  // namespace fbsplit::detail
