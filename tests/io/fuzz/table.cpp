#include <fbsplit_io/table.hpp>

#include "harness.hpp"

void exercise(std::string_view bytes) {
  using fbsplit_io::Labels;
  const auto data =
      fbsplit_io::parse_table(bytes, "fuzz", bytes.size() % 2 == 0 ? Labels::numeric : Labels::two_classes);
  require_shape(data.features, data.labels.size(), data.feature_indices.size());
  require(data.feature_names.empty() || data.feature_names.size() == data.feature_indices.size());
  for (const double label : data.labels) require(std::isfinite(label));
}
