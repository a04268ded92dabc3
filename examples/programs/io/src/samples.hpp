// From samples in a file's order to a Dataset, for LIBSVM files and tables alike.
#pragma once

#include <fbsplit_io/libsvm.hpp>

#include "entries.hpp"

namespace fbsplit_io::detail {

/// Each sample gets its features, and a label or a class, and is then ended. A fault throws InputError.
class Samples {
 public:
  explicit Samples(std::string_view file) : file_(file) {}

  void add_feature(std::size_t index, double value, std::size_t line) {
    entries_.push_back({data_.labels.size(), index, value, line});
  }
  void set_label(double label) { label_ = label; }
  void set_class(std::string_view label, std::size_t line);
  void end_sample() { data_.labels.push_back(label_); }

  Dataset finish();

 private:
  void order_classes();

  std::string_view file_;
  double label_ = 0;
  std::vector<Entry> entries_;
  Dataset data_;
};

}  // namespace fbsplit_io::detail
