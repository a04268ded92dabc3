"""Total-variation denoising. The error is the objective's excess over the optimum, relative to it."""

import csv
import math
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pylops
import pyproximal
from peer_jobs import ROOT, Bench, Record
from peer_pyproximal import primal_dual
from peer_timing import Judge, Steps, by_steps, by_tolerance, clocked
from skimage.io import imread
from skimage.restoration import denoise_tv_chambolle


def excess(noisy: Any, weight: float, optimum: float, point: Any) -> float:
    """The error of an image."""
    x = np.asarray(point, dtype=float).reshape(noisy.shape)
    across, down = np.diff(x, axis=1, append=x[:, -1:]), np.diff(x, axis=0, append=x[-1:])
    return float((((x - noisy) ** 2).sum() / 2 + weight * np.sqrt(across**2 + down**2).sum()) / optimum - 1)


def ours(bench: Bench, noisy: Any, weight: float, tolerance: float) -> tuple[float, Any]:
    """The same image in 16 bits, since the output has the depth of the input and 8 bits would spoil it."""
    with TemporaryDirectory() as folder:
        source, result = Path(folder, "in.pgm"), Path(folder, "out.pgm")
        pixels = np.rint(65535 * noisy).astype(">u2").tobytes()
        source.write_bytes(f"P5 {noisy.shape[1]} {noisy.shape[0]} 65535\n".encode() + pixels)
        seconds = bench.call("denoise", tolerance, source, result, "--weight", weight)
        return seconds, np.frombuffer(result.read_bytes()[-len(pixels) :], ">u2") / 65535


def scikit_image(bench: Bench, instance: str, noisy: Any, weight: float, judge: Judge) -> Record:
    """It cannot be watched, so the count of steps is found from whole runs: the error falls as a power of it.

    The time of the run that passes is cut to the share of its steps that this law says were needed.
    """
    image = noisy.astype(np.float32)
    last: tuple[int, float] | None = None
    steps = 100
    while True:
        seconds, point = clocked(partial(denoise_tv_chambolle, image, weight=weight, eps=0, max_num_iter=steps))
        error = judge(point)
        needed = 1.0 if error <= bench.accuracy else 4.0  # over `steps`
        if last and 0 < error < last[1]:
            needed = (error / bench.accuracy) ** (math.log(steps / last[0]) / math.log(last[1] / error))
        if error <= bench.accuracy:
            return Record(instance, "scikit-image", True, seconds * needed, error, f"{steps * needed:.0f} steps")
        if seconds > 0.9 * bench.limit:
            return Record(instance, "scikit-image", False, bench.limit, error, f"{steps} steps")
        last = steps, error
        steps = math.ceil(steps * min(1.02 * needed, bench.limit / seconds))


def chambolle_pock(noisy: Any, weight: float, tau: Any) -> Iterator[Any]:
    """PyProximal in single precision."""
    start = noisy.astype(np.float32).ravel()
    gradient = pylops.Gradient(noisy.shape, edge=False, kind="forward", dtype="float32")
    terms = pyproximal.L2(b=start), pyproximal.L21(ndim=2, sigma=weight)
    return (x for x, _ in primal_dual(*terms, gradient, start, tau, 1 / (8 * tau)))


def run(bench: Bench) -> Iterator[Record | None]:
    """The rows of denoise-optima.csv."""
    for row in csv.DictReader((ROOT / "tests/programs/reference/denoise-optima.csv").read_text().splitlines()):
        instance, weight = Path(row["file"]).stem, float(row["weight"])
        if not bench.wants(instance):
            continue
        noisy = imread(bench.data / row["file"]) / 255
        judge = partial(excess, noisy, weight, float(row["objective"]))
        for name, team in bench.teams().items():
            yield by_tolerance(team, instance, name, partial(ours, team, noisy, weight), judge)
        if bench.runs("scikit-image"):
            yield scikit_image(bench, instance, noisy, weight, judge)
        taus: dict[str, Any] = {f"tau {tau}": tau for tau in (0.02, 0.04)}
        # The shrinking steps of Chambolle and Pock for a strongly convex term.
        taus |= {f"tau 1 / (1 + {rate} k)": 1 / (1 + rate * np.arange(100_000)) for rate in (0.5, 0.7, 0.9, 1.2)}
        settings: dict[str, Steps] = {name: partial(chambolle_pock, noisy, weight, tau) for name, tau in taus.items()}
        yield by_steps(bench, instance, "PyProximal", settings, judge)
