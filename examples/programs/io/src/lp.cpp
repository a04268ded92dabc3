#include <algorithm>
#include <cmath>
#include <deque>
#include <fbsplit_io/lp.hpp>
#include <utility>

#include "lp_tokens.hpp"
#include "mps_cards.hpp"
#include "mps_model.hpp"
#include "writers.hpp"

namespace fbsplit_io {
namespace detail {
namespace {

using Kind = Token::Kind;

/// The two sides of a row or a variable, as far as they are stated.
struct Sides {
  std::optional<double> lower;
  std::optional<double> upper;
};

/// Row 0 of the model is the objective.
class LpParser {
 public:
  LpParser(std::string_view text, std::string_view file) : text_(text), file_(file), tokens_(text, file) {}

  QuadraticProgram parse(Sense sense) {
    read_objective();
    while (read_section()) {
    }
    if (tokens_.peek().kind != Kind::end) tokens_.fail(quote(tokens_.peek().text) + " stands after End");
    if (model_.columns.empty()) tokens_.fail("the program has no variables");
    for (const std::size_t j : binaries_) {
      MpsModel::Column& column = model_.columns[j];
      column.lower = std::max(column.lower.value_or(0), 0.0);
      column.upper = std::min(column.upper.value_or(1), 1.0);
    }
    // Unlike in MPS, neither a negative upper bound nor being an integer changes the default bounds.
    for (MpsModel::Column& column : model_.columns) column.lower = column.lower.value_or(0);
    name_rows();
    add_repeats(model_.linear);
    add_repeats(model_.quadratic);
    unused_.report("variables that are in no constraint and not in the objective", model_.warnings);
    quotients_.report("a slash is part of a name, and does not divide", model_.warnings);
    return to_program(std::move(model_), file_, sense);
  }

 private:
  void read_objective() {
    model_.maximize = sense_named(tokens_.peek().text);
    if (!model_.maximize) tokens_.expected("Minimize or Maximize");
    tokens_.take();
    if (tokens_.peek().spells("MULTI") && tokens_.peek(2).spells("OBJECTIVES")) {
      tokens_.fail("a multi-objective LP file is not supported");
    }
    model_.objective = 0;
    model_.rows.push_back({label(), 'N'});
    const double constant = (tokens_.heading() ? 0 : read_sum(0)) + commented_constant(text_, file_, model_.warnings);
    model_.rows[0].rhs = Stated{-constant, 0};
  }

  /// False after End.
  bool read_section() {
    const auto heading = tokens_.heading();
    if (!heading) tokens_.expected("+, - or a section such as Subject To on a new line");
    for (std::size_t k = 0; k < heading->tokens; ++k) tokens_.take();
    const LpSection section = heading->section;
    if (section == LpSection::end) return false;
    const bool list = section == LpSection::integers || section == LpSection::binaries;
    while (!tokens_.heading() && tokens_.peek().kind != Kind::end) {
      if (section == LpSection::unsupported) tokens_.fail(std::string(heading->content) + " are not supported");
      if (section == LpSection::constraints) read_constraint();
      if (section == LpSection::bounds) read_bound();
      if (!list) continue;
      const std::size_t j = variable(false);
      model_.columns[j].integer = true;
      if (section == LpSection::binaries) binaries_.push_back(j);
    }
    if (list && columns_.contains(tokens_.peek().text) && tokens_.peek(1).kind != Kind::end) {
      tokens_.fail(quote(tokens_.peek().text) + " could be a variable or a section here; rename the variable");
    }
    return true;
  }

  /// The name before a colon, or nothing.
  std::string_view label() {
    const Kind kind = tokens_.peek().kind;
    if ((kind != Kind::name && kind != Kind::number) || !tokens_.peek(1).is(":") || tokens_.heading()) return {};
    const std::string_view name = tokens_.take().text;
    tokens_.take();
    return name;
  }

  double sign() {
    double result = 1;
    while (tokens_.peek().is_sign()) result *= tokens_.take().is("-") ? -1 : 1;
    return result;
  }

