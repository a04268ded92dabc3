#include "mps_cards.hpp"

#include <algorithm>
#include <fbsplit_io/input.hpp>
#include <utility>

namespace fbsplit_io::detail {
namespace {

constexpr auto keywords = std::to_array<std::pair<std::string_view, Section>>({
    {"NAME", Section::name},
    {"OBJSENSE", Section::sense},
    {"OBJSENS", Section::sense},
    {"OBJSEN", Section::sense},
    {"OBJNAME", Section::objective_name},
    {"ROWS", Section::rows},
    {"LAZYCONS", Section::rows},
    {"COLUMNS", Section::columns},
    {"RHS", Section::rhs},
    {"RANGES", Section::ranges},
    {"BOUNDS", Section::bounds},
    {"QUADOBJ", Section::triangle},
    {"QSECTION", Section::triangle},
    {"QMATRIX", Section::square},
    {"ENDATA", Section::end},
    {"QCMATRIX", Section::unsupported},
    {"CSECTION", Section::unsupported},
    {"SOS", Section::unsupported},
    {"SETS", Section::unsupported},
    {"INDICATORS", Section::unsupported},
    {"GENCONS", Section::unsupported},
    {"PWLOBJ", Section::unsupported},
    {"USERCUTS", Section::unsupported},
    {"SCENARIOS", Section::unsupported},
});

/// Removes `width` columns from the front of `text`, and returns them trimmed.
std::string_view take_columns(std::string_view& text, std::size_t width) {
  const std::string_view field = text.substr(0, width);
  text.remove_prefix(field.size());
  return trim(field);
}

std::string unquoted_keyword(std::string_view word) {
  if (word.size() > 2 && word.front() == '\'' && word.back() == '\'') word = word.substr(1, word.size() - 2);
  return upper_case(word);
}

bool is_complete(const Record& record, Section section) {
  const auto& [first, second] = record.pairs;
  const bool one_pair = second.name.empty() && second.value.empty();
  if (record.type.empty() == (section == Section::rows || section == Section::bounds)) return false;
  if (section == Section::rows) return !record.name.empty() && first.name.empty() && first.value.empty() && one_pair;
  if (section == Section::bounds) return !first.name.empty() && one_pair;
  return !first.name.empty() && !first.value.empty() && second.name.empty() == second.value.empty();
}

const char* expected_fields(Section section) {
  switch (section) {
    case Section::rows:
      return "TYPE ROW";
    case Section::columns:
      return "COLUMN ROW VALUE [ROW VALUE]";
    case Section::bounds:
      return "TYPE [SET] COLUMN [VALUE]";
    case Section::rhs:
    case Section::ranges:
      return "[SET] ROW VALUE [ROW VALUE]";
    default:
      return "COLUMN COLUMN VALUE [COLUMN VALUE]";
  }
}

}  // namespace

std::optional<Section> section_named(std::string_view word) {
  const std::string key = upper_case(word);
  for (const auto& [keyword, section] : keywords) {
    if (key == keyword) return section;
  }
  return std::nullopt;
}

bool Cards::next() {
  constexpr std::size_t most_words = 32;  // More than any record has.
  while (!rest_.empty()) {
    ++number_;
    line_ = take_line(rest_);
    words_.clear();
    std::string_view unread = line_;
    for (auto word = take_word(unread); !word.empty() && words_.size() < most_words; word = take_word(unread)) {
      words_.push_back(word);
    }
    if (words_.empty() || is_comment()) continue;
    words_.resize(words_before_comment());
    line_ = line_.substr(0, static_cast<std::size_t>(words_.back().data() - line_.data()) + words_.back().size());
    return true;
  }
  return false;
}

// Only '*' in column 1 is always a comment: a name may start with either character.
bool Cards::is_comment() const {
  if (line_[0] == '*') return true;
  if (words_[0][0] != '*' && words_[0][0] != '#') return false;
  const std::size_t count = words_before_comment();
  const bool may_be_record = words_[0].size() > 1 || count == 3 || count == 5;
  return !(may_be_record && parse_number(words_[count - 1]));
}

std::size_t Cards::words_before_comment() const {
  for (std::size_t k = 1; k < words_.size(); ++k) {
    const std::string_view word = words_[k];
    if (!(word == "*" || word == "#" || word == "$" || (k >= 2 && word[0] == '$'))) continue;
    if (rows_->contains(word) || columns_->contains(word)) continue;
    // In the fixed layout the word may be part of a name, whose fields are columns 5-12, 15-22 and 40-47.
    const auto column = static_cast<std::size_t>(word.data() - line_.data()) + 1;
    const bool in_name =
        (column >= 5 && column <= 12) || (column > 15 && column <= 22) || (column > 40 && column <= 47);
    if (layout_ == Layout::free || !in_name || !is_space(line_[0])) return k;
  }
  return words_.size();
}

std::string_view Cards::from_word(std::size_t first) const {
  return first < words_.size() ? line_.substr(static_cast<std::size_t>(words_[first].data() - line_.data())) : "";
}

// A record has at least two words and may start in column 1, with a name such as RHS; a header may be indented.
std::optional<Section> Cards::header(Section current) const {
  const bool indented = is_space(line_[0]);
  const bool preamble = current < Section::rows;
  if (indented && !preamble && words_.size() > 2) return std::nullopt;
  const auto section = section_named(words_[0]);
  if (words_.size() == 1 && !section && !preamble && !indented) fail("unknown section " + quote(words_[0]));
  if (!section || words_.size() == 1 || preamble) return section;
  if (words_.size() == 2) return parse_number(words_[1]) ? std::nullopt : section;
  return upper_case(words_[0]) == "CSECTION" ? section : std::nullopt;
}

std::optional<std::string> Cards::marker() const {
  const std::size_t count = words_.size();
  if (count < 2 || unquoted_keyword(words_[count - 2]) != "MARKER" || parse_number(words_.back())) return std::nullopt;
  return unquoted_keyword(words_.back());
}

bool Cards::ranks_objective() const {
  return words_.size() == 6 && upper_case(words_[0]) == "N" &&
         std::all_of(words_.begin() + 2, words_.end(),
                     [](std::string_view word) { return parse_number(word).has_value(); });
}

Record Cards::record(Section section) const {
  const auto fields = layout_ == Layout::fixed ? fixed_record() : free_record(section);
  if (!fields || !is_complete(*fields, section)) {
    fail(std::string("expected ") + expected_fields(section) + (layout_ == Layout::fixed ? " in fixed columns" : "") +
         ", found " + quote(trim(line_)));
  }
  return *fields;
}

// Fields start in columns 2, 5, 15, 25, 40 and 50. The last number of a line may run past its twelve columns.
std::optional<Record> Cards::fixed_record() const {
  if (line_.find('\t') != std::string_view::npos) return std::nullopt;
  std::string_view rest = line_;
  bool aligned = true;
  const auto field = [&](std::size_t gap, std::size_t width) {
    aligned = take_columns(rest, gap).empty() && aligned;
    return take_columns(rest, width);
  };
  Record fields;
  fields.type = field(1, 2);
  fields.name = field(1, 8);
  fields.pairs[0].name = field(2, 8);
  const bool one_pair = trim(rest).find(' ') == std::string_view::npos;
  fields.pairs[0].value = one_pair ? field(2, rest.size()) : field(2, 14);
  fields.pairs[1].name = field(1, 8);
  fields.pairs[1].value = field(2, rest.size());
  return aligned ? std::optional(fields) : std::nullopt;
}

// A set name that is left out shows in the number of words.
std::optional<Record> Cards::free_record(Section section) const {
  const std::size_t count = words_.size();
  std::size_t used = 0;
  const auto take = [&] { return used < count ? words_[used++] : std::string_view(); };
  Record fields;
  if (section == Section::rows || section == Section::bounds) fields.type = take();
  bool named = true;
  if (section == Section::rhs || section == Section::ranges) named = count % 2 == 1;
  if (section == Section::bounds) {
    const std::string type = upper_case(fields.type);
    const bool value_optional = type == "FR" || type == "MI" || type == "PL" || type == "BV";
    named =
        count > 3 || (count == 3 && (!parse_number(words_[2]) || (value_optional && columns_->contains(words_[2]))));
  }
  if (named) fields.name = take();
  for (auto& [name, value] : fields.pairs) {
    name = take();
    value = take();
  }
  return used == count ? std::optional(fields) : std::nullopt;
}

void Cards::fail(const std::string& cause) const { throw InputError(file_, number_, cause); }

}  // namespace fbsplit_io::detail
