#include <cmath>
#include <fbsplit_io/mps.hpp>
#include <utility>

#include "mps_cards.hpp"
#include "mps_model.hpp"
#include "writers.hpp"

namespace fbsplit_io {
namespace detail {
namespace {

/// One attempt to read a text in one layout.
class Parser {
 public:
  Parser(std::string_view text, std::string_view file, Layout layout)
      : file_(file), cards_(text, file, layout, rows_, columns_), habits_(habits_of(text)) {}
  Parser(const Parser&) = delete;
  Parser& operator=(const Parser&) = delete;

  QuadraticProgram parse(Sense sense) {
    while (section_ != Section::end && cards_.next()) {
      if (const auto section = cards_.header(section_)) {
        open(*section);
      } else {
        read_line();
      }
    }
    if (section_ == Section::start) cards_.fail("the file is empty");
    if (section_ != Section::end) cards_.fail("the file ends without ENDATA: it may be truncated");
    if (model_.columns.empty()) cards_.fail("the program has no columns");
    if (!objective_name_.empty() && !model_.objective) {
      throw InputError(file_, objective_line_, "OBJNAME " + quote(objective_name_) + " is not an N row");
    }
    follow_writer(sense);
    skip_trailer();
    return to_program(std::move(model_), file_, sense);
  }

  [[nodiscard]] std::size_t lines_read() const { return cards_.line(); }

 private:
  /// Of several sets in RHS, RANGES or BOUNDS, the first counts.
  struct Set {
    std::optional<std::string_view> first;
    bool inside = true;
    bool warned = false;
  };

  /// OBJSENSE counts for more than a comment.
  void follow_writer(Sense sense) {
    const bool negated = habits_.negated && !model_.maximize;
    if (!model_.maximize) model_.maximize = habits_.maximize;
    if (habits_.glpk && !model_.maximize && sense == Sense::as_written) {
      model_.warnings.emplace_back(
          "GLPK writes no sense, so the objective is minimised; give --maximize or --minimize");
    }
    if (negated) {
      for (Entry& entry : model_.linear) entry.value *= entry.row == model_.objective ? -1 : 1;
      for (Entry& entry : model_.quadratic) entry.value *= -1;
      model_.warnings.emplace_back("lp_solve has negated an objective that is to be maximised; its sign is restored");
    }
    if (!model_.objective) return;
    std::optional<Stated>& constant = model_.rows[*model_.objective].rhs;
    if (!constant || constant->value == 0) return;
    if (!habits_.glpk && !(habits_.lp_solve && !habits_.negated)) return;
    constant->value *= -1;
    model_.warnings.push_back(std::string("as ") + (habits_.glpk ? "GLPK" : "lp_solve") +
                              " wrote the file, the objective's RHS is read as plus the constant");
  }

  void open(Section section) {
    const std::string keyword = upper_case(cards_.words()[0]);
    const std::string_view argument = cards_.from_word(1);
    if (section == Section::unsupported) cards_.fail("the section " + keyword + " is not supported");
    if (value_due_) cards_.fail("the section before " + keyword + " lacks its value");
    if ((section == Section::name || section == Section::objective_name) && !rows_.empty()) {
      cards_.fail(keyword + " must come before ROWS");
    }
    if (section == Section::triangle || section == Section::square) {
      if (!argument.empty() && find(rows_, argument, "row") != model_.objective) {
        cards_.fail(keyword + " on row " + quote(argument) + ": quadratic constraints are not supported");
      }
      if (!model_.quadratic.empty()) cards_.fail("a second quadratic objective");
      model_.both_triangles = section == Section::square;
    }
    section_ = section;
    column_name_ = {};
    if (section == Section::name) model_.name = argument;
    value_due_ = section == Section::sense || section == Section::objective_name;
    if (value_due_ && !argument.empty()) read_value(argument);
  }

