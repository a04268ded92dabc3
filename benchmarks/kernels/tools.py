"""Running programs and compilers, and laying out what they report."""

import json
import os
import platform
import re
import resource
import subprocess
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]

Counters = dict[str, float]


class MeasurementError(Exception):
    """A figure could not be had."""


def run(command: Sequence[str | Path], accepted: Sequence[int] = (0,)) -> str:
    """The standard output of a command that ends with one of the `accepted` codes."""
    try:
        done = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=900, check=False)
    except (OSError, subprocess.TimeoutExpired) as error:
        raise MeasurementError(f"cannot run {command[0]}: {error}") from error
    if done.returncode not in accepted:
        raise MeasurementError(f"{command[0]} ended with code {done.returncode}\n{done.stderr}")
    return done.stdout


def machine() -> str:
    """One sentence on the hardware."""
    cpus = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", cpus.read_text(encoding="utf-8")) if cpus.exists() else None
    return f"Measured on {os.cpu_count()} cores of {model[1] if model else platform.machine()}."


@dataclass
class Tools:
    """Where the programs, the compilers and Eigen are."""

    binaries: Path
    compilers: tuple[str, str]
    eigen: Path

    def benchmark(self, program: str, prefix: str) -> dict[str, Counters]:
        """The counters of the benchmarks whose names start with the regular expression `prefix`, by name."""
        output = run([self.binaries / program, f"--benchmark_filter=^{prefix}", "--benchmark_format=json"])
        if not output.strip():
            raise MeasurementError(f"{program} has no benchmark {prefix}")
        found = {}
        for entry in json.loads(output)["benchmarks"]:
            name = entry["name"].split("/iterations:")[0]
            if entry.get("error_occurred"):
                raise MeasurementError(f"{name}: {entry['error_message']}")
            found[name] = {key: value for key, value in entry.items() if isinstance(value, float)}
        return found

    def compile(self, compiler: str, *arguments: str | Path) -> float:
        """Run a compiler, and return its CPU time in seconds."""
        before = resource.getrusage(resource.RUSAGE_CHILDREN)
        run([compiler, "-std=c++20", "-DNDEBUG", "-isystem", self.eigen, "-I", ROOT / "include", *arguments])
        after = resource.getrusage(resource.RUSAGE_CHILDREN)
        return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def table(header: Sequence[str], rows: Iterable[Sequence[str]], labels: int = 1) -> str:
    """A Markdown table whose columns are right-aligned after the first `labels`."""
    rule = "|" + "---|" * labels + "--:|" * (len(header) - labels)
    head, *body = ("| " + " | ".join(row) + " |" for row in (header, *rows))
    return "\n".join([head, rule, *body])


def duration(nanoseconds: float) -> str:
    """Three digits and a unit."""
    for unit in ("ns", "µs", "ms"):
        if nanoseconds < 999.5:
            return f"{nanoseconds:.3g} {unit}"
        nanoseconds /= 1000
    return f"{nanoseconds:.3g} s"


def count(number: int) -> str:
    """A power of ten from 1,000 up as such, and any other number in full."""
    digits = str(number)
    if number < 1000 or digits.rstrip("0") != "1":
        return f"{number:,}"
    return "10" + str(len(digits) - 1).translate(str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹"))
