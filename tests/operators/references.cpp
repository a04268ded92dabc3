#include "operators/references.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <utility>
#include <vector>

namespace fbsplit::test {
namespace {

using Matrix = Eigen::MatrixXd;

/// A point that single precision has rounded out of a set still counts as inside.
constexpr double margin = 1e-4;

/// The minimiser of a convex function on [low, high], by ternary search.
double minimiser(const std::function<Wide(Wide)>& cost, Wide low, Wide high) {
  for (int pass = 0; pass < 70; ++pass) {
    const Wide third = (high - low) / 3;
    if (cost(low + third) < cost(high - third)) {
      high -= third;
    } else {
      low += third;
    }
  }
  return static_cast<double>((low + high) / 2);
}

double slow_prox(const Term& term, Index i, double step, double v, double low, double high) {
  return minimiser([&](Wide x) { return step * term(i, x) + (x - v) * (x - v) / 2; }, std::max(low, -100.0),
                   std::min(high, 100.0));
}

double bound_or(const Bound& bound, Index i, double absent) { return bound ? bound(i) : absent; }

Vector group_lengths(const Vector& v, Index size) {
  Vector lengths(v.size() / std::max<Index>(size, 1));
  for (Index k = 0; k < lengths.size(); ++k) lengths[k] = v.segment(k * size, size).norm();
  return lengths;
}

Vector with_lengths(Vector v, Index size, const Vector& lengths) {
  const Vector old = group_lengths(v, size);
  for (Index i = 0; i < v.size(); ++i) v[i] *= old[i / size] > 0 ? lengths[i / size] / old[i / size] : 0;
  return v;
}

/// [0 A; A' 0] for the real form A = [Re -Im; Im Re] of a matrix. Its eigenvalues are each singular value twice with
/// each sign.
Matrix dilation(const Vector& v, Index rows, Index cols, Index width) {
  Matrix upper = Matrix::Zero(2 * (rows + cols), 2 * (rows + cols));
  for (Index k = 0; k < rows * cols; ++k) {
    const Index i = k % rows;
    const Index j = 2 * rows + k / rows;
    upper(i, j) = upper(rows + i, cols + j) = v[width * k];
    upper(rows + i, j) = width == 2 ? v[2 * k + 1] : 0;
    upper(i, cols + j) = -upper(rows + i, j);
  }
  return upper + upper.transpose();
}

/// Turns two vectors of n entries that lie `stride` apart.
void turn(double* x, double* y, Index n, Index stride, double c, double s) {
  for (Index i = 0; i < n * stride; i += stride) y[i] = s * std::exchange(x[i], c * x[i] - s * y[i]) + c * y[i];
}

/// The symmetric matrix with `change` applied to its eigenvalues, by Jacobi's rotations. Eigen's solver would take a
/// fifth of the time in which these tests compile.
Matrix spectral(Matrix a, const std::function<double(double)>& change) {
  const Index n = a.rows();
  Matrix vectors = Matrix::Identity(n, n);
  double* const m = a.data();
  double* const z = vectors.data();
  double negligible = 0;
  for (Index k = 0; k < n * n; ++k) negligible = std::max(negligible, 1e-17 * std::abs(m[k]));
  for (bool moved = true; std::exchange(moved, false);) {
    for (Index p = 0; p < n; ++p) {
      for (Index q = p + 1; q < n; ++q) {
        if (!(std::abs(m[p + n * q]) > negligible)) continue;
        const double angle = std::atan(2 * m[p + n * q] / (m[q + n * q] - m[p + n * p])) / 2;
        turn(m + n * p, m + n * q, n, 1, std::cos(angle), std::sin(angle));
        turn(m + p, m + q, n, n, std::cos(angle), std::sin(angle));
        turn(z + n * p, z + n * q, n, 1, std::cos(angle), std::sin(angle));
        m[p + n * q] = m[q + n * p] = 0;
        moved = true;
      }
    }
  }
  Matrix result = Matrix::Zero(n, n);
  double* const out = result.data();
  for (Index k = 0; k < n; ++k) {
    const double value = change(m[k + n * k]);
    for (Index j = 0; j < n; ++j) {
      for (Index i = 0; i < n; ++i) out[i + n * j] += value * z[i + n * k] * z[j + n * k];
    }
  }
  return result;
}

/// By Gaussian elimination, which needs no pivoting on a positive definite matrix.
Vector solved(Matrix a, Vector b) {
  for (Index k = 0; k < b.size(); ++k) {
    for (Index i = 0; i < b.size(); ++i) {
      const double factor = i == k ? 0 : a(i, k) / a(k, k);
      for (Index j = 0; j < b.size(); ++j) a(i, j) -= factor * a(k, j);
      b[i] -= factor * b[k];
    }
  }
  return b.cwiseQuotient(a.diagonal());
}

}  // namespace

Reference by_entries(const Term& term, const Bound& lower, const Bound& upper) {
  return {[=](const Vector& x) {
            Wide total = 0;
            for (Index i = 0; i < x.size(); ++i) {
              const double inside = std::clamp(x[i], bound_or(lower, i, -inf), bound_or(upper, i, inf));
              total += std::abs(inside - x[i]) <= margin ? term(i, inside) : std::numeric_limits<Wide>::infinity();
            }
            return static_cast<double>(total);
          },
          [=](const Vector& steps, Vector v) {
            for (Index i = 0; i < v.size(); ++i) {
              v[i] = slow_prox(term, i, steps[i], v[i], bound_or(lower, i, -inf), bound_or(upper, i, inf));
            }
            return v;
          }};
}

Reference by_groups(Index size, const Term& term, const Bound& radius) {
  const Reference lengths = by_entries(term, [](Index) { return 0.0; }, radius);
  return {[=](const Vector& x) { return lengths.value(group_lengths(x, size)); },
          [=](const Vector& steps, const Vector& v) {
            Vector own = group_lengths(v, size);
            for (Index k = 0; k < own.size(); ++k) own[k] = steps[k * size];
            return with_lengths(v, size, lengths.prox(own, group_lengths(v, size)));
          }};
}

Reference by_lists(const std::vector<std::vector<Index>>& groups, const Vector& weights, Index width) {
  const auto length = [=](const Vector& x, const std::vector<Index>& group) {
    double square = 0;
    for (const Index i : group) square += x.segment(width * i, width).squaredNorm();
    return std::sqrt(square);
  };
  return {[=](const Vector& x) {
            double total = 0;
            for (Index k = 0; const auto& group : groups) total += weights[k++] * length(x, group);
            return total;
          },
          [=](const Vector& steps, Vector v) {
            for (Index k = 0; const auto& group : groups) {
              const double weight = weights[k++];
              const double old = length(v, group);
              if (old == 0) continue;
              const double now =
                  slow_prox([=](Index, Wide r) { return weight * r; }, 0, steps[width * group[0]], old, 0, inf);
              for (const Index i : group) v.segment(width * i, width) *= now / old;
            }
            return v;
          }};
}

Reference by_projection(const std::function<Vector(const Vector&)>& project) {
  return {[=](const Vector& x) { return (project(x) - x).norm() <= margin * (1 + x.norm()) ? 0 : inf; },
          [=](const Vector& /*steps*/, const Vector& v) { return project(v); }};
}

Vector onto_simplex(const Vector& v, double total) {
  std::vector<Wide> sorted(v.data(), v.data() + v.size());
  std::sort(sorted.begin(), sorted.end(), std::greater<>());
  Wide level = -std::numeric_limits<Wide>::infinity();
  Wide partial = 0;
  for (std::size_t k = 0; k < sorted.size(); ++k) {
    partial += sorted[k];
    level = std::max(level, (partial - total) / static_cast<Wide>(k + 1));
  }
  return (v.array() - static_cast<double>(level)).max(0.0);
}

Vector onto_l1_ball(const Vector& v, Index size, double radius) {
  const Vector lengths = group_lengths(v, size);
  return lengths.sum() <= radius ? v : with_lengths(v, size, onto_simplex(lengths, radius));
}

Vector onto_second_order_cone(const Vector& v) {
  if (v.size() == 0) return v;
  const double norm = v.tail(v.size() - 1).norm();
  const double t =
      minimiser([&](Wide s) { return std::pow(s - v[0], 2) + std::pow(std::max<Wide>(norm - s, 0), 2); }, 0, 1000);
  Vector p = norm > t ? Vector(v * t / norm) : v;
  p[0] = t;
  return p;
}

Vector onto_semidefinite_cone(const Vector& v, Index order) {
  const Eigen::Map<const Matrix> x(v.data(), order, order);
  const Matrix positive = spectral((x + x.transpose()) / 2, [](double s) { return std::max(s, 0.0); });
  return Eigen::Map<const Vector>(positive.data(), v.size());
}

Reference slow_linf_norm(Index width, double weight) {
  return {[=](const Vector& x) { return x.size() > 0 ? weight * group_lengths(x, width).maxCoeff() : 0; },
          [=](const Vector& steps, const Vector& v) {
            const Vector lengths = group_lengths(v, width);
            const auto cost = [&](Wide cap) {
              Wide total = v.size() > 0 ? steps[0] * weight * cap : 0;
              for (const double length : lengths) total += std::pow(std::max<Wide>(length - cap, 0), 2) / 2;
              return total;
            };
            return with_lengths(v, width, lengths.cwiseMin(minimiser(cost, 0, 100)));
          }};
}

Reference slow_nuclear_norm(Index rows, Index cols, Index width, double weight) {
  return {[=](const Vector& x) {
            return weight * spectral(dilation(x, rows, cols, width), [](double s) { return std::abs(s); }).trace() / 4;
          },
          [=](const Vector& steps, Vector v) {
            const double cut = v.size() > 0 ? steps[0] * weight : 0;
            const Matrix shrunk =
                spectral(dilation(v, rows, cols, width), [=](double s) { return s - std::clamp(s, -cut, cut); });
            for (Index k = 0; k < v.size(); ++k)
              v[k] = shrunk(k % width * rows + k / width % rows, 2 * rows + k / width / rows);
            return v;
          }};
}

Reference slow_log_det(Index order, double weight) {
  const auto symmetric = [=](const Vector& v) -> Matrix {
    const Eigen::Map<const Matrix> x(v.data(), order, order);
    return (x + x.transpose()) / 2;
  };
  const Term term = [=](Index, Wide s) { return -weight * std::log(s); };
  return {[=](const Vector& v) {
            const Matrix x = symmetric(v);
            const double total =
                -weight * spectral(x, [](double s) { return s > 1e-12 ? std::log(s) : not_a_number; }).trace();
            return std::isnan(total) || (Eigen::Map<const Vector>(x.data(), v.size()) - v).norm() > margin ? inf
                                                                                                           : total;
          },
          [=](const Vector& steps, const Vector& v) -> Vector {
            const Matrix x = spectral(symmetric(v), [&](double s) { return slow_prox(term, 0, steps[0], s, 0, inf); });
            return Eigen::Map<const Vector>(x.data(), v.size());
          }};
}

Reference slow_total_variation(double weight) {
  return {[=](const Vector& x) {
            double total = 0;
            for (Index i = 1; i < x.size(); ++i) total += weight * std::abs(x[i] - x[i - 1]);
            return total;
          },
          [=](const Vector& steps, Vector x) {  // coordinate descent on the flows between neighbours
            Vector flow = Vector::Zero(x.size());
            for (double moved = 1; moved > 1e-13;) {
              moved = 0;
              for (Index i = 1; i < x.size(); ++i) {
                const double cap = steps[0] * weight;
                const double change = std::clamp(flow[i] + (x[i] - x[i - 1]) / 2, -cap, cap) - flow[i];
                flow[i] += change;
                x[i] -= change;
                x[i - 1] += change;
                moved = std::max(moved, std::abs(change));
              }
            }
            return x;
          }};
}

Reference slow_quadratic(const Matrix& hessian, const Vector& q) {
  return {[=](const Vector& x) { return x.dot(Vector(hessian.lazyProduct(x))) / 2 + q.dot(x); },
          [=](const Vector& steps, const Vector& v) {
            Matrix system = hessian;
            system.diagonal() += steps.cwiseInverse();
            return solved(system, v.cwiseQuotient(steps) - q);
          }};
}

Reference slow_affine_set(const Matrix& a, const Vector& b) {
  return by_projection([=](const Vector& v) -> Vector {
    return v - a.transpose().lazyProduct(solved(a.lazyProduct(a.transpose()), a.lazyProduct(v) - b));
  });
}

}  // namespace fbsplit::test
