#include <algorithm>
#include <fbsplit_io/output.hpp>
#include <fbsplit_io/table.hpp>
#include <unordered_set>
#include <utility>

#include "cells.hpp"
#include "samples.hpp"
#include "text.hpp"

namespace fbsplit_io {
namespace detail {
namespace {

using Row = std::vector<std::string>;

bool is_number(const std::string& cell) { return cell_value(cell, '.') || cell_value(cell, ','); }
bool is_word(const std::string& cell) { return !cell.empty() && !is_number(cell); }

class TableParser {
 public:
  TableParser(std::string_view text, std::string_view file, Labels labels, const TableOptions& options)
      : file_(file), labels_(labels), options_(&options), cells_(text, file), samples_(file) {}

  Dataset parse() {
    read_header();
    choose_columns();
    const char mark = options_->decimal_mark != 0 ? options_->decimal_mark : find_decimal_mark();
    do {
      read_sample(mark);
    } while (next_row(cells_));
    Dataset data = samples_.finish();
    data.label_name = named_ ? names_[label_] : std::to_string(label_ + 1);
    if (named_) {
      for (const int index : data.feature_indices) {
        data.feature_names.push_back(names_[static_cast<std::size_t>(index) - 1]);
      }
    }
    data.warnings = std::move(warnings_);
    return data;
  }

 private:
  enum class Role { feature, label, ignored, blank };

  static bool next_row(Cells& cells) {
    while (cells.next()) {
      if (!cells.commented()) return true;
    }
    return false;
  }

  void warn(const std::string& message) {
    warnings_.push_back("line " + std::to_string(cells_.line()) + ": " + message);
  }

  /// Leaves cells_ at the first sample.
  void read_header() {
    Row comment;  // NumPy writes the header as a comment.
    for (bool titled = false;;) {
      if (!cells_.next()) throw InputError(file_, "the file has no samples");
      if (cells_.commented()) {
        comment = cells_.row();
      } else if (cells_.row().size() > 1 || is_number(cells_.row()[0])) {
        break;
      } else if (!std::exchange(titled, true)) {
        warn(quote(cells_.row()[0]) + " is skipped as a title");
      }
    }
    names_ = cells_.row();
    Cells after = cells_;
    const bool more = next_row(after);
    // A word may be a class, but not above a number.
    for (std::size_t j = 0; j < names_.size() && !named_; ++j) {
      named_ = is_word(names_[j]) && (!more || (j < after.row().size() && is_number(after.row()[j])));
    }
    named_ = named_ || std::ranges::none_of(names_, is_number) ||
             std::ranges::count_if(names_, is_word) > 1 + std::ssize(options_->ignored);
    if (named_) {
      if (!more) throw InputError(file_, "the file has a header but no samples");
      if (std::ranges::any_of(names_, is_number)) warn("this row is read as the header, though it holds a number");
      cells_ = after;
    } else if (comment.size() == names_.size() && std::ranges::all_of(comment, is_word)) {
      names_ = comment;
      named_ = true;
    } else {
      warn("there is no header: this row is read as a sample, and the columns are numbered from 1");
    }
  }

  [[nodiscard]] std::size_t find_column(const std::string& name) const {
    const auto found = std::ranges::find(names_, name);
    if (named_ && found != names_.end()) return static_cast<std::size_t>(found - names_.begin());
    const std::size_t number = parse_digits(name).value_or(0);
    if (number >= 1 && number <= names_.size()) return number - 1;
    constexpr std::size_t most_listed = 10;
    std::string known = named_ ? "" : " 1 to " + std::to_string(names_.size());
    for (std::size_t j = 0; named_ && j < std::min(names_.size(), most_listed); ++j) known += ' ' + quote(names_[j]);
    throw InputError(file_, "there is no column " + quote(name) + "; the columns are" + known +
                                (named_ && names_.size() > most_listed ? " and more" : ""));
  }

  void choose_columns() {
    roles_.assign(names_.size(), Role::feature);
    std::unordered_set<std::string_view> seen;
    for (std::size_t j = 0; j < names_.size(); ++j) {
      if (names_[j].empty()) {
        roles_[j] = Role::blank;
      } else if (named_ && !seen.insert(names_[j]).second) {
        throw InputError(file_, "two columns are named " + quote(names_[j]));
      }
    }
    for (const std::string& name : options_->ignored) roles_[find_column(name)] = Role::ignored;
    if (named_ && roles_[0] == Role::blank && !cells_.row()[0].empty()) {  // as pandas and R write them
      roles_[0] = Role::ignored;
      warnings_.emplace_back("the first column has no name, and is skipped as the names of the rows");
    }
    label_ = options_->label.empty()
                 ? static_cast<std::size_t>(std::ranges::find(roles_, Role::feature) - roles_.begin())
                 : find_column(options_->label);
    if (label_ == roles_.size() || roles_[label_] != Role::feature) {
      throw InputError(file_, "the column of the labels is ignored or has no name");
    }
    roles_[label_] = Role::label;
  }

