// The syntax of CPLEX's LP format: names, numbers, symbols, and the keywords that open sections.
#pragma once

#include <array>
#include <cstddef>
#include <optional>
#include <string>
#include <string_view>

namespace fbsplit_io::detail {

struct Token {
  enum class Kind { name, number, relation, symbol, end };

  Kind kind = Kind::end;
  std::string_view text;
  double value = 0;  ///< Of a number. For a relation it is −1 (≤), 0 (=) or 1 (≥).
  std::size_t line = 0;
  bool first = true;  ///< On its line.

  [[nodiscard]] bool is(std::string_view symbol) const { return kind == Kind::symbol && text == symbol; }
  [[nodiscard]] bool is_sign() const { return is("+") || is("-"); }
  /// Whether it is this name in either case. `word` is in upper case.
  [[nodiscard]] bool spells(std::string_view word) const;
};

enum class LpSection { constraints, bounds, integers, binaries, unsupported, end };

struct Heading {
  LpSection section;
  std::size_t tokens;
  std::string_view content{};  ///< What an unsupported section holds.
};

/// Whether `word` means to maximise, if it is one of the words that open the objective.
std::optional<bool> sense_named(std::string_view word);

/// Steps through the tokens of a text, which must outlive it.
class Tokens {
 public:
  Tokens(std::string_view text, std::string_view file);

  /// The current token, or one of the two after it.
  [[nodiscard]] const Token& peek(std::size_t ahead = 0) const { return ahead_.at(ahead); }
  Token take();
  /// Takes the current token if it is this symbol.
  bool skip(std::string_view symbol);

  /// The heading that starts here. A keyword is a name unless it starts a line and is not used as a name there.
  [[nodiscard]] std::optional<Heading> heading() const;

  /// Throws an InputError at the current token.
  [[noreturn]] void fail(const std::string& cause) const;
  [[noreturn]] void expected(const std::string& what) const;

 private:
  Token scan();
  void skip_blanks();
  [[nodiscard]] std::size_t number_length() const;
  [[nodiscard]] std::size_t name_length() const;

  std::string_view rest_;
  std::string_view file_;
  std::size_t line_ = 1;
  std::size_t last_line_ = 0;  ///< Of the token before.
  std::array<Token, 3> ahead_;
};

}  // namespace fbsplit_io::detail
