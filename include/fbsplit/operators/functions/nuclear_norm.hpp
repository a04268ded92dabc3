#pragma once

#include <fbsplit/detail/linalg/singular_values.hpp>
#include <fbsplit/detail/workspace.hpp>
#include <fbsplit/operators/detail/coupled.hpp>

namespace fbsplit {
namespace detail {

template <Coefficients Weight>
class NuclearNorm {
 public:
  static constexpr bool polyhedral = false;
  static constexpr Domain conjugate_domain = Domain::set;

  NuclearNorm(Index rows, Index cols, Weight weight) : rows_(rows), cols_(cols), weight_(weight) {
    require(rows >= 0 && cols >= 0, "the shape ", rows, " by ", cols, " breaks 0 <= rows, 0 <= cols");
  }

  void refresh() const { detail::refresh(weight_); }
  void check(Index size) const { require_size("the vector that holds the matrix", size, rows_ * cols_); }

  template <class X>
  void check_shape(const Layout<X>& x) const {
    x.require_fit("the matrix of nuclear_norm", {rows_, cols_});
  }

  template <Entry S>
  void reserve(Index /*size*/) const {
    workspace_.get<SingularValues<S>>().resize(rows_, cols_);
  }

  template <std::floating_point Real, Entry S>
  void prox(Real gamma, const S* v, S* out, Index /*size*/) const {
    decompose(v, true).rebuild(out,
                               [cut = gamma * number<Real>(weight_)](Real s) { return at_least(s - cut, Real{0}); });
  }

  template <std::floating_point Real, Entry S>
  Real value(const S* x, Index /*size*/, Real /*slack*/) const {
    auto& svd = decompose(x, false);
    Real total = 0;
    for (Index k = 0; k < svd.count(); ++k) total += svd.singular_value(k);
    return number<Real>(weight_) * total;
  }

  template <std::floating_point Real, Entry S>
  void conjugate_prox(Real /*gamma*/, const S* v, S* out, Index size) const {
    auto& svd = decompose(v, true);
    const Real cap = number<Real>(weight_);
    if (svd.largest() <= cap) return for_range(0, size, [=](Index i) { out[i] = v[i]; });
    svd.rebuild(out, [cap](Real s) { return at_most(s, cap); });
  }

  template <std::floating_point Real, Entry S>
  Real conjugate_value(const S* y, Index size, Real slack) const {
    return indicator_at_most(decompose(y, false).largest(), number<Real>(weight_), euclidean_slack(slack, size));
  }

 private:
  template <Entry S>
  SingularValues<S>& decompose(const S* x, bool with_vectors) const {
    auto& svd = workspace_.get<SingularValues<S>>();
    svd.compute(x, rows_, cols_, with_vectors);
    return svd;
  }

  Index rows_;
  Index cols_;
  Weight weight_;
  Workspace workspace_;
};

}  // namespace detail

/// weight times the sum of the singular values of the rows by cols matrix that a vector holds by columns.
template <std::integral Rows, std::integral Cols, detail::NumberArgument Weight = double>
auto nuclear_norm(Rows rows, Cols cols, Weight weight = 1) {
  return detail::Coupled(detail::NuclearNorm(static_cast<Eigen::Index>(rows), static_cast<Eigen::Index>(cols),
                                             detail::non_negative_coefficients("weight", weight)));
}

}  // namespace fbsplit
