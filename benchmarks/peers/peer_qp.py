"""The sets of linear and quadratic programs."""

import csv
import math
import re
import signal
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import peer_qp_solvers as peers
from peer_jobs import OURS, Bench, Record
from peer_program import Program, read
from peer_timing import Judge, by_tolerance

Peer = Callable[[Program, Bench, float], tuple[float, Any]]

EXTENSION = re.compile(r"\.(mps|qps)(\.(gz|bz2|xz))?$", re.IGNORECASE)
GRACE = 2.0  # seconds past the limit, for importing a peer and converting the arrays
HIGHS: dict[str, Peer] = {
    "HiGHS, simplex": partial(peers.highs, method="simplex"),
    "HiGHS, interior point": partial(peers.highs, method="ipm"),
}


def ours(bench: Bench, path: Path, flags: tuple[str, ...], tolerance: float) -> tuple[float, Any]:
    """The program solve_qp."""
    with TemporaryDirectory() as folder:
        result = Path(folder, "solution.csv")
        seconds = bench.call("solve_qp", tolerance, path, "--solution", result, *flags)
        rows = list(csv.DictReader(result.read_text().splitlines()))
    parts = (("column", "value"), ("row", "dual"))
    return seconds, tuple(np.array([float(row[field]) for row in rows if row["kind"] == kind]) for kind, field in parts)


def guarded(peer: Peer, program: Program, bench: Bench, tolerance: float) -> tuple[float, Any]:
    """A run of a peer. Not all have a time limit, so SIGALRM ends the process of one that overruns.

    A timer of CPU time would not do: while one runs, Linux advances the process's CPU clock only in ticks.
    """
    signal.setitimer(signal.ITIMER_REAL, bench.limit + GRACE)
    try:
        return peer(program, bench, tolerance)
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)


class Worker:
    """The process of one peer, which is replaced when a run ends it."""

    def __init__(self, name: str, peer: Peer) -> None:
        self.name, self.peer = name, peer
        self.process = ProcessPoolExecutor(1, get_context("spawn"))

    def run(self, bench: Bench, instance: str, program: Program, judge: Judge) -> Record | None:
        """The peer on one program."""
        if not bench.runs(self.name):
            return None
        solve = partial(guarded, self.peer, program, bench)
        try:
            return self.process.submit(by_tolerance, bench, instance, self.name, solve, judge).result()
        except BrokenProcessPool:
            self.process = ProcessPoolExecutor(1, get_context("spawn"))
            return Record(instance, self.name, False, bench.limit, math.inf, "its process ended")


def compare(bench: Bench, rivals: dict[str, Peer], *flags: str, threads: bool = True) -> Iterator[Record | None]:
    """Every file of the folders, one solver at a time. `flags` are for solve_qp."""
    workers = [Worker(name, peer) for name, peer in rivals.items()]
    for path in sorted(path for folder in bench.folders for path in folder.iterdir()):
        instance, is_program = EXTENSION.subn("", path.name)
        if not is_program or not bench.wants(instance):
            continue
        program = read(bench.programs / "bench_export_qp", path)
        judge = program.absolute_error if "--absolute" in flags else program.error
        for name, team in (bench.teams() if threads else {OURS: bench}).items():
            yield by_tolerance(team, instance, name, partial(ours, team, path, flags), judge)
        for worker in workers:
            yield worker.run(bench, instance, program, judge)
    for worker in workers:
        worker.process.shutdown()


def linear(bench: Bench) -> Iterator[Record | None]:
    """Linear programs, by any method."""
    return compare(bench, HIGHS)


def netlib(bench: Bench) -> Iterator[Record | None]:
    """Linear programs that are too small for threads."""
    return compare(bench, HIGHS, threads=False)


def matrix_free(bench: Bench) -> Iterator[Record | None]:
    """Linear programs, by products with the matrix alone."""
    plain, presolved = (partial(peers.pdlp, presolve=presolve) for presolve in (False, True))
    return compare(bench, {"PDLP": plain, "PDLP, presolve": presolved}, "--splitting", "primal-dual")


def quadratic(bench: Bench) -> Iterator[Record | None]:
    """Quadratic programs, beside the two interior-point methods."""
    return compare(bench, {"PIQP": peers.piqp, "Clarabel": peers.clarabel})


def absolute(bench: Bench) -> Iterator[Record | None]:
    """Quadratic programs, to an absolute accuracy."""
    return compare(bench, {"PIQP": partial(peers.piqp, absolute=True)}, "--absolute", threads=False)


def small(bench: Bench) -> Iterator[Record | None]:
    """Quadratic programs that are small enough for all the peers."""
    rivals: dict[str, Peer] = {"PIQP": peers.piqp, "Clarabel": peers.clarabel, "DAQP": peers.daqp}
    return compare(bench, {**rivals, "OSQP": peers.osqp, "SCS": peers.scs}, threads=False)
