"""Residuals, and what the data say of the hidden parts of each transition.

The expected survivors and the chance of each source, given both counts, are read
off the likelihood's gradient.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from .._inference.posterior import Posterior
from .._kernels.layout import Floats
from .._kernels.native import evaluate
from .._laws.processes import Markov
from .._models.moments import survivor_moments
from .._models.parameters import select
from .._models.problem import n_draws_of, tabulate
from .._support.errors import choice
from .predictive import markov_draws, markov_process, one_step_moments

KINDS = ("pearson", "raw", "survival", "arrival")


def _gradients(posterior: Posterior) -> Iterator[tuple[Markov, list[Floats]]]:
    """Yield each draw's process, and for each series the rows' slopes in its block of theta."""
    problem, term = posterior.problem, posterior.problem.terms[0]
    draws, n = markov_draws(posterior, term), len(term.data)
    for d in range(n_draws_of(draws)):
        process = markov_process(problem, select(draws, [d]), term.design)
        theta = tabulate(process, 1)[0]
        gradient = evaluate(
            "markov",
            process.spec,
            term.data,
            np.broadcast_to(theta, (n, theta.shape[1])),
            np.ones(n),
        )[1]
        yield process, np.split(gradient[:, :-1], len(process.equations), axis=1)


def _survival(posterior: Posterior) -> Floats:
    problem, term = posterior.problem, posterior.problem.terms[0]
    r = problem.structure.n_series
    lagged, total, n = term.data[:, r:], np.zeros((r, 1, len(term.data))), 0
    for process, blocks in _gradients(posterior):
        n += 1
        for i, (equation, slopes) in enumerate(zip(process.equations, blocks, strict=True)):
            for s, (column, alpha, weight) in enumerate(equation.sources):
                used = weight * slopes[:, len(equation.columns) + s] if equation.weights else 1.0
                total[i] += (
                    slopes[:, s] * equation.counting_variance(alpha)
                    + used * alpha * lagged[:, column]
                )
            total[i] -= survivor_moments(equation, lagged)[0]
    bridged = sum(len(other.data) for other in problem.terms[1:])
    return np.vstack([total[:, 0].T / n, np.full((bridged, r), np.nan)])[problem.rows]


def by_time(posterior: Posterior, values: Floats) -> pd.DataFrame:
    """Label (scored time, series) values."""
    counts = posterior.problem.counts
    return pd.DataFrame(values, counts.index[posterior.problem.times], list(counts.names))


def residuals(posterior: Posterior, kind: str) -> pd.DataFrame:
    """Return residuals at each scored time, with a column per series."""
    problem, kind = posterior.problem, choice("kind of residual", kind, KINDS)
    if kind in ("survival", "arrival") and problem.structure.hidden:
        raise ValueError(
            f"{problem.specification.title} has no {kind} residuals: use 'pearson' or 'raw'."
        )
    if kind == "survival":
        return by_time(posterior, _survival(posterior))
    mean, variance = one_step_moments(posterior)
    raw = problem.values[problem.times] - mean
    if kind == "pearson":
        return by_time(posterior, raw / np.sqrt(variance))
    return by_time(posterior, raw if kind == "raw" else raw - _survival(posterior))


def switch_probabilities(posterior: Posterior) -> pd.DataFrame:
    """Return the chance, at each scored time, that each series drew on the other's past."""
    problem = posterior.problem
    if problem.structure.family not in ("switching", "two_slopes"):
        raise ValueError(
            f"{problem.specification.title} does not switch between its series. BVNGINAR does, for "
            "one."
        )
    total, n = np.zeros((2, len(problem.terms[0].data))), 0
    for process, blocks in _gradients(posterior):
        n += 1
        for i in (0, 1):
            total[i] += np.ravel(process.equations[i].weights[1 - i]) * blocks[i][:, 3 - i]
    return by_time(posterior, total.T[problem.rows] / n)
