// The optimality conditions, -grad f(x) - K* y in dg(x) and y in dh(K x), in double and in the planted units. They use
// the catalogue's proximal maps, which have tests of their own, and nothing of the solver.
#include <algorithm>
#include <limits>
#include <verdicts/planted_terms.hpp>

namespace fbsplit::test::planted {
namespace {

/// A vector that the solver computed may be off by this many roundings of its terms.
constexpr double roundings = 16;
constexpr double float_digits = 1e-5;
constexpr double double_digits = 1e-9;
/// A proximal map with a step this short is the projection onto the domain.
constexpr double vanishing_step = 1e-12;
/// A quadratic term cannot be factorised at a longer one. Only a point over 1e13 from the planted one needs it.
constexpr double longest_step = 1e10;

double largest(const VectorXd& v) { return v.lpNorm<Eigen::Infinity>(); }

/// How far `slope` is from being a subgradient of the term at `point`, where each may be off by its `noise`. They fit
/// if point = prox_t(point + t slope) for any t, and a t above 1 keeps the noise of a far point below the tolerance.
double misfit(const Term& term, const VectorXd& point, double point_noise, const VectorXd& slope, double slope_noise,
              double tolerance) {
  const double t = std::max(1.0, 2 * point_noise / tolerance);
  if (t > longest_step) return std::numeric_limits<double>::infinity();
  const double outside = largest(point - prox(term, vanishing_step / (1 + largest(slope)), point)) - point_noise;
  return std::max({0.0, outside, largest(point - prox(term, t, point + t * slope)) / t - slope_noise});
}

}  // namespace

double optimality_error(const Instance& instance, const Pair& answer, const VectorXd& offset, double rounding,
                        double tolerance) {
  if (!answer.x.allFinite() || !answer.y.allFinite()) return std::numeric_limits<double>::infinity();
  const MatrixXd& k = instance.k;
  // Where solutions are many, the answer may lie far out, or all of its entries may have an offset. It is then held to
  // the digits that the solver promises, of its largest entry without the offset, or its smallest with it.
  const double promised = rounding == 0 ? 0 : (rounding > float_digits * float_digits ? float_digits : double_digits);
  const double far_out = std::max(largest(answer.x), (answer.x + offset).cwiseAbs().minCoeff());
  const VectorXd x_noise = (roundings * rounding * (answer.x + offset).cwiseAbs()).array() + promised * far_out;
  const VectorXd y_noise = (roundings * rounding * answer.y.cwiseAbs()).array() + promised * largest(answer.y);
  const double gradient_noise = smooth<double>(instance.f).beta() * largest(x_noise);
  const VectorXd force = -gradient(instance.f, answer.x) - k.transpose() * answer.y;
  const double force_noise = gradient_noise + largest(k.cwiseAbs().transpose() * y_noise);
  // Without a map, y is what the gradient leaves of the splitting's dual.
  const double dual_noise = takes_map(instance.splitting) ? largest(y_noise) : force_noise;
  return std::max(misfit(instance.g, answer.x, largest(x_noise), force, force_noise, tolerance),
                  misfit(instance.h, k * answer.x, largest(k.cwiseAbs() * x_noise), answer.y, dual_noise, tolerance));
}

}  // namespace fbsplit::test::planted