  double coefficient() {
    if (tokens_.peek().kind != Kind::number) return 1;
    if (std::isinf(tokens_.peek().value)) {
      tokens_.fail("the coefficient " + quote(tokens_.peek().text) + " is infinite (1e20 or more in size)");
    }
    return tokens_.take().value;
  }

  std::size_t variable(bool in_sum) {
    if (tokens_.peek().kind != Kind::name) tokens_.expected("a variable");
    const std::string_view name = tokens_.take().text;
    const auto [place, added] = columns_.try_emplace(name, model_.columns.size());
    if (added) {
      model_.columns.push_back({name, false});
      if (!in_sum) unused_.add(name);
      const std::size_t slash = name.rfind('/');
      if (slash != std::string_view::npos && parse_number(name.substr(slash + 1))) quotients_.add(name);
    }
    return place->second;
  }

  /// Adds the terms of a sum to `row`, and returns its constant.
  double read_sum(std::size_t row) {
    double constant = 0;
    do {
      const double factor = sign();
      if (tokens_.peek().is("[")) {
        if (row != 0) tokens_.fail("quadratic constraints are not supported");
        read_quadratic(factor);
        continue;
      }
      const bool numbered = tokens_.peek().kind == Kind::number;
      const double value = factor * coefficient();
      const bool named = tokens_.peek().kind == Kind::name && !tokens_.heading() && !tokens_.peek(1).is(":");
      if (numbered && !named && !tokens_.skip("*")) {
        constant += value;
        continue;
      }
      model_.linear.push_back({row, variable(true), value, tokens_.peek().line});
      if (tokens_.peek().is("^") || tokens_.peek().is("*")) {
        tokens_.fail("a product or a square may stand only in the objective, between [ and ] / 2");
      }
    } while (tokens_.peek().is_sign());
    return constant;
  }

  /// [ a x ^ 2 + b x * y ] / 2 has a on the diagonal of Q, and b / 2 on either side of it.
  void read_quadratic(double factor) {
    const auto skip_two = [this](const char* what) {
      if (tokens_.peek().kind != Kind::number || tokens_.peek().value != 2) tokens_.expected(what);
      tokens_.take();
    };
    tokens_.take();
    for (bool first = true; !tokens_.skip("]"); first = false) {
      if (!first && !tokens_.peek().is_sign()) tokens_.expected("+, - or ]");
      double value = factor * sign();
      value *= coefficient();
      const std::size_t i = variable(true);
      std::size_t j = i;
      if (tokens_.skip("*")) {
        j = variable(true);
      } else {
        if (!tokens_.skip("^")) tokens_.expected("^ 2 or * and a second variable");
        skip_two("the exponent 2");
      }
      model_.quadratic.push_back({std::max(i, j), std::min(i, j), i == j ? value : value / 2, tokens_.peek().line});
    }
    // Programs disagree on whether a bracket without it is halved.
    if (!tokens_.skip("/")) tokens_.expected("/ 2 after ]");
    skip_two("/ 2 after ]");
  }

  /// States that the subject is at most (`relation` −1), equal to (0) or at least (1) `value`.
  void limit(Sides& sides, double relation, double value) const {
    if ((relation >= 0 && sides.lower) || (relation <= 0 && sides.upper)) {
      tokens_.fail("the two relations must both be <= or both be >=");
    }
    if (std::isinf(value) && relation * value != -infinity) tokens_.fail("no value meets this infinite bound");
    if (relation >= 0) sides.lower = value;
    if (relation <= 0) sides.upper = value;
  }

  /// Reads `NUMBER RELATION` before a subject, if it is there.
  Sides left_side() {
    Sides sides;
    const std::size_t at = tokens_.peek().is_sign() ? 1 : 0;
    if (tokens_.peek(at).kind != Kind::number || tokens_.peek(at + 1).kind != Kind::relation) return sides;
    double value = sign();
    value *= tokens_.take().value;
    limit(sides, -tokens_.take().value, value);
    return sides;
  }

