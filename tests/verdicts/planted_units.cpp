// A planted problem in other units, written as a user with such data would write it.
#include <cmath>
#include <verdicts/planted_problem.hpp>

namespace fbsplit::test::planted {
namespace {

/// The hinge has its corner at 1 in any units, so it becomes w |x - 1| / 2 - w x / 2.
void hinge_to_l1(Term& t) {
  t.kind = Kind::l1_norm;
  t.a /= 2;
  t.shift.array() += 1;
  t.cost -= t.a;
}

/// What cancels to rounding was 0. As noise, it would leave a problem of deficient rank without a solution.
VectorXd sum_or_zero(const VectorXd& sum, const VectorXd& terms) {
  constexpr double cancelled = 1e-14;
  return (sum.array().abs() <= cancelled * terms.array()).all() ? VectorXd(VectorXd::Zero(sum.size())) : sum;
}

/// The term x -> s t(x / d - offset).
Term rescaled(Term t, const VectorXd& d, const VectorXd& offset, double s) {
  if (t.kind == Kind::hinge && !d.isOnes(0)) hinge_to_l1(t);
  const VectorXd inverse = d.cwiseInverse();
  t.shift = d.cwiseProduct(t.shift + offset);
  t.cost = s * t.cost.cwiseProduct(inverse);
  switch (t.kind) {
    case Kind::elastic_net:
      t.b = s * t.b.cwiseProduct(inverse.cwiseAbs2());
      [[fallthrough]];
    case Kind::l1_norm:
    case Kind::hinge:
    case Kind::l2_norm:
    case Kind::linf_norm:
    case Kind::group_norm:
    case Kind::nuclear_norm:
    case Kind::total_variation:
      t.a = s * t.a.cwiseProduct(inverse);
      break;
    case Kind::squared_l2:
      t.a = s * t.a.cwiseProduct(inverse.cwiseAbs2());
      break;
    case Kind::log_barrier:
      t.a *= s;
      break;
    case Kind::huber:
    case Kind::kullback_leibler:
      t.factor = s / d[0];
      [[fallthrough]];
    case Kind::linf_ball:
    case Kind::l1_ball:
    case Kind::l2_ball:
    case Kind::simplex:
      t.a = t.a.cwiseProduct(d);
      break;
    case Kind::box:
    case Kind::point:
      t.a = t.a.cwiseProduct(d) + t.shift;
      if (t.kind == Kind::box) t.b = t.b.cwiseProduct(d) + t.shift;
      t.shift.setZero();
      break;
    case Kind::least_squares:
      t.matrix *= std::sqrt(s);
      t.b *= std::sqrt(s);
      [[fallthrough]];
    case Kind::half_space:
    case Kind::affine_set:
      t.matrix = t.matrix * inverse.asDiagonal();
      t.b = sum_or_zero(t.b + t.matrix * t.shift, t.matrix.cwiseAbs() * t.shift.cwiseAbs());
      t.shift.setZero();
      break;
    case Kind::quadratic:
      t.matrix = s * t.matrix.cwiseProduct(inverse * inverse.transpose());
      t.b = s * t.b.cwiseProduct(inverse);
      t.b = sum_or_zero(t.b + t.cost - t.matrix * t.shift, t.b.cwiseAbs() + t.matrix.cwiseAbs() * t.shift.cwiseAbs());
      t.shift.setZero();
      t.cost.setZero();
      break;
    case Kind::logistic:
      t.matrix = t.matrix * inverse.asDiagonal();
      t.factor = s;
      break;
    case Kind::zero:
      t.shift.setZero();
      break;
    case Kind::nonnegative:
    case Kind::second_order_cone:
    case Kind::semidefinite_cone:
      break;
  }
  return t;
}

}  // namespace

Instance Units::apply(const Instance& instance) const {
  return {instance.splitting,
          instance.shape,
          rescaled(instance.f, columns, offset, objective),
          rescaled(instance.g, columns, offset, objective),
          rescaled(instance.h, rows, instance.k * offset, objective),
          rows.asDiagonal() * instance.k * columns.cwiseInverse().asDiagonal(),
          apply(instance.solution),
          columns.mean()};
}

Pair Units::apply(const Pair& pair) const {
  return {columns.cwiseProduct(pair.x + offset), objective * pair.y.cwiseQuotient(rows)};
}

Pair Units::undo(const Pair& pair) const {
  return {pair.x.cwiseQuotient(columns) - offset, pair.y.cwiseProduct(rows) / objective};
}

}  // namespace fbsplit::test::planted