  void read_line() {
    if (value_due_) return read_value(cards_.from_word(0));
    if (section_ < Section::rows) {
      cards_.fail("expected an MPS section such as NAME or ROWS, found " + quote(cards_.from_word(0)));
    }
    if (const auto marker = section_ == Section::columns ? cards_.marker() : std::nullopt) {
      if (*marker != "INTORG" && *marker != "INTEND") cards_.fail("the marker " + quote(*marker) + " is not supported");
      integer_ = *marker == "INTORG";
      return;
    }
    if (section_ == Section::rows && cards_.ranks_objective())
      cards_.fail("a multi-objective MPS file is not supported");
    const Record record = cards_.record(section_);
    if (section_ == Section::rows) return read_row(record);
    if (section_ == Section::bounds) return read_bound(record);
    if (section_ == Section::rhs) return read_row_values(record, rhs_set_, &MpsModel::Row::rhs, "RHS");
    if (section_ == Section::ranges) return read_row_values(record, range_set_, &MpsModel::Row::range, "RANGES");
    read_coefficients(record);
  }

  /// The one value of OBJSENSE or OBJNAME.
  void read_value(std::string_view value) {
    value_due_ = false;
    if (section_ == Section::objective_name) {
      objective_name_ = value;
      objective_line_ = cards_.line();
      return;
    }
    const std::string word = upper_case(value);
    const bool maximize = word == "MAX" || word == "MAXIMIZE" || word == "MAXIMISE";
    if (!maximize && word != "MIN" && word != "MINIMIZE" && word != "MINIMISE") {
      cards_.fail("OBJSENSE must be MIN or MAX, not " + quote(value));
    }
    if (model_.maximize == !maximize) cards_.fail("OBJSENSE is both MIN and MAX");
    model_.maximize = maximize;
  }

  void read_row(const Record& record) {
    const std::string type = upper_case(record.type);
    if (type != "N" && type != "E" && type != "L" && type != "G") cards_.fail("unknown row type " + quote(record.type));
    const std::size_t row = model_.rows.size();
    if (!rows_.emplace(record.name, row).second) cards_.fail("row " + quote(record.name) + " is declared twice");
    model_.rows.push_back({record.name, type[0]});
    if (type == "N" && !model_.objective && (objective_name_.empty() || objective_name_ == record.name)) {
      model_.objective = row;
    }
  }

  void declare_column(std::string_view name) {
    if (columns_.try_emplace(name, model_.columns.size()).second) model_.columns.push_back({name, integer_});
  }

  /// A record of COLUMNS or of a quadratic section. A blank first name repeats the one before.
  void read_coefficients(const Record& record) {
    if (!record.name.empty()) column_name_ = record.name;
    if (column_name_.empty()) cards_.fail("the column name is missing");
    const bool linear = section_ == Section::columns;
    if (linear) declare_column(column_name_);
    const std::size_t column = find(columns_, column_name_, "column");
    for (const auto& [name, word] : record.pairs) {
      if (name.empty()) continue;
      const std::size_t row = linear ? find(rows_, name, "row") : find(columns_, name, "column");
      const double value = number(word);
      if (std::isinf(value)) cards_.fail("the coefficient " + quote(word) + " is infinite (1e20 or more in size)");
      (linear ? model_.linear : model_.quadratic).push_back({row, column, value, cards_.line()});
    }
  }

  void read_row_values(const Record& record, Set& set, std::optional<Stated> MpsModel::Row::* field, const char* what) {
    const bool counts = enter(set, record.name, what);
    for (const auto& [name, word] : record.pairs) {
      if (name.empty()) continue;
      std::optional<Stated>& stated = model_.rows[find(rows_, name, "row")].*field;
      const double value = number(word);
      if (!counts) continue;
      if (stated && stated->value != value) cards_.fail("row " + quote(name) + " has a second value in " + what);
      stated = Stated{value, cards_.line()};
    }
  }

