#include "writers.hpp"

#include <cmath>
#include <fbsplit_io/input.hpp>

#include "lp_tokens.hpp"
#include "text.hpp"

namespace fbsplit_io::detail {

Habits habits_of(std::string_view text) {
  Habits habits;
  bool has_class = false;
  while (!text.empty()) {
    std::string comment;  // in upper case, without spaces
    std::string_view line = take_line(text);
    for (auto word = take_word(line); !word.empty(); word = take_word(line)) comment += upper_case(word);
    if (comment.empty() || comment[0] == '#') continue;
    if (comment[0] != '*') break;
    if (comment.starts_with("*SENSE:")) habits.maximize = sense_named(comment.substr(7));
    if (comment.starts_with("*<METAORIGSENSE='MAX'")) habits.maximize = habits.negated = true;
    if (comment.starts_with("*<METACREATOR='LP_SOLVE")) habits.lp_solve = true;
    if (comment.starts_with("*CLASS:")) has_class = true;
    if (comment.starts_with("*NON-ZEROS:")) habits.glpk = has_class;
    if (comment.starts_with("*GENERATEDBYMPMODELPROTOEXPORTER")) habits.or_tools = true;
  }
  return habits;
}

double commented_constant(std::string_view text, std::string_view file, std::vector<std::string>& warnings) {
  for (std::size_t number = 1; !text.empty(); ++number) {
    std::string_view line = take_line(text);
    if (take_word(line) != "\\*" || take_word(line) != "constant" || take_word(line) != "term" ||
        take_word(line) != "=") {
      continue;
    }
    const std::string_view word = take_word(line);
    const auto value = parse_number(word);
    if (!value || !std::isfinite(*value)) throw InputError(file, number, quote(word) + " is not a finite number");
    warnings.push_back("line " + std::to_string(number) + ": the constant in GLPK's comment is added to the objective");
    return *value;
  }
  return 0;
}

}  // namespace fbsplit_io::detail
