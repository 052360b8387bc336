"""What the smoothed processes share: a small state, which each count moves."""

from abc import abstractmethod
from collections.abc import Iterator
from itertools import pairwise
from typing import ClassVar

import numpy as np
from scipy import stats

from ..._data.ranges import lowest_of
from ..._kernels.batches import Origins, Paths, Shocks
from ..._kernels.counts.negbin import add_mixture
from ..._kernels.layout import Floats, Ints
from ..._laws.scalars import Values
from ..._models.parameters.draws import affordable, at_most, evenly, n_draws_of, select
from ..._models.problem import Problem, law_at, tabulate
from ..._models.process import Outlook, Pmfs, Process, Request, require_room
from ..._models.terms import Term, observed_span, sequential_term, with_status
from ..grids import covering_grid, draws_for_rows, mixture_moments
from ..variables import observe_series
from .mixtures import NEGLIGIBLE, Mixtures, laws_by_step

_SECONDS_PER_COVARIATE = 1e-9  # and row
_DRAWS_TO_FILL = 20
_BINS_OF_A_TAIL = 60
_TABLE_CELLS = 2e7  # by draw, row and count: under a second


def _stacked(parts: list[Mixtures]) -> Mixtures:
    return Mixtures(*map(np.concatenate, zip(*parts, strict=True)))


def rows_of(theta: Floats, rows: slice) -> Floats:
    """Return some rows of theta (draw, row, entry), which may have one for all."""
    return np.ascontiguousarray(theta[:, rows]) if theta.shape[1] > 1 else theta


