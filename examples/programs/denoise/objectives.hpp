#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <fbsplit/operators/linear/difference_2d.hpp>
#include <fbsplit_io/image.hpp>
#include <limits>

namespace denoise {

/// The primal and dual objectives. They are summed in double, whatever the precision of the point, and tile by tile,
/// so with no image-sized buffer. The image must outlive them.
class Objectives {
 public:
  using Index = Eigen::Index;
  using Gradient = decltype(fbsplit::difference_2d(0, 0));

  Objectives(const fbsplit_io::Image& image, double weight)
      : noisy_(image.pixels.data(), static_cast<Index>(image.pixels.size())),
        gradient_(fbsplit::difference_2d(image.height, image.width, image.channels)),
        plane_(static_cast<Index>(image.plane_size())),
        weight_(weight) {}

  [[nodiscard]] const Eigen::Map<const Eigen::VectorXd>& noisy() const { return noisy_; }
  [[nodiscard]] const Gradient& gradient() const { return gradient_; }
  [[nodiscard]] double weight() const { return weight_; }

  template <class Vector>
  [[nodiscard]] double primal(const Vector& x) const {
    return sum_over_tiles([&](Index first, Index count) {
      Eigen::Vector<typename Vector::Scalar, 2 * tile> pairs;
      Eigen::Array<double, tile, 1> squares;
      gradient_.apply_rows(2 * first, x, pairs.head(2 * count));
      for (Index i = 0; i < count; ++i) {
        const double across = pairs[2 * i];
        const double down = pairs[2 * i + 1];
        squares[i] = across * across + down * down;
      }
      const double variation = squares.head(count).sqrt().sum();
      squares.head(count) = x.segment(first, count).template cast<double>();
      return (squares.head(count).matrix() - noisy_.segment(first, count)).squaredNorm() / 2 + weight_ * variation;
    });
  }

  /// <y, K f> - |K* y|^2 / 2, a lower bound if no pair of y is longer than the weight. A projected pair can be longer
  /// by rounding, so y is shortened by that much.
  template <class Vector>
  [[nodiscard]] double dual(const Vector& y) const {
    using Scalar = typename Vector::Scalar;
    constexpr double share = 1 - 4 * double{std::numeric_limits<Scalar>::epsilon()};
    return sum_over_tiles([&](Index first, Index count) {
      Eigen::Vector<Scalar, tile> divergence;
      Eigen::Vector<double, 2 * tile> slopes;
      Eigen::Vector<double, 2 * tile> wide;
      gradient_.adjoint_rows(first, y, divergence.head(count));
      gradient_.apply_rows(2 * first, noisy_, slopes.head(2 * count));
      wide.head(2 * count) = y.segment(2 * first, 2 * count).template cast<double>();
      const double linear = wide.head(2 * count).dot(slopes.head(2 * count));
      wide.head(count) = divergence.head(count).template cast<double>();
      return share * (linear - share * wide.head(count).squaredNorm() / 2);
    });
  }

  /// Each channel replaced by its mean.
  [[nodiscard]] Eigen::VectorXd flattened() const {
    Eigen::VectorXd flat(noisy_.size());
    for (Index first = 0; first < flat.size(); first += plane_) {
      flat.segment(first, plane_).setConstant(noisy_.segment(first, plane_).mean());
    }
    return flat;
  }

 private:
  static constexpr Index tile = 512;

  template <class Term>
  [[nodiscard]] double sum_over_tiles(Term term) const {
    double sum = 0;
    for (Index first = 0; first < noisy_.size(); first += tile) {
      sum += term(first, std::min(tile, noisy_.size() - first));
    }
    return sum;
  }

  Eigen::Map<const Eigen::VectorXd> noisy_;
  Gradient gradient_;
  Index plane_;
  double weight_;
};

}  // namespace denoise
