#pragma once

#include <fbsplit/operators/functions/nuclear_norm.hpp>

namespace fbsplit {

/// The rows by cols matrices whose singular values are at most `radius`. A vector holds the matrix by columns.
template <std::integral Rows, std::integral Cols, detail::NumberArgument Radius = double>
auto spectral_norm_ball(Rows rows, Cols cols, Radius radius = 1) {
  return detail::Coupled(detail::NuclearNorm(static_cast<Eigen::Index>(rows), static_cast<Eigen::Index>(cols),
                                             detail::non_negative_coefficients("radius", radius)))
      .conjugate();
}

}  // namespace fbsplit
