"""The jobs, and what they run with. Only the standard library may be imported here."""

import json
import re
import subprocess
from dataclasses import dataclass, replace
from pathlib import Path

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
OURS = "fbsplit"
THREADED = "fbsplit, 2 threads"


@dataclass(frozen=True)
class Job:
    """A set of instances at one accuracy."""

    title: str
    runner: str  # module.function, which takes a Bench and yields Records
    folders: tuple[str, ...]  # in the data folder
    programs: tuple[str, ...]
    accuracy: float
    limit: float  # seconds for one run
    shift: float | None = 0  # seconds, of the geometric mean; None for a plain one over the files that both solve
    headline: bool = True  # whether the README shows it


QP = ("solve_qp", "bench_export_qp")
SMALL = ("maros-meszaros",)
BOTH = (*SMALL, "maros-meszaros-large")
MEDIUM = ("lp-medium",)
JOBS = {
    "denoise": Job("Denoising of 512 × 512 images", "peer_denoise.run", ("images",), ("denoise",), 1e-4, 40),
    "fit": Job("Lasso and logistic regression", "peer_fit.smooth", ("libsvm",), ("fit",), 1e-6, 10),
    "qp": Job("Maros–Mészáros QPs", "peer_qp.quadratic", BOTH, QP, 1e-6, 8, None),
    "qp-absolute": Job("Maros–Mészáros QPs, absolute errors", "peer_qp.absolute", BOTH, QP, 1e-9, 8, None),
    "qp-small": Job("Small Maros–Mészáros QPs", "peer_qp.small", SMALL, QP, 1e-6, 3, None, headline=False),
    "lp": Job("Medium LPs", "peer_qp.linear", MEDIUM, QP, 1e-6, 15, 0.1),
    "lp-free": Job("Medium LPs with no factorisation", "peer_qp.matrix_free", MEDIUM, QP, 1e-4, 10, 0.1),
    "netlib": Job("Netlib LPs", "peer_qp.netlib", ("netlib",), QP, 1e-8, 3, 0.01, headline=False),
    "svm": Job("ℓ1-SVM", "peer_fit.svm", ("libsvm",), ("fit",), 1e-6, 20, headline=False),
    "games": Job("Matrix games", "peer_games.run", (), ("bench_game",), 1e-6, 20, headline=False),
}


@dataclass(frozen=True)
class Record:
    """One solver on one instance. A solver is a peer's name, then optionally a comma and a variant."""

    instance: str
    solver: str
    solved: bool
    seconds: float  # the limit, if the run hit it
    error: float
    setting: str

    def __str__(self) -> str:
        outcome = f"{self.seconds:9.4f} s {'' if self.solved else 'unsolved':8}"
        return f"{self.instance:24} {self.solver:22} {outcome}  error {self.error:8.1e}  {self.setting}"


@dataclass(frozen=True)
class Bench:
    """What a job runs with."""

    programs: Path
    folders: tuple[Path, ...]
    accuracy: float
    limit: float
    only: str | None
    solvers: str | None
    threads: int = 1

    @property
    def data(self) -> Path:
        """The folder of a job that has one."""
        return self.folders[0]

    def wants(self, instance: str) -> bool:
        """Whether --only lets this instance run."""
        return re.search(self.only or "", instance) is not None

    def runs(self, solver: str) -> bool:
        """Whether --solvers lets this solver run."""
        return re.search(self.solvers or "", solver) is not None

    def teams(self) -> dict[str, "Bench"]:
        """Our two entries."""
        return {OURS: self, THREADED: replace(self, threads=2)}

    def call(self, program: str, tolerance: float, *arguments: object) -> float:
        """Run one of our programs, and return its seconds for set-up and solve."""
        flags = ("--tol", tolerance, "--time-limit", self.limit, "--threads", self.threads, "--json")
        command = [str(word) for word in (self.programs / program, *arguments, *flags)]
        done = subprocess.run(command, capture_output=True, text=True, check=False)
        if done.returncode not in {0, 1}:
            raise RuntimeError(f"{' '.join(command)} ended with {done.returncode}: {done.stderr}")
        report = json.loads(done.stdout)
        return float(min(report["seconds"], report["cpu_seconds"]) if self.threads == 1 else report["seconds"])
