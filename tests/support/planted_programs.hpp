// Small linear and quadratic programs whose answers are known by construction.
#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <limits>

#include "support/random.hpp"

namespace fbsplit::test {

enum class Answer : std::uint8_t { optimal, infeasible, unbounded };

enum class ProgramKind : std::uint8_t {
  plain,
  infeasible,
  unbounded,
  loose_bounds,     ///< every open side has a bound of 1e7 or more
  large_values,     ///< x is near 1e7, and the equations have zero right-hand sides
  tiny_entries,     ///< zeros of A, q and the bounds are 1e-16
  huge_bound,       ///< infeasible by a little, beside a bound of 1e9
  huge_cost,        ///< unbounded by a little, beside a cost of 1e9
  ill_conditioned,  ///< P is positive definite, with a condition up to 1e10
  parallel_rows,    ///< two rows meet far away, at an angle down to 1e-10
};

inline constexpr std::array kind_names{"plain",        "infeasible", "unbounded", "loose bounds",    "large values",
                                       "tiny entries", "huge bound", "huge cost", "ill-conditioned", "parallel rows"};

/// min <x, P x> / 2 + <q, x> with lower <= (x, A x) <= upper.
struct RawProgram {
  Eigen::MatrixXd p;
  Eigen::VectorXd q;
  Eigen::MatrixXd a;
  Eigen::VectorXd lower;
  Eigen::VectorXd upper;
};

class PlantedProgram {
  using Index = Eigen::Index;
  using Vector = Eigen::VectorXd;
  using Matrix = Eigen::MatrixXd;

 public:
  /// x, the objective, A, and each single row and column get units of up to 10^decades either way.
  PlantedProgram(std::uint32_t seed, ProgramKind kind, double decades) : random_(seed) {
    n_ = integer(2, 8);
    m_ = integer(2, 8);
    own_.a = integers(m_, n_);
    Matrix root = integers(random_.uniform() < 0.4 ? 0 : integer(1, static_cast<int>(n_) + 1), n_);
    x_ = integers(n_, 1) * (random_.uniform() < 0.5 ? 1 : random_.uniform(0.5, 2));
    Vector ray = integers(n_, 1);
    ray[0] = 1;
    if (kind == ProgramKind::unbounded || kind == ProgramKind::huge_cost) root.col(0) -= root * ray;
    if (kind == ProgramKind::large_values) {
      x_[0] = 1;
      own_.a.col(0).head(m_ / 2) -= own_.a.topRows(m_ / 2) * x_;
      x_ *= 1e7;
      root *= 1e-3;
    }
    root_ = root;
    own_.p = root.transpose() * root;
    plant_optimum(kind == ProgramKind::large_values ? 1e7 : 1);
    if (kind == ProgramKind::large_values) {
      for (Index i = n_; i < n_ + m_ / 2; ++i) own_.lower[i] = own_.upper[i] = 0;
    }
    if (kind == ProgramKind::infeasible || kind == ProgramKind::huge_bound) contradict(kind == ProgramKind::huge_bound);
    if (kind == ProgramKind::unbounded || kind == ProgramKind::huge_cost) open(ray, kind == ProgramKind::huge_cost);
    if (kind == ProgramKind::loose_bounds) loosen();
    if (kind == ProgramKind::tiny_entries) add_dust(decades > 0);
    if (kind == ProgramKind::ill_conditioned) flatten(ray);
    if (kind == ProgramKind::parallel_rows) make_wedge();
    choose_units(decades);
  }

  RawProgram program;  ///< in the odd units
  Answer answer = Answer::optimal;

  /// A solution and a unit of each entry, in the odd units.
  [[nodiscard]] Vector x() const { return x_.cwiseProduct(unit_.head(n_)); }
  [[nodiscard]] Vector x_unit() const { return unit_.head(n_); }
  [[nodiscard]] Vector dual_unit() const { return cost_unit_ * unit_.tail(m_).cwiseInverse(); }

