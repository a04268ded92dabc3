#include "samples.hpp"

#include <cmath>
#include <utility>

#include "text.hpp"

namespace fbsplit_io::detail {
namespace {

/// Two numbers compare by value, so that "+1" and "1.0" are one class; anything else as text.
bool precedes(std::string_view first, std::string_view second) {
  const auto a = parse_number(first);
  const auto b = parse_number(second);
  return a && b ? *a < *b : first < second;
}

}  // namespace

// Until the end, the class that came first is −1.
void Samples::set_class(std::string_view label, std::size_t line) {
  if (!std::isfinite(parse_number(label).value_or(0))) {
    throw InputError(file_, line, "the label " + quote(label) + " is not a finite number");
  }
  for (std::size_t k = 0; k < 2; ++k) {
    std::string& known = data_.class_names[k];
    if (known.empty()) known = label;
    if (known == label || (!precedes(known, label) && !precedes(label, known))) return set_label(k == 0 ? -1 : 1);
  }
  throw InputError(file_, line,
                   "a third class " + quote(label) + " after " + quote(data_.class_names[0]) + " and " +
                       quote(data_.class_names[1]) + ": classification needs exactly two");
}

void Samples::order_classes() {
  auto& [first, second] = data_.class_names;
  if (second.empty()) {
    throw InputError(file_, "every sample has the label " + quote(first) + ": classification needs two classes");
  }
  if (precedes(first, second)) return;
  first.swap(second);
  for (double& label : data_.labels) label = -label;
}

Dataset Samples::finish() {
  if (data_.labels.empty()) throw InputError(file_, "the file has no samples");
  if (!data_.class_names[0].empty()) order_classes();
  sort_entries(entries_);
  if (const Entry* repeat = find_repeat(entries_)) {
    throw InputError(file_, repeat->line, "feature " + std::to_string(repeat->column) + " is given twice");
  }
  std::erase_if(entries_, [](const Entry& entry) { return entry.value == 0; });
  if (entries_.empty()) throw InputError(file_, "no sample has a nonzero feature");
  std::vector<int>& indices = data_.feature_indices;
  for (Entry& entry : entries_) {
    const auto index = static_cast<int>(entry.column);
    if (indices.empty() || indices.back() != index) indices.push_back(index);
    entry.column = indices.size() - 1;
  }
  data_.features = compress(entries_, data_.labels.size(), indices.size());
  return std::move(data_);
}

}  // namespace fbsplit_io::detail
