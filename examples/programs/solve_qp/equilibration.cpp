#include "equilibration.hpp"

#include <algorithm>
#include <cmath>

namespace qp {
namespace {

constexpr int geometric_passes = 20;
constexpr int ruiz_passes = 10;

void multiply(Matrix& matrix, const Vector& left, const Vector& right) {
  for (Index j = 0; j < matrix.cols(); ++j) {
    for (Matrix::InnerIterator it(matrix, j); it; ++it) it.valueRef() *= left[it.row()] * right[j];
  }
}

void rescale(Scaled& scaled, const Vector& rows, const Vector& columns) {
  multiply(scaled.program.a, rows, columns);
  multiply(scaled.program.q, columns, columns);
  scaled.row_scale.array() *= rows.array();
  scaled.column_scale.array() *= columns.array();
}

/// Curtis and Reid's scaling, by turns of rows and columns: it lowers the sum of log^2 |a| over the entries of A.
void centre_logarithms(Scaled& scaled) {
  constexpr double widest = 50;
  const Matrix& a = scaled.program.a;
  const Vector logs = a.coeffs().abs().log();
  if (logs.isZero(0)) return;
  const int* const start = a.outerIndexPtr();
  const int* const row = a.innerIndexPtr();
  Vector counts = Vector::Zero(a.rows());
  Vector sums = counts;
  for (Index k = 0; k < logs.size(); ++k) {
    counts[row[k]] += 1;
    sums[row[k]] += logs[k];
  }
  Vector rows;
  Vector columns(a.cols());
  for (int pass = 0; pass < geometric_passes; ++pass) {
    rows = -sums.cwiseQuotient(counts.cwiseMax(1));
    sums.setZero();
    for (Index j = 0; j < a.cols(); ++j) {
      double sum = 0;
      for (int k = start[j]; k < start[j + 1]; ++k) sum += logs[k] + rows[row[k]];
      const double column = columns[j] = -sum / std::max(start[j + 1] - start[j], 1);
      for (int k = start[j]; k < start[j + 1]; ++k) sums[row[k]] += logs[k] + column;
    }
  }
  const auto factors = [&](const Vector& v) -> Vector { return v.array().max(-widest).min(widest).exp(); };
  rescale(scaled, factors(rows), factors(columns));
}

/// Divides each row and column by the root of its size, which `merge` accumulates from the magnitudes of its entries.
template <class Merge>
void balance_lines(Scaled& scaled, Merge merge) {
  const Program& program = scaled.program;
  Vector rows = Vector::Zero(program.a.rows());
  Vector columns = Vector::Zero(program.a.cols());
  for (Index j = 0; j < columns.size(); ++j) {
    for (Matrix::InnerIterator it(program.a, j); it; ++it) {
      rows[it.row()] = merge(rows[it.row()], std::abs(it.value()));
      columns[j] = merge(columns[j], std::abs(it.value()));
    }
    for (Matrix::InnerIterator it(program.q, j); it; ++it) columns[j] = merge(columns[j], std::abs(it.value()));
  }
  for (Vector* sizes : {&rows, &columns}) *sizes = (sizes->array() > 0).select(*sizes, 1);
  rescale(scaled, rows.array().rsqrt(), columns.array().rsqrt());
}

/// The geometric mean of the magnitudes that are not zero, or 1.
double typical(const Vector& v) {
  double sum = 0;
  double count = 0;
  for (const double entry : v) {
    if (entry == 0) continue;
    sum += std::log(std::abs(entry));
    count += 1;
  }
  return count > 0 ? std::exp(sum / count) : 1;
}

}  // namespace

Scaled equilibrate(const Program& program) {
  Scaled scaled{program, Vector::Ones(program.a.cols()), Vector::Ones(program.a.rows())};
  scaled.program.a.prune(0.0);
  centre_logarithms(scaled);
  for (int pass = 0; pass < ruiz_passes; ++pass)
    balance_lines(scaled, [](double a, double b) { return std::max(a, b); });
  balance_lines(scaled, [](double a, double b) { return a + b; });

  Program& p = scaled.program;
  p.c.array() *= scaled.column_scale.array();
  for (Vector* bound : {&p.rows.lower, &p.rows.upper}) bound->array() *= scaled.row_scale.array();
  for (Vector* bound : {&p.columns.lower, &p.columns.upper}) bound->array() /= scaled.column_scale.array();

  const Vector sizes = p.rows.sizes();
  const double length = typical(sizes.isZero(0) ? p.columns.sizes() : sizes);
  const double slope = typical(p.c.cwiseAbs() + length * Vector(p.q.diagonal()).cwiseAbs());
  for (Vector* bound : {&p.rows.lower, &p.rows.upper, &p.columns.lower, &p.columns.upper}) *bound /= length;
  p.c /= slope;
  p.q *= length / slope;
  p.constant = 0;
  scaled.column_scale *= length;
  scaled.row_scale *= slope;
  return scaled;
}

}  // namespace qp
