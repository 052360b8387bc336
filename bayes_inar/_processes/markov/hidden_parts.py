"""What both counts of a transition say of its survivors, and of the source that it drew on.

Both are read off the likelihood's gradient.
"""

from collections.abc import Iterator

import numpy as np

from ..._kernels.layout import Floats
from ..._kernels.native import evaluate
from ..._laws.markov import Equation, MarkovLaw
from ..._laws.scalars import Values
from ..._models.parameters.draws import select
from ..._models.problem import Problem, tabulate
from ..grids import draws_for_rows
from .one_step import each_law


def _slopes(problem: Problem, draws: Values) -> Iterator[tuple[MarkovLaw, list[Floats]]]:
    """Yield each draw's law, and for each series the rows' slopes in its block of theta."""
    term = problem.terms[0]
    n = len(term.data)
    for law in each_law(problem, draws_for_rows(draws, term), term.design):
        theta = tabulate(law, 1)[0]
        rows = np.broadcast_to(theta, (n, theta.shape[1]))
        _, gradient = evaluate("markov", law.spec, term.data, rows, np.ones(n))
        yield law, np.split(gradient[:, :-1], len(law.equations), axis=1)


def _chance_of_source(equation: Equation, slopes: Floats, s: int) -> Floats:
    """Return the chance that source s was used, given both counts."""
    if not equation.weights:
        return np.ones(len(slopes))
    return np.ravel(equation.weights[s]) * slopes[:, len(equation.columns) + s]


def _survivors(equation: Equation, slopes: Floats, lagged: np.ndarray) -> Floats:
    """Return the expected survivors given both counts, and given the lags alone."""
    survivors = 0.0
    for s, (column, alpha, _) in enumerate(equation.sources):
        expected = _chance_of_source(equation, slopes, s) * alpha * lagged[:, column]
        survivors = survivors + expected + slopes[:, s] * equation.thinning.variance(alpha)
    return np.array([np.ravel(survivors), np.ravel(equation.survivor_moments(lagged)[0])])


def survivors(problem: Problem, draws: Values) -> Floats:
    """Return both expectations, each as (scored time, series); NaN just after a gap."""
    r = problem.structure.n_series
    lagged = problem.terms[0].data[:, r:]
    found = [
        [_survivors(*pair, lagged) for pair in zip(law.equations, blocks, strict=True)]
        for law, blocks in _slopes(problem, draws)
    ]
    bridged = np.full((2, sum(len(term.data) for term in problem.terms[1:]), r), np.nan)
    return np.hstack([np.mean(found, axis=0).transpose(1, 2, 0), bridged])[:, problem.rows]


def switches(problem: Problem, draws: Values) -> bool:
    """Tell whether each series picks between its own past and another's."""
    equation = problem.law(select(draws, [0]), problem.matrix[:1]).equations[0]
    return bool(equation.weights) and len(equation.sources) == 2


def switch_probabilities(problem: Problem, draws: Values) -> Floats:
    """Return the chance that each series drew on the other, as (scored time, series)."""
    chances = [
        [_chance_of_source(law.equations[i], blocks[i], s=1 - i) for i in (0, 1)]
        for law, blocks in _slopes(problem, draws)
    ]
    return np.mean(chances, axis=0).T[problem.rows]
