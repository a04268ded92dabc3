// The paper's figures, as SVG.
#pragma once

#include <string>

namespace minimax {

/// The first 100 iterates and the distance to the solution, for each row of a table.
std::string table_figure(int table);

/// The same for the two known methods and the best row of each policy.
std::string overview_figure();

}  // namespace minimax
