// Anderson extrapolation from pairs (p, r = p - y) that are sampled at checks.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <fbsplit/core/concepts.hpp>
#include <fbsplit/core/detail/any_problem.hpp>
#include <fbsplit/core/reducer.hpp>
#include <fbsplit/detail/loops.hpp>
#include <limits>
#include <vector>

namespace fbsplit::detail {

/// Keeps the differences of consecutive pairs, and finds the g that minimises |r - sum g_i dr_i|_M.
template <DenseVector V>
class Anderson {
  using Real = RealOf<V>;
  using Sum = Wide<Real>;

 public:
  FBSPLIT_COLD void reserve(int memory, const V& like) {
    memory_ = static_cast<std::size_t>(memory);
    if (memory_ == 0) return;
    dp_.resize(memory_);
    dr_.resize(memory_);
    for (std::size_t i = 0; i < memory_; ++i) {
      dp_[i].resizeLike(like);  // left unwritten, so that a short run does not pay for the pages
      dr_[i].resizeLike(like);
    }
    for (V* vector : {&p_, &r_, &product_}) vector->resizeLike(like);
    gram_.resize(memory_ * memory_);
    factor_.resize(memory_ * memory_ + 1);
    for (auto* numbers : {&right_, &weights_}) numbers->resize(memory_);
  }

  [[nodiscard]] bool enabled() const { return memory_ > 0; }

  [[nodiscard]] std::size_t size() const { return count_; }

  void clear() {
    count_ = next_ = 0;
    has_pair_ = false;
  }

  /// Adds a pair, at the cost of one product with M and one exchange.
  void add(const AnyProblem<V>& problem, const Reducer& reducer, const V& p, const V& r) {
    if (has_pair_) {
      const std::size_t slot = next_;
      next_ = (next_ + 1) % memory_;
      count_ = std::min(count_ + 1, memory_);
      move_on(p_, p, dp_[slot]);
      move_on(r_, r, dr_[slot]);
      // For now factor_ holds the new row of the Gram matrix, and after it <dr_slot, r>.
      Sum own = 0;
      if (problem.apply_metric) {
        problem.apply_metric(dr_[slot], product_);
        for (std::size_t i = 0; i < count_; ++i) factor_[i] = dot(dr_[i], product_);
        own = dot(r, product_);
      } else {
        for (std::size_t i = 0; i < count_; ++i) factor_[i] = problem.inner(dr_[i], dr_[slot]);
        own = problem.inner(r, dr_[slot]);
      }
      factor_[count_] = own;
      reducer.sum(factor_.data(), count_ + 1);
      for (std::size_t i = 0; i < count_; ++i) {
        gram_[i * memory_ + slot] = gram_[slot * memory_ + i] = factor_[i];
        right_[i] += factor_[i];  // <dr_i, r> = <dr_i, previous r> + <dr_i, dr_slot>
      }
      right_[slot] = factor_[count_];
    } else {
      p_ = p;
      r_ = r;
    }
    has_pair_ = true;
  }

  /// Fits g, and returns the |r|_M^2 that the fit predicts, given |r|_M and |p|_M of the last pair. A change of r that
  /// is mere noise gets no weight.
  Sum fit(Real residual, Real size) {
    const Real noise = roundings * epsilon * size + std::cbrt(epsilon * epsilon) * residual;
    factorise(noise * noise);
    Sum explained = 0;
    for (std::size_t i = 0; i < count_; ++i) {
      Sum value = right_[i];
      for (std::size_t k = 0; k < i; ++k) value -= at(i, k) * weights_[k];
      weights_[i] = at(i, i) > 0 ? value / at(i, i) : 0;
      explained += weights_[i] * weights_[i];
    }
    for (std::size_t i = count_; i-- > 0;) {
      for (std::size_t k = i + 1; k < count_; ++k) weights_[i] -= at(k, i) * weights_[k];
      weights_[i] = at(i, i) > 0 ? weights_[i] / at(i, i) : 0;
    }
    return Sum{residual * residual} - explained;
  }

  /// Writes p - sum g_i dp_i for the last fit.
  void extrapolate(V& point) const {
    for_ranges(real_size(p_), real_size(p_), [this, out = reals(point)](Index begin, Index end, int /*thread*/) {
      for (Index first = begin; first < end; first += tile) {
        const Index last = std::min(first + tile, end);
        std::copy(reals(p_) + first, reals(p_) + last, out + first);
        for (std::size_t k = 0; k < count_; ++k) {
          for_range(first, last,
                    [out, g = static_cast<Real>(weights_[k]), d = reals(dp_[k])](Index i) { out[i] -= g * d[i]; });
        }
      }
    });
  }

 private:
  static constexpr Real epsilon = std::numeric_limits<Real>::epsilon();
  // A change of the residual is noise below these roundings of p, or a share epsilon^(2/3) of the residual itself.
  static constexpr Real roundings = 2;
  static constexpr Index tile = 1024;  // entries of the point that stay in cache
  /// The Gram matrix's diagonal is raised by more than the rounding of its inner products.
  static constexpr Sum ridge = 1 + 1000 * static_cast<Sum>(epsilon);

  /// change = now - last, then last = now.
  static void move_on(V& last, const V& now, V& change) {
    for_each(real_size(now), [l = reals(last), n = reals(now), c = reals(change)](Index i) {
      c[i] = n[i] - l[i];
      l[i] = n[i];
    });
  }

  Sum& at(std::size_t row, std::size_t column) { return factor_[row * memory_ + column]; }

  /// Cholesky of the Gram matrix with a relative ridge. A column that is zero or dependent gets a zero pivot, and so
  /// no weight.
  void factorise(Sum squared_noise) {
    for (std::size_t j = 0; j < count_; ++j) {
      for (std::size_t i = j; i < count_; ++i) {
        Sum value = gram_[i * memory_ + j] * (i == j ? ridge : 1);
        for (std::size_t k = 0; k < j; ++k) value -= at(i, k) * at(j, k);
        if (i == j) {
          at(j, j) = value > squared_noise ? std::sqrt(value) : 0;
        } else {
          at(i, j) = at(j, j) > 0 ? value / at(j, j) : 0;
        }
      }
    }
  }

  std::size_t memory_ = 0;
  std::size_t count_ = 0;
  std::size_t next_ = 0;
  bool has_pair_ = false;
  std::vector<V> dp_, dr_;
  V p_, r_, product_;
  std::vector<Sum> gram_, factor_, right_, weights_;
};

}  // namespace fbsplit::detail
