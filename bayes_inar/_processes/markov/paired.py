"""The process of two bounded series, whose covariance depends on how many places pair up."""

import numpy as np
from scipy import stats

from ..._kernels.layout import Floats
from ..._kernels.native import evaluate
from ..._laws.pairs import PairedLaw, n_pairs
from ..._laws.scalars import Values, stack
from ..._models.parameters.form import Form
from ..._models.problem import law_at
from ..._models.process import Moments
from .process import DependentProcess

_MOST_STATES = 700  # for which the stationary law is solved for
_ROUNDS = 50


def _exact_pairs(law: PairedLaw, places: tuple[int, ...]) -> Floats:
    """Return the mean numbers of pairs under the stationary law."""
    states = np.indices([n + 1 for n in places]).reshape(2, -1).T
    n = len(states)
    steps = np.hstack([np.tile(states, (n, 1)), states.repeat(n, axis=0)])
    logp, _ = evaluate("markov", law.spec, steps, stack(law.theta)[None], np.zeros(n * n))
    stationary = np.linalg.solve(np.eye(n) - np.exp(logp).reshape(n, n).T + 1, np.ones(n))
    return stationary @ n_pairs(states, places)


def _normal_pairs(mean: Floats, covariance: Floats, places: tuple[int, ...]) -> Floats:
    """Return those numbers as if the counts were normal."""
    sd = np.sqrt(max(covariance.trace() - 2 * covariance[0, 1], 1e-12))
    means = np.array([mean, places - mean])
    gaps = np.abs(means[:, 0] - means[:, 1]) / sd
    return means.min(axis=1) - sd * (stats.norm.pdf(gaps) - gaps * stats.norm.sf(gaps))


class PairedProcess(DependentProcess):
    """Each series by itself is a BAR."""

    @staticmethod
    def moments(structure: Form, values: Values, n_lags: int) -> Moments:
        """Return the moments. With many places, those between the series are approximate."""
        law, places = law_at(structure, values, None), structure.places
        mean, gamma = DependentProcess.moments(structure, values, 0)
        rho = np.array([equation.slopes[0][1] for equation in law.equations])
        covariance, per_pair = gamma[0], np.array(law.covariances) / (1 - rho.prod())
        if np.prod(np.add(places, 1)) <= _MOST_STATES:
            covariance[0, 1] = per_pair @ _exact_pairs(law, places)
        else:
            for _ in range(_ROUNDS):
                covariance[0, 1] = per_pair @ _normal_pairs(mean, covariance, places)
        covariance[1, 0] = covariance[0, 1]
        return Moments(mean, rho[:, None] ** np.arange(n_lags + 1)[:, None, None] * covariance)
