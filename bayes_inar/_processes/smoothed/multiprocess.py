"""MultiProcess's process, whose state is a mixture of normal laws.

References
----------
Harrison, P. J. and Stevens, C. F. (1976). Bayesian forecasting. Journal of the Royal Statistical
Society B, 38, 205-247.
"""

import numpy as np
from scipy.special import expit, logit

from ..._kernels.batches import Origins, Paths, Shocks
from ..._kernels.layout import Floats, Ints
from ..._kernels.multiprocess import model as at
from ..._kernels.multiprocess import smoother
from ..._kernels.multiprocess.draws import N_SOURCES, draw_multiprocess_batch
from ..._kernels.multiprocess.filter import EDGE_WIDTH, MOST_BRANCHES, filter_rows
from ..._laws.scalars import Values
from ..._models.parameters.draws import affordable
from ..._models.parameters.form import Form
from ..._models.problem import law_at, tabulate
from ..._models.process import Moments, Scored
from ..._models.terms import with_status
from ..shocks import draw_shocks
from .mixtures import NEGLIGIBLE, Mixtures
from .process import SmoothedProcess

_STATE = (0.0,) * (at.MOST_COMPONENTS * at.WIDTH)
_NUDGE = 0.1  # of a log or a logit: large beside the likelihood's jumps
_BY_DIFFERENCES = np.arange(at.NOISE, at.OUTLIER)  # The others' slopes come from the smoother.
_IS_FRACTION = np.isin(np.arange(at.N_THETA), [at.RHO, at.PHI]) | (
    np.arange(at.N_THETA) >= at.OUTLIER
)
_WIDEST = 4.0  # a variance of the log mean, beyond which a negative binomial cannot stand for it
_NO_EDGES, _NO_ENDS, _UNTOLD = np.empty((0, EDGE_WIDTH)), np.empty(0, np.int64), np.empty((0, 0, 0))
_ROWS_TO_SMOOTH = 1e4  # in all draws together


def _filtered(data: Ints, thetas: Floats) -> tuple[Floats, Floats]:
    """Return each draw's log-probabilities, and the first draw's smoothed rows."""
    (n_draws, _, _), n = thetas.shape, len(data)
    logp, rows = np.empty((n_draws, n)), np.zeros((n, smoother.WIDTH))
    edges, ends = np.empty((n * MOST_BRANCHES, EDGE_WIDTH)), np.empty(n, np.int64)
    states, untold = np.zeros((n_draws, len(_STATE))), np.empty((n_draws, n, 0))
    filter_rows(data, thetas, states, logp, untold, edges, ends)
    smoother.smooth(edges, ends, rows)
    return logp, rows


def _chance_scores(theta: Floats, rows: Floats) -> Floats:
    """Return each row's slopes in the logits of the regimes' chances, by Fisher's identity."""
    scores, left = np.zeros((len(rows), 5)), rows[:, : at.IS_NEW_PAUSE].sum(axis=1)
    for j, regime in enumerate((at.IS_OUTLIER, at.IS_SHIFT, at.IS_SURGE)):
        scores[:, j], left = rows[:, regime] - left * theta[at.OUTLIER + j], left - rows[:, regime]
    seen = np.flatnonzero(rows[:, : at.N_REGIMES].any(axis=1))
    new, old = rows[seen, at.IS_NEW_PAUSE], rows[seen, at.IS_OLD_PAUSE]
    scores[seen[1:], 3] = new[1:] - (1 - new - old)[:-1] * theta[at.PAUSE]
    scores[seen[1:], 4] = np.minimum(old[1:], new[:-1]) - new[:-1] * theta[at.STAY]
    return scores