  /// The worst violation or error of the objective, relative to the planted values, in the planted units.
  [[nodiscard]] double error(const Vector& answer_x) const {
    const Vector x = answer_x.cwiseQuotient(unit_.head(n_));
    Vector values(n_ + m_);
    values << x, own_.a * x;
    const double length = 1 + x_.lpNorm<Eigen::Infinity>();
    const double violation = (own_.lower - values).cwiseMax(values - own_.upper).maxCoeff();
    const Vector step = x - x_;
    const double excess = step.dot(own_.p * x_ + own_.q) + (root_ * step).squaredNorm() / 2;
    const double size = 1 + x_.dot(own_.p * x_) + own_.q.cwiseAbs().dot(x_.cwiseAbs());
    return x.allFinite() ? std::max(violation / length, std::abs(excess) / size) : inf;
  }

 private:
  static constexpr double inf = std::numeric_limits<double>::infinity();

  int integer(int low, int high) { return static_cast<int>(std::floor(random_.uniform(low, high + 1))); }
  double power(double low, double high) { return std::pow(10.0, random_.uniform(low, high)); }

  Matrix integers(Index rows, Index columns) {
    Matrix matrix(rows, columns);
    for (Index i = 0; i < matrix.size(); ++i) matrix(i) = random_.uniform() < 0.25 ? 0 : integer(-4, 4);
    return matrix;
  }

  /// Each entry is free, inside its bounds, on one (perhaps with a zero multiplier) or fixed. q follows.
  void plant_optimum(double room) {
    Vector values(n_ + m_);
    values << x_, own_.a * x_;
    Vector multipliers = Vector::Zero(n_ + m_);
    own_.lower = own_.upper = values;
    for (Index i = 0; i < n_ + m_; ++i) {
      const int role = integer(0, i < n_ ? 5 : 6);
      const auto gap = [&] { return role == 0 || random_.uniform() < 0.5 ? inf : room * integer(1, 5); };
      if (role <= 3) own_.lower[i] -= gap();
      if (role <= 2 || role == 4 || role == 5) own_.upper[i] += gap();
      if (role >= 3) multipliers[i] = role == 3 ? integer(0, 4) : (role == 6 ? integer(-4, 4) : integer(-4, 0));
    }
    own_.q = -(own_.p * x_ + multipliers.head(n_) + own_.a.transpose() * multipliers.tail(m_));
  }

  /// The last row becomes a sum of bounded entries, and must exceed the sum of their bounds.
  void contradict(bool slightly) {
    answer = Answer::infeasible;
    const Index last = n_ + m_ - 1;
    if (std::isinf(own_.upper[0])) own_.upper[0] = x_[0] + 1;
    Vector weights = Vector::Zero(last);
    double most = 0;
    for (Index i = 0; i < last; ++i) {
      const int weight = i == 0 ? 1 : integer(-2, 2);
      const double bound = weight > 0 ? own_.upper[i] : own_.lower[i];
      if (std::isinf(bound)) continue;
      weights[i] = weight;
      most += weight * bound;
    }
    own_.a.row(m_ - 1) = weights.head(n_).transpose() + weights.tail(m_ - 1).transpose() * own_.a.topRows(m_ - 1);
    own_.lower[last] = most + (slightly ? power(-3, -2) : power(-1, 1));
    own_.upper[last] = slightly ? 1e9 : inf;
  }

  /// Removes the bounds that stop the ray, and makes it descend.
  void open(const Vector& ray, bool slightly) {
    answer = Answer::unbounded;
    Vector moves(n_ + m_);
    moves << ray, own_.a * ray;
    for (Index i = 0; i < n_ + m_; ++i) {
      if (moves[i] > 0) own_.upper[i] = inf;
      if (moves[i] < 0) own_.lower[i] = -inf;
    }
    own_.q[0] -= own_.q.dot(ray) + (slightly ? power(-2, -1) : 1);
    for (Index j = 1; j < n_ && slightly; ++j) {
      if (ray[j] != 0) continue;
      own_.q[j] = 1e9;
      own_.lower[j] = x_[j];
      break;
    }
  }

