"""Run solve_qp on the Netlib, Maros-Meszaros and infeasible sets, and print how it did.

    python3 benchmarks/qp_sets.py build/release/bin/solve_qp DATA

DATA holds the folders netlib, maros-meszaros and netlib-infeasible, each with an optima.csv of the columns file,
nonzeros and objective. The exit code is 1 if a verdict or an objective is wrong.
"""

import argparse
import csv
import json
import math
import statistics
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

EVALUATIONS = 200_000
SECONDS = 10
SMALL = 12_000
WRONG_OBJECTIVE = 1e-5  # relative, at a tolerance of 1e-8
# Published optima that a second solver has not confirmed.
UNCONFIRMED = {"HUES-MOD", "KSIP", "MOSARQP2", "QE226", "QFFFFF80", "QSC205", "QSCFXM2", "STADAT1", "VALUES"}


@dataclass
class Run:
    """One file: what is known of it, and what solve_qp said."""

    name: str
    nonzeros: int
    optimum: float | None
    status: str
    objective: float | None
    evaluations: int
    seconds: float

    @property
    def solved(self) -> bool:
        """Whether the verdict is the right one."""
        return self.status == ("infeasible" if self.optimum is None else "optimal")

    @property
    def wrong(self) -> bool:
        """Whether there is a verdict, and it is not the right one."""
        return not self.solved and self.status in {"optimal", "infeasible", "unbounded", "refused"}

    @property
    def error(self) -> float:
        """The relative error of an optimal objective whose reference is confirmed, else 0."""
        if not self.solved or self.optimum is None or self.objective is None or self.name in UNCONFIRMED:
            return 0
        return abs(self.objective - self.optimum) / (1 + abs(self.optimum))


def run_set(
    command: list[str], folder: Path, flags: list[str], *, verbose: bool, most_nonzeros: float = math.inf
) -> list[Run]:
    """Solve every file of a folder, one at a time."""
    with (folder / "optima.csv").open(newline="") as table:
        rows = [row for row in csv.DictReader(table) if int(row["nonzeros"]) <= most_nonzeros]
    runs = []
    for row in rows:
        path = folder / row["file"]
        done = subprocess.run([*command, str(path), "--json", *flags], capture_output=True, text=True, check=False)
        said = json.loads(done.stdout) if done.returncode in {0, 1} else {}
        run = Run(
            name=path.stem,
            nonzeros=int(row["nonzeros"]),
            optimum=None if row["objective"] == "infeasible" else float(row["objective"]),
            status=said.get("status", "refused"),
            objective=said.get("objective"),
            evaluations=said.get("iterations", 0),
            seconds=said.get("seconds", 0),
        )
        if verbose:
            print(f"  {run.name:10} {run.status:16} {run.evaluations:7} {run.seconds:8.4f} s  error {run.error:.0e}")
        runs.append(run)
    solved = [run for run in runs if run.solved]
    line = f"{folder.name} {' '.join(flags)}: {len(solved)} of {len(runs)}"
    if solved:
        evaluations = statistics.geometric_mean(max(run.evaluations, 1) for run in solved)
        seconds = statistics.geometric_mean(run.seconds for run in solved)
        line += f"; geometric means {evaluations:.0f} evaluations, {1000 * seconds:.1f} ms"
        line += f"; slowest {max(run.seconds for run in solved):.2f} s"
    unsolved = [run.name for run in runs if not run.solved]
    print(line + (f"; unsolved {' '.join(unsolved)}" if unsolved else ""), flush=True)
    return runs


def print_small(label: str, runs: list[Run]) -> None:
    """The figures of the small Netlib files. An unsolved one counts as the limit."""
    small = [run for run in runs if run.nonzeros <= SMALL]
    mean = statistics.geometric_mean(run.evaluations if run.solved else EVALUATIONS for run in small)
    print(f"{label}, small files: {sum(run.solved for run in small)} of {len(small)}; {mean:.0f} evaluations")


def main() -> int:
    """Run the sets and check the answers."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("program", help="the solve_qp executable")
    parser.add_argument("data", type=Path, help="the folder of the three sets")
    parser.add_argument("--splitting", default="auto", help="passed to solve_qp")
    parser.add_argument("--method", default="default", help="passed to solve_qp")
    parser.add_argument("--seconds", type=float, default=SECONDS, help="the time limit of a file")
    parser.add_argument("--chambolle-pock", action="store_true", help="also run it alone on the small Netlib files")
    parser.add_argument("--verbose", action="store_true", help="print a line for each file")
    arguments = parser.parse_args()
    command = [arguments.program, "--splitting", arguments.splitting, "--method", arguments.method]

    def run(folder: str, tolerance: str, *limit: str) -> list[Run]:
        return run_set(command, arguments.data / folder, ["--tol", tolerance, *limit], verbose=arguments.verbose)

    timed = ("--time-limit", str(arguments.seconds))
    netlib = run("netlib", "1e-8", "--max-iterations", str(EVALUATIONS))
    quadratic = run("maros-meszaros", "1e-6", *timed)
    tight = run("maros-meszaros", "1e-8", *timed)
    infeasible = run("netlib-infeasible", "1e-6", *timed)

    alone = (
        run_set(
            [arguments.program, "--splitting", "primal-dual", "--method", arguments.method],
            arguments.data / "netlib",
            ["--tol", "1e-8", "--max-iterations", str(EVALUATIONS)],
            verbose=arguments.verbose,
            most_nonzeros=SMALL,
        )
        if arguments.chambolle_pock
        else []
    )
    runs = netlib + alone + quadratic + tight + infeasible
    print_small("netlib", netlib)
    if alone:
        print_small("Chambolle-Pock", alone)
    wrong, worst = sum(run.wrong for run in runs), max(run.error for run in netlib + alone + tight)
    print(f"wrong verdicts: {wrong}; worst error of an objective at 1e-8: {worst:.1e}")
    return int(wrong > 0 or worst > WRONG_OBJECTIVE)


if __name__ == "__main__":
    sys.exit(main())
