// Read-only data of an operator. Copies share it, so copying a problem is cheap and safe across threads.
#pragma once

#include <Eigen/Core>
#include <concepts>
#include <functional>
#include <memory>
#include <type_traits>
#include <utility>

namespace fbsplit::detail {

template <class T>
concept EigenObject = requires { typename T::PlainObject; };

template <class T>
using ScalarIn = typename std::remove_cvref_t<T>::Scalar;

template <class T>
struct StoredType {};

template <EigenObject T>
struct StoredType<T> {
  using type = typename T::PlainObject;
};

template <class T>
struct StoredType<std::reference_wrapper<T>> {
  using type = std::remove_const_t<T>;
};

/// An Eigen object or expression, which is evaluated and owned, or std::cref of one, which is borrowed.
template <class T>
concept Storable = requires { typename StoredType<std::remove_cvref_t<T>>::type; };

template <Storable T>
using StoredOf = typename StoredType<std::remove_cvref_t<T>>::type;

template <class T>
using Stored = std::shared_ptr<const T>;

template <Storable T>
Stored<StoredOf<T>> store(T&& data) {
  if constexpr (EigenObject<std::remove_cvref_t<T>>) {
    return std::make_shared<const StoredOf<T>>(std::forward<T>(data));
  } else {
    return Stored<StoredOf<T>>(std::shared_ptr<void>(), &data.get());
  }
}

/// Whether the data is the user's, who may change a vector between runs.
template <class T>
bool borrowed(const Stored<T>& data) {
  return data.use_count() == 0;
}

}  // namespace fbsplit::detail
