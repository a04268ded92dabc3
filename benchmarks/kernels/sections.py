"""The sections of measure.py. Each returns its tables, by the name of their marker in the docs."""

import math
import re
import statistics
import tempfile
from pathlib import Path

from tools import ROOT, Counters, MeasurementError, Tools, count, duration, run, table

Tables = dict[str, str]

SIZES = (2, 1000, 100_000, 10_000_000)
POLICIES = {
    "zero": "`ZeroDeviation`",
    "kappa": "`FixedKappa{0.82}`",
    "interpolation": "`Interpolation{0.5}`",
    "halpern": "`Interpolation{1}`",
    "nesterov": "`Nesterov`",
}

EIGEN_ALONE = "#include <Eigen/Dense>\n#include <Eigen/Sparse>\nint main() {}\n"
HEADER_ALONE = "#include <fbsplit/fbsplit.hpp>\nint main() {}\n"
SOLVES = 6  # in solves.cpp
ONE_SOLVE = """#include <fbsplit/fbsplit.hpp>
int main() {
  using Eigen::VectorXd;
  const auto slope = [](const VectorXd& y, VectorXd& out) { out = y.array() - 2; };
  const auto problem = fbsplit::inclusion(fbsplit::l1_norm(1.0), fbsplit::gradient(1.0, slope));
  return fbsplit::solve(problem, VectorXd::Zero(10)).status == fbsplit::Status::converged ? 0 : 1;
}
"""


def quotient(each: Counters) -> float:
    """The ratio for a table that shows both times, so that it follows from them."""
    return each["ns"] / each["baseline_ns"]


def policies(tools: Tools) -> Tables:
    found = tools.benchmark("bench_kernels", "(resolvent|gradient)/")
    rows = []
    for operator in ("resolvent", "gradient"):
        for key, label in POLICIES.items():
            if f"{operator}/{key}/2" not in found:
                continue
            runs = [found[f"{operator}/{key}/{size}"] for size in SIZES]
            ratios = [f"{each['ratio']:.2f} ({duration(each['ns'])})" for each in runs]
            vectors = f"{runs[-1]['vectors']:.0f}"
            rows.append([operator, label, *ratios, vectors])
    return {"policies": table(["operator", "policy", *(f"n = {count(n)}" for n in SIZES), "vectors"], rows, 2)}


def default_method(tools: Tools) -> Tables:
    rows = []
    for name, each in tools.benchmark("bench_kernels", "default/").items():
        _, problem, size, _ = name.split("/")
        vectors = f"{each['vectors']:.0f}" if int(size) >= 1000 else ""
        figures = [duration(each["ns"]), f"{each['ratio']:.2f}", vectors]
        rows.append([problem, count(int(size)), f"{each['evaluations']:,.0f}", *figures])
    return {"default": table(["problem", "n", "evaluations", "time for one", "over the loop", "vectors"], rows)}


def denoise(tools: Tools) -> Tables:
    found = tools.benchmark("bench_kernels", "denoise/")
    labels = {"step": "`Engine::step`", "program": "`solve`, options of `denoise`", "solve": "`solve`, no options"}
    rows = []
    for name, label in labels.items():
        each = found[f"denoise/{name}"]
        rows.append([label, duration(each["ns"]), duration(each["baseline_ns"]), f"{quotient(each):.2f}"])
    return {"denoise": table(["through", "a step", "by hand", "ratio"], rows)}


def bandwidth(tools: Tools) -> Tables:
    each = tools.benchmark("bench_kernels", "bandwidth")["bandwidth"]
    rates = [f"{each['bytes'] / each[side]:.1f} GB/s" for side in ("ns", "baseline_ns")]
    return {"bandwidth": table(["a step", "the bare loop", "share"], [[*rates, f"{1 / quotient(each):.0%}"]], 0)}


def loop_times(tools: Tools, compiler: str, builds: list[list[str]]) -> list[dict[str, float]]:
    """For each list of flags, the least time of each loop. The builds run in turns."""
    least: list[dict[str, float]] = [{} for _ in builds]
    with tempfile.TemporaryDirectory() as folder:
        programs = [Path(folder) / f"loops{index}" for index in range(len(builds))]
        for program, flags in zip(programs, builds, strict=True):
            tools.compile(compiler, "-O2", *flags, ROOT / "benchmarks/kernels/loops.cpp", "-o", program)
        for _ in range(7):
            for program, times in zip(programs, least, strict=True):
                for line in run([program]).splitlines():
                    name, time = line.rsplit(",", 1)
                    times[name] = min(times.get(name, math.inf), float(time))
    return least


def vectorisation(tools: Tools) -> Tables:
    header = ["loop"]
    rows: dict[str, list[str]] = {}
    for compiler in tools.compilers:
        off = ["-fno-tree-vectorize", "-fno-tree-slp-vectorize"]
        if "clang" in run([compiler, "--version"]):
            off += ["-mllvm", "-force-vector-width=1"]  # or it still obeys a loop's pragma
        scalar, *vectorised = loop_times(tools, compiler, [off, [], ["-march=native"]])
        header += [f"`{compiler}`", "with `-march=native`"]
        for times in vectorised:
            for name, time in times.items():
                rows.setdefault(name, [name]).append(f"{scalar[name] / time:.1f}")
    return {"vectorisation": table(header, rows.values())}


