"""Time fbsplit beside its peers, and rewrite the figures of docs/peers.md and README.md.

    python3 benchmarks/peers/run.py --data DATA [JOB ...]

DATA holds the folders that docs/peers.md describes. The peers are installed into a virtual environment. Each job
replaces its own results.
"""

import argparse
import fcntl
import importlib
import os
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from peer_jobs import HERE, JOBS, OURS, ROOT, Bench

PROGRAMS = ("denoise", "fit", "solve_qp", "bench_game", "bench_export_qp")
THREADS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS", "RAYON_NUM_THREADS")


def parse() -> argparse.Namespace:
    """The command line."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("jobs", nargs="*", metavar="JOB", help=f"of {', '.join(JOBS)}; by default all")
    parser.add_argument("--data", type=Path, help="the folder of the data sets")
    parser.add_argument("--bin", type=Path, help=f"a folder with {', '.join(PROGRAMS)}; by default they are built")
    parser.add_argument("--venv", type=Path, default=ROOT / "build/peers/venv", help="the virtual environment")
    parser.add_argument("--only", metavar="REGEX", help="print the tables of these instances, and write nothing")
    parser.add_argument("--solvers", metavar="REGEX", help="run these solvers, and keep the stored runs of the others")
    parser.add_argument("--patience", type=float, default=1, help="a factor on every time limit")
    parser.add_argument("--report", action="store_true", help="run nothing; rewrite the pages from the stored results")
    arguments = parser.parse_args()
    if unknown := set(arguments.jobs) - set(JOBS):
        parser.error(f"no job is called {', '.join(sorted(unknown))}")
    if not 0 < arguments.patience < float("inf"):
        parser.error("--patience must be positive")
    arguments.jobs = [] if arguments.report else arguments.jobs or list(JOBS)
    for job in (JOBS[name] for name in arguments.jobs):
        for folder in job.folders:
            if not (arguments.data and (arguments.data / folder).is_dir()):
                parser.error(f"--data must name a folder that holds {folder}")
        for program in job.programs:
            if arguments.bin and not (arguments.bin / program).is_file():
                parser.error(f"{arguments.bin} has no {program}")
    return arguments


@contextmanager
def exclusive() -> Iterator[None]:
    """Keep another run out while this one installs, builds or writes."""
    with Path(__file__).open() as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        yield


def install(venv: Path) -> None:
    """Bring the virtual environment up to requirements.txt."""
    wanted, stamp = HERE / "requirements.txt", venv / "peers-requirements.txt"
    if stamp.exists() and stamp.read_text() == wanted.read_text():
        return
    if not (venv / "bin/pip").exists():
        subprocess.run([sys.executable, "-m", "venv", venv], check=True)
    subprocess.run([venv / "bin/pip", "install", "--quiet", "--disable-pip-version-check", "-r", wanted], check=True)
    stamp.write_text(wanted.read_text())


def build() -> Path:
    """Build the programs as a release, and return their folder."""
    tree = ROOT / "build/peers/release"
    options = ["-DCMAKE_BUILD_TYPE=Release", "-DFBSPLIT_BUILD_BENCHMARKS=ON", "-DFBSPLIT_BUILD_TESTS=OFF"]
    subprocess.run(["cmake", "-S", ROOT, "-B", tree, *options], check=True)
    subprocess.run(["cmake", "--build", tree, "--target", *PROGRAMS], check=True)
    return tree / "bin"


def main() -> None:
    """Enter the virtual environment, then run the jobs."""
    arguments = parse()
    venv = arguments.venv.resolve()
    with exclusive():
        install(venv)
    os.environ.update(dict.fromkeys(THREADS, "1"))
    if Path(sys.prefix).resolve() != venv:
        os.execv(venv / "bin/python", [venv / "bin/python", *sys.argv])
    with exclusive():
        programs = arguments.bin or (build() if arguments.jobs else Path())

    report, scores = map(importlib.import_module, ("peer_report", "peer_scores"))
    for name in arguments.jobs:
        job, began = JOBS[name], time.monotonic()
        limit = job.limit * arguments.patience
        folders = tuple(arguments.data / folder for folder in job.folders)
        bench = Bench(programs.resolve(), folders, job.accuracy, limit, arguments.only, arguments.solvers)
        module, function = job.runner.split(".")
        results = scores.Results(job, limit, [])
        for record in filter(None, getattr(importlib.import_module(module), function)(bench)):
            print(name, record, flush=True)
            results.records.append(record)
        if results.records and arguments.only is None:
            with exclusive():
                results = scores.with_stored(name, results) if arguments.solvers else results
                scores.store(name, results)
                report.publish()
        if OURS in results.runs():
            print(f"\n{report.section(results)}")
        print(f"\n{name} took {time.monotonic() - began:.0f} s\n", flush=True)
    if arguments.report:
        with exclusive():
            report.publish()


if __name__ == "__main__":
    main()
