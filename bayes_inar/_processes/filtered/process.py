"""The filtered process's answers to the common interface."""

import math

import numpy as np

from ..._kernels.filtered.draws import draw_series
from ..._kernels.layout import OBSERVED, SMOOTH, Floats, Ints
from ..._laws.scalars import Values
from ..._models.parameters.draws import as_draws
from ..._models.parameters.form import Form
from ..._models.problem import Problem, law_at, tabulate
from ..._models.process import Moments, Opening, Outlook, Pmfs, Process, Request
from ..._models.remedies import Remedy, advice
from ..._models.specification import DEFAULT_OPTIONS
from ..._models.terms import Term, observed_span, sequential_term, with_status
from ..._support.text import as_sentence, label
from .. import filtering
from ..filter_size import MOST_MOVES, moves_by_row
from ..variables import observe_series
from .forecast import forecast
from .moments import cohort_moments

_IF_TOO_LARGE = (
    Remedy("try a lower order"),
    Remedy("try cohort='lifetime'", cohort="lifetime"),
    Remedy("try INAR with more lags"),
)
_SECONDS_PER_STATE = 3e-7
_SURVIVAL_COSTS = {1: 3, 2: 20}  # times as much, by order: a hidden count is thinned at each step


class FilteredProcess(Process[Problem]):
    """Scores a whole series by the forward filter, which also sums over its gaps."""

    @property
    def _order(self) -> int:
        return self.problem.structure["beta"].size

    @property
    def _exact_steps(self) -> int:
        """For so many steps ahead the filter's law is quick: fewer, if its state is a table."""
        return 3 if self._order == len(self.problem.structure.lags) == 1 else 1

    @staticmethod
    def moments(structure: Form, values: Values, n_lags: int) -> Moments:
        """Return the moments, by adding up the cohorts."""
        return cohort_moments(law_at(structure, values, None), n_lags)

    @staticmethod
    def stationary_path(
        structure: Form, values: Values, design: Floats, rng: np.random.Generator
    ) -> Ints:
        """Draw values, after as many steps as it takes to forget the start."""
        law = law_at(structure, values, design)
        return draw_series(rng, np.array(law.spec), tabulate(law, 1)[0], 0, len(design))[:, None]

    @classmethod
    def may_vary(cls, structure: Form, name: str) -> bool:
        """Only the innovation may: the filter takes the other parameters from the first row."""
        return name in ("lam", "dispersion", "zero") and structure.takes_covariates

    def terms(self) -> list[Term]:
        """Return the whole series as one term."""
        y = self.problem.values[:, 0]
        span = observed_span(y)
        data, n_given = with_status(y[span]), self.problem.structure.lags[-1]
        return [sequential_term("filter", data, span, self.problem.matrix, n_given)]

    def opening(self, values: Values) -> Opening:
        """Count the first rows too, since the filter starts in the stationary law."""
        (whole,), rows = self.problem.terms, slice(self.problem.structure.lags[-1])
        seen = (whole.data[rows, 1] == OBSERVED).astype(float)
        term = whole._replace(data=whole.data[rows], weights=seen, design=whole.design[rows])
        logp = self.problem.score(as_draws(values), term)[0] @ seen
        return Opening(float(logp), int(seen.sum()), term)

    def observe(self, values: Values) -> None:
        """Observe the whole series, given its first value."""
        observe_series(self.problem, values, "filter")

    def require_small_state(self) -> None:
        """Refuse counts that are too large for an order above 2."""
        problem = self.problem
        if self._order > 2 and (moves := moves_by_row(problem)).max() > MOST_MOVES:
            row, chosen = int(moves.argmax()), DEFAULT_OPTIONS | problem.choices
            raise ValueError(
                f"The hidden state of {problem.title} would be too large for these counts: about "
                f"{moves.max():.0e} terms at row {row} ({label(problem.counts.index, row)}), above "
                f"the limit of {MOST_MOVES:.0e}. {as_sentence(advice(_IF_TOO_LARGE, chosen))}"
            )

    def evaluation_seconds(self) -> float:
        """Return the time of one step of the filter for each row."""
        work = len(self.problem.counts) * filtering.work_per_row(self.problem, self._order)
        if "alpha" in self.problem.structure:
            work *= _SURVIVAL_COSTS.get(self._order, 1)
        return filtering.SECONDS_PER_UNIT * work

    def one_step_moments(self, draws: Values, term: Term) -> tuple[Floats, Floats]:
        """Return the moments of the filter's predictions."""
        return filtering.one_step_moments(self.problem, draws, term, self._order)

    def one_step_table(self, draws: Values, term: Term, i: int) -> Pmfs:
        """Return the filter's predictions."""
        return filtering.one_step_table(self.problem, draws, term, self._order)

    def one_step_draws(self, draws: Values, term: Term, rng: np.random.Generator) -> Ints:
        """Draw each row from the filter's state before it."""
        return filtering.one_step_draws(self.problem, draws, term, rng)

    def forecast(self, draws: Values, request: Request) -> Outlook:
        """Go on from the hidden state after the last row."""
        return forecast(self.problem, draws, request, self._order, self._exact_steps)

    def missing_counts(self, draws: Values) -> Pmfs:
        """Return the law of each gap, unless the filter sees differences and not counts."""
        problem = self.problem
        if problem.structure.differenced:
            return super().missing_counts(draws)
        gaps, draws = filtering.gaps_and_draws(problem, draws, self._order)
        data = with_status(problem.values[:, 0])
        return filtering.Filter(problem, draws, data, problem.matrix).table(SMOOTH, gaps)


class CarryingProcess(FilteredProcess):
    """A filtered process whose state holds whole counts, and whose law knows its own moments."""

    @property
    def _order(self) -> int:
        return 1  # Its steps cost about as much as those of that order.

    @staticmethod
    def moments(structure: Form, values: Values, n_lags: int) -> Moments:
        """Return the law's moments."""
        law = law_at(structure, values, None)
        return Moments(np.array(law.own_means, float), law.autocovariances(n_lags)[:, None, None])


class CopyingProcess(CarryingProcess):
    """One whose state is a few remembered draws, most of which have been seen or never will be."""

    def evaluation_seconds(self) -> float:
        """Return the time of a row for each state that the filter may hold."""
        states = math.factorial(self.problem.structure.n_dynamic + 1)
        return len(self.problem.counts) * _SECONDS_PER_STATE * states

    def missing_counts(self, draws: Values) -> Pmfs:
        """Refuse, since this filter has no pass back."""
        return Process.missing_counts(self, draws)