class MultiProcessFilter(SmoothedProcess):
    """A gap moves the state as an ordinary row would, and tells nothing of it."""

    kernel = "multiprocess"
    scaled_entry = at.CENTRE
    is_exact, weighs_regimes = False, True
    anomaly_kinds = ("closure", "outlier", "shift", "surge")
    blank_state = _STATE
    seconds_per_row = 2e-6
    rows_to_follow, fewest_draws = 1e5, 16
    n_sources, batch_draws = N_SOURCES, 1

    @staticmethod
    def moments(structure: Form, values: Values, n_lags: int) -> Moments:
        """Refuse, since the base wanders."""
        raise ValueError(
            "MultiProcess has no stationary moments, since its base wanders without end. Use "
            "simulate to see what its parameters imply."
        )

    @staticmethod
    def stationary_path(
        structure: Form, values: Values, design: Floats, rng: np.random.Generator
    ) -> Ints:
        """Draw counts from a base at ``mu``, without growth: there is no stationary law."""
        theta, at_rest = tabulate(law_at(structure, values, design), 1), np.array([_STATE])
        at_rest[0, at.WEIGHT] = 1.0
        return MultiProcessFilter.draw_onward(rng, theta, at_rest, len(design))[0].T

    @staticmethod
    def draw_series(rng: np.random.Generator, theta: Floats, first: int, n: int) -> Ints:
        """Draw n values that start at ``first``."""
        states, later = np.array([_STATE]), theta[None, min(1, len(theta) - 1) :]
        MultiProcessFilter.advance(with_status(np.array([float(first)])), theta[None, :1], states)
        return np.r_[first, MultiProcessFilter.draw_onward(rng, later, states, n - 1)[0][0]]

    @staticmethod
    def laws(theta: Floats, told: Floats) -> Mixtures:
        """Return the parts of each row's law: a pause, a surprise and a usual count.

        Each of the last two has the mean and the variance of its mixture over the log mean.
        """
        variances = told[..., [at.OTHER_VARIANCE, at.USUAL_VARIANCE]].clip(max=_WIDEST)
        means = np.exp(told[..., [at.OTHER_CENTRE, at.USUAL_CENTRE]] + variances / 2)
        means = means.clip(NEGLIGIBLE, 1 / NEGLIGIBLE)
        own, ratio = theta[..., [at.DISPERSION]], theta[..., [at.VARIANCE_RATIO]]
        dispersions = (ratio - 1) / means + (1 + own) * np.exp(variances) - 1
        trials = np.floor(0.5 - 1 / np.minimum(dispersions, -NEGLIGIBLE)).clip(1, 1e15)
        paused, other = told[..., [at.PAUSE_CHANCE]], told[..., [at.OTHER_CHANCE]]
        parts = (
            (paused, (1 - paused) * other, (1 - paused) * (1 - other)),
            (
                told[..., [at.PAUSE_MEAN]].clip(NEGLIGIBLE),
                np.where(dispersions < 0, np.minimum(means, trials), means),
            ),
            (np.ones(paused.shape), np.where(dispersions < 0, -1 / trials, dispersions)),
        )
        return Mixtures(*(np.concatenate(own, axis=-1) for own in parts))

    @staticmethod
    def advance(data: Ints, theta: Floats, states: Floats) -> Floats:
        """Carry the mixtures through some rows."""
        told = np.zeros((len(theta), len(data), at.N_TOLD))
        filter_rows(data, theta, states, np.empty(told.shape[:2]), told, _NO_EDGES, _NO_ENDS)
        return told

    @staticmethod
    def draw_onward(
        rng: np.random.Generator, theta: Floats, states: Floats, steps: int
    ) -> tuple[Ints, Floats]:
        """Draw a path from each mixture, as a batch of one series with a draw for each path."""
        n, base = len(theta), theta[None, :, 0].copy()
        scales = np.broadcast_to(theta[None, :, :, at.CENTRE], (1, n, steps)).copy()
        base[..., at.CENTRE] = 1.0
        no_factor = np.zeros((1, n)), np.zeros((n, steps))
        origins = Origins(base, states[None].copy(), scales, *no_factor, np.ones((1, n), bool))
        paths, told = np.empty((1, n, steps), np.int64), np.zeros((n, steps, at.N_TOLD))
        draw_multiprocess_batch(origins, draw_shocks(rng, n, steps + 1, N_SOURCES), paths, told)
        return paths[0], told

    @staticmethod
    def draw_batch(origins: Origins, shocks: Shocks, paths: Paths) -> None:
        """Draw the paths of many series."""
        draw_multiprocess_batch(origins, shocks, paths, _UNTOLD)

    @staticmethod
    def regimes(data: Ints, theta: Floats) -> tuple[Floats, Floats, Floats]:
        """Smooth one draw's rows."""
        (logp,), rows = _filtered(data, theta[None])
        paused = rows[:, at.IS_NEW_PAUSE] + rows[:, at.IS_OLD_PAUSE]
        chances = np.column_stack([paused, rows[:, at.IS_OUTLIER : at.IS_NEW_PAUSE]])
        return logp, chances, np.exp(rows[:, smoother.EXPECTED])

    def anomalies(self, draws: Values) -> Floats:
        """Average each row's smoothed regimes over some draws."""
        (term,) = self.problem.terms
        few = affordable(draws, _ROWS_TO_SMOOTH / max(len(term.data), 1), 4, 40)
        thetas = self.problem.thetas(few, term.design, self.kernel)
        return np.mean([self.regimes(term.data, theta)[1] for _, theta in thetas], 0)[term.rows]

    @staticmethod
    def unconstrained(parameters: Floats) -> Floats:
        """Return the logs or logits of the model's own parameters, and the coefficients."""
        own = parameters[..., : at.N_THETA]
        with np.errstate(all="ignore"):
            own = np.where(_IS_FRACTION, logit(own), np.log(own))
        return np.concatenate([own, parameters[..., at.N_THETA :]], axis=-1)

    @staticmethod
    def scored(
        data: Ints, weights: Floats, design: Floats, point: Floats, effects_only: bool
    ) -> Scored:
        """Take the slopes of the noises by differences, and the others from the smoother.

        The information is the outer product of the rows' slopes. For ``mu`` and the coefficients
        it is that of generalised least squares.
        """
        nudged = _BY_DIFFERENCES[: 0 if effects_only else None]
        # The point comes twice: for the smoother, and as the first of its own neighbours.
        unmoved = np.zeros((2 - effects_only, at.N_THETA))
        own = point[: at.N_THETA] + np.vstack([unmoved, _NUDGE * np.eye(at.N_THETA)[nudged]])
        thetas = np.repeat(np.where(_IS_FRACTION, expit(own), np.exp(own))[:, None], len(data), 1)
        columns = np.column_stack([np.ones(len(data)), design[:, :-1]])
        if design.shape[1]:
            thetas[..., at.CENTRE] *= design[:, -1] * np.exp(design[:, :-1] @ point[at.N_THETA :])
        n = int(np.flatnonzero(weights).max(initial=len(data) - 1 if not weights.any() else 0)) + 1
        (logp, rows), theta, columns = _filtered(data[:n], thetas), thetas[0, 0], columns[:n]

        scores = np.zeros((n, at.N_THETA))
        if not effects_only:
            scores[:, nudged] = (logp[2:] - logp[1]).T / _NUDGE
            scores[:, at.OUTLIER :] = _chance_scores(theta, rows)
        slope, information = np.zeros(len(point)), np.zeros((len(point), len(point)))
        slope[: at.N_THETA] = scores.sum(axis=0)
        information[: at.N_THETA, : at.N_THETA] = scores.T @ scores
        # Where a regime never occurs, the outer product vanishes but the curvature does not.
        chances = np.arange(at.OUTLIER, at.STAY)
        information[chances, chances] = np.maximum(information[chances, chances], -slope[chances])

        smoother.whiten(columns, rows, theta[at.RHO], theta[at.PHI])
        effects = np.r_[0, at.N_THETA : len(point)]
        slope[effects] = rows[:, smoother.SCORE] @ columns
        information[np.ix_(effects, effects)] = (
            columns.T * rows[:, smoother.INFORMATION]
        ) @ columns
        return Scored(float(logp[0].sum()), slope, information)