  /// Reads `RELATION NUMBER` after a subject. The line must end there, or `x <= 2 - y` would start another row.
  void right_side(Sides& sides) {
    if (tokens_.peek().kind == Kind::relation) {
      const double relation = tokens_.take().value;
      const double factor = sign();
      if (tokens_.peek().kind != Kind::number) tokens_.expected("a number on the right-hand side");
      limit(sides, relation, factor * tokens_.peek().value);
      tokens_.take();
    }
    if (!sides.lower && !sides.upper) tokens_.expected("+, -, <=, >= or =");
    if (tokens_.peek().is("->") || tokens_.peek().is("<->")) tokens_.fail("indicator constraints are not supported");
    if (!tokens_.peek().first && !tokens_.peek(1).is(":")) {
      tokens_.expected("the line to end after the one number of the right-hand side");
    }
  }

  void read_constraint() {
    const std::size_t row = model_.rows.size();
    const std::size_t line = tokens_.peek().line;
    const std::string_view name = label();
    if (!name.empty() && !rows_.emplace(name, row).second) {
      throw InputError(file_, line, "row " + quote(name) + " is declared twice");
    }
    Sides sides = left_side();
    const bool reversed = sides.lower || sides.upper;
    const std::size_t terms = model_.linear.size();
    const double constant = !name.empty() && tokens_.peek().kind == Kind::relation ? 0 : read_sum(row);
    if (reversed && model_.linear.size() == terms && tokens_.peek().kind == Kind::relation)
      tokens_.expected("a variable");
    right_side(sides);
    const double lower = sides.lower.value_or(-infinity) - constant;
    const double upper = sides.upper.value_or(infinity) - constant;
    if (lower > upper) throw InputError(file_, line, "the row's lower side exceeds its upper side");
    model_.rows.push_back({.name = name, .type = 'G', .sides = std::pair(lower, upper)});
  }

  void read_bound() {
    Sides sides = left_side();
    const std::size_t line = tokens_.peek().line;
    MpsModel::Column& column = model_.columns[variable(false)];
    if (!sides.lower && !sides.upper && tokens_.peek().spells("FREE")) {
      tokens_.take();
      sides = {-infinity, infinity};
    } else {
      if (!sides.lower && !sides.upper && tokens_.peek().kind != Kind::relation) tokens_.expected("<=, >=, = or free");
      right_side(sides);
    }
    model_.set_bounds(column, sides.lower, sides.upper, line);
  }

  /// A row with no name is called c1, c2 and so on by its place.
  void name_rows() {
    for (std::size_t row = 1; row < model_.rows.size(); ++row) {
      if (!model_.rows[row].name.empty()) continue;
      std::string& name = made_names_.emplace_back('c' + std::to_string(row));
      while (rows_.contains(name)) name += '_';
      model_.rows[row].name = name;
    }
  }

  std::string_view text_;
  std::string_view file_;
  Tokens tokens_;
  MpsModel model_;
  Names rows_;
  Names columns_;
  std::deque<std::string> made_names_;
  std::vector<std::size_t> binaries_;
  Tally unused_;
  Tally quotients_;
};

/// Whether the text starts as an LP file does. Throws for lp_solve's format of the same name.
bool is_lp(std::string_view text, std::string_view file) {
  const std::string_view word = take_word(text);
  const std::string_view stem = word.substr(0, word.find_first_of(":\\"));
  const bool sense = sense_named(stem).has_value();
  if (word.starts_with("/*") || word.starts_with("//") || (sense && word.substr(stem.size()).starts_with(':'))) {
    throw InputError(file, "this looks like lp_solve's LP format, not CPLEX's; convert it with lp_solve -wfmps");
  }
  return sense || word.starts_with('\\');
}

}  // namespace
}  // namespace detail

QuadraticProgram parse_lp(std::string_view text, std::string_view file, Sense sense) {
  return detail::LpParser(text, file).parse(sense);
}

QuadraticProgram read_program(const std::string& path, Sense sense) {
  const std::string text = read_text(path);
  return detail::is_lp(text, path) ? parse_lp(text, path, sense) : parse_mps(text, path, sense);
}

}  // namespace fbsplit_io
