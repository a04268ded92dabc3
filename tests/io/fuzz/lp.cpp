#include <fbsplit_io/lp.hpp>

#include "program.hpp"

void exercise(std::string_view bytes) { require_valid(fbsplit_io::parse_lp(bytes, "fuzz")); }
