// Sparse L D L' factors of a SaddleSystem, supernode by supernode. Each takes its updates from the earlier ones.
#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <concepts>
#include <fbsplit/detail/linalg/panels.hpp>
#include <fbsplit/detail/linalg/saddle_system.hpp>
#include <fbsplit/detail/linalg/supernodes.hpp>
#include <memory>
#include <utility>

namespace fbsplit::detail {

/// See SaddleFactors. Only the constructor and a copy allocate.
template <std::floating_point Real>
class SupernodalFactors {
  using V = Eigen::VectorX<Real>;
  using Pattern = Supernodes<Real>;
  using Node = typename Pattern::Node;
  using Dense = Panels<Real>;

 public:
  SupernodalFactors() = default;

  explicit SupernodalFactors(const SaddleSystem<Real>& system) : pattern_(std::make_shared<const Pattern>(system)) {
    const int tallest = pattern_->tallest;
    const int widest = std::min(tallest, Pattern::widest);
    values_.setZero(pattern_->values + std::max(Dense::overrun, Dense::breadth));
    for (V* v : {&added_, &pivots_, &inverse_pivots_, &work_}) v->setZero(system.size());
    scratch_.setZero(std::max(tallest, widest * (widest + Dense::breadth)));
    where_.setZero(system.size());
    lines_.setZero(tallest);
    stale_.setZero(pattern_->count());
  }

  /// Returns the unknown whose pivot is not sound, or -1. With `keep`, only what a changed penalty reaches is computed.
  FBSPLIT_NOINLINE Index compute(const SaddleSystem<Real>& system, const V& rho, bool keep) {
    const Pattern& pattern = *pattern_;
    const Node* const nodes = pattern.nodes.data();
    assemble(system, rho, keep);
    for (int s = 0; s < pattern.count(); ++s) {
      if (!stale_[s]) continue;
      const Node& node = nodes[s];
      // Before the updates, so that a penalty which they swallow shows in its pivot.
      for (int c = 0; c < node.width; ++c)
        values_[node.values_at + Index{c} * (node.height() + 1)] += added_[node.first + c];
      if (pattern.updates_at[s] < pattern.updates_at[s + 1]) take_updates(s);
      const int done = node.width > 1 ? eliminate(node) : (divide(node, 0) ? 1 : 0);
      if (done == node.width) continue;
      return std::find(pattern.place.begin(), pattern.place.end(), node.first + done) - pattern.place.begin();
    }
    return -1;
  }

  FBSPLIT_NOINLINE void solve(Real* b) {
    const Index size = work_.size();
    const int* const place = pattern_->place.data();
    const int* const rows = pattern_->rows.data();
    const Node* const begin = pattern_->nodes.data();
    const Node* const end = begin + pattern_->count();
    const Real* const values = values_.data();
    const Real* const inverse = inverse_pivots_.data();
    Real* const x = work_.data();
    Real* const own = scratch_.data();
    for (Index i = 0; i < size; ++i) x[place[i]] = b[i];
    for (const Node* node = begin; node != end; ++node) {
      const auto [first, width, below, rows_at, values_at] = *node;
      const int* const row = rows + rows_at;
      const Real* const l = values + values_at;
      if (width == 1) {
        const Real known = x[first];
        for (int t = 0; t < below; ++t) x[row[t]] -= l[t + 1] * known;
        continue;
      }
      for (int c = 0; c < width; ++c) own[c] = x[first + c];
      for (int t = 0; t < below; ++t) own[width + t] = x[row[t]];
      Dense::forward(l, width + below, width, own);
      for (int c = 0; c < width; ++c) x[first + c] = own[c];
      for (int t = 0; t < below; ++t) x[row[t]] = own[width + t];
    }
    for (const Node* node = end; node != begin;) {
      const auto [first, width, below, rows_at, values_at] = *--node;
      const int* const row = rows + rows_at;
      const Real* const l = values + values_at;
      if (width == 1) {
        // From the far end, so that the entries which were written last are needed last.
        Real sum = x[first] * inverse[first];
        for (int t = below; t > 0; --t) sum -= l[t] * x[row[t - 1]];
        x[first] = sum;
        continue;
      }
      for (int t = 0; t < below; ++t) own[width + t] = x[row[t]];
      for (int c = 0; c < width; ++c) own[c] = x[first + c] * inverse[first + c];
      Dense::backward(l, width + below, width, own);
      for (int c = 0; c < width; ++c) x[first + c] = own[c];
    }
    for (Index i = 0; i < size; ++i) b[i] = x[place[i]];
  }

