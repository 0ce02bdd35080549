"""Times one peer on one problem, for `sparsesolve compare`.

    peers.py PEER              prints why the peer cannot be imported, or nothing
    peers.py PEER FOLDER       prints the peer's figures as JSON

FOLDER has task.json, b.npy, planted.npy, and A as one of
  A.npy or A.npz           its entries;
  keep.npy                 these rows of the DCT;
  seen.npy                 these rows of its inverse;
  pulse.npy and shape.npy  the full convolution with the pulse along each axis.
For many signals, b and planted have a row for each.
"""
from __future__ import annotations

import importlib
import json
import logging
import sys
import time
import warnings
from collections.abc import Callable
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from numpy.typing import NDArray

    Vector = NDArray["np.float64"]
    Product = Callable[[Vector], Vector]
    # It returns an array, or a sparse matrix with a column for each signal.
    Solve = Callable[["Timing"], Any]

try:
    import numpy as np
    import scipy.fft
    import scipy.ndimage
    import scipy.sparse
    import scipy.sparse.linalg
except ImportError as absent:
    print(absent)
    sys.exit()


@dataclass
class Task:
    sigma: float
    weight: float  # of the penalty beside ‖Ax − b‖²/2m
    threads: int
    runs: int
    patience: float  # seconds after which no run is begun


@dataclass
class Timing:
    seconds: float = 0.0
    products: int = 0
    product_seconds: float = 0.0
    error: float = 0.0


def some_rows(file: Path, cols: int, transform: Any, inverse: Any) -> tuple[Product, Product]:
    rows = np.load(file).astype(np.intp)

    def scatter_and_invert(y: Vector) -> Vector:
        whole = np.zeros(cols)
        whole[rows] = y
        return np.asarray(inverse(whole, norm="ortho"))

    return lambda x: transform(x, norm="ortho")[rows], scatter_and_invert


def convolution(folder: Path) -> tuple[Product, Product]:
    pulse, shape = np.load(folder / "pulse.npy"), np.load(folder / "shape.npy").astype(np.intp)
    margin = len(pulse) // 2

    def filtered(array: Vector, taps: Vector) -> Vector:
        for axis in range(array.ndim):
            array = scipy.ndimage.convolve1d(array, taps, axis, mode="constant")
        return array

    def forward(x: Vector) -> Vector:
        return filtered(np.pad(x.reshape(shape), margin), pulse).ravel()

    def transposed(y: Vector) -> Vector:
        return filtered(y.reshape(shape + 2 * margin), pulse[::-1])[(slice(margin, -margin),) * len(shape)].ravel()

    return forward, transposed


def products(folder: Path, cols: int) -> tuple[Product, Product]:
    """Returns x -> Ax and y -> Aᵀy."""
    if (folder / "keep.npy").exists():
        return some_rows(folder / "keep.npy", cols, scipy.fft.dct, scipy.fft.idct)
    if (folder / "seen.npy").exists():
        return some_rows(folder / "seen.npy", cols, scipy.fft.idct, scipy.fft.dct)
    if (folder / "pulse.npy").exists():
        return convolution(folder)
    if (folder / "A.npz").exists():
        a = scipy.sparse.load_npz(folder / "A.npz")
    else:
        a = np.load(folder / "A.npy")
    return a.dot, a.T.dot


# Each of these does what needs no timing, and returns the solve.


def spgl1(folder: Path, task: Task, b: Vector, cols: int) -> Solve:
    import spgl1 as package

    forward, transposed = products(folder, cols)

    def solve(timing: Timing) -> Any:
        def counted(product: Product) -> Product:
            def call(v: Vector) -> Vector:
                start = time.perf_counter()
                result = product(v)
                timing.product_seconds += time.perf_counter() - start
                timing.products += 1
                return result

            return call

        a = scipy.sparse.linalg.LinearOperator((len(b), cols), counted(forward), counted(transposed), dtype=float)
        return package.spgl1(a, b, sigma=task.sigma)[0]

    return solve


def skglm(folder: Path, task: Task, b: Vector, cols: int) -> Solve:
    from skglm import datafits, penalties, solvers

    a = np.asfortranarray(np.load(folder / "A.npy"))
    descent = solvers.AndersonCD(ws_strategy="fixpoint", fit_intercept=False)

    def solve(_: Timing) -> Any:
        return descent.solve(a, b, datafits.Quadratic(), penalties.L0_5(task.weight))[0]

    solve(Timing())  # compiles it
    return solve


def sklearn(folder: Path, task: Task, b: Vector, cols: int) -> Solve:
    from sklearn import linear_model

    a = np.asfortranarray(np.load(folder / "A.npy"))
    norms = np.linalg.norm(a, axis=0)
    a /= norms
    return lambda _: linear_model.orthogonal_mp(a, b, tol=task.sigma**2, precompute=False) / norms


def spams_lasso(folder: Path, task: Task, b: Vector, cols: int) -> Solve:
    import spams

    a = np.asfortranarray(np.load(folder / "A.npy"))
    return lambda _: spams.lasso(b.T, D=a, mode=1, lambda1=task.sigma**2, numThreads=task.threads)


def spams_omp(folder: Path, task: Task, b: Vector, cols: int) -> Solve:
    import spams

    a = np.asfortranarray(np.load(folder / "A.npy"))
    return lambda _: spams.omp(b.T, a, eps=task.sigma**2, numThreads=task.threads)


PEERS = {"spgl1": spgl1, "skglm": skglm, "sklearn": sklearn, "spams.lasso": spams_lasso, "spams.omp": spams_omp}


def load(peer: str) -> None:
    if peer == "skglm":
        # Its estimators import a name that scikit-learn lacks before 1.6. Its solvers never use it.
        validation = importlib.import_module("sklearn.utils.validation")
        if not hasattr(validation, "validate_data"):
            vars(validation)["validate_data"] = None
    importlib.import_module(peer.partition(".")[0])


def fastest(peer: str, folder: Path) -> Timing:
    task = Task(**json.loads((folder / "task.json").read_text()))
    planted = np.load(folder / "planted.npy")
    solve = PEERS[peer](folder, task, np.load(folder / "b.npy"), planted.shape[-1])
    timings: list[Timing] = []
    while len(timings) < task.runs and sum(t.seconds for t in timings) < task.patience:
        timing = Timing()
        start = time.perf_counter()
        x = solve(timing)
        timing.seconds = time.perf_counter() - start
        if scipy.sparse.issparse(x):
            x = x.T.toarray()
        timing.error = float(np.linalg.norm(x - planted))
        timings.append(timing)
    return min(timings, key=lambda t: t.seconds)


def main(peer: str, folder: str | None = None) -> None:
    logging.disable(logging.WARNING)
    warnings.simplefilter("ignore")
    try:
        load(peer)
    except ImportError as absent:
        print(absent)
        return
    if folder is not None:
        print(json.dumps(asdict(fastest(peer, Path(folder)))))


if __name__ == "__main__":
    main(*sys.argv[1:])