  void loosen() {
    const double far = power(7, 9);
    own_.lower = own_.lower.cwiseMax(-far);
    own_.upper = own_.upper.cwiseMin(far);
  }

  /// With a box, so that the dust cannot make the program unbounded.
  /// The planted x may then miss a row by 1e-15, which is within any tolerance. In odd units nothing tells dust from
  /// data, so there the rows `give` way by that much, and the planted answer is the true one.
  void add_dust(bool give) {
    own_.lower.head(n_) = own_.lower.head(n_).cwiseMax(-20);
    own_.upper.head(n_) = own_.upper.head(n_).cwiseMin(20);
    for (Index i = 0; i < m_; ++i) {
      if (own_.a.row(i).isZero(0)) continue;
      for (Index j = 0; j < n_; ++j) own_.a(i, j) += 1e-16 * integer(-1, 1);
    }
    for (double& cost : own_.q) cost += 1e-16 * integer(-1, 1);
    for (double& bound : own_.lower) bound -= 1e-16 * integer(0, 1);
    if (!give) return;
    own_.lower.tail(m_) = own_.lower.tail(m_).cwiseMin(own_.a * x_);
    own_.upper.tail(m_) = own_.upper.tail(m_).cwiseMax(own_.a * x_);
  }

  /// Without constraints, and with a solution that is far along the direction of least curvature.
  void flatten(const Vector& ray) {
    const double least = power(-10, -6);
    Matrix root = integers(n_, n_) + 9 * Matrix::Identity(n_, n_);
    root.col(0) -= root * ray;
    root_.resize(2 * n_, n_);
    root_ << root / 10, std::sqrt(least) * Matrix::Identity(n_, n_);
    own_.p = root_.transpose() * root_;
    x_ += ray / least;
    own_.q = -own_.p * x_;
    own_.lower.setConstant(-inf);
    own_.upper.setConstant(inf);
  }

  /// x_0 - x_1 and x_0 - (1 + angle) x_1 close in on the optimum, from below it or from above.
  void make_wedge() {
    const double angle = std::ldexp(1.0, -integer(17, 33));
    const double side = random_.uniform() < 0.5 ? 1 : -1;
    root_.setZero();
    own_.p.setZero();
    own_.a.setZero();
    own_.a.topLeftCorner(2, 2) << side, -side, -side, side * (1 + angle);
    own_.q.setZero();
    own_.q[1] = -side;
    own_.lower.setConstant(-inf);
    own_.upper.setConstant(inf);
    own_.upper.segment(n_, 2) << side, 0;
    x_.setZero();
    x_.head(2) << 1 + 1 / angle, 1 / angle;
  }

  void choose_units(double decades) {
    const auto unit = [&] { return decades > 0 ? power(-decades, decades) : 1; };
    const bool singly = random_.uniform() < 0.5;
    const double of_x = unit();
    const double of_rows = of_x * unit();
    cost_unit_ = unit();
    unit_.resize(n_ + m_);
    for (Index i = 0; i < n_ + m_; ++i) unit_[i] = singly ? unit() : (i < n_ ? of_x : of_rows);
    const Vector inverse = unit_.head(n_).cwiseInverse();
    program.p = cost_unit_ * own_.p.cwiseProduct(inverse * inverse.transpose());
    program.q = cost_unit_ * own_.q.cwiseProduct(inverse);
    program.a = own_.a.cwiseProduct(unit_.tail(m_) * inverse.transpose());
    program.lower = own_.lower.cwiseProduct(unit_);
    program.upper = own_.upper.cwiseProduct(unit_);
  }

  Random random_;
  Index n_ = 0;
  Index m_ = 0;
  RawProgram own_;
  Matrix root_;  // of P
  Vector x_;
  Vector unit_;
  double cost_unit_ = 1;
};

}  // namespace fbsplit::test
