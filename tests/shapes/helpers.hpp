#pragma once

#include <Eigen/Core>
#include <fbsplit/core/detail/in_shape.hpp>

namespace shapes_test {

using Eigen::MatrixXd;
using Eigen::VectorXd;
using RowMajor = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

inline const fbsplit::detail::Layout<MatrixXd> two_by_three{{2, 3}};

inline MatrixXd data() { return MatrixXd{{1, -2, 4}, {7, 5, -6}}; }
inline VectorXd flat_data() { return VectorXd{{1, 7, -2, 5, 4, -6}}; }

/// data() less the mean of each row, by columns.
inline VectorXd flat_centred() { return VectorXd{{0, 5, -3, 3, 3, -8}}; }

/// Whether a and b have one shape, and their entries agree.
template <class A, class B>
bool agree(const A& a, const B& b, double tolerance = 1e-5) {
  bool same = a.rows() == b.rows() && a.cols() == b.cols();
  for (Eigen::Index j = 0; same && j < a.cols(); ++j) {
    for (Eigen::Index i = 0; i < a.rows(); ++i) same = same && std::abs(a(i, j) - b(i, j)) <= tolerance;
  }
  return same;
}

/// out = v less the mean of each row. Loops compile faster than Eigen's expressions.
template <class In, class Out>
void centre_rows(const In& v, Out& out) {
  for (Eigen::Index i = 0; i < v.rows(); ++i) {
    double mean = 0;
    for (Eigen::Index j = 0; j < v.cols(); ++j) mean += v(i, j) / static_cast<double>(v.cols());
    for (Eigen::Index j = 0; j < v.cols(); ++j) out(i, j) = v(i, j) - mean;
  }
}

/// The set of matrices whose rows add up to zero. On a flat vector it gives another answer.
struct Centred {
  static void prox(double /*gamma*/, const MatrixXd& v, MatrixXd& out) { centre_rows(v, out); }
};

}  // namespace shapes_test
