"""The optimal values that the examples of the gallery check, by CVXPY with Clarabel.

The data follows examples/gallery/gallery.hpp. The maps are written out as matrices, from their definitions.
"""

from collections.abc import Callable
from typing import Any

import cvxpy as cp
import numpy as np
from scipy import ndimage, sparse, stats

N = 48


def flat(x: Any) -> Any:
    return x.reshape(-1, order="F")


def uniform(rows: int, cols: int, seed: int) -> Any:
    raw = np.random.RandomState(seed).randint(0, 2**32, rows * cols, dtype=np.uint32)
    return np.reshape((raw + 0.5) / 2**32, (rows, cols), order="F")


def noise(rows: int, cols: int, seed: int) -> Any:
    return np.reshape(uniform(12, rows * cols, seed).sum(axis=0) - 6, (rows, cols), order="F")


def shapes() -> Any:
    y, x = (np.indices((N, N)) + 0.5) / N
    disc = np.hypot(x - 0.3, y - 0.3) < 0.2
    square = np.maximum(abs(x - 0.73), abs(y - 0.3)) < 0.14
    ramp = (abs(x - 0.5) < 0.4) & (abs(y - 0.74) < 0.14)
    return flat(np.select([disc, square, ramp], [1.0, 0.5, x]))


def blur() -> Any:
    line = np.exp(-((np.arange(-3, 4) / 1.5) ** 2) / 2)
    one = sparse.csr_array(ndimage.convolve1d(np.eye(N), line / line.sum(), axis=0, mode="reflect"))
    return sparse.kron(one, one)


def differences() -> tuple[Any, Any]:
    one = np.eye(N, k=1) - np.eye(N)
    one[-1] = 0
    return sparse.kron(sparse.eye(N), one), sparse.kron(one, sparse.eye(N))


def lengths(*parts: Any) -> Any:
    return cp.sum(cp.norm(cp.vstack(parts), axis=0))


def variation(x: Any) -> Any:
    return lengths(*(d @ x for d in differences()))


def squares(residual: Any) -> Any:
    return cp.sum_squares(residual) / 2


def deblurring() -> Any:
    x = cp.Variable(N * N, bounds=[0, 1])
    b = blur() @ shapes() + 0.02 * flat(noise(N, N, 1))
    return squares(blur() @ x - b) + 0.005 * variation(x), []


def haar(levels: int) -> Any:
    matrix = sparse.eye(N * N)
    for side in (N >> level for level in range(levels)):
        one = np.zeros((N, N))
        one[:side, :side] = np.vstack([np.kron(np.eye(side // 2), [1, sign]) for sign in (1, -1)]) / np.sqrt(2)
        outside = sparse.diags(flat(np.indices((N, N)).max(axis=0) >= side) * 1.0)
        matrix = (sparse.kron(sparse.csr_array(one), sparse.csr_array(one)) + outside) @ matrix
    return matrix


def mri() -> Any:
    i, j = np.indices((N, N))
    mask = uniform(N, N, 1) < 0.1 * N / np.sqrt(np.minimum(i, N - i) ** 2 + np.minimum(j, N - j) ** 2 + 0.25)
    one = np.fft.fft(np.eye(N), norm="ortho")
    rows = np.kron(one, one)[flat(mask)]
    scanner = np.vstack([rows.real, rows.imag])
    x = cp.Variable(N * N)
    return squares(scanner @ x - scanner @ shapes()) + 0.003 * cp.norm1(haar(4) @ x), []


def tomography() -> Any:
    rays = 3 * N // 2 + 2
    i, j = (flat(index) - (N - 1) / 2 for index in np.indices((N, N)))
    a = sparse.lil_array((10 * rays, N * N))
    for k in range(10):
        at = i * np.cos(np.pi * k / 10) + j * np.sin(np.pi * k / 10) + 0.75 * N
        a[k * rays + at.astype(int), np.arange(N * N)] = 1 - at % 1
        a[k * rays + at.astype(int) + 1, np.arange(N * N)] = at % 1
    x = cp.Variable(N * N, nonneg=True)
    b = a @ shapes() + 0.2 * flat(noise(10 * rays, 1, 1))
    return squares(a.tocsr() @ x - b) + 0.5 * variation(x), []


def tgv() -> Any:
    u, v, w = (cp.Variable(N * N) for _ in range(3))
    dy, dx = differences()
    b = shapes() + 0.1 * flat(noise(N, N, 1))
    bends = lengths(dy @ v, dx @ w, (dx @ v + dy @ w) / np.sqrt(2))
    return squares(u - b) + 0.1 * lengths(dy @ u - v, dx @ u - w) + 0.2 * bends, []


def poisson_deconvolution() -> Any:
    b = stats.poisson.ppf(flat(uniform(N, N, 1)), blur() @ (50 * shapes()) + 1)
    x = cp.Variable(N * N, nonneg=True)
    return cp.sum(cp.kl_div(b, blur() @ x + 1)) + 0.05 * variation(x), []


def robust_pca() -> Any:
    m = noise(30, 2, 1) @ noise(2, 20, 2) + 10 * (uniform(30, 20, 3) < 0.1)
    low = cp.Variable((30, 20))
    return cp.normNuc(low) + 0.2 * cp.sum(cp.abs(m - low)), []


def matrix_completion() -> Any:
    m = noise(30, 2, 1) @ noise(2, 20, 2) + 0.05 * noise(30, 20, 3)
    x = cp.Variable((30, 20))
    return squares(cp.multiply(uniform(30, 20, 4) < 0.5, x - m)) + 0.3 * cp.normNuc(x), []


def graphical_lasso() -> Any:
    samples = noise(60, 15, 1)
    for j in range(1, 15):
        samples[:, j] += 0.7 * samples[:, j - 1]
    x = cp.Variable((15, 15), symmetric=True)
    penalty = cp.sum(cp.abs(cp.multiply(1 - np.eye(15), x)))
    return cp.trace(samples.T @ samples / 60 @ x) - cp.log_det(x) + 0.2 * penalty, []


def multinomial() -> Any:
    a = noise(120, 20, 1)
    labels = np.argmax(2 * a[:, :3] + noise(120, 3, 2), axis=1)
    x = cp.Variable((20, 3))
    loss = cp.sum(cp.log_sum_exp(a @ x, axis=1)) - cp.sum(cp.multiply(np.eye(3)[labels], a @ x))
    return loss + 8 * cp.sum(cp.norm(x, axis=1)), []


def nearest_correlation() -> Any:
    half = uniform(20, 20, 1) - 0.5
    g = half + half.T
    np.fill_diagonal(g, 1)
    x = cp.Variable((20, 20), PSD=True)
    return squares(x - g), [cp.diag(x) == 1]


EXAMPLES: list[Callable[[], Any]] = [
    deblurring,
    mri,
    tomography,
    tgv,
    poisson_deconvolution,
    robust_pca,
    matrix_completion,
    graphical_lasso,
    multinomial,
    nearest_correlation,
]

if __name__ == "__main__":
    for example in EXAMPLES:
        objective, constraints = example()
        problem = cp.Problem(cp.Minimize(objective), constraints)
        problem.solve(solver=cp.CLARABEL)
        print(f"{example.__name__} {problem.value:.8g} {problem.status}", flush=True)