def threads(tools: Tools) -> Tables:
    rows = []
    for name, each in tools.benchmark("bench_threads", "threads/").items():
        _, problem, size = name.split("/")
        label = f"sparse, {count(int(size))} nonzeros" if problem == "sparse" else f"denoising, {size}²"
        figures = [duration(each["baseline_ns"]), duration(each["ns"]), f"{1 / quotient(each):.2f}"]
        rows.append([label, f"{each['team']:.0f}", *figures])
    return {"threads": table(["problem", "threads", "one thread", "all threads", "speed-up"], rows)}


def growth(tools: Tools) -> Tables:
    rows = []
    for problem, sizes in (("image", (410, 1295, 4096)), ("sparse", (100_000, 1_000_000, 10_000_000))):
        last = None
        for size in sizes:
            name = f"growth/{problem}/{size}"
            each = tools.benchmark("bench_kernels", name + "/")[name]
            label = f"denoising, {size}²" if problem == "image" else f"sparse, {count(size)} nonzeros"
            slower = f"{each['ns'] / last['ns']:.1f}" if last else ""
            larger = f"{each['peak_bytes'] / last['peak_bytes']:.1f}" if last else ""
            rows.append([label, duration(each["ns"]), slower, f"{each['peak_bytes'] / 1e6:,.0f} MB", larger])
            last = each
    return {"growth": table(["problem", "an evaluation", "growth", "peak memory", "growth"], rows)}


def solves(number: int) -> str:
    return f"#define SOLVES {number}\n" + Path(__file__).with_name("solves.cpp").read_text(encoding="utf-8")


def compile_time(tools: Tools) -> Tables:
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder) / "main.cpp"

        def seconds(compiler: str, level: str, text: str) -> float:
            source.write_text(text, encoding="utf-8")
            return tools.compile(compiler, level, "-c", source, "-o", source.with_suffix(".o"))

        for compiler in tools.compilers:
            for level in ("-O0", "-O2"):
                rounds = [[seconds(compiler, level, text) for text in (EIGEN_ALONE, ONE_SOLVE)] for _ in range(2)]
                eigen, solve = map(min, zip(*rounds, strict=True))
                times = [f"{time:.1f} s" for time in (eigen, seconds(compiler, level, HEADER_ALONE), solve)]
                first, whole = (min(seconds(compiler, level, solves(n)) for _ in range(2)) for n in (1, SOLVES))
                further = (whole - first) / (SOLVES - 1) / eigen
                ratios = [f"{solve / eigen:.2f}", f"{further:.2f}"]
                rows.append([f"`{compiler} {level}`", *times, *ratios])
    header = ["compiler", "Eigen", "the header", "with one `solve`", "over Eigen", "each further `solve`, over Eigen"]
    return {"compile": table(header, rows)}


def obstacle_step(tools: Tools, ranks: int, side: int, evaluations: int) -> float:
    """Nanoseconds an evaluation. The program's code is 1 when it stops short of the solution."""
    command = ["mpiexec", "-n", str(ranks), str(tools.binaries / "obstacle"), str(side), str(evaluations)]
    output = run(command, accepted=(0, 1))
    summary = re.search(r"after (\d+) evaluations in (\S+) s", output)
    if not summary:
        raise MeasurementError(f"{' '.join(command)} printed no summary")
    return 1e9 * float(summary[2]) / int(summary[1])


def mpi_model(per_entry: float) -> str:
    """The model of docs/mpi.md, in nanoseconds."""
    ranks, latency, per_byte, packet, reductions, interval = 1000, 2000, 0.1, 1024, 2, 10
    rows = []
    for side in (1000, 10_000, 100_000):
        work = per_entry * side**2 / ranks
        halo = latency + 2 * 8 * side * per_byte
        sums = reductions / interval * math.ceil(math.log2(ranks)) * (latency + packet * per_byte)
        rows.append([f"{side:,}²", *map(duration, (work, halo, sums)), f"{work / (work + halo + sums):.0%}"])
    return table(["grid", "arithmetic", "neighbours", "reductions", "modelled efficiency"], rows)


def mpi(tools: Tools) -> Tables:
    rows = []
    per_entry = 0.0
    for side, evaluations in ((63, 2000), (255, 1000), (1023, 150)):
        rounds = [[obstacle_step(tools, ranks, side, evaluations) for ranks in (1, 2)] for _ in range(3)]
        one, two = map(statistics.median, zip(*rounds, strict=True))
        rows.append([f"{side}²", duration(one), duration(two), f"{one / two:.2f}"])
        per_entry = one / side**2
    return {"mpi": table(["grid", "1 rank", "2 ranks", "speed-up"], rows), "model": mpi_model(per_entry)}
