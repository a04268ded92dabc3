// solve_qp as a user runs it. Expected values are worked out in the samples' comments or beside the case.
#include <algorithm>
#include <cmath>
#include <fbsplit_io/output.hpp>
#include <map>
#include <string>
#include <vector>

#include "io/helpers.hpp"
#include "programs/process.hpp"
#include "support/data.hpp"
#include "support/random.hpp"

namespace program_test {

namespace {

struct Entry {
  double value;
  double dual;
};

struct Solved : Outcome {
  std::map<std::string, Entry> entries;  // by "kind name"

  void check(const std::string& key, double value, double dual) const {
    INFO(key);
    CHECK_THAT(entries.at(key).value, WithinAbs(value, 1e-6));
    CHECK_THAT(entries.at(key).dual, WithinAbs(dual, 1e-6));
  }

  void check_optimum(double objective) const {
    INFO(out << err);
    CHECK(exit_code == 0);
    REQUIRE(text("status") == "optimal");
    CHECK_THAT(number("objective"), WithinAbs(objective, 1e-6 * (1 + std::abs(objective))));
  }

  void check_verdict(const std::string& status) const {
    INFO(out << err);
    CHECK(exit_code == 0);
    REQUIRE(text("status") == status);
    CHECK(json("objective") == "null");
  }
};

Solved solve(const std::string& text, const Command& flags = {}) {
  const Folder folder;
  fbsplit_io::write_file(folder / "in.mps", text);
  Solved solved{run(Command{"solve_qp", folder / "in.mps", "--json", "--solution", folder / "out.csv"} + flags), {}};
  if (solved.exit_code != 0 && solved.exit_code != 1) return solved;
  for (const auto& row : read_csv(folder / "out.csv")) {
    const std::string& quoted = row.at("name");
    solved.entries[row.at("kind") + ' ' + quoted.substr(1, quoted.size() - 2)] = {std::stod(row.at("value")),
                                                                                  std::stod(row.at("dual"))};
  }
  return solved;
}

Solved solve_sample(const std::string& name, const Command& flags = {}) { return solve(contents(sample(name)), flags); }

/// A free MPS file whose objective row is `z`.
std::string mps(const std::string& rows, const std::string& columns, const std::string& rest = "") {
  return "ROWS\n N z\n" + rows + "COLUMNS\n" + columns + rest + "ENDATA\n";
}

/// max sum x with A x <= 1, for five random entries in each column: a pattern whose factors are nearly dense.
std::string packing(int rows) {
  fbsplit::test::Random random(2);
  const int band = rows / 5;
  std::string names;
  std::string columns;
  std::string rhs = "RHS\n";
  for (int i = 0; i < rows; ++i) {
    names += " L r" + std::to_string(i) + '\n';
    rhs += " b r" + std::to_string(i) + " 1\n";
  }
  for (int j = 0; j < 2 * rows; ++j) {
    const std::string name = " x" + std::to_string(j);
    columns += name + " z -1\n";
    for (int k = 0; k < 5; ++k) {
      columns += name + " r" + std::to_string(k * band + static_cast<int>(random.uniform(0, band)));
      columns += ' ' + std::to_string(random.uniform(1, 2)) + '\n';
    }
  }
  return mps(names, columns, rhs);
}

Command each_splitting() { return {"--splitting", GENERATE("admm", "primal-dual")}; }

}  // namespace

TEST_CASE("The samples are solved by each splitting and method, with the checker passing") {
  const Command splitting = each_splitting();
  const bool admm = splitting.back() == "admm";
  const Command flags = splitting + Command{"--method", GENERATE("default", "plain"), "--check"};

  const Solved workshop = solve_sample("workshop.mps", flags);
  workshop.check_optimum(-46);
  workshop.check("column TABLES", 4, 0);
  workshop.check("column CHAIRS", 3, 0);
  workshop.check("column SHELVES", 0, 1);
  workshop.check("row WOOD", 18, -2);
  workshop.check("row LABOUR", 10, -1);
  workshop.check("row ORDERS", 7, 0);
  CHECK(workshop.entries.size() == 6);
  CHECK(workshop.text("splitting") == (admm ? "admm" : "chambolle-pock"));
  CHECK(workshop.json("check_passed") == "true");

  const Solved bowl = solve_sample("bowl.qps", flags);
  bowl.check_optimum(0.75);
  bowl.check("column x", 0.5, 0);
  bowl.check("column y", 1.5, 0);
  bowl.check("row budget", 2, -1.5);
  CHECK(bowl.text("splitting") == (admm ? "admm" : "condat-vu"));
  CHECK(bowl.json("check_passed") == "true");
}

TEST_CASE("The report describes the problem and the errors") {
  const Solved solved = solve_sample("workshop.mps", {"--tol", "1e-10"});
  CHECK(solved.text("name") == "WORKSHOP");
  CHECK(solved.text("splitting") == "admm");
  CHECK(solved.number("rows") == 3);
  CHECK(solved.number("columns") == 3);
  CHECK(solved.number("nonzeros") == 8);
  CHECK(solved.number("seconds") > 0);
  CHECK(solved.json("warnings") == "[]");
  for (const char* error : {"primal_residual", "dual_residual", "gap"}) CHECK(solved.number(error) <= 1e-10);
  const auto steps = [](const char* tolerance) {
    return solve_sample("workshop.mps", {"--splitting", "primal-dual", "--tol", tolerance}).number("iterations");
  };
  CHECK(steps("1e-10") > steps("1e-2"));
  CHECK_THAT(run({"solve_qp", "-"}, sample("bowl.qps")).out, StartsWith("status           optimal\n"));
  CHECK(contains(run({"solve_qp", "--help"}).out, "--splitting"));
}

TEST_CASE("The solution file holds a certificate that can be checked by hand") {
  const Command flags = each_splitting();
  const Solved infeasible = solve_sample("infeasible.mps", flags);
  infeasible.check_verdict("infeasible");
  const double supply = infeasible.entries.at("row_ray supply").dual;
  const double demand = infeasible.entries.at("row_ray demand").dual;
  CHECK(supply < 0);
  CHECK(demand > 0);
  CHECK(supply + 2 * demand <= 1e-7);
  CHECK(2 * supply + 5 * demand > 1e-3);
  infeasible.check("column_ray x", 0, -supply - demand);

  const Solved unbounded = solve_sample("unbounded.mps", flags);
  unbounded.check_verdict("unbounded");
  unbounded.check("column_ray x", 1, 0);
  unbounded.check("column_ray y", 1, 0);
  CHECK(std::abs(unbounded.entries.at("column x").value - unbounded.entries.at("column y").value) <= 1 + 1e-7);
}

TEST_CASE("Programs that have misled other solvers") {
  const Command flags = each_splitting();
  // A right-hand side without a set name.
  solve(mps(" G r\n", " x z 1 r 1\n", "RHS\n r 4\n"), flags).check_optimum(4);
  // Infinite bounds that hide infeasibility.
  solve(mps(" E r\n", " x r 1\n y r 1\n", "RHS\n b r 1\nBOUNDS\n LO b x 1\n LO b y 1\n"), flags)
      .check_verdict("infeasible");
  // A dual solution that looks like a certificate.
  solve(mps(" G r\n", " x z 1 r 1\n", "RHS\n b r 1\nBOUNDS\n FR b x\n"), flags).check_optimum(1);
  // A solution that must be scaled back.
  const Solved scaled = solve(mps(" G r\n", " x z 1 r 1000\n", "RHS\n b r 2000\n"), flags);
  scaled.check("column x", 2, 0);
  CHECK_THAT(scaled.entries.at("row r").dual, WithinRel(0.001, 1e-6));
}

TEST_CASE("A far solution is not taken for none, and a direction of descent needs a feasible point") {
  const Command flags = each_splitting();
  solve(mps(" G r\n", " x z 1 r 1e-10\n", "RHS\n b r 1\n"), flags).check_optimum(1e10);
  solve(mps(" L r\n", " x z -1 r 1e-10\n", "RHS\n b r 1\n"), flags).check_optimum(-1e10);
  solve(mps("", " x z -1\n", "QUADOBJ\n x x 1e-10\n"), flags).check_optimum(-5e9);
  // x may fall for ever, but no y has 2 <= y <= 1.
  solve(mps(" G r\n L s\n", " x z -1\n y r 1 s 1\n", "RHS\n b r 2 s 1\n"), flags).check_verdict("infeasible");
  // (x - y)^2 / 2 - x is flat along (1, 1).
  solve(mps("", " x z -1\n y z 0\n", "QUADOBJ\n x x 1\n x y -1\n y y 1\n"), flags).check_verdict("unbounded");
}

TEST_CASE("Programs with missing parts") {
  const Command flags = each_splitting();
  solve(mps("", " x z -2\n", "BOUNDS\n UP b x 3\n"), flags).check_optimum(-6);
  solve(mps("", " x z -2\n"), flags).check_verdict("unbounded");
  solve(mps(" E r\n", " x r 2\n", "RHS\n b r 3\n"), flags).check("column x", 1.5, 0);
  solve(mps(" G empty\n", " x z 1\n", "RHS\n b empty 1\n"), flags).check_verdict("infeasible");
  solve(mps(" E r\n E twin\n", " x z 1 r 1\n x twin 1\n", "RHS\n b r 2 twin 2\n"), flags).check_optimum(2);
  const Solved crossed = solve(mps("", " x z 1\n", "BOUNDS\n LO b x 2\n UP b x 1\n"), flags);
  crossed.check_verdict("infeasible");
  CHECK(contains(crossed.err, "column x"));
}

TEST_CASE("A maximisation keeps the file's signs") {
  // max 4 x - x^2 with x <= 1, where the slope is 2.
  const Solved solved = solve("OBJSENSE MAX\n" + mps(" L r\n", " x z 4 r 1\n", "RHS\n b r 1\nQUADOBJ\n x x -2\n"));
  solved.check_optimum(3);
  solved.check("row r", 1, 2);
}

TEST_CASE("Integer variables are relaxed, with a warning") {
  const Solved solved = solve(mps(" L r\n", " x z -1 r 2\n", "RHS\n b r 1\nBOUNDS\n BV b x\n"));
  solved.check_optimum(-0.5);
  CHECK(contains(solved.err, "integer"));
  CHECK(contains(solved.json("warnings"), "integer"));
}

TEST_CASE("A refused run names the cause and leaves the solution file intact") {
  const Folder folder;
  const std::string in = folder / "in.mps";
  const std::string out = folder / "out.csv";
  const std::string two = " x z 1\n y z 1\n";
  fbsplit_io::write_file(out, "earlier");
  for (const auto& [text, cause] :
       std::vector<Refused>{{mps("", " x z 1\n y z inf\n"), "in.mps:5: "},
                            {mps("", two, "QUADOBJ\n x x 1\n x y 2\n y y 1\n"), "Q is not positive semidefinite"},
                            {"OBJSENSE MAX\n" + mps("", two, "QUADOBJ\n x x 1\n"), "Q is not negative semidefinite"},
                            {"ROWS\n N z\nCOLUMNS\n x z 1\n", "ENDATA"}}) {
    fbsplit_io::write_file(in, text);
    const Outcome outcome = run({"solve_qp", in, "--json", "--solution", out});
    INFO(outcome.err);
    CHECK(outcome.exit_code == 2);
    CHECK(contains(outcome.err, cause));
    CHECK(outcome.out.empty());
  }
  CHECK(run({"solve_qp", folder / "absent.mps", "--solution", out}).exit_code == 2);
  CHECK(run({"solve_qp", sample("bowl.qps"), "--splitting", "simplex", "--solution", out}).exit_code == 2);
  CHECK(contents(out) == "earlier");
  CHECK(folder.size() == 2);
}

TEST_CASE("A limit ends the run with exit code 1 and a point within the bounds") {
  const Command flags = each_splitting();
  for (const auto& [limit, status] : std::map<Command, std::string>{{{"--max-iterations", "1"}, "iteration_limit"},
                                                                    {{"--time-limit", "0"}, "time_limit"}}) {
    const Solved solved = solve_sample("workshop.mps", flags + limit);
    CHECK(solved.exit_code == 1);
    CHECK(solved.text("status") == status);
    CHECK(solved.number("iterations") <= 1);
    CHECK(std::abs(solved.entries.at("column SHELVES").value - 2.5) <= 2.5);
  }
}

TEST_CASE("The time limit does not wait for a factorisation", "[slow]") {
  const Solved solved = solve(packing(10'000), {"--splitting", "admm", "--time-limit", "0.5"});
  CHECK(solved.exit_code == 1);
  CHECK(solved.text("status") == "time_limit");
  CHECK(solved.number("iterations") == 0);
  CHECK(solved.entries.size() == 30'000);
}

TEST_CASE("The automatic choice avoids costly factors", "[slow]") {
  const std::string text = packing(2400);
  const Solved rough = solve(text, {"--tol", "1e-3"});
  CHECK(rough.text("status") == "optimal");
  CHECK(rough.text("splitting") == "chambolle-pock");
}

TEST_CASE("A run that cannot meet its tolerance ends by itself, with the best point") {
  const Folder folder;
  fbsplit_io::write_file(folder / "in.mps", packing(20));
  const Outcome outcome = run({"solve_qp", folder / "in.mps", "--json", "--tol", "0", "--history", folder / "h"});
  CHECK(outcome.exit_code == 1);
  CHECK(outcome.text("status") == "precision_limit");
  CHECK(outcome.number("gap") < 1e-12);
  const auto history = read_csv(folder / "h");
  CHECK(std::stod(history.front().at("error")) > 1e-2);
  CHECK(std::stod(history.back().at("iterations")) == outcome.number("iterations"));
}

TEST_CASE("Odd units, huge bounds and rounding mislead no verdict") {
  const Command flags = each_splitting() + Command{"--tol", GENERATE("1e-6", "1e-8")};
  const std::string folder = FBSPLIT_SOURCE_DIR "/tests/solve_qp/inputs/";
  for (const auto& row : read_csv(folder + "verdicts.csv")) {
    INFO(row.at("file"));
    const Solved solved = solve(contents(folder + row.at("file")), flags);
    if (row.at("status") == "optimal") {
      solved.check_optimum(std::stod(row.at("objective")));
    } else {
      solved.check_verdict(row.at("status"));
    }
  }
}

TEST_CASE("A small program is finished exactly, and its errors may be absolute") {
  CHECK(contains(run({"solve_qp", sample("workshop.mps")}).out, " -46\n"));
  // min x with 0.001 x >= 1000: a relative 1e-3 would let the row miss by 1.
  const std::string text = mps(" G r\n", " x z 1 r 0.001\n", "RHS\n b r 1000\n");
  const Solved solved = solve(text, each_splitting() + Command{"--absolute", "--tol", "1e-3"});
  CHECK(solved.text("status") == "optimal");
  CHECK_THAT(solved.entries.at("row r").value, WithinAbs(1000, 1e-3));
  CHECK_THAT(solved.entries.at("row r").dual, WithinAbs(1000, 1));
}

TEST_CASE("Public problems reach their published optima", "[data]") {
  const auto file = [](const char* name) { return contents((fbsplit::test::data_dir() / name).string()); };
  const Command flags = each_splitting();
  solve(file("netlib/afiro.mps"), flags).check_optimum(-464.75314286);
  solve(file("netlib/blend.mps"), flags).check_optimum(-30.812149846);
  solve(file("maros-meszaros/CVXQP2_S.QPS"), flags).check_optimum(8120.9405);
  solve(file("netlib-infeasible/woodinfe.mps"), flags).check_verdict("infeasible");
  if (flags.back() != "admm") return;

  // Tuned penalties need a few hundred steps for these.
  const Command brief{"--max-iterations", "2000"};
  solve(file("netlib/pilot4.mps"), brief).check_optimum(-2581.1392589);
  solve(file("netlib/scorpion.mps"), brief + Command{"--check"}).check_optimum(1878.1248227);
  solve(file("netlib-infeasible/klein1.mps"), brief).check_verdict("infeasible");
  const Command rough{"solve_qp", "--json", "--tol", "1e-6"};
  const auto nearly_feasible = fbsplit::test::data_dir() / "maros-meszaros-large/QBORE3D-rounded.QPS.gz";
  CHECK_THAT(run(rough + Command{nearly_feasible.string()}).number("objective"), WithinRel(3100.2008, 1e-5));
  const Solved rounded = solve(file("maros-meszaros/VALUES.QPS"), brief);
  rounded.check_optimum(-1.3966211);
  CHECK(contains(rounded.err, "slightly indefinite"));
}

TEST_CASE("Files are solved as their writers meant them") {
  const auto input = [](const std::string& name) { return contents(FBSPLIT_SOURCE_DIR "/tests/" + name); };
  // io/written holds max 3 x + 2 y - z + w / 2 + 10, which is 29.5 at (3, 4, -3, -1) and at least 8.5, and bowl.qps.
  // PuLP leaves the 10 out.
  for (const auto& [name, optimum] :
       std::initializer_list<std::pair<const char*, double>>{{"solve_qp/inputs/pulp_max.mps", 11},
                                                             {"solve_qp/inputs/lpsolve_max.mps", 11},
                                                             {"solve_qp/inputs/small.lp", 11},
                                                             {"solve_qp/inputs/glpk_constant.mps", 12},
                                                             {"solve_qp/inputs/ortools_unused.mps", 1},
                                                             {"io/written/glpk-linear.lp", 29.5},
                                                             {"io/written/highs-linear.lp", 29.5},
                                                             {"io/written/pulp-linear.lp", 19.5},
                                                             {"io/written/pyomo-linear.lp", 29.5},
                                                             {"io/written/scip-linear.lp", 29.5},
                                                             {"io/written/lpsolve-fixed.mps", 29.5},
                                                             {"io/written/lpsolve-linear.mps", 29.5},
                                                             {"io/written/lpsolve-min.mps", 8.5},
                                                             {"io/written/highs-quadratic.lp", 0.75},
                                                             {"io/written/pyomo-quadratic.lp", 0.75}}) {
    CAPTURE(name);
    solve(input(name)).check_optimum(optimum);
  }
  CHECK(contains(solve(input("io/written/scip-quadratic.lp")).err, "quadratic constraints are not supported"));

  const std::string senseless = input("solve_qp/inputs/glpk_max.mps");
  const Solved assumed = solve(senseless);
  CHECK(assumed.text("sense") == "minimize");
  CHECK(contains(assumed.err, "--maximize"));
  const Solved told = solve(senseless, {"--maximize"});
  told.check_optimum(11);
  CHECK(told.text("sense") == "maximize");
  CHECK(told.err.empty());
  solve(input("io/written/highs-linear.lp"), {"--minimize"}).check_optimum(8.5);
  CHECK(solve(senseless, {"--maximize", "--minimize"}).exit_code == 2);
  solve_sample("workshop.lp").check("row wood", 18, 2);
}

}  // namespace program_test
