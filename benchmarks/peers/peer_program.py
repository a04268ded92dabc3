"""A linear or quadratic program, and the judge of its points."""

import math
import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.linalg import norm
from scipy import sparse


def admissible(multipliers: Any, lower: Any, upper: Any) -> Any:
    """Without the multipliers of infinite bounds. A positive one belongs to the lower bound."""
    return np.where(np.isfinite(np.where(multipliers > 0, lower, upper)), multipliers, 0)


def support(multipliers: Any, lower: Any, upper: Any) -> Any:
    """What admissible multipliers add to the dual objective."""
    return multipliers @ np.where(multipliers > 0, lower, np.where(multipliers < 0, upper, 0))


@dataclass(frozen=True)
class Program:
    """min x'Qx / 2 + c'x + constant subject to row_lower <= Ax <= row_upper and lower <= x <= upper."""

    q: Any
    c: Any
    constant: float
    a: Any
    row_lower: Any
    row_upper: Any
    lower: Any
    upper: Any

    def error(self, point: tuple[Any, ...]) -> float:
        """The largest of the relative primal residual, dual residual and gap, for reduced costs Qx + c - A'y.

        A point is judged as it is and moved into its bounds, and the better counts.
        """
        if not self._fits(point):
            return math.inf
        x, y = point[0], admissible(point[1], self.row_lower, self.row_upper)
        return min(self._error(x, y), self._error(np.clip(x, self.lower, self.upper), y))

    def absolute_error(self, point: tuple[Any, ...]) -> float:
        """The largest violation, entry of Qx + c - A'y - z, and gap.

        The multipliers z of the bounds are the best of these: the reduced costs, those of them at an active bound, and
        the point's third part if it has one. The sums are in long double, since the rounding of a large objective in
        double would exceed the accuracy.
        """
        if not self._fits(point):
            return math.inf
        point = tuple(np.asarray(part, dtype=np.longdouble) for part in point)
        x, y = point[0], admissible(point[1], self.row_lower, self.row_upper)
        slope = self.q @ x + self.c
        reduced, row_gap = slope - self.a.T @ y, slope @ x - support(y, self.row_lower, self.row_upper)
        active = np.where(reduced > 0, x <= self.lower, x >= self.upper)

        def error(multipliers: Any) -> float:
            z = admissible(multipliers, self.lower, self.upper)
            errors = np.r_[self._outside(x), reduced - z, row_gap - support(z, self.lower, self.upper)]
            return float(np.nan_to_num(np.abs(errors).max(), nan=math.inf))

        return min(map(error, (reduced, reduced * active, *point[2:])))

    def _fits(self, point: tuple[Any, ...]) -> bool:
        return tuple(map(len, point[:2])) == self.a.shape[::-1] and bool(np.isfinite(np.concatenate(point)).all())

    def _outside(self, x: Any) -> Any:
        ax = self.a @ x
        return np.concatenate([ax - ax.clip(self.row_lower, self.row_upper), x - x.clip(self.lower, self.upper)])

    def _error(self, x: Any, y: Any) -> float:
        qx = self.q @ x
        sizes = np.nan_to_num(np.abs([self.row_lower, self.row_upper]), posinf=0).max(axis=0)
        reduced = qx + self.c - self.a.T @ y
        allowed = admissible(reduced, self.lower, self.upper)
        primal = self.constant + x @ qx / 2 + self.c @ x
        dual = self.constant - x @ qx / 2
        dual += support(y, self.row_lower, self.row_upper) + support(allowed, self.lower, self.upper)
        errors = [
            norm(self._outside(x)) / (1 + norm(sizes)),
            norm(reduced - allowed) / (1 + max(norm(self.c), norm(qx))),
            abs(primal - dual) / (1 + abs(primal) + abs(dual)),
        ]
        return float(np.nan_to_num(np.max(errors), nan=math.inf))


def read(exporter: Path, path: Path) -> Program:
    """Read a minimisation through bench_export_qp."""
    lines = subprocess.run([exporter, path], capture_output=True, text=True, check=True).stdout.splitlines()
    field = {name: np.array(numbers, dtype=float) for name, *numbers in map(str.split, lines)}
    if field["sign"][0] < 0:
        raise ValueError(f"{path} is a maximisation")

    def matrix(name: str, rows: int) -> Any:
        indices = (field[f"{name}_{part}"].astype(np.int32) for part in ("rows", "starts"))
        return sparse.csc_matrix((field[f"{name}_values"], *indices), shape=(rows, len(field["cost"])))

    q, a = matrix("q", len(field["cost"])), matrix("a", len(field["row_lower"]))
    bounds = (field[name] for name in ("row_lower", "row_upper", "lower", "upper"))
    return Program(q, field["cost"], float(field["constant"][0]), a, *bounds)
