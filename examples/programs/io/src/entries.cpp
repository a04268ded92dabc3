#include "entries.hpp"

#include <algorithm>
#include <array>
#include <numeric>

namespace fbsplit_io::detail {
namespace {

/// A stable radix sort, whose memory does not grow with the keys.
void sort_by(std::vector<Entry>& entries, std::size_t Entry::* key) {
  const auto less = [key](const Entry& a, const Entry& b) { return a.*key < b.*key; };
  if (std::is_sorted(entries.begin(), entries.end(), less)) return;
  constexpr unsigned bits = 11;
  constexpr std::size_t base = std::size_t{1} << bits;
  const std::size_t largest = (*std::max_element(entries.begin(), entries.end(), less)).*key;
  std::vector<Entry> sorted(entries.size());
  for (unsigned shift = 0; shift < 32 && (largest >> shift) != 0; shift += bits) {
    std::array<std::size_t, base + 1> next{};
    for (const Entry& entry : entries) ++next[((entry.*key >> shift) % base) + 1];
    std::partial_sum(next.begin(), next.end(), next.begin());
    for (const Entry& entry : entries) sorted[next[(entry.*key >> shift) % base]++] = entry;
    entries.swap(sorted);
  }
}

}  // namespace

void sort_entries(std::vector<Entry>& entries) {
  sort_by(entries, &Entry::row);
  sort_by(entries, &Entry::column);
}

const Entry* find_repeat(const std::vector<Entry>& sorted) {
  for (std::size_t k = 1; k < sorted.size(); ++k) {
    if (sorted[k].row == sorted[k - 1].row && sorted[k].column == sorted[k - 1].column) return &sorted[k];
  }
  return nullptr;
}

void add_repeats(std::vector<Entry>& entries) {
  sort_entries(entries);
  std::size_t size = 0;
  for (const Entry& entry : entries) {
    if (size > 0 && entries[size - 1].row == entry.row && entries[size - 1].column == entry.column) {
      entries[size - 1].value += entry.value;
    } else {
      entries[size++] = entry;
    }
  }
  entries.resize(size);
}

// The limit on a file's size keeps every count within an int.
SparseMatrix compress(const std::vector<Entry>& sorted, std::size_t rows, std::size_t columns) {
  SparseMatrix matrix;
  matrix.rows = static_cast<int>(rows);
  matrix.columns = static_cast<int>(columns);
  matrix.column_starts.assign(columns + 1, 0);
  matrix.row_indices.reserve(sorted.size());
  matrix.values.reserve(sorted.size());
  for (const Entry& entry : sorted) {
    if (entry.value == 0) continue;
    ++matrix.column_starts[entry.column + 1];
    matrix.row_indices.push_back(static_cast<int>(entry.row));
    matrix.values.push_back(entry.value);
  }
  std::partial_sum(matrix.column_starts.begin(), matrix.column_starts.end(), matrix.column_starts.begin());
  return matrix;
}

}  // namespace fbsplit_io::detail
