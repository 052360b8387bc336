"""A Markov process in its stationary state: its moments, and paths that start there."""

import numpy as np
from scipy.linalg import solve_discrete_lyapunov

from ..._data.design import is_closed
from ..._kernels import layout
from ..._kernels.counts.draws import settling_time
from ..._kernels.layout import Floats, Ints
from ..._kernels.markov.draws import TO_DRAW, draw_markov_paths
from ..._laws.markov import MarkovLaw
from ..._laws.scalars import Values
from ..._models.parameters.form import Form
from ..._models.problem import law_at, tabulate
from ..._models.process import Moments


def _lag_columns(lags: tuple[int, ...], r: int) -> list[int]:
    """Return where each lag column is among the last max(lags) rows."""
    return [(lag - 1) * r + j for lag in lags for j in range(r)]


def _companion(law: MarkovLaw, lags: tuple[int, ...]) -> Floats:
    """Return the matrix that moves the last max(lags) rows' expected values on by a step."""
    r = len(law.equations)
    matrix, places = np.eye(r * lags[-1], k=-r), _lag_columns(lags, r)
    for i, equation in enumerate(law.equations):
        for column, slope in equation.slopes:
            matrix[i, places[column]] += slope
    return matrix


def _persistence(law: MarkovLaw, lags: tuple[int, ...]) -> float:
    """Return the factor by which the process forgets its past at each step."""
    return float(np.abs(np.linalg.eigvals(_companion(law, lags))).max())


def _mean(law: MarkovLaw, lags: tuple[int, ...]) -> Floats:
    r = len(law.equations)
    if _persistence(law, lags) >= 1 - 1e-12:
        raise ValueError("The process is not stationary at these parameters: everything survives.")
    slopes = _companion(law, lags)[:r].reshape(r, -1, r).sum(axis=1)
    return np.linalg.solve(np.eye(r) - slopes, [e.intercept for e in law.equations])


def _noise(law: MarkovLaw, lagged: Floats) -> Floats:
    """Return the covariance of the next row, given its lags."""
    r = len(law.equations)
    noise = np.full((r, r), float(law.shock))
    if law.coupling == layout.SHARED_GAMMA:
        arrivals = [equation.innovation.mean for equation in law.equations]
        _, _, dispersion = law.equations[0].innovation.components[0]
        noise = dispersion * np.outer(arrivals, arrivals)
    np.fill_diagonal(noise, [equation.moments(lagged)[1] for equation in law.equations])
    return noise


def _added_variance(law: MarkovLaw, centre: Floats, covariance: Floats) -> Floats:
    """Return how much each conditional variance gains, on average, from lags that vary.

    It is quadratic in the lags, so a second difference along each axis of theirs is exact.
    """
    sizes, axes = np.linalg.eigh(covariance)
    length = 1 + np.abs(centre).max()
    points = centre + length * np.multiply.outer([-1, 0, 1], axes.T)
    variances = np.array([equation.moments(points)[1] for equation in law.equations])
    return np.diff(variances, 2, axis=1)[:, 0] @ sizes / (2 * length**2)


def moments(law: MarkovLaw, lags: tuple[int, ...], n_lags: int) -> Moments:
    """Return the mean and the autocovariances."""
    r, step, mean = len(law.equations), _companion(law, lags), _mean(law, lags)
    centre, used = np.tile(mean, len(lags)), np.ix_(*[_lag_columns(lags, r)] * 2)

    def driven_by(noise: Floats) -> Floats:
        return solve_discrete_lyapunov(step, np.pad(noise, (0, len(step) - r)))

    # The covariance is linear in the noise, whose own variances are linear in the covariance.
    noise = _noise(law, centre)
    parts = [driven_by(each) for each in (noise, *map(np.diag, np.eye(r)))]
    at_centre, *per_unit = (_added_variance(law, centre, part[used]) for part in parts)
    added = np.linalg.solve(np.eye(r) - np.transpose(per_unit), at_centre)
    covariance = driven_by(noise + np.diag(added))
    lagged = [covariance[:, :r]]
    for _ in range(n_lags):
        lagged.append(step @ lagged[-1])
    return Moments(mean, np.array(lagged)[:, :r])


def paths(
    structure: Form, values: Values, design: Floats, n: int, rng: np.random.Generator
) -> Ints:
    """Draw the open rows n times under their laws, after settling under the first one's."""
    lags, order, closed = structure.lags, structure.lags[-1], is_closed(design)

    def onward(past: np.ndarray, law: MarkovLaw, closed: np.ndarray) -> Ints:
        rows = np.full((n, order + len(closed), structure.n_series), TO_DRAW)
        rows[:, :order] = past
        rows[:, order:][:, closed] = 0
        draw_markov_paths(rng, np.array(law.spec), np.array(lags), tabulate(law, 1), rows)
        return rows[:, order:]

    first = law_at(structure, values, design[closed.argmin()])
    settling = order + settling_time(_persistence(first, lags))
    settled = onward(_mean(first, lags).round(), first, np.zeros(settling, bool))
    return onward(settled[:, -order:], law_at(structure, values, design), closed)