  void read_bound(const Record& record) {
    const std::string type = upper_case(record.type);
    if (type == "SC" || type == "SI") cards_.fail("semi-continuous variables (" + type + ") are not supported");
    const auto& [name, word] = record.pairs[0];
    const bool sets_lower = type == "LO" || type == "LI" || type == "FX";
    const bool sets_upper = type == "UP" || type == "UI" || type == "FX";
    std::optional<double> lower;
    std::optional<double> upper;
    if (type == "FR" || type == "MI") lower = -infinity;
    if (type == "FR" || type == "PL") upper = infinity;
    if (type == "BV") {
      lower = 0;
      upper = 1;
    }
    if (!lower && !upper && !sets_lower && !sets_upper) cards_.fail("unknown bound type " + quote(record.type));

    if (habits_.or_tools) declare_column(name);
    MpsModel::Column& column = model_.columns[find(columns_, name, "column")];
    if (word.empty() && (sets_lower || sets_upper)) cards_.fail("the " + type + " bound lacks its value");
    const double value = word.empty() ? 0 : number(word);
    if (sets_lower) lower = value;
    if (sets_upper) upper = value;
    if (!enter(bound_set_, record.name, "BOUNDS")) return;
    if (lower == infinity || upper == -infinity) cards_.fail("no value meets the " + type + " bound " + quote(word));
    model_.set_bounds(column, lower, upper, cards_.line());
    if (type == "BV" || type == "LI" || type == "UI") column.integer = true;
  }

  /// Whether a record belongs to the first set. A blank name continues the set before it.
  bool enter(Set& set, std::string_view name, const char* what) {
    if (!set.first) set.first = name;
    if (!name.empty()) set.inside = name == *set.first;
    if (!set.inside && !std::exchange(set.warned, true)) {
      warn(std::string("only the first ") + what + " set is used; " + quote(name) + " and any others are ignored");
    }
    return set.inside;
  }

  /// Notes may follow ENDATA, but a section there would be lost.
  void skip_trailer() {
    for (bool first = true; cards_.next(); first = false) {
      if (cards_.words().size() == 1 && section_named(cards_.words()[0])) {
        cards_.fail("the section " + quote(cards_.words()[0]) + " stands after ENDATA");
      }
      if (first) warn("the text after ENDATA is ignored");
    }
  }

  std::size_t find(const Names& names, std::string_view name, const char* what) const {
    const auto found = names.find(name);
    if (found == names.end()) cards_.fail(std::string("unknown ") + what + ' ' + quote(name));
    return found->second;
  }

  double number(std::string_view word) const {
    const auto value = parse_number(word);
    if (!value || std::isnan(*value)) cards_.fail(quote(word) + " is not a number");
    return std::abs(*value) < infinite_size ? *value : std::copysign(infinity, *value);
  }

  void warn(const std::string& message) {
    model_.warnings.push_back("line " + std::to_string(cards_.line()) + ": " + message);
  }

  std::string_view file_;
  Names rows_;
  Names columns_;
  Cards cards_;
  MpsModel model_;
  Section section_ = Section::start;
  bool value_due_ = false;
  Habits habits_;
  std::string_view objective_name_;
  std::size_t objective_line_ = 0;
  std::string_view column_name_;
  bool integer_ = false;
  Set rhs_set_;
  Set range_set_;
  Set bound_set_;
};

}  // namespace
}  // namespace detail

QuadraticProgram read_mps(const std::string& path) { return parse_mps(read_text(path), path); }

// A file is fixed if all of it reads so. If neither layout reads it, the one that got further has the real error.
QuadraticProgram parse_mps(std::string_view text, std::string_view file, Sense sense) {
  std::optional<InputError> fixed_error;
  std::size_t fixed_lines = 0;
  {
    detail::Parser fixed(text, file, detail::Layout::fixed);
    try {
      return fixed.parse(sense);
    } catch (const InputError& error) {
      fixed_error = error;
      fixed_lines = fixed.lines_read();
    }
  }
  detail::Parser free(text, file, detail::Layout::free);
  try {
    return free.parse(sense);
  } catch (const InputError&) {
    if (free.lines_read() >= fixed_lines) throw;
  }
  throw InputError(*fixed_error);
}

}  // namespace fbsplit_io
