// Slow proximal maps and plain values, from the definitions. They share no code with the library.
#pragma once

#include <functional>
#include <vector>

#include "operators/subject.hpp"

namespace fbsplit::test {

struct Reference {
  std::function<double(const Vector& x)> value;
  std::function<Vector(const Vector& steps, const Vector& v)> prox;  ///< with one step for each real number
};

using Wide = long double;
using Term = std::function<Wide(Index i, Wide x)>;
using Bound = std::function<double(Index i)>;

/// sum_i term(i, x_i) on lower(i) <= x_i <= upper(i), by search along each coordinate. No bound means none.
Reference by_entries(const Term& term, const Bound& lower = {}, const Bound& upper = {});

/// sum_k term(k, |x_k|) on |x_k| <= radius(k), for groups x_k of `size` real numbers, by search along each ray.
Reference by_groups(Index size, const Term& term, const Bound& radius = {});

/// sum_k weights_k |x_k| for groups that list their entries, each of `width` real numbers.
Reference by_lists(const std::vector<std::vector<Index>>& groups, const Vector& weights, Index width);

/// The indicator of the set that `project` projects onto.
Reference by_projection(const std::function<Vector(const Vector&)>& project);

/// Onto {sum_k |x_k| <= radius} for groups of `size`, and onto the simplex, by sorting.
Vector onto_l1_ball(const Vector& v, Index size, double radius);
Vector onto_simplex(const Vector& v, double total);
Vector onto_second_order_cone(const Vector& v);
Vector onto_semidefinite_cone(const Vector& v, Index order);

Reference slow_linf_norm(Index width, double weight);
Reference slow_nuclear_norm(Index rows, Index cols, Index width, double weight);
Reference slow_log_det(Index order, double weight);
Reference slow_total_variation(double weight);

/// sum_k weights_k x_(k), where x_(k) is the k-th largest entry, or with `width` > 0 the k-th largest length of a
/// group.
Reference slow_ordered_sum(const Vector& weights, Index width = 0);
Vector onto_monotone_cone(const Vector& v);
Vector onto_box_with_equation(const Vector& v, const Vector& lower, const Vector& upper, const Vector& a, double b);

/// Onto these cones, for each triple, by searching their boundaries for the nearest ray.
Vector onto_exponential_cone(const Vector& v);
Vector onto_power_cone(const Vector& v, double alpha);

/// x' Q x / 2 + q' x, and the set A x = b for A of full row rank.
Reference slow_quadratic(const Eigen::MatrixXd& hessian, const Vector& q);
Reference slow_affine_set(const Eigen::MatrixXd& a, const Vector& b);

}  // namespace fbsplit::test