class SmoothedProcess(Process[Problem]):
    """Scores a whole series in one pass. A subclass says how its state is moved and drawn from."""

    has_past_paths = is_batched = follows_a_level = scores_ranges = True
    kernel: ClassVar[str]
    scaled_entry: ClassVar[int]  # of theta: the one that covariates multiply
    blank_state: ClassVar[tuple[float, ...]]  # before the first count
    seconds_per_row: ClassVar[float]
    n_sources: ClassVar[int]  # of noise, in a step of `draw_batch`
    batch_draws: ClassVar[int] = 32  # of each series' parameters there; one is the mean
    rows_to_follow: ClassVar[float] = 1e6  # in all draws together: under a second
    fewest_draws: ClassVar[int] = 100

    @staticmethod
    @abstractmethod
    def laws(theta: Floats, told: Floats) -> Mixtures:
        """Return the laws of some rows, from what `advance` or `draw_onward` told of them."""

    @staticmethod
    @abstractmethod
    def advance(data: Ints, theta: Floats, states: Floats) -> Floats:
        """Carry the states (draw, entry) through some rows, and tell of each row."""

    @staticmethod
    @abstractmethod
    def draw_onward(
        rng: np.random.Generator, theta: Floats, states: Floats, steps: int
    ) -> tuple[Ints, Floats]:
        """Draw a path from each state. Also tells of each step."""

    @staticmethod
    @abstractmethod
    def draw_series(rng: np.random.Generator, theta: Floats, first: int, n: int) -> Ints:
        """Draw n values that start at ``first``."""

    @staticmethod
    @abstractmethod
    def draw_batch(origins: Origins, shocks: Shocks, paths: Paths) -> None:
        """Draw the paths of many series, in one call of a kernel."""

    @property
    def _work(self) -> int:
        """The counts that a pass adds up: one a row, and more for a range or a lower bound."""
        widths = self.problem.widths
        return len(widths) + int(np.where(widths < 0, _BINS_OF_A_TAIL, widths).sum())

    def final_states(self, draws: Values, n_paths: int) -> tuple[Values, Floats]:
        """Return a draw for each path, and its state after the last count.

        Fewer draws are followed through a long series.
        """
        budget = self.rows_to_follow / self._work
        draws = affordable(draws, budget, min(self.fewest_draws, n_paths), n_paths)
        owner = evenly(n_paths, among=n_draws_of(draws))
        return select(draws, owner), self.states_after(draws)[owner]

    def blocks(self, draws: Values, design: Floats) -> Iterator[tuple[Floats, Floats]]:
        """Yield theta at a design's rows, and a blank state, for some draws at a time."""
        for _, theta in self.problem.theta_blocks(draws, design, self.kernel):
            yield theta, np.tile(self.blank_state, (len(theta), 1))

    def states_after(self, draws: Values, first: int = 0) -> Floats:
        """Return each draw's state after the term's rows, from one on."""
        (term,), found = self.problem.terms, []
        for theta, states in self.blocks(draws, term.design[first:]):
            self.advance(term.data[first:], theta, states)
            found.append(states)
        return np.concatenate(found)

    def states_at(self, theta: Floats, states: Floats, origins: Ints) -> Iterator[Floats]:
        """Carry blank states through the counts, and yield a copy of them at each origin."""
        data = with_status(self.problem.values[:, 0], self.problem.widths)
        for start, origin in pairwise([0, *origins]):
            self.advance(data[start:origin], rows_of(theta, slice(start, origin)), states)
            yield states.copy()

    def row_laws(self, draws: Values) -> Mixtures:
        """Return the law of each of the term's rows. One that has none gets a mean of 1."""
        (term,), found = self.problem.terms, []
        for theta, states in self.blocks(draws, term.design):
            found.append(self.laws(theta, self.advance(term.data, theta, states)))
        return _stacked(found)

    def replicate(self, values: Values, n: int, rng: np.random.Generator) -> Ints:
        """Start from the data's first count: a level that hardly returns says nothing of it."""
        problem = self.problem
        first = observed_span(problem.values[:, 0])[0]
        theta = tabulate(law_at(problem.structure, values, problem.matrix[first:]), 1)[0]
        paths = np.zeros((n, len(problem.counts), 1), np.int64)
        start = int(problem.values[first, 0])
        for path in paths[:, first:, 0]:
            path[:] = self.draw_series(rng, theta, start, len(path))
        return paths

    def within_ranges(self, draws: Values, rng: np.random.Generator) -> Floats:
        """Draw each from its law given the past, cut to the range."""
        problem, values = self.problem, self.problem.values.copy()
        laws, span = self.row_laws(at_most(draws, _DRAWS_TO_FILL)), observed_span(values[:, 0])
        for t, width in zip(
            np.flatnonzero(problem.widths), problem.widths[problem.widths != 0], strict=True
        ):
            low, (weights, means, dispersions) = lowest_of(values[t], width), laws.at(t - span[0])
            excess = np.maximum(dispersions * means, 1e-9)
            sizes, chances = means / excess, 1 / (1 + excess)
            high = low + width if width > 0 else np.inf
            above, beyond = (stats.nbinom.sf(end, sizes, chances) for end in (low - 1, high))
            if (mass := np.nan_to_num(weights * (above - beyond))).sum() > 1e-12:
                j = rng.choice(len(mass), p=mass / mass.sum())
                drawn = stats.nbinom.isf(rng.uniform(beyond[j], above[j]), sizes[j], chances[j])
                values[t] = np.clip(drawn, low, high)
        return values

    def terms(self) -> list[Term]:
        """Return the whole series as one term."""
        y = self.problem.values[:, 0]
        span = observed_span(y)
        data = with_status(y[span], self.problem.widths[span])
        return [sequential_term(self.kernel, data, span, self.problem.matrix)]

    def observe(self, values: Values) -> None:
        """Observe the whole series, given its first count."""
        if not self.is_exact:
            raise ValueError(
                f"{self.problem.title} has an approximate likelihood without a gradient, so it "
                "cannot be part of a PyMC model. Use fit."
            )
        if self.problem.widths.any():
            raise ValueError("An observed variable of PyMC cannot hold ranges. fit takes them.")
        observe_series(self.problem, values, self.kernel)

    def evaluation_seconds(self) -> float:
        """Return a fixed time for each count, whatever its size."""
        return self._work * self.seconds_per_row + self.problem.matrix.size * _SECONDS_PER_COVARIATE

    def one_step_moments(self, draws: Values, term: Term) -> tuple[Floats, Floats]:
        """Return the moments in closed form."""
        mean, variance = mixture_moments(*self.row_laws(draws_for_rows(draws, term)).moments)
        return mean[:, None], variance[:, None]

    def parts(self, draws: Values) -> dict[str, Floats]:
        """Return the mean of the last part of each row's law, which is never a closure."""
        (term,) = self.problem.terms
        means = self.row_laws(at_most(draws, _DRAWS_TO_FILL)).means[:, term.rows, -1]
        return {"expected": np.median(means, axis=0)[:, None]}

    def mean_paths(self, draws: Values, design: Floats, rng: np.random.Generator) -> Floats:
        """Scale what was expected of each row, since the level owes nothing to the covariates."""
        problem, structure = self.problem, self.problem.structure
        if structure.predictors:
            return super().mean_paths(draws, design, rng)
        expected = np.nan_to_num(problem.values)
        expected[problem.times] = self.parts(draws)["expected"]
        (moved,) = structure.factors(select(draws, np.s_[:, None]), design - problem.matrix, 1.0)
        return moved[..., None] * expected

    def one_step_table(self, draws: Values, term: Term, i: int) -> Pmfs:
        """Return each scored row's mixture of negative binomial laws."""
        mean, variance = self.one_step_moments(draws, term)
        counts = covering_grid(mean[:, 0], variance[:, 0], term.data[:, 0])
        cells = len(term.rows) * counts.shape[1]
        laws = self.row_laws(affordable(draws, _TABLE_CELLS / cells, fewest=4, most=100))
        mass = np.zeros(counts.shape)
        for t in term.rows:
            grid = counts[t]
            stride = grid[1] - grid[0]
            edges = np.maximum(np.r_[grid, grid[-1] + stride] - (stride - 1) // 2, 0)
            add_mixture(mass[t], edges, *laws.at(t), NEGLIGIBLE)
        # Single counts have their exact probabilities, whatever lies beyond the grid.
        totals = np.where(counts[:, 1] - counts[:, 0] == 1, len(laws.means), mass.sum(axis=1))
        return Pmfs(counts, mass / totals[:, None].clip(min=NEGLIGIBLE))

    def one_step_draws(self, draws: Values, term: Term, rng: np.random.Generator) -> Ints:
        """Draw each row from its own law."""
        return Mixtures(*(x[:, term.rows] for x in self.row_laws(draws))).draw(rng)[..., None]

    def _shocked(self, theta: Floats, draws: Values, shocks: Floats | None, first: int) -> Floats:
        """Add shocks (draw, row) to the first covariate, in the last rows of a block of theta."""
        if shocks is None:
            return theta
        theta, own = theta.copy(), slice(first, first + len(theta))
        effects = draws["coef"][0][own, None] * shocks[own]
        theta[:, -shocks.shape[1] :, self.scaled_entry] *= np.exp(effects)
        return theta

    def forecast(self, draws: Values, request: Request) -> Outlook:
        """Go on from the state after the last count. Later gaps are drawn like the future."""
        draws, states = self.final_states(draws, request.n_paths)
        design = request.design[observed_span(self.problem.values[:, 0])[-1] + 1 :]
        require_room(request.n_paths * len(design), "paths")
        paths, laws, done, asked = [], [], 0, np.s_[:, -request.steps :]
        for theta, _ in self.blocks(draws, design):
            own = states[done : done + len(theta)]
            shocked = self._shocked(theta, draws, request.shocks, done)
            drawn, told = self.draw_onward(request.rng, shocked, own, len(design))
            paths.append(drawn[asked].copy())
            if not request.paths_only:
                laws.append(Mixtures(*(x[asked].copy() for x in self.laws(shocked, told))))
            done += len(theta)
        future = np.concatenate(paths)
        if request.paths_only:
            return Outlook(None, future[..., None])
        by_step = laws_by_step(_stacked(laws), future, request.cover)
        return Outlook([[law] for law in by_step], future[..., None])

    def past_paths(
        self, draws: Values, origins: Ints, steps: int, n_paths: int, rng: np.random.Generator
    ) -> Ints:
        """Draw from each draw's state at each origin."""
        found, repeats = [], -(-n_paths // n_draws_of(draws))
        for theta, blank in self.blocks(draws, self.problem.design_up_to(origins[-1] + steps)):
            own = []
            for origin, states in zip(origins, self.states_at(theta, blank, origins), strict=True):
                ahead = rows_of(theta, slice(origin, origin + steps)).repeat(repeats, axis=0)
                own.append(self.draw_onward(rng, ahead, states.repeat(repeats, axis=0), steps)[0])
            found.append(own)
        return np.concatenate(found, axis=1)[:, :n_paths]