 private:
  /// Finds the stale nodes, and writes the system into their panels.
  void assemble(const SaddleSystem<Real>& system, const V& rho, bool keep) {
    const Pattern& pattern = *pattern_;
    Real* const values = values_.data();
    stale_.setConstant(!keep);
    for (Index i = 0; i < rho.size(); ++i) {
      const Real added = i < system.n ? rho[i] : -1 / rho[i];
      const int at = pattern.place[i];
      if (std::exchange(added_[at], added) != added && keep) stale_[pattern.node_of[at]] = true;
    }
    const Real* const given = system.upper.valuePtr();
    const Index* const address = pattern.address.data();
    if (!keep) {
      values_.setZero();
      for (Index at = 0, end = pattern.address.size(); at < end; ++at) values[address[at]] = given[at];
      return;
    }
    // A change reaches only the ancestors in the elimination tree, of which the first has the node's first row.
    const Node* const nodes = pattern.nodes.data();
    for (int s = 0; s < pattern.count(); ++s) {
      if (!stale_[s]) continue;
      if (nodes[s].below > 0) stale_[pattern.node_of[pattern.rows[nodes[s].rows_at]]] = true;
      std::fill_n(values + nodes[s].values_at, Index{nodes[s].width} * nodes[s].height(), Real{0});
    }
    for (Index at = 0, end = pattern.address.size(); at < end; ++at) {
      if (stale_[pattern.owner[at]]) values[address[at]] = given[at];
    }
  }

  FBSPLIT_INLINE void take_updates(int s) {
    const Pattern& pattern = *pattern_;
    const Node* const nodes = pattern.nodes.data();
    const int* const rows = pattern.rows.data();
    const Node& node = nodes[s];
    const Index height = node.height();
    Real* const values = values_.data();
    Real* const panel = values + node.values_at;
    int* const where = where_.data();
    int* const line = lines_.data();
    for (int c = 0; c < node.width; ++c) where[node.first + c] = c;
    for (int t = 0, end = node.below, top = node.width; t < end; ++t) where[rows[node.rows_at + t]] = top + t;
    const auto* const end = pattern.updates.data() + pattern.updates_at[s + 1];
    for (const auto* update = pattern.updates.data() + pattern.updates_at[s]; update != end; ++update) {
      const Node& from = nodes[update->node];
      const int inside = update->inside;
      const int size = from.below - update->skipped;
      const int* const row = rows + from.rows_at + update->skipped;
      const Real* const l = values + from.values_at + from.width + update->skipped;
      const Real* const d = pivots_.data() + from.first;
      if (from.width == 1 && inside == 1) {
        Real* const column = panel + where[row[0]] * height;
        const Real factor = l[0] * *d;
        for (int t = 0; t < size; ++t) column[where[row[t]]] -= l[t] * factor;
        continue;
      }
      for (int t = 0; t < size; ++t) line[t] = where[row[t]];
      if (from.width > 1) {
        Dense::subtract(l, from.height(), d, from.width, size, inside, line, panel, height, scratch_.data());
        continue;
      }
      // Two columns at once. The second also gets an entry above its diagonal, which nothing uses.
      int c = 0;
      for (; c + 1 < inside; c += 2) {
        Real* const left = panel + line[c] * height;
        Real* const right = panel + line[c + 1] * height;
        const Real of_left = l[c] * *d;
        const Real of_right = l[c + 1] * *d;
        for (int t = c; t < size; ++t) {
          const Real entry = l[t];
          left[line[t]] -= entry * of_left;
          right[line[t]] -= entry * of_right;
        }
      }
      if (c == inside) continue;
      Real* const column = panel + line[c] * height;
      const Real factor = l[c] * *d;
      for (int t = c; t < size; ++t) column[line[t]] -= l[t] * factor;
    }
  }

  /// Completes a column that has had all its updates.
  FBSPLIT_INLINE bool divide(const Node& node, int c) {
    const int height = node.height();
    Real* const column = values_.data() + node.values_at + Index{c} * height;
    const Real pivot = column[c];
    if (!sound_pivot(pivot, added_[node.first + c])) return false;
    const Real inverse = 1 / pivot;
    pivots_[node.first + c] = pivot;
    inverse_pivots_[node.first + c] = inverse;
    Dense::scale(inverse, height - c - 1, column + c + 1);
    return true;
  }

  /// Factorises a panel. Returns the number of its sound pivots.
  FBSPLIT_NOINLINE int eliminate(const Node& node) {
    const int height = node.height();
    const Index stride = height;
    Real* const panel = values_.data() + node.values_at;
    const Real* const d = pivots_.data() + node.first;
    for (int i = 0; i < height && node.width > Dense::breadth; ++i) lines_[i] = i;
    for (int c = 0; c < node.width; ++c) {
      const int block = c - c % Dense::breadth;
      if (c > 0 && c == block) {
        Dense::subtract(panel + c, stride, d, c, height - c, std::min(Dense::breadth, node.width - c),
                        lines_.data() + c, panel, stride, scratch_.data());
      }
      for (int k = block; k < c; ++k) {
        const Real* const l = panel + k * stride + c;
        const Real factor = *l * d[k];
        Dense::template subtract_columns<1>(l, stride, &factor, height - c, panel + c * stride + c);
      }
      if (!divide(node, c)) return c;
    }
    return node.width;
  }

  std::shared_ptr<const Pattern> pattern_;
  V values_;
  V added_;  // to the diagonal; like the next three, in the order of elimination
  V pivots_;
  V inverse_pivots_;
  V work_;
  V scratch_;
  Eigen::VectorXi where_;  // the line of each row in the panel that is being updated
  Eigen::VectorXi lines_;
  Eigen::VectorX<bool> stale_;  // of each node
};

}  // namespace fbsplit::detail
