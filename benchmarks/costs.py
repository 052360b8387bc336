"""What each family costs, by rows and counts. Arguments name the models; "all" means every one.

Each cell runs in a process of its own, which is stopped at the cap.
"""

import multiprocessing
import os
import sys
import tempfile
import warnings
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

import bayes_inar as bi

from .common import cpu_seconds

CAP = float(os.environ.get("CAP", 20))  # seconds on the clock
_ROWS, _MEANS = (100, 1000, 10_000), (0.3, 10, 1000)
_FAMILIES = ("INGARCH", "INAR", "NGINAR", "INMA", "INARMA", "MGINAR", "BVNGINAR", "BVNBIBINAR")
_LIMIT = "limit"


def _counts(name: str, n: int, mean: float) -> np.ndarray:
    """Return Poisson INAR(1) series of alpha 0.4: two, if the model needs them."""
    simulate = partial(bi.INAR().simulate, {"alpha": 0.4, "lam": 0.6 * mean}, n)
    return np.column_stack(
        [simulate(seed) for seed in range(2 if "BV" in name or name == "MGINAR" else 1)]
    )


def _model(name: str, y: np.ndarray) -> bi.Model:
    return bi.BAR(2 * int(y.max())) if name == "BAR" else bi.get_model(name)


def _measure(name: str, y: np.ndarray, found: Any) -> None:
    """Send the CPU seconds of the fit, and then of the other calls together."""
    fits: list[bi.Fit] = []
    sys.stderr = open(os.devnull, "w")  # noqa: SIM115
    try:
        fit = partial(_model(name, y).fit, y, cores=1, random_seed=1, progressbar=False)
        found.put(f"{cpu_seconds(lambda: fits.append(fit())):.2g}")
    except ValueError:
        found.put(_LIMIT)
        return
    with tempfile.TemporaryDirectory() as folder:  # A report forecasts, checks and diagnoses.
        found.put(f"{cpu_seconds(lambda: fits[0].report(Path(folder, 'report.html'))):.2g}")


def _cell(name: str, n: int, mean: float) -> str:
    context = multiprocessing.get_context("fork")
    found = context.SimpleQueue()
    process = context.Process(target=_measure, args=(name, _counts(name, n, mean), found))
    process.start()
    process.join(CAP)
    process.kill()
    figures = []
    while not found.empty():
        figures.append(found.get())
    return _LIMIT if figures == [_LIMIT] else " + ".join([*figures, "…"][:2])


def _cells(name: str, mean: float) -> list[str]:
    """Return the cost at each number of rows. After one that hits the cap, the others would too."""
    cells: list[str] = []
    for n in _ROWS:
        cells.append("…" if cells and "…" in cells[-1] else _cell(name, n, mean))
    return cells


def main(names: list[str]) -> None:
    """Print a row for each model and mean."""
    warnings.simplefilter("ignore")
    for name in names:  # Compile and import everything, for the children to inherit.
        y = _counts(name, 40, 1)
        fit = _model(name, y).fit(y, draws=20, tune=20, progressbar=False)
        with tempfile.TemporaryDirectory() as folder:
            fit.report(Path(folder, "report.html"))
    print("| Model | Mean |", " | ".join(f"{n:,} rows" for n in _ROWS), "|\n|---|---|---|---|---|")
    cases = list(product(names, _MEANS))
    with ThreadPoolExecutor(os.cpu_count()) as threads:
        for (name, mean), cells in zip(
            cases, threads.map(lambda c: _cells(*c), cases), strict=True
        ):
            print(f"| {name} | {mean:,} |", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main(bi.list_models() if sys.argv[1:] == ["all"] else sys.argv[1:] or list(_FAMILIES))
