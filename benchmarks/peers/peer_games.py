"""Matrix games with seeded payoffs, uniform in [-1, 1]. The error is the duality gap of the two strategies."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from peer_jobs import OURS, Bench, Record
from peer_pyproximal import Matrix, Term, primal_dual
from peer_timing import Steps, by_steps, by_tolerance

SHAPES = ((30, 30), (100, 100), (200, 300))


def gap(payoff: Any, point: tuple[Any, Any]) -> float:
    """What the two players could gain together by best replies."""
    x, y = (np.maximum(strategy, 0) for strategy in point)
    return float((payoff @ x).max() / x.sum() - (y @ payoff).min() / y.sum())


def ours(bench: Bench, payoff: Any, tolerance: float) -> tuple[float, Any]:
    """The program bench_game."""
    with TemporaryDirectory() as folder:
        source, result = Path(folder, "payoff"), Path(folder, "strategies")
        rows = (" ".join(f"{j}:{entry!r}" for j, entry in enumerate(row)) for row in payoff.tolist())
        source.write_text("".join(f"0 {row}\n" for row in rows))
        seconds = bench.call("bench_game", tolerance, source, result)
        return seconds, [np.array(line.split(), dtype=float) for line in result.read_text().splitlines()]


def onto_simplex(v: Any, _: float) -> Any:
    """By sorting, which is faster than either engine of PyProximal's Simplex."""
    return np.maximum(v - ((np.sort(v)[::-1].cumsum() - 1) / np.arange(1, len(v) + 1)).max(), 0)


def chambolle_pock(payoff: Any, balance: float) -> Iterator[Any]:
    """PyProximal."""
    a = Matrix(payoff)
    step = 1 / a.norm()
    start = np.full(a.shape[1], 1 / a.shape[1])
    return primal_dual(Term(prox=onto_simplex), Term(proxdual=onto_simplex), a, start, step / balance, step * balance)


def run(bench: Bench) -> Iterator[Record | None]:
    """One game of each shape."""
    for seed, shape in enumerate(SHAPES):
        instance = f"{shape[0]} × {shape[1]}"
        if not bench.wants(instance):
            continue
        payoff = np.random.default_rng(seed).uniform(-1, 1, shape)
        judge = partial(gap, payoff)
        yield by_tolerance(bench, instance, OURS, partial(ours, bench, payoff), judge)
        settings: dict[str, Steps] = {f"balance {w}": partial(chambolle_pock, payoff, w) for w in (1, 0.3, 3)}
        yield by_steps(bench, instance, "PyProximal", settings, judge)
