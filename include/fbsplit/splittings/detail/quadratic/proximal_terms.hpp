// The terms g and h of diagonal_admm, of which only the proximal maps are known.
#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <concepts>
#include <fbsplit/core/concepts.hpp>
#include <fbsplit/detail/require.hpp>
#include <fbsplit/operators/detail/rule.hpp>
#include <limits>
#include <utility>

namespace fbsplit::detail {

/// See PairedTerms.
template <Storage G, Storage H, std::floating_point Real>
class ProximalTerms {
  using V = Eigen::VectorX<Real>;

 public:
  ProximalTerms(G g, H h, Index n, Index m)
      : data_sizes(V::Zero(n + m)),
        g_{std::move(g), 0, V::Zero(n), V::Zero(n), V::Ones(n)},
        h_{std::move(h), n, V::Zero(m), V::Zero(m), V::Ones(m)},
        steps_(V::Ones(n + m)) {
    detail::prepare(g_.term, g_.steps, g_.argument);
    detail::prepare(h_.term, h_.steps, h_.argument);
  }

  void refresh() {
    detail::refresh(g_.term);
    detail::refresh(h_.term);
  }

  /// A term whose entries form groups makes their steps equal.
  void fit(V& steps) {
    g_.fit(steps);
    h_.fit(steps);
  }

  /// out = prox(v) with these steps, once they are fitted. out may be v.
  FBSPLIT_NOINLINE void prox(V& steps, const V& v, V& out) {
    fit(steps);
    g_.prox(steps, v, out);
    h_.prox(steps, v, out);
  }

  void adopt(V& rho) {
    steps_ = rho.cwiseInverse();
    fit(steps_);
    for (Index i = 0; i < rho.size(); ++i) {
      if (steps_[i] != 1 / rho[i]) rho[i] = 1 / steps_[i];
    }
  }

  /// The proximal map sees v + u / rho beside its own data, and either part can swallow the other. A stiffer penalty is
  /// allowed for as long as u moves by far more than the rounding that it brings.
  void limit(const V& first, const V& v, const V& u, const V& u_moved, V& rho) const {
    for (Index i = 0; i < rho.size(); ++i) {
      const Real size = std::abs(v[i]) + data_sizes[i];
      if (size == 0) continue;
      const Real softest = v[i] == 0 ? 0 : std::abs(u[i] / v[i]) / widest_ratio;
      const Real stiffest = std::max(std::abs(u[i]) * widest_ratio, u_moved[i] * moving_ratio) / size;
      rho[i] = std::min(std::max(rho[i], std::min(first[i], softest)), std::max(first[i], stiffest));
    }
  }

  void resolve(const V& centre, const V& z, V& v, V& shift) {
    shift = centre + z;
    g_.prox(steps_, shift, v);
    h_.prox(steps_, shift, v);
    shift = v - centre;
  }

  static void locate(const V& /*centre*/, const V& /*shift*/, V& /*v*/) {}

  V data_sizes;  // of the numbers that the terms are known to hold, for each entry

 private:
  /// Of those two parts; it leaves the smaller one more digits than the default tolerance asks for.
  static constexpr Real widest_ratio = sizeof(Real) == sizeof(float) ? Real(30) : Real(1e5);
  static constexpr Real moving_ratio = Real(1e-3) / std::numeric_limits<Real>::epsilon();

  /// A term, on vectors of its own.
  template <Storage Term>
  struct Part {
    Term term;
    Index first;
    V argument;
    V point;
    V steps;

    void fit([[maybe_unused]] V& all) {
      if constexpr (FitsSteps<Term>) {
        std::copy_n(all.data() + first, steps.size(), steps.data());
        term.fit_steps(steps);
        std::copy_n(steps.data(), steps.size(), all.data() + first);
      }
    }

    void prox([[maybe_unused]] const V& all_steps, const V& in, V& out) {
      std::copy_n(in.data() + first, argument.size(), argument.data());
      if constexpr (Absent<Term>) {
        point.swap(argument);
      } else {
        std::copy_n(all_steps.data() + first, steps.size(), steps.data());
        term.prox_diagonal(std::as_const(steps), std::as_const(argument), point);
      }
      std::copy_n(point.data(), point.size(), out.data() + first);
    }
  };

  Part<G> g_;
  Part<H> h_;
  V steps_;
};

}  // namespace fbsplit::detail
