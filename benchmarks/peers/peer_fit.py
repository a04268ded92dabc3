"""Sparse linear models. The error is the objective's excess over the optimum, relative to it."""

import csv
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pyproximal
import skglm
from peer_jobs import OURS, ROOT, Bench, Record
from peer_pyproximal import Matrix, Term, accelerated, primal_dual
from peer_timing import Steps, by_steps, by_tolerance, clocked
from scipy import sparse
from sklearn import linear_model
from sklearn.datasets import load_svmlight_file
from sklearn.exceptions import ConvergenceWarning

warnings.simplefilter("ignore", ConvergenceWarning)


@dataclass(frozen=True)
class Model:
    """One row of fit-optima.csv. The features are dense if a third of them are not zero."""

    name: str
    path: Path
    kind: str
    l1: float
    optimum: float
    features: Any
    labels: Any

    def excess(self, weights: Any) -> float:
        """The error of a vector of weights."""
        fitted = self.features @ weights
        if self.kind == "lasso":
            losses = (fitted - self.labels) ** 2 / 2
        elif self.kind == "logistic":
            losses = np.logaddexp(0, -self.labels * fitted)
        else:
            losses = np.maximum(0, 1 - self.labels * fitted)
        return float((losses.sum() + self.l1 * np.abs(weights).sum()) / self.optimum - 1)

    def scaled(self, *, unit_columns: bool) -> tuple[Any, Any]:
        """The features times the labels' signs, and the factors that their columns were given."""
        a = self.features
        scales = 1 / np.sqrt(np.maximum((a * a).sum(axis=0), 1e-12)) if unit_columns else np.ones(a.shape[1])
        if unit_columns:
            a = a * scales
        if self.kind != "lasso":
            a = a * self.labels[:, None]
        return a.tocsr() if sparse.issparse(a) else a, scales


def models(bench: Bench, *kinds: str) -> Iterator[Model]:
    """The rows of these kinds."""
    for row in csv.DictReader((ROOT / "tests/programs/reference/fit-optima.csv").read_text().splitlines()):
        name, path = f"{row['model']} {row['file']}", bench.data / row["file"]
        if row["model"] in kinds and bench.wants(name):
            a, labels = load_svmlight_file(str(path), zero_based=False)
            a = sparse.csr_array((a.data, a.indices.astype(np.int32), a.indptr.astype(np.int32)), shape=a.shape)
            features = np.asfortranarray(a.toarray()) if 3 * a.nnz >= a.shape[0] * a.shape[1] else a.tocsc()
            yield Model(name, path, row["model"], float(row["l1"]), float(row["objective"]), features, labels)


def ours(bench: Bench, model: Model, tolerance: float) -> tuple[float, Any]:
    """The program fit."""
    with TemporaryDirectory() as folder:
        result = Path(folder, "weights.csv")
        seconds = bench.call("fit", tolerance, model.path, "--model", model.kind, "--l1", model.l1, "--output", result)
        weights = np.zeros(model.features.shape[1])
        for row in csv.DictReader(result.read_text().splitlines()):
            weights[int(row["feature"]) - 1] = float(row["weight"])
        return seconds, weights


def fista(model: Model, stretch: float, *, unit_columns: bool, gram: bool) -> Iterator[Any]:
    """PyProximal with `stretch` times the step 1 / L."""
    entries, scales = model.scaled(unit_columns=unit_columns)
    if gram:
        square, pulled = entries.T @ entries, entries.T @ model.labels
        square = square.toarray() if sparse.issparse(square) else square
        smooth, lipschitz = Term(grad=lambda x: square @ x - pulled), np.linalg.eigvalsh(square)[-1]
    else:
        a = Matrix(entries)
        if model.kind == "lasso":
            smooth, lipschitz = Term(grad=lambda x: a.rmatvec(a.matvec(x) - model.labels)), a.norm() ** 2
        else:
            smooth, lipschitz = Term(grad=lambda x: a.rmatvec(-1 / (1 + np.exp(a.matvec(x))))), a.norm() ** 2 / 4
    points = accelerated(smooth, pyproximal.L1(model.l1 * scales), np.zeros(len(scales)), stretch / lipschitz)
    return (scales * x for x in points)


