// Keeps the time limit and Ctrl-C through what cannot be interrupted: an ordering or a factorisation.
#pragma once

#include <fbsplit_cli/session.hpp>
#include <functional>

#include "answer.hpp"

namespace solve_qp {

using Work = std::function<Answer(fbsplit_cli::Session&, const Publish&)>;

/// Does `work` on another thread, with a copy of the session, and returns its answer or throws its exception.
///
/// Work that outlasts the time limit or Ctrl-C by more than a moment is left behind, so it must own all that it uses.
/// The answer and the session are then those that it last published, or `start` if there are none.
[[nodiscard]] Answer watched(fbsplit_cli::Session& session, Answer start, Work work);

}  // namespace solve_qp