  /// The first number that reads with only one mark decides. Without one, 1,234 could be either.
  [[nodiscard]] char find_decimal_mark() const {
    std::optional<InputError> doubt;
    Cells cells = cells_;
    do {
      for (std::size_t j = 0; j < std::min(cells.row().size(), roles_.size()); ++j) {
        const std::string& cell = cells.row()[j];
        if (roles_[j] == Role::ignored || cell.find_first_of(".,") == std::string::npos) continue;
        const bool point = cell_value(cell, '.').has_value();
        if (point != cell_value(cell, ',').has_value()) return point ? '.' : ',';
        if (point && !doubt && (cells.separator() == ';' || cell.find(',') != std::string::npos)) {
          doubt.emplace(file_, cells.line(),
                        quote(cell) + " could have decimals or thousands; give --decimal point or --decimal comma");
        }
      }
    } while (next_row(cells));
    if (doubt) throw InputError(*doubt);
    return '.';
  }

  void read_sample(char mark) {
    const Row& row = cells_.row();
    const auto column = [&](std::size_t j) {
      return "column " + (named_ && j < names_.size() && !names_[j].empty() ? quote(names_[j]) : std::to_string(j + 1));
    };
    for (std::size_t j = 0; j < std::max(row.size(), roles_.size()); ++j) {
      const std::string_view cell = j < row.size() ? std::string_view(row[j]) : "";
      const Role role = j < roles_.size() ? roles_[j] : Role::blank;
      if (role == Role::blank) {
        if (!cell.empty()) cells_.fail(column(j) + " holds " + quote(cell) + ", but is empty in the table's first row");
        continue;
      }
      if (role == Role::ignored) {
        const std::string word = upper_case(cell);
        if (word == "TOTAL" || word == "GRAND TOTAL") cells_.fail("this looks like a row of totals; remove it");
        continue;
      }
      if (cell.empty()) cells_.fail(column(j) + " has no value; fill it in or remove the row");
      const auto value = cell_value(cell, mark);
      if (role == Role::label && labels_ == Labels::two_classes) {
        samples_.set_class(value && mark == ',' && is_digit(cell.back()) ? csv_number(*value) : cell, cells_.line());
      } else if (!value) {
        cells_.fail(quote(cell) + " in " + column(j) + " is not a finite number" +
                    (is_number(row[j])     ? std::string(" with the decimal mark '") + mark + '\''
                     : role == Role::label ? "; --label chooses the column of the labels"
                                           : "; --ignore leaves a column out"));
      } else if (role == Role::label) {
        samples_.set_label(*value);
      } else if (*value != 0) {
        samples_.add_feature(j + 1, *value, cells_.line());
      }
    }
    samples_.end_sample();
  }

  std::string_view file_;
  Labels labels_;
  const TableOptions* options_;
  Cells cells_;
  Samples samples_;
  Row names_;  ///< The first row, which is the header if named_.
  bool named_ = false;
  std::vector<Role> roles_;
  std::size_t label_ = 0;
  std::vector<std::string> warnings_;
};

/// The first line with an INDEX:VALUE or a separator decides.
bool is_table(std::string_view text) {
  while (!text.empty()) {
    std::string_view line = trim(take_line(text));
    line = trim(line.substr(0, line.find('#')));
    const bool separated = line.find_first_of(",;|\t") != std::string_view::npos;
    take_word(line);
    const std::string_view word = take_word(line);
    const std::size_t colon = word.find(':');
    if (colon != std::string_view::npos && parse_number(word.substr(colon + 1)) &&
        (parse_digits(word.substr(0, colon)) || upper_case(word).starts_with("QID:"))) {
      return false;
    }
    if (separated) return true;
  }
  return false;
}

}  // namespace
}  // namespace detail

Dataset parse_table(std::string_view text, std::string_view file, Labels labels, const TableOptions& options) {
  return detail::TableParser(text, file, labels, options).parse();
}

Dataset read_dataset(const std::string& path, Labels labels, const TableOptions& options) {
  const std::string text = read_text(path);
  if (detail::is_table(text)) return parse_table(text, path, labels, options);
  if (!options.label.empty() || !options.ignored.empty() || options.decimal_mark == ',') {
    throw InputError(path, "--label, --ignore and --decimal are for CSV and TSV, and this file is neither");
  }
  return parse_libsvm(text, path, labels);
}

}  // namespace fbsplit_io
