// What the Krylov methods ask of their caller.
#pragma once

#include <concepts>
#include <fbsplit/detail/loops.hpp>

namespace fbsplit::detail {

/// Adds a number over the processes that each hold a slice of the vector, as a Reducer does.
template <class T>
concept Summing = requires(const T& reducer) {
  { reducer.sum(0.0) } -> std::same_as<double>;
};

/// The Summing of a vector that is whole.
struct OneProcess {
  template <std::floating_point Real>
  static Real sum(Real value) {
    return value;
  }
};

}  // namespace fbsplit::detail
