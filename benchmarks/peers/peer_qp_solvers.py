"""The peers for linear and quadratic programs. Each returns seconds and (x, y), with the signs of Program.error.

The clock starts once the arrays are in the peer's own form. If a peer reports less than the CPU time of the call, which
includes Python's, that stands. Each imports its library itself, because OR-Tools bundles another HiGHS, and the two
cannot share a process.
"""

from typing import Any

import numpy as np
from peer_jobs import Bench
from peer_program import Program
from peer_timing import clocked
from scipy import sparse

MANY = 1_000_000_000


def pdlp(program: Program, bench: Bench, tolerance: float, *, presolve: bool) -> tuple[float, Any]:
    """OR-Tools' PDLP, told to measure its errors as the judge does."""
    from ortools.pdlp import solvers_pb2
    from ortools.pdlp.python import pdlp as library

    lp = library.QuadraticProgram()
    lp.objective_vector, lp.objective_offset, lp.constraint_matrix = program.c, program.constant, program.a
    lp.constraint_lower_bounds, lp.constraint_upper_bounds = program.row_lower, program.row_upper
    lp.variable_lower_bounds, lp.variable_upper_bounds = program.lower, program.upper
    settings = solvers_pb2.PrimalDualHybridGradientParams(num_threads=1)
    settings.handle_some_primal_gradients_on_finite_bounds_as_residuals = False
    settings.presolve_options.use_glop = presolve
    settings.termination_criteria.time_sec_limit = bench.limit
    criteria = settings.termination_criteria.simple_optimality_criteria
    criteria.eps_optimal_absolute = criteria.eps_optimal_relative = tolerance
    seconds, result = clocked(lambda: library.primal_dual_hybrid_gradient(lp, settings))
    return seconds, (np.array(result.primal_solution), np.array(result.dual_solution))


def highs(program: Program, bench: Bench, tolerance: float, *, method: str) -> tuple[float, Any]:
    """HiGHS with presolve. The interior-point method is spared its crossover, unless its point then fails."""
    import highspy

    lp = highspy.HighsLp()
    lp.num_row_, lp.num_col_ = program.a.shape
    lp.col_cost_, lp.col_lower_, lp.col_upper_ = program.c, program.lower, program.upper
    lp.row_lower_, lp.row_upper_ = program.row_lower, program.row_upper
    lp.a_matrix_.start_, lp.a_matrix_.index_, lp.a_matrix_.value_ = program.a.indptr, program.a.indices, program.a.data
    solver = highspy.Highs()
    options: dict[str, Any] = {"output_flag": False, "threads": 1, "time_limit": float(bench.limit)}
    options |= {f"{side}_feasibility_tolerance": max(tolerance, 1e-10) for side in ("primal", "dual")}
    options |= {"solver": method, "ipm_optimality_tolerance": max(tolerance, 1e-12)}
    options |= {"run_crossover": "on" if tolerance < bench.accuracy / 50 else "off"}
    for name, value in options.items():
        if solver.setOptionValue(name, value) != highspy.HighsStatus.kOk:
            raise ValueError(f"HiGHS refuses {name} = {value}")
    seconds, _ = clocked(lambda: (solver.passModel(lp), solver.run()))
    solution = solver.getSolution()
    return seconds, (np.array(solution.col_value), np.array(solution.row_dual))


def bounds_as_rows(program: Program) -> tuple[Any, Any, Any]:
    """A, then a row for each bounded variable, and the bounds of all these rows."""
    bounded = np.isfinite(program.lower) | np.isfinite(program.upper)
    rows = sparse.vstack([program.a, sparse.identity(len(bounded), format="csr")[bounded]], format="csr")
    return rows, np.r_[program.row_lower, program.lower[bounded]], np.r_[program.row_upper, program.upper[bounded]]


class ConicForm:
    """The constraints as a x + s = b with s in a cone: equalities, then upper bounds, then lower ones."""

    def __init__(self, program: Program) -> None:
        rows, lower, upper = bounds_as_rows(program)
        equal = lower == upper
        parts = [np.flatnonzero(part) for part in (equal, ~equal & np.isfinite(upper), ~equal & np.isfinite(lower))]
        self.chosen = np.concatenate(parts)
        self.signs = np.repeat([1.0, 1.0, -1.0], [len(part) for part in parts])
        self.a = (sparse.diags(self.signs) @ rows[self.chosen]).tocsc()
        self.b = np.where(self.signs > 0, upper[self.chosen], -lower[self.chosen])
        self.equalities, self.count = len(parts[0]), program.a.shape[0]

    def multipliers(self, z: Any) -> Any:
        """Those of the program's rows, from those of the cone."""
        return np.bincount(self.chosen, -self.signs * z, minlength=self.count)[: self.count]


