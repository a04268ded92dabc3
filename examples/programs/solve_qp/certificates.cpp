#include "certificates.hpp"

#include <cmath>
#include <functional>

namespace qp {
namespace {

enum class Fit { hopeless, noisy, exact };

/// `margin` is a sum of terms of the size `terms`, and the ray's defects are `worth` this much at the iterate.
bool clear(double margin, double terms, double worth) { return margin > 1e-9 * terms && margin > 1e3 * worth; }

bool negligible(const Vector& defect, const Vector& terms) {
  return (defect.array().abs() <= ray_tolerance * terms.array()).all();
}

Fit farkas_fit(const Program& program, const Vector& y, const Vector& x) {
  Vector defect = -(program.a.transpose() * y);
  const Vector reduced = program.columns.admissible(defect);
  defect -= reduced;
  const Vector of_rows = program.rows.support(y);
  const Vector of_columns = program.columns.support(reduced);
  const double margin = of_rows.sum() + of_columns.sum();
  if (!clear(margin, of_rows.lpNorm<1>() + of_columns.lpNorm<1>(), defect.cwiseProduct(x).lpNorm<1>())) {
    return Fit::hopeless;
  }
  const Vector terms = transposed_term_sizes(program.a, y);
  // A reduced cost that is itself rounding error must not decide the margin through a large bound.
  const double rounding = 1e-14 * terms.dot(x.cwiseAbs() + program.columns.support(reduced.cwiseSign()).cwiseAbs());
  return margin > rounding && negligible(defect, terms) ? Fit::exact : Fit::noisy;
}

Fit descent_fit(const Program& program, const Vector& d, const Point& iterate) {
  const double margin = -program.c.dot(d);
  if (!(margin > 0)) return Fit::hopeless;
  Vector defect = program.a * d;
  defect -= program.rows.recession().clip(defect);
  if (!clear(margin, program.c.cwiseProduct(d).lpNorm<1>(), defect.cwiseProduct(iterate.y).lpNorm<1>())) {
    return Fit::hopeless;
  }
  const bool flat = negligible(program.q.transpose() * d, transposed_term_sizes(program.q, d));
  return flat && negligible(defect, term_sizes(program.a, d)) ? Fit::exact : Fit::noisy;
}

/// Drops ever larger entries of `guess`.
std::optional<Vector> cleaned(const Vector& guess, const Vector& scale, const std::function<Fit(const Vector&)>& fit) {
  const double size = guess.lpNorm<Eigen::Infinity>();
  if (!(size > 0 && std::isfinite(size))) return std::nullopt;
  for (const double noise : {0.0, 1e-14, 1e-12, 1e-10, 1e-8, 1e-6, 1e-4, 1e-2}) {
    Vector ray = (guess.array().abs() > noise * size).select(scale.cwiseProduct(guess / size), 0);
    ray /= ray.lpNorm<Eigen::Infinity>();
    const Fit found = fit(ray);
    if (found == Fit::exact) return ray;
    if (found == Fit::hopeless) break;
  }
  return std::nullopt;
}

}  // namespace

std::optional<Vector> infeasibility_ray(const Program& program, const Vector& guess, const Vector& scale,
                                        const Vector& x) {
  return cleaned(program.rows.admissible(guess), scale, [&](const Vector& y) { return farkas_fit(program, y, x); });
}

std::optional<Vector> descent_ray(const Program& program, const Vector& guess, const Vector& scale,
                                  const Point& iterate) {
  return cleaned(program.columns.recession().clip(guess), scale,
                 [&](const Vector& d) { return descent_fit(program, d, iterate); });
}

}  // namespace qp
