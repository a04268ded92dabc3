// <fbsplit/qp.hpp> for a file that links to fbsplit_qp, which has compiled the solver in double already.
#pragma once

#include <fbsplit/qp.hpp>

// NOLINTBEGIN(bugprone-macro-parentheses)
#define FBSPLIT_QP_INSTANCES(kind)                                                                           \
  kind class fbsplit::detail::programs::Course<double>;                                                      \
  kind class fbsplit::detail::programs::Model<double>;                                                       \
  kind fbsplit::qp::Solver<double>::Solver(const Program<double>&, const Options&, fbsplit::Automatic);      \
  kind fbsplit::qp::Solver<double>::Solver(const DenseProgram<double>&, const Options&, fbsplit::Automatic); \
  kind void fbsplit::qp::Solver<double>::update(const Program<double>&);                                     \
  kind void fbsplit::qp::Solver<double>::update(const DenseProgram<double>&);                                \
  kind const fbsplit::qp::Result<double>& fbsplit::qp::Solver<double>::solve<>()&
// NOLINTEND(bugprone-macro-parentheses)

FBSPLIT_QP_INSTANCES(extern template);
