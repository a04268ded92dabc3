"""A job's records, how they are stored, and the figures that follow from them."""

import csv
import json
import math
import os
import platform
import re
import statistics
from dataclasses import astuple, dataclass, fields, replace
from importlib.metadata import version
from pathlib import Path

from peer_jobs import HERE, JOBS, OURS, Job, Record

RESULTS = HERE / "results"
PACKAGES = {"PDLP": "ortools", "HiGHS": "highspy"}
SMALL_SHIFT = 0.01  # seconds; ranks the peers of a job whose own mean leaves the unsolved files out

Run = dict[str, Record]  # one solver's records, by instance


def peer_of(solver: str) -> str:
    """The name without the variant."""
    return solver.split(",")[0]


@dataclass(frozen=True)
class Results:
    """All records of a job."""

    job: Job
    limit: float
    records: list[Record]
    machine: str = ""
    versions: str = ""

    def runs(self) -> dict[str, Run]:
        """Each solver's run, ours first."""
        solvers = sorted(dict.fromkeys(r.solver for r in self.records), key=lambda solver: peer_of(solver) != OURS)
        return {solver: {r.instance: r for r in self.records if r.solver == solver} for solver in solvers}

    def peers(self) -> dict[str, Run]:
        """Each peer's run, with the best of its variants on each instance. The strongest peer comes first."""
        best: dict[str, Run] = {}
        for record in sorted(self.records, key=lambda record: (record.solved, -record.seconds)):
            if peer_of(record.solver) != OURS:
                best.setdefault(peer_of(record.solver), {})[record.instance] = record
        return dict(sorted(best.items(), key=lambda entry: self.mean(entry[1])))

    def counted(self, record: Record) -> float:
        """The seconds of a run, or the limit if it left the instance unsolved."""
        return record.seconds if record.solved else self.limit

    def mean(self, run: Run) -> float:
        """The shifted geometric mean of the times."""
        shift = SMALL_SHIFT if self.job.shift is None else self.job.shift
        return statistics.geometric_mean(self.counted(record) + shift for record in run.values()) - shift

    def ratio(self, run: Run) -> float:
        """The time of `run` over ours on one thread, by the job's mean."""
        ours = self.runs()[OURS]
        if self.job.shift is not None:
            return self.mean(run) / self.mean(ours)
        both = [name for name, record in run.items() if record.solved and ours[name].solved]
        return statistics.geometric_mean(run[name].seconds / ours[name].seconds for name in both) if both else math.nan

    def at_limit(self, run: Run) -> int:
        """How many runs the time limit ended with the instance unsolved."""
        return sum(not record.solved and record.seconds >= self.limit for record in run.values())

    def wins(self, run: Run) -> int:
        """On how many instances `run` is faster than ours on one thread."""
        ours = self.runs()[OURS]
        return sum(record.solved and record.seconds < self.counted(ours[name]) for name, record in run.items())


def solved(run: Run) -> int:
    """How many instances are solved."""
    return sum(record.solved for record in run.values())


def load(name: str) -> Results | None:
    """A job's stored results."""
    if not (RESULTS / f"{name}.csv").exists():
        return None
    rows = list(csv.reader((RESULTS / f"{name}.csv").read_text().splitlines()))[1:]
    records = [Record(row[0], row[1], row[2] == "True", float(row[3]), float(row[4]), row[5]) for row in rows]
    return Results(JOBS[name], records=records, **json.loads((RESULTS / f"{name}.json").read_text()))


def this_machine() -> str:
    """The processor."""
    cpuinfo = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", cpuinfo.read_text()) if cpuinfo.exists() else None
    return f"{model[1] if model else platform.machine()}, {os.cpu_count()} cores"


def with_stored(name: str, results: Results) -> Results:
    """Add the stored records of the other solvers, if they are of this machine, limit and set of instances."""
    old = load(name)
    if not old or (old.machine, old.limit) != (this_machine(), results.limit):
        return results
    if {r.instance for r in old.records} != {r.instance for r in results.records}:
        return results
    runs = old.runs() | results.runs()
    return replace(results, records=[record for run in runs.values() for record in run.values()])


def store(name: str, results: Results) -> None:
    """Replace a job's stored results."""
    RESULTS.mkdir(exist_ok=True)
    with (RESULTS / f"{name}.csv").open("w", newline="") as file:
        table = csv.writer(file, lineterminator="\n")
        table.writerow(field.name for field in fields(Record))
        table.writerows([f"{v:.4g}" if isinstance(v, float) else v for v in astuple(r)] for r in results.records)
    versions = ", ".join(f"{peer} {version(PACKAGES.get(peer, peer))}" for peer in results.peers())
    conditions = {"limit": results.limit, "machine": this_machine(), "versions": versions.replace("PDLP", "OR-Tools")}
    (RESULTS / f"{name}.json").write_text(json.dumps(conditions, indent=2) + "\n")
