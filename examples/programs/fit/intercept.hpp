// An intercept is the weight of a column of ones. A feature far from 0, such as a year, is nearly parallel to that
// column, which would make the solver slow, so such features are centred first.
#pragma once

#include <cstddef>
#include <fbsplit_io/libsvm.hpp>
#include <vector>

namespace fit {

struct Centred {
  fbsplit_io::Dataset data;   ///< with the ones as its last column
  std::vector<double> means;  ///< what was taken from each of the other columns
  double label_mean = 0;      ///< what was taken from the labels
};

/// A running mean, which is exact for equal values and does not overflow.
inline double mean_of(const std::vector<double>& values) {
  double mean = 0;
  double count = 0;
  for (const double value : values) {
    ++count;
    mean += value / count - mean / count;
  }
  return mean;
}

/// Centres the columns that are more than half full. The others are at 45 degrees or more to the ones already.
inline Centred with_ones(const fbsplit_io::Dataset& data, bool centre_labels) {
  Centred result;
  result.data.labels = data.labels;
  if (centre_labels) result.label_mean = mean_of(data.labels);
  for (double& label : result.data.labels) label -= result.label_mean;

  const fbsplit_io::SparseMatrix& in = data.features;
  fbsplit_io::SparseMatrix& out = result.data.features;
  out.rows = in.rows;
  out.columns = in.columns + 1;
  const auto put = [&out](int row, double value) {
    if (value == 0) return;
    out.row_indices.push_back(row);
    out.values.push_back(value);
  };
  for (std::size_t j = 0; j + 1 < in.column_starts.size(); ++j) {
    const auto first = static_cast<std::size_t>(in.column_starts[j]);
    const auto end = static_cast<std::size_t>(in.column_starts[j + 1]);
    double& mean = result.means.emplace_back(0);
    if (2 * (end - first) > data.labels.size()) {
      std::vector<double> column(data.labels.size());
      for (std::size_t k = first; k < end; ++k) column[static_cast<std::size_t>(in.row_indices[k])] = in.values[k];
      mean = mean_of(column);
      for (int i = 0; i < in.rows; ++i) put(i, column[static_cast<std::size_t>(i)] - mean);
    } else {
      for (std::size_t k = first; k < end; ++k) put(in.row_indices[k], in.values[k]);
    }
    out.column_starts.push_back(static_cast<int>(out.values.size()));
  }
  for (int i = 0; i < in.rows; ++i) put(i, 1);
  out.column_starts.push_back(static_cast<int>(out.values.size()));
  return result;
}

}  // namespace fit
