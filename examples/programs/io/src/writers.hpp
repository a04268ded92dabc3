// What some programs record only in comments, or mean differently from the others.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace fbsplit_io::detail {

/// What the comments at the top of an MPS file show.
struct Habits {
  std::optional<bool> maximize;  ///< PuLP and lp_solve
  bool negated = false;          ///< lp_solve writes the negative of an objective that is to be maximised.
  bool lp_solve = false;         ///< It gives the constant the other sign, unless the objective is to be maximised.
  bool glpk = false;             ///< It writes no sense, and gives the constant the other sign.
  bool or_tools = false;         ///< It leaves a column with no coefficient out of COLUMNS.
};

Habits habits_of(std::string_view text);

/// The objective's constant that GLPK puts in a comment of an LP file, with a warning; otherwise 0.
double commented_constant(std::string_view text, std::string_view file, std::vector<std::string>& warnings);

}  // namespace fbsplit_io::detail
