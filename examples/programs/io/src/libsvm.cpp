#include <cmath>
#include <fbsplit_io/libsvm.hpp>
#include <utility>

#include "entries.hpp"
#include "text.hpp"

namespace fbsplit_io {
namespace {

using detail::Entry;
using detail::parse_number;
using detail::quote;

/// Two numbers compare by value, so that "+1" and "1.0" are one class; anything else as text.
bool precedes(std::string_view first, std::string_view second) {
  const auto a = parse_number(first);
  const auto b = parse_number(second);
  return a && b ? *a < *b : first < second;
}

class Parser {
 public:
  Parser(std::string_view file, Labels labels) : file_(file), labels_(labels) {}

  Dataset parse(std::string_view text) {
    while (!text.empty()) {
      ++line_;
      std::string_view rest = detail::take_line(text);
      rest = rest.substr(0, rest.find('#'));
      const std::string_view label = detail::take_word(rest);
      if (label.empty()) continue;
      if (label.find(':') != std::string_view::npos) fail("the line starts with " + quote(label) + ", not a label");
      if (label.find_first_of(",;") != std::string_view::npos) {
        fail(quote(label) + " is not one label: expected 'LABEL INDEX:VALUE ...', separated by spaces");
      }
      for (auto word = detail::take_word(rest); !word.empty(); word = detail::take_word(rest)) read_feature(word);
      data_.labels.push_back(labels_ == Labels::numeric ? number(label, "label") : class_of(label));
    }
    if (data_.labels.empty()) throw InputError(file_, "the file has no samples");
    if (labels_ == Labels::two_classes) name_classes();
    build_features();
    return std::move(data_);
  }

 private:
  [[noreturn]] void fail(const std::string& cause) const { throw InputError(file_, line_, cause); }

  double number(std::string_view word, const char* what) const {
    const auto value = parse_number(word);
    if (!value || !std::isfinite(*value))
      fail(std::string("the ") + what + ' ' + quote(word) + " is not a finite number");
    return *value;
  }

  void read_feature(std::string_view word) {
    const std::size_t colon = word.find(':');
    if (colon == std::string_view::npos) fail("expected INDEX:VALUE, found " + quote(word));
    const std::string_view name = word.substr(0, colon);
    const auto index = detail::parse_digits(name);
    if (!index) {
      if (detail::upper_case(name) == "QID" && detail::parse_digits(word.substr(colon + 1))) return;
      fail("the feature index in " + quote(word) + " is not a whole number from 0 up");
    }
    if (std::cmp_greater(*index, max_feature_index)) {
      fail("the feature index " + quote(name) + " is above the limit of " + std::to_string(max_feature_index));
    }
    entries_.push_back({data_.labels.size(), *index, number(word.substr(colon + 1), "value"), line_});
  }

  /// −1 for the class that came first, +1 for the other.
  double class_of(std::string_view label) {
    if (parse_number(label)) number(label, "label");
    for (std::size_t k = 0; k < 2; ++k) {
      std::string& known = data_.class_names[k];
      if (known.empty()) known = label;
      if (known == label || (!precedes(known, label) && !precedes(label, known))) return k == 0 ? -1 : 1;
    }
    fail("a third class " + quote(label) + " after " + quote(data_.class_names[0]) + " and " +
         quote(data_.class_names[1]) + ": classification needs exactly two");
  }

  void name_classes() {
    auto& [first, second] = data_.class_names;
    if (second.empty()) {
      throw InputError(file_, "every sample has the label " + quote(first) + ": classification needs two classes");
    }
    if (precedes(first, second)) return;
    first.swap(second);
    for (double& label : data_.labels) label = -label;
  }

  void build_features() {
    detail::sort_entries(entries_);
    if (const Entry* repeat = detail::find_repeat(entries_)) {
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
    data_.features = detail::compress(entries_, data_.labels.size(), indices.size());
  }

  std::string_view file_;
  Labels labels_;
  std::size_t line_ = 0;
  std::vector<Entry> entries_;
  Dataset data_;
};

}  // namespace

Dataset read_libsvm(const std::string& path, Labels labels) { return parse_libsvm(read_text(path), path, labels); }

Dataset parse_libsvm(std::string_view text, std::string_view file, Labels labels) {
  return Parser(file, labels).parse(text);
}

}  // namespace fbsplit_io
