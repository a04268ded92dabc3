// From entries in a file's order to a sparse matrix, in linear time.
#pragma once

#include <cstddef>
#include <fbsplit_io/sparse.hpp>
#include <vector>

namespace fbsplit_io::detail {

struct Entry {
  std::size_t row;
  std::size_t column;
  double value;
  std::size_t line;
};

/// Sorts by column and then row, both below 2³²; entries at one place keep their order.
void sort_entries(std::vector<Entry>& entries);

/// An entry at the same place as the one before it, or null.
const Entry* find_repeat(const std::vector<Entry>& sorted);

/// Sorts, and replaces the entries at one place by their sum.
void add_repeats(std::vector<Entry>& entries);

/// Leaves out zeros.
SparseMatrix compress(const std::vector<Entry>& sorted, std::size_t rows, std::size_t columns);

}  // namespace fbsplit_io::detail
