// Numbers in decreasing order, with the places that they came from.
#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <fbsplit/detail/loops.hpp>
#include <vector>

namespace fbsplit::detail {

template <std::floating_point Real>
class Ranking {
 public:
  struct Ranked {
    Real key;
    Index place;
  };

  void resize(Index size) { ranked_.resize(static_cast<std::size_t>(size)); }

  /// Ranks key(0), ..., key(size - 1), of which none is NaN. Equal keys keep their order.
  template <Callable<Index> Key>
  void rank(Index size, Key key) {
    resize(size);
    for (Index i = 0; i < size; ++i) ranked_[static_cast<std::size_t>(i)] = {static_cast<Real>(key(i)), i};
    sort();
  }

  [[nodiscard]] const Ranked& operator[](Index k) const { return ranked_[static_cast<std::size_t>(k)]; }

 private:
  void sort() {
    std::sort(ranked_.data(), ranked_.data() + ranked_.size(),
              [](const Ranked& a, const Ranked& b) { return a.key > b.key || (a.key == b.key && a.place < b.place); });
  }

  std::vector<Ranked> ranked_;
};

}  // namespace fbsplit::detail
