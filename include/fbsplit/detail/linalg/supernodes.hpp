// The pattern of sparse L D L' factors, in supernodes: runs of columns that have the same rows below them. Each is
// stored as one dense panel, so that most of the arithmetic needs no indices.
#pragma once

#include <Eigen/SparseCore>
#include <algorithm>
#include <concepts>
#include <cstddef>
#include <fbsplit/detail/linalg/saddle_system.hpp>
#include <vector>

namespace fbsplit::detail {

/// Of an arranged system that is not dense. Its order is another one with the same elimination tree.
template <std::floating_point Real>
struct Supernodes {
  /// The panel is stored by columns. Its rows are the node's own columns, and then those in `rows`.
  struct Node {
    int first = 0;
    int width = 0;
    int below = 0;
    int rows_at = 0;
    Index values_at = 0;

    [[nodiscard]] int height() const { return width + below; }
  };

  /// The rows below an earlier node, from `skipped` on, of which the first `inside` are columns of this one.
  struct Update {
    int node;
    int skipped;
    int inside;
  };

  /// Two strips of this many columns stay in the first-level cache.
  static constexpr int widest = 48;

  explicit Supernodes(const SaddleSystem<Real>& system) {
    const Eigen::VectorXi renamed = group(system);
    place.resize(system.size());
    for (Index i = 0; i < system.size(); ++i) place[i] = renamed[system.place[i]];
    find_rows(system, renamed);
    find_updates();
  }

  [[nodiscard]] int count() const { return static_cast<int>(nodes.size()); }

  std::vector<Node> nodes;
  Eigen::VectorXi place;          // of each unknown
  Eigen::VectorXi node_of;        // each place
  Eigen::VectorXi rows;           // ascending within a node
  Eigen::VectorX<Index> address;  // of each value of system.upper, in the panels
  Eigen::VectorXi owner;          // and the node of that panel
  std::vector<Update> updates;
  Eigen::VectorXi updates_at;  // of each node
  Index values = 0;
  int tallest = 0;

 private:
  static constexpr int shortest = 8;  ///< a lower panel is quicker column by column
  static constexpr int padding = 8;   ///< one entry of a panel in this many may be a zero that L does not have

  /// Joins each column to the node of its tallest child, where that fits. Returns the new place of each.
  Eigen::VectorXi group(const SaddleSystem<Real>& system) {
    const auto size = static_cast<int>(system.size());
    const Eigen::VectorXi& counts = system.counts;
    struct Chain {
      int child = -1;
      int width = 1;
      int zeros = 0;
      bool continued = false;
    };
    std::vector<Chain> store(static_cast<std::size_t>(size) + 1);
    Chain* const chain = store.data();
    std::size_t total = 0;
    for (int j = 0; j < size; ++j, ++total) {
      if (const int child = chain[j].child; child >= 0) {
        const Index width = chain[child].width;
        const Index zeros = chain[child].zeros + width * (counts[j] + 1 - counts[child]);
        const Index entries = (width + 1) * counts[j] + width * (width + 1) / 2;
        if (width < widest && width + counts[child] >= shortest && padding * zeros <= entries) {
          chain[j].width = static_cast<int>(width) + 1;
          chain[j].zeros = static_cast<int>(zeros);
          chain[child].continued = true;
          --total;
        }
      }
      int& tallest_child = chain[system.parent[j]].child;
      if (tallest_child < 0 || counts[j] >= counts[tallest_child]) tallest_child = j;
    }

    Eigen::VectorXi renamed(size);
    node_of.resize(size);
    nodes.reserve(total);
    Node next;
    const auto append = [&](int last) {
      next.width = chain[last].width;
      next.below = counts[last];
      for (int j = last, at = next.first + next.width - 1; at >= next.first; j = chain[j].child, --at) {
        renamed[j] = at;
        node_of[at] = count();
      }
      nodes.push_back(next);
      tallest = std::max(tallest, next.height());
      next.first += next.width;
      next.rows_at += next.below;
      next.values_at += Index{next.width} * next.height();
    };
    // The leaves come first and in the user's order: none waits for another, and their data lie in sequence.
    for (const int j : system.place) {
      if (chain[j].child < 0 && !chain[j].continued) append(j);
    }
    for (int j = 0; j < size; ++j) {
      if (chain[j].child >= 0 && !chain[j].continued) append(j);
    }
    values = next.values_at;
    rows.resize(next.rows_at);
    return renamed;
  }

  /// Row i of L has entries in the nodes on the tree's paths from the entries of row i of the matrix up to i.
  void find_rows(const SaddleSystem<Real>& system, const Eigen::VectorXi& renamed) {
    const Node* const node = nodes.data();
    const auto size = static_cast<int>(system.size());
    Eigen::VectorXi old(size);
    for (int j = 0; j < size; ++j) old[renamed[j]] = j;
    Eigen::VectorXi filled = Eigen::VectorXi::Zero(count());
    address.resize(system.upper.nonZeros());
    owner.resize(address.size());
    const int* const start = system.upper.outerIndexPtr();
    for (int i = 0; i < size; ++i) {
      for (int at = start[old[i]]; at < start[old[i] + 1]; ++at) {
        const int j = renamed[system.upper.innerIndexPtr()[at]];
        const int own = owner[at] = node_of[j];
        for (int s = own; s != node_of[i];) {
          int* const row = rows.data() + node[s].rows_at;
          if (filled[s] > 0 && row[filled[s] - 1] == i) break;
          row[filled[s]++] = i;
          s = node_of[row[0]];
        }
        const int line = own == node_of[i] ? i - node[own].first : node[own].width + filled[own] - 1;
        address[at] = node[own].values_at + Index{j - node[own].first} * node[own].height() + line;
      }
    }
  }

  void find_updates() {
    const auto for_updates = [this](auto visit) {
      for (int s = 0; s < count(); ++s) {
        const Node& node = nodes[static_cast<std::size_t>(s)];
        const int* const row = rows.data() + node.rows_at;
        for (int begin = 0, end = 0; begin < node.below; begin = end) {
          const int target = node_of[row[end++]];
          while (end < node.below && node_of[row[end]] == target) ++end;
          visit(target, Update{s, begin, end - begin});
        }
      }
    };
    updates_at.setZero(count() + 2);
    for_updates([this](int target, Update) { ++updates_at[target + 2]; });
    for (int s = 0; s < count(); ++s) updates_at[s + 2] += updates_at[s + 1];
    updates.resize(static_cast<std::size_t>(updates_at[count() + 1]));
    for_updates([this, out = updates.data()](int target, Update update) { out[updates_at[target + 1]++] = update; });
  }
};

}  // namespace fbsplit::detail