def chambolle_pock(model: Model, balance: float, *, unit_columns: bool) -> Iterator[Any]:
    """PyProximal, which has no hinge loss of its own."""
    entries, scales = model.scaled(unit_columns=unit_columns)
    a = Matrix(entries)
    step = 1 / a.norm()
    hinge = Term(proxdual=lambda y, mu: np.minimum(np.maximum(y - mu, -1), 0))
    penalty = pyproximal.L1(model.l1 * scales)
    return (
        scales * x for x, _ in primal_dual(penalty, hinge, a, np.zeros(len(scales)), step / balance, step * balance)
    )


def estimators(model: Model) -> dict[str, dict[str, Any]]:
    """For each library and setting, a function from the keyword tol to an estimator."""
    alpha = model.l1 / len(model.labels)
    if model.kind == "logistic":
        liblinear = partial(linear_model.LogisticRegression, C=1 / model.l1, l1_ratio=1, solver="liblinear")
        return {
            "scikit-learn": {"liblinear": partial(liblinear, max_iter=1000, random_state=0)},
            "skglm": {"proximal Newton": partial(skglm.SparseLogisticRegression, alpha, max_iter=200)},
        }
    lasso = partial(linear_model.Lasso, alpha, max_iter=100_000)
    found = {"scikit-learn": {"cyclic": lasso}, "skglm": {"working sets": partial(skglm.Lasso, alpha, max_iter=200)}}
    if model.features.shape[0] > model.features.shape[1]:
        found["scikit-learn"]["Gram matrix"] = partial(lasso, precompute=True)
    return found


def estimate(model: Model, make: Any, tolerance: float) -> tuple[float, Any]:
    """One fit. A Gram matrix needs dense features, and liblinear rows; the conversion is not timed."""
    estimator, features = make(tol=tolerance, fit_intercept=False), model.features
    if sparse.issparse(features):
        features = sparse.csc_matrix(features)
        if getattr(estimator, "precompute", False):
            features = features.toarray(order="F")
        elif getattr(estimator, "solver", "") == "liblinear":
            features = features.tocsr()
    return clocked(lambda: estimator.fit(features, model.labels).coef_.ravel())


def smooth(bench: Bench) -> Iterator[Record | None]:
    """Lasso and logistic regression."""
    for model in models(bench, "lasso", "logistic"):
        yield by_tolerance(bench, model.name, OURS, partial(ours, bench, model), model.excess)
        gram = model.kind == "lasso" and model.features.shape[0] > model.features.shape[1]
        settings: dict[str, Steps] = {
            f"step {stretch} / L{', unit columns' * unit}{', Gram matrix' * gram}": partial(
                fista, model, stretch, unit_columns=unit, gram=gram
            )
            for stretch in (1, 1.3)
            for unit in (True, False)
        }
        with np.errstate(all="ignore"):
            yield by_steps(bench, model.name, "PyProximal", settings, model.excess)
        for library, choices in estimators(model).items():
            if not bench.runs(library):
                continue
            records = []
            for setting, make in choices.items():
                estimate(model, make, 1e-2)  # compiles skglm's kernels
                if record := by_tolerance(bench, model.name, library, partial(estimate, model, make), model.excess):
                    records.append(replace(record, setting=f"{setting}; {record.setting}"))
            yield min(records, key=lambda record: (not record.solved, record.seconds))


def svm(bench: Bench) -> Iterator[Record | None]:
    """The hinge loss."""
    for model in models(bench, "svm"):
        yield by_tolerance(bench, model.name, OURS, partial(ours, bench, model), model.excess)
        settings: dict[str, Steps] = {
            f"balance {balance}{', unit columns' * unit}": partial(chambolle_pock, model, balance, unit_columns=unit)
            for unit, balances in ((True, (0.01, 0.03, 0.1, 0.3, 1, 3, 10)), (False, (0.03, 0.1, 0.3, 1, 3, 10, 30)))
            for balance in balances
        }
        yield by_steps(bench, model.name, "PyProximal", settings, model.excess)
