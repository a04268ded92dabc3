#include "cells.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <fbsplit_io/input.hpp>

#include "text.hpp"

namespace fbsplit_io::detail {
namespace {

constexpr std::size_t npos = std::string_view::npos;
constexpr std::string_view no_break_space = "\u00A0";

bool remove_prefix(std::string_view& text, std::string_view prefix) {
  const bool found = text.starts_with(prefix);
  if (found) text.remove_prefix(prefix.size());
  return found;
}

std::string_view trim_cell(std::string_view cell) {
  for (cell = trim(cell); cell.ends_with(no_break_space);) cell = trim(cell.substr(0, cell.size() - 2));
  while (remove_prefix(cell, no_break_space)) cell = trim(cell);
  return cell;
}

/// The separator that most of the first lines have outside quotes. The comma may be a decimal mark, so it loses a tie.
char find_separator(std::string_view text) {
  constexpr std::string_view candidates = "\t;|,";
  constexpr int lines_sampled = 100;
  std::array<int, candidates.size()> lines{};
  bool quoted = false;
  for (int k = 0; k < lines_sampled && !text.empty();) {
    const std::string_view line = trim(take_line(text));
    if (line.empty() || line[0] == '#') continue;
    ++k;
    std::array<bool, candidates.size()> seen{};
    for (const char c : line) {
      if (c == '"') quoted = !quoted;
      if (!quoted && candidates.find(c) != npos) seen.at(candidates.find(c)) = true;
    }
    for (std::size_t i = 0; i < lines.size(); ++i) lines[i] += seen[i] ? 1 : 0;
  }
  // A title or a note may hold a comma.
  const int most = std::ranges::max(lines);
  for (std::size_t i = 0; i < lines.size(); ++i) {
    if (2 * lines[i] > most) return candidates[i];
  }
  return ',';
}

/// Moves the digits before the decimal mark from `cell` to `plain`, without the marks between groups of three.
void take_whole_part(std::string_view& cell, char mark, std::string& plain) {
  const auto digits = [](std::string_view text) { return std::min(text.find_first_not_of("0123456789"), text.size()); };
  const std::size_t leading = digits(cell);
  const bool may_group = leading >= 1 && leading <= 3 && cell[0] != '0';
  plain += cell.substr(0, leading);
  cell.remove_prefix(leading);
  if (!may_group) return;
  for (const std::string_view gap : {mark == '.' ? "," : ".", " ", "'", "\u2019", "\u00A0", "\u202F"}) {
    if (!cell.starts_with(gap)) continue;
    while (cell.starts_with(gap) && digits(cell.substr(gap.size())) == 3) {
      plain += cell.substr(gap.size(), 3);
      cell.remove_prefix(gap.size() + 3);
    }
    return;
  }
}

}  // namespace

Cells::Cells(std::string_view text, std::string_view file) : rest_(text), file_(file) {
  std::string_view first = take_line(text);
  if (remove_prefix(first, "sep=") && first.size() == 1 && first != "\"") {  // Excel's hint
    separator_ = first[0];
    rest_ = text;
    ++next_line_;
  } else {
    separator_ = find_separator(rest_);
  }
}

bool Cells::next() {
  row_.clear();
  while (row_.empty() && !rest_.empty()) {
    line_ = next_line_++;
    // "#N/A" and a column named "#" are not comments.
    commented_ = rest_.starts_with("# ") || rest_.starts_with("#\n") || rest_.starts_with("##");
    if (commented_) rest_.remove_prefix(1);
    row_.push_back(take_cell());
    while (remove_prefix(rest_, {&separator_, 1})) row_.push_back(take_cell());
    remove_prefix(rest_, "\n");
    while (!row_.empty() && row_.back().empty()) row_.pop_back();
  }
  return !row_.empty();
}

std::string Cells::take_cell() {
  const auto take_plain = [this] {
    std::size_t size = 0;
    while (size < rest_.size() && rest_[size] != separator_ && rest_[size] != '\n') ++size;
    const std::string_view cell = trim_cell(rest_.substr(0, size));
    rest_.remove_prefix(size);
    return cell;
  };
  while (separator_ != ' ' && remove_prefix(rest_, " ")) {
  }
  if (commented_ || !remove_prefix(rest_, "\"")) return std::string(take_plain());
  std::string cell;
  while (true) {
    const std::size_t close = rest_.find('"');
    if (close == npos) fail("a quote is not closed");
    cell += rest_.substr(0, close);
    rest_.remove_prefix(close + 1);
    if (!remove_prefix(rest_, "\"")) break;
    cell += '"';
  }
  next_line_ += static_cast<std::size_t>(std::ranges::count(cell, '\n'));
  if (const std::string_view more = take_plain(); !more.empty()) fail(quote(more) + " follows a closing quote");
  return std::string(trim_cell(cell));
}

void Cells::fail(const std::string& cause) const { throw InputError(file_, line_, cause); }

std::optional<double> cell_value(std::string_view cell, char mark) {
  if (cell.empty()) return std::nullopt;
  if (cell.back() == 'e' || cell.back() == 'E') {
    const std::string word = upper_case(cell);
    if (word == "TRUE" || word == "FALSE") return word == "TRUE" ? 1 : 0;
  }
  const bool percent = cell.ends_with('%');
  if (percent) cell = trim_cell(cell.substr(0, cell.size() - 1));
  std::string plain = remove_prefix(cell, "-") || remove_prefix(cell, "\u2212") ? "-" : "";
  if (plain.empty() && remove_prefix(cell, "+")) plain = "+";
  take_whole_part(cell, mark, plain);
  if (remove_prefix(cell, {&mark, 1})) plain += '.';
  if (cell.find_first_not_of("0123456789eE+-") != npos) return std::nullopt;
  const auto value = parse_number(plain.append(cell));
  if (!value || !std::isfinite(*value)) return std::nullopt;
  return percent ? *value / 100 : *value;
}

}  // namespace fbsplit_io::detail