def osqp(program: Program, bench: Bench, tolerance: float) -> tuple[float, Any]:
    """OSQP with polishing. The programs are feasible, so its tests of infeasibility are all but off."""
    import osqp as library

    rows, lower, upper = bounds_as_rows(program)
    data = sparse.triu(program.q, format="csc"), program.c, rows.tocsc(), lower, upper
    settings = {"eps_abs": tolerance, "eps_rel": tolerance, "eps_prim_inf": 1e-15, "eps_dual_inf": 1e-15}
    solver = library.OSQP()
    settings |= {"polishing": True, "max_iter": MANY, "time_limit": bench.limit, "verbose": False}
    cpu, (_, result) = clocked(lambda: (solver.setup(*data, **settings), solver.solve(raise_error=False)))
    return min(cpu, result.info.run_time), (np.array(result.x), -result.y[: program.a.shape[0]])


def scs(program: Program, bench: Bench, tolerance: float) -> tuple[float, Any]:
    """SCS with QDLDL."""
    import scs as library

    form = ConicForm(program)
    data = {"P": sparse.triu(program.q, format="csc"), "c": program.c, "A": form.a, "b": form.b}
    cone = {"z": form.equalities, "l": len(form.b) - form.equalities}
    settings = {"eps_abs": tolerance, "eps_rel": tolerance, "eps_infeas": 1e-15, "linear_solver": "qdldl"}
    settings |= {"max_iters": MANY, "time_limit_secs": float(bench.limit), "verbose": False}
    cpu, result = clocked(lambda: library.SCS(data, cone, **settings).solve())
    own = (result["info"]["setup_time"] + result["info"]["solve_time"]) / 1000
    return min(cpu, own), (result["x"], form.multipliers(result["y"]))


def clarabel(program: Program, bench: Bench, tolerance: float) -> tuple[float, Any]:
    """Clarabel, with the factorisation of its choice."""
    import clarabel as library

    form, upper = ConicForm(program), sparse.triu(program.q, format="csc")
    cones = [library.ZeroConeT(form.equalities), library.NonnegativeConeT(len(form.b) - form.equalities)]
    settings = library.DefaultSettings()
    settings.verbose, settings.max_threads, settings.time_limit = False, 1, float(bench.limit)
    settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = tolerance
    settings.tol_infeas_abs = settings.tol_infeas_rel = 1e-15
    cpu, result = clocked(lambda: library.DefaultSolver(upper, program.c, form.a, form.b, cones, settings).solve())
    return min(cpu, result.solve_time), (np.array(result.x), form.multipliers(np.array(result.z)))


def piqp(program: Program, bench: Bench, tolerance: float, *, absolute: bool = False) -> tuple[float, Any]:
    """PIQP's sparse solver. It has no time limit. The point also has the multipliers of the bounds."""
    import piqp as library

    rows, equal = program.a.tocsr(), program.row_lower == program.row_upper
    data = {"P": program.q, "c": program.c, "A": rows[equal].tocsc(), "b": program.row_lower[equal]}
    data |= {"G": rows[~equal].tocsc(), "h_l": program.row_lower[~equal], "h_u": program.row_upper[~equal]}
    solver = library.SparseSolver()
    solver.settings.compute_timings, solver.settings.max_iter = True, 1000
    solver.settings.eps_abs = solver.settings.eps_duality_gap_abs = tolerance
    solver.settings.eps_rel = solver.settings.eps_duality_gap_rel = 0 if absolute else tolerance
    cpu, _ = clocked(lambda: (solver.setup(**data, x_l=program.lower, x_u=program.upper), solver.solve()))
    result, y = solver.result, np.zeros(len(equal))
    y[equal], y[~equal] = -result.y, result.z_l - result.z_u
    return min(cpu, result.info.run_time), (np.array(result.x), y, result.z_bl - result.z_bu)


def daqp(program: Program, bench: Bench, tolerance: float) -> tuple[float, Any]:
    """DAQP, a dense active-set method, which regularises a singular Q by itself."""
    import daqp as library

    lower, upper = np.r_[program.lower, program.row_lower], np.r_[program.upper, program.row_upper]
    sense = np.where(lower == upper, 5, 0).astype(np.int32)  # 5 marks an equality
    data = program.q.toarray(order="C"), program.c, program.a.toarray(order="C"), upper.clip(max=1e30)
    settings = {"primal_tol": tolerance, "eta_prox": tolerance, "iter_limit": MANY}
    cpu, (x, _, _, info) = clocked(lambda: library.solve(*data, lower.clip(min=-1e30), sense, **settings))
    return min(cpu, info["setup_time"] + info["solve_time"]), (np.array(x), -np.array(info["lam"][len(x) :]))
