"""The smoothed process's answers to the common interface."""

import numpy as np

from ..._data.covariates import is_closed
from ..._kernels.counts.draws import settling_time
from ..._kernels.counts.negbin import add_mixture
from ..._kernels.layout import Floats, Ints
from ..._kernels.smoothed.ingarch_draws import draw_smoothed_paths, draw_smoothed_series
from ..._laws.scalars import Values
from ..._laws.smoothed import SmoothedLaw
from ..._models.parameters.draws import affordable
from ..._models.parameters.form import Form
from ..._models.problem import Problem, law_at, tabulate
from ..._models.process import Moments, Outlook, Process, Request, Table
from ..._models.terms import Term, observed_span, sequential_term, with_status
from ..grids import covering_grid, draws_for_rows, mixture_moments
from ..variables import observe_series
from .forecast import NEGLIGIBLE, forecast
from .levels import row_moments

_SECONDS_PER_ROW = 1e-7
_SECONDS_PER_COVARIATE = 2e-9  # and row
_TABLE_CELLS = 2e7  # by draw, row and count: under a second


def _onward(law: SmoothedLaw, sums: Floats, n: int, rng: np.random.Generator) -> Ints:
    """Draw n counts, carrying the two sums along."""
    path = np.empty((1, n), np.int64)
    draw_smoothed_paths(rng, tabulate(law, 1), sums, path, np.empty((1, n)))
    return path[0]


class SmoothedProcess(Process[Problem]):
    """Scores a whole series in one pass. At a gap, the mean stands in for the count."""

    @staticmethod
    def moments(structure: Form, values: Values, n_lags: int) -> Moments:
        """Return the moments of an ARMA(1, 1). A large dispersion makes them infinite."""
        law = law_at(structure, values, None)
        (mean,), f, a = law.own_means, law.persistence, law.slope
        moving = a**2 / (1 - f**2)  # the variance of the mean, over that of a count about it
        if law.dispersion * moving >= 1:
            return Moments(np.array([mean]), np.full((n_lags + 1, 1, 1), np.inf))
        noise = law.variance(mean) / (1 - law.dispersion * moving)
        gamma = noise * np.r_[1 + moving, (f * moving + a) * f ** np.arange(n_lags)]
        return Moments(np.array([mean]), gamma[:, None, None])

    @staticmethod
    def stationary_path(
        structure: Form, values: Values, design: Floats, rng: np.random.Generator
    ) -> Ints:
        """Draw counts, after as many steps as it takes to forget the start."""
        first = law_at(structure, values, design[is_closed(design).argmin()])
        sums = np.array([[first.own_means[0], first.scale]]) / (1 - first.decay)
        if first.scale > 0:
            _onward(first, sums, settling_time(first.persistence), rng)
        return _onward(law_at(structure, values, design), sums, len(design), rng)[:, None]

    def replicate(self, values: Values, n: int, rng: np.random.Generator) -> Ints:
        """Start from the data's first count: a level that hardly returns says nothing of it."""
        problem = self.problem
        first = observed_span(problem.values[:, 0])[0]
        theta = tabulate(law_at(problem.structure, values, problem.matrix[first:]), 1)[0]
        paths = np.zeros((n, len(problem.counts), 1), np.int64)
        start = int(problem.values[first, 0])
        for path in paths[:, first:, 0]:
            path[:] = draw_smoothed_series(rng, theta, start, len(path))
        return paths

    def terms(self) -> list[Term]:
        """Return the whole series as one term."""
        y = self.problem.values[:, 0]
        span = observed_span(y)
        return [sequential_term("smoothed", with_status(y[span]), span, self.problem.matrix)]

    def observe(self, values: Values) -> None:
        """Observe the whole series, given its first count."""
        observe_series(self.problem, values, "smoothed")

    def evaluation_seconds(self) -> float:
        """Return a fixed time for each row, whatever its count."""
        rows, columns = self.problem.matrix.shape
        return rows * (_SECONDS_PER_ROW + columns * _SECONDS_PER_COVARIATE)

    def one_step_moments(self, draws: Values, term: Term) -> tuple[Floats, Floats]:
        """Return the moments in closed form."""
        mean, variance = mixture_moments(*row_moments(self.problem, draws_for_rows(draws, term)))
        return mean[:, None], variance[:, None]

    def one_step_table(self, draws: Values, term: Term, i: int) -> Table:
        """Return each row's mixture of negative binomial laws."""
        mean, variance = self.one_step_moments(draws, term)
        counts = covering_grid(mean[:, 0], variance[:, 0], term.data[:, 0])
        few = affordable(draws, _TABLE_CELLS / counts.size, fewest=4, most=100)
        means, variances = (np.ascontiguousarray(x.T) for x in row_moments(self.problem, few))
        dispersions = np.maximum(variances / means - 1, 0) / means
        mass = np.zeros(counts.shape)
        for t, grid in enumerate(counts):
            stride = grid[1] - grid[0]
            edges = np.maximum(np.r_[grid, grid[-1] + stride] - (stride - 1) // 2, 0)
            add_mixture(mass[t], edges, means[t], dispersions[t], NEGLIGIBLE)
        # Single counts have their exact probabilities, whatever lies beyond the grid.
        totals = np.where(counts[:, 1] - counts[:, 0] == 1, means.shape[1], mass.sum(axis=1))
        return Table(counts, mass / totals[:, None])

    def one_step_draws(self, draws: Values, term: Term, rng: np.random.Generator) -> Ints:
        """Draw each row as a Poisson count of a Gamma mean."""
        means, variances = (x[:, term.rows, None] for x in row_moments(self.problem, draws))
        excess = np.maximum(variances / means - 1, NEGLIGIBLE)
        return rng.poisson(rng.gamma(means / excess, excess))

    def forecast(self, draws: Values, request: Request) -> Outlook:
        """Go on from the level after the last count."""
        return forecast(self.problem, draws, request)
