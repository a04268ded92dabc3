#include "optimality.hpp"

#include <algorithm>
#include <cmath>
#include <initializer_list>
#include <limits>

namespace qp {
namespace {

double largest(std::initializer_list<double> errors) {
  const bool valid = std::none_of(errors.begin(), errors.end(), [](double error) { return std::isnan(error); });
  return valid ? std::max(errors) : std::numeric_limits<double>::infinity();
}

/// The slow way only if the squares overflow.
double norm(const Vector& v) {
  const double quick = v.norm();
  return std::isfinite(quick) ? quick : v.blueNorm();
}

double worst_share(const Vector& violation, const Vector& terms) {
  return (violation.array() / (1 + terms.array())).matrix().lpNorm<Eigen::Infinity>();
}

}  // namespace

double Errors::infeasibility() const { return largest({primal, single_primal * single_primal}); }

double Errors::worst() const { return largest({infeasibility(), dual, single_dual * single_dual, gap}); }

Vector reduced_costs(const Program& program, const Point& point) {
  return program.q.transpose() * point.x + program.c - program.a.transpose() * point.y;
}

Optimality::Optimality(const Program& program)
    : program_(&program), bound_norm_(norm(program.rows.sizes())), cost_norm_(norm(program.c)) {}

Errors Optimality::errors(const Point& point) const {
  const Program& program = *program_;
  const auto& [x, y] = point;
  Vector violation = program.a * x;
  violation -= program.rows.clip(violation);

  const Vector qx = program.q.transpose() * x;
  Vector excess = qx + program.c - program.a.transpose() * y;
  const Vector reduced = program.columns.admissible(excess);
  excess -= reduced;

  const double curvature = x.dot(qx) / 2;
  const double primal = program.constant + curvature + program.c.dot(x);
  const double dual =
      program.constant - curvature + program.rows.support(y).sum() + program.columns.support(reduced).sum();
  const double gap = largest({std::abs(primal - dual), std::abs(y.dot(violation)), std::abs(x.dot(excess))});
  const Vector dual_terms = qx.cwiseAbs() + program.c.cwiseAbs() + transposed_term_sizes(program.a, y);
  return {.objective = primal,
          .primal = norm(violation) / (1 + bound_norm_),
          .dual = norm(excess) / (1 + std::max(cost_norm_, norm(qx))),
          .gap = gap / (1 + std::abs(primal) + std::abs(dual)),
          .single_primal = worst_share(violation, term_sizes(program.a, x)),
          .single_dual = worst_share(excess, dual_terms)};
}

}  // namespace qp
