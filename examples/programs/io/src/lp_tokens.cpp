#include "lp_tokens.hpp"

#include <algorithm>
#include <fbsplit_io/input.hpp>

#include "mps_model.hpp"
#include "text.hpp"

namespace fbsplit_io::detail {
namespace {

using Kind = Token::Kind;

struct Keyword {
  std::string_view first;
  std::string_view second;
  LpSection section;
  std::string_view content{};
};

/// Those of two words come first.
constexpr auto lp_keywords = std::to_array<Keyword>({
    {"SUBJECT", "TO", LpSection::constraints},
    {"SUCH", "THAT", LpSection::constraints},
    {"LAZY", "CONSTRAINTS", LpSection::constraints},
    {"USER", "CUTS", LpSection::unsupported, "user cuts"},
    {"GENERAL", "CONSTRAINTS", LpSection::unsupported, "general constraints"},
    {"ST", "", LpSection::constraints},
    {"ST.", "", LpSection::constraints},
    {"S.T.", "", LpSection::constraints},
    {"BOUNDS", "", LpSection::bounds},
    {"BOUND", "", LpSection::bounds},
    {"GENERALS", "", LpSection::integers},
    {"GENERAL", "", LpSection::integers},
    {"GEN", "", LpSection::integers},
    {"INTEGERS", "", LpSection::integers},
    {"INTEGER", "", LpSection::integers},
    {"BINARIES", "", LpSection::binaries},
    {"BINARY", "", LpSection::binaries},
    {"BIN", "", LpSection::binaries},
    {"SEMIS", "", LpSection::unsupported, "semi-continuous variables"},
    {"SEMI", "", LpSection::unsupported, "semi-continuous variables"},
    {"SOS", "", LpSection::unsupported, "SOS constraints"},
    {"PWL", "", LpSection::unsupported, "piecewise-linear constraints"},
    {"PWLOBJ", "", LpSection::unsupported, "piecewise-linear objectives"},
    {"GENCONS", "", LpSection::unsupported, "general constraints"},
    {"SCENARIO", "", LpSection::unsupported, "scenarios"},
    {"END", "", LpSection::end},
});

/// Each comes before those that it starts with.
constexpr auto symbols = std::to_array<std::string_view>(
    {"<->", "->", "<=", "=<", ">=", "=>", "==", "<", ">", "=", "+", "-", "*", "^", "/", ":", "[", "]", ",", ";"});

/// What a word processor makes of a space, a minus, a product, a square and a relation. In a name they would hide.
constexpr auto typeset = std::to_array<std::string_view>(
    {"\u00A0", "\u2212", "\u2013", "\u2014", "\u00D7", "\u00B7", "\u00B2", "\u2264", "\u2265"});

}  // namespace

bool Token::spells(std::string_view word) const {
  return kind == Kind::name && text.size() == word.size() && upper_case(text) == word;
}

std::optional<bool> sense_named(std::string_view word) {
  const std::string key = upper_case(word);
  for (const char* ending : {"", "IMIZE", "IMISE", "IMUM"}) {
    if (key == std::string("MAX") + ending) return true;
    if (key == std::string("MIN") + ending) return false;
  }
  return std::nullopt;
}

Tokens::Tokens(std::string_view text, std::string_view file) : rest_(text), file_(file) {
  for (Token& token : ahead_) token = scan();
}

Token Tokens::take() {
  const Token taken = ahead_[0];
  ahead_ = {ahead_[1], ahead_[2], scan()};
  return taken;
}

bool Tokens::skip(std::string_view symbol) {
  const bool found = peek().is(symbol);
  if (found) take();
  return found;
}

std::optional<Heading> Tokens::heading() const {
  if (!peek().first) return std::nullopt;
  const Token& next = peek(1);
  for (const auto& [first, second, section, content] : lp_keywords) {
    if (!peek().spells(first)) continue;
    if (!second.empty()) {
      if (next.spells(second) && !next.first) return Heading{section, peek(2).is(":") ? 3U : 2U, content};
    } else if (first == "SEMI" && next.is("-") && peek(2).spells("CONTINUOUS")) {
      return Heading{section, 3, content};
    } else if (next.first ? next.kind != Kind::relation
                          : next.kind == Kind::number || (next.kind == Kind::name && !next.spells("FREE"))) {
      return Heading{section, 1, content};
    }
  }
  return std::nullopt;
}

void Tokens::fail(const std::string& cause) const { throw InputError(file_, peek().line, cause); }

void Tokens::expected(const std::string& what) const {
  if (peek().kind == Kind::end) fail("the file ends without End: it may be truncated");
  fail("expected " + what + ", found " + quote(peek().text));
}

void Tokens::skip_blanks() {
  while (!rest_.empty() && (is_space(rest_[0]) || rest_[0] == '\\')) {
    if (rest_[0] == '\n') ++line_;
    rest_.remove_prefix(rest_[0] == '\\' ? std::min(rest_.find('\n'), rest_.size()) : 1);
  }
}

// A name may follow with no space, so an `e` belongs to the number only if an exponent follows.
std::size_t Tokens::number_length() const {
  const auto at = [&](std::size_t i) { return i < rest_.size() ? rest_[i] : ' '; };
  std::size_t size = 0;
  while (is_digit(at(size)) || at(size) == '.') ++size;
  if (at(size) != 'e' && at(size) != 'E') return size;
  std::size_t end = size + (at(size + 1) == '+' || at(size + 1) == '-' ? 2 : 1);
  if (!is_digit(at(end))) return size;
  while (is_digit(at(end))) ++end;
  return end;
}

// Square brackets are part of a name that opens them, as in x[1,2].
std::size_t Tokens::name_length() const {
  constexpr std::string_view stops = "+-*^<>=:\\";
  std::size_t size = 0;
  std::ptrdiff_t square = 0;
  std::ptrdiff_t round = 0;
  bool plain = true;
  for (; size < rest_.size(); ++size) {
    const char c = rest_[size];
    if (is_space(c) || (square == 0 && (c == ']' || stops.find(c) != std::string_view::npos))) break;
    if (c == '[' || c == ']') square += c == '[' ? 1 : -1;
    if (c == '(' || c == ')') round += c == '(' ? 1 : -1;
    plain = plain && unsigned_at(rest_, size) < 0x80;
  }
  const std::string_view name = rest_.substr(0, size);
  if (square != 0 || round != 0) {
    throw InputError(file_, line_, "the name " + quote(name) + " has an unpaired bracket; sums cannot be grouped");
  }
  for (const std::string_view sign : typeset) {
    if (!plain && name.find(sign) != std::string_view::npos) {
      throw InputError(file_, line_, "the typeset character " + quote(sign) + " must be written in ASCII");
    }
  }
  return size;
}

Token Tokens::scan() {
  skip_blanks();
  Token token;
  token.line = rest_.empty() ? last_line_ : line_;
  if (rest_.empty()) return token;
  token.first = line_ != last_line_;
  last_line_ = line_;
  const auto* const symbol = std::ranges::find_if(symbols, [&](std::string_view s) { return rest_.starts_with(s); });
  if (symbol != symbols.end()) {
    const bool relation = symbol->find_first_not_of("<=>") == std::string_view::npos;
    token.kind = relation ? Kind::relation : Kind::symbol;
    token.text = *symbol;
    if (symbol->find_first_of("<>") != std::string_view::npos) {
      token.value = symbol->find('<') != std::string_view::npos ? -1 : 1;
    }
  } else {
    const bool digits = is_digit(rest_[0]) || rest_[0] == '.';
    token.kind = Kind::name;
    token.text = rest_.substr(0, digits ? number_length() : name_length());
    if (digits || token.spells("INF") || token.spells("INFINITY")) {
      const auto value = parse_number(token.text);
      if (!value) throw InputError(file_, line_, quote(token.text) + " is not a number");
      token.kind = Kind::number;
      token.value = *value < infinite_size ? *value : infinity;
    }
  }
  rest_.remove_prefix(token.text.size());
  return token;
}

}  // namespace fbsplit_io::detail
