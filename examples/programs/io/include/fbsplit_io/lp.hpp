#pragma once

#include <fbsplit_io/mps.hpp>
#include <string>
#include <string_view>

namespace fbsplit_io {

/// Reads CPLEX's LP format from the result of `decode_text`; `file` is the name in messages. Throws InputError.
[[nodiscard]] QuadraticProgram parse_lp(std::string_view text, std::string_view file, Sense sense = Sense::as_written);

/// Reads an LP, MPS or QPS file, told apart by content. Throws InputError.
[[nodiscard]] QuadraticProgram read_program(const std::string& path, Sense sense = Sense::as_written);

}  // namespace fbsplit_io
