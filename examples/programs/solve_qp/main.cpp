#include <fbsplit_cli/program.hpp>
#include <fbsplit_io/lp.hpp>
#include <fbsplit_io/output.hpp>
#include <fbsplit_machine/memory.hpp>
#include <stdexcept>
#include <string>

#include "command.hpp"

int main(int argc, char** argv) {
  fbsplit_machine::reuse_freed_memory();
  std::string input;
  std::string output;
  std::string splitting = "auto";
  fbsplit_cli::Program program("solve_qp", "Solves a linear or convex quadratic program.", 1e-8,
                               "Bound on the relative primal residual, dual residual and gap");
  program.add_input("FILE", input, "An LP, MPS or QPS file, plain or compressed with gzip, bzip2 or xz");
  program.add_output("--solution", output, "Write the primal and dual values by name, as CSV");
  program.add_choice("--splitting", splitting, {"auto", "admm", "primal-dual"},
                     "admm factorises a sparse matrix, primal-dual does not; auto goes by the predicted cost");
  bool maximize = false;
  bool minimize = false;
  program.add_flag("--maximize", maximize, "Maximise the objective, whatever the file says");
  program.add_flag("--minimize", minimize, "Minimise the objective, whatever the file says");
  fbsplit::qp::Options options;
  program.add_flag("--absolute", options.absolute, "Make --tol bound absolute errors, in the maximum norm");
  return program.run(argc, argv, [&](fbsplit_cli::Session& session) {
    using fbsplit_io::Sense;
    if (maximize && minimize) throw std::invalid_argument("give only one of --maximize and --minimize");
    const Sense sense = maximize ? Sense::maximize : minimize ? Sense::minimize : Sense::as_written;
    std::string solution;
    if (splitting == "admm") options.splitting = fbsplit::qp::Splitting::admm;
    if (splitting == "primal-dual") options.splitting = fbsplit::qp::Splitting::primal_dual;
    auto report = solve_qp::solve_file(session, fbsplit_io::read_program(input, sense), input, options,
                                       output.empty() ? nullptr : &solution);
    if (!output.empty()) fbsplit_io::write_file(output, solution);
    return report;
  });
}
