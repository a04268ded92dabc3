#include <cmath>
#include <fbsplit_io/libsvm.hpp>
#include <utility>

#include "samples.hpp"
#include "text.hpp"

namespace fbsplit_io {
namespace {

using detail::parse_number;
using detail::quote;

class Parser {
 public:
  Parser(std::string_view file, Labels labels) : file_(file), labels_(labels), samples_(file) {}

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
      if (labels_ == Labels::numeric) {
        samples_.set_label(number(label, "label"));
      } else {
        samples_.set_class(label, line_);
      }
      samples_.end_sample();
    }
    return samples_.finish();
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
    samples_.add_feature(*index, number(word.substr(colon + 1), "value"), line_);
  }

  std::string_view file_;
  Labels labels_;
  std::size_t line_ = 0;
  detail::Samples samples_;
};

}  // namespace

Dataset read_libsvm(const std::string& path, Labels labels) { return parse_libsvm(read_text(path), path, labels); }

Dataset parse_libsvm(std::string_view text, std::string_view file, Labels labels) {
  return Parser(file, labels).parse(text);
}

}  // namespace fbsplit_io
