"""Paths of a model whose formulas name lags, so that each path has its own law at each step."""

import numpy as np

from ..._data.design import is_closed
from ..._kernels.layout import Floats, Ints
from ..._kernels.markov.draws import TO_DRAW, draw_markov_paths
from ..._laws.markov import MarkovLaw
from ..._laws.scalars import Values
from ..._models.parameters.draws import select
from ..._models.parameters.form import Form
from ..._models.problem import law_at, tabulate

_SETTLING_STEPS = 100


def law_after(structure: Form, draws: Values, row: Floats, past: Ints) -> MarkovLaw:
    """Return each path's law at a row of the design, after its counts (path, time, 1)."""
    if structure.at_lags:
        row = structure.at_lags(row, past[:, [-lag for lag in structure.formula_lags], 0])[:, None]
    return law_at(structure, select(draws, np.s_[:, None]), row)


def complete(
    structure: Form, draws: Values, design: Floats, paths: Ints, rng: np.random.Generator
) -> None:
    """Draw the last rows of the paths, one for each row of the design, where they are unknown."""
    lags, first = np.array(structure.lags), paths.shape[1] - len(design)
    for t, row in enumerate(design, first):
        law, window = law_after(structure, draws, row, paths[:, :t]), paths[:, t - lags[-1] : t + 1]
        own = window.copy()
        draw_markov_paths(rng, np.array(law.spec), lags, tabulate(law, len(paths)), own)
        window[:] = own


def settled_paths(
    structure: Form, draws: Values, design: Floats, n: int, rng: np.random.Generator
) -> Ints:
    """Draw n paths, after some steps under the first open row. One draw may serve them all."""
    rows = np.vstack([design[[is_closed(design).argmin()] * _SETTLING_STEPS], design])
    paths = np.full((n, structure.n_given + len(rows), 1), TO_DRAW)
    paths[:, np.r_[[True] * structure.n_given, is_closed(rows)]] = 0
    complete(structure, draws, rows, paths, rng)
    return paths[:, -len(design) :]
