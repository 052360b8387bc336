"""The Markov process's answers to the common interface."""

import numpy as np

from ..._kernels.layout import Floats, Ints
from ..._laws.scalars import Values
from ..._models.parameters.draws import as_draws, n_draws_of, some
from ..._models.parameters.form import Form
from ..._models.problem import Problem, law_at
from ..._models.process import Moments, Opening, Outlook, Pmfs, Process, Request, Room
from ..._models.terms import Term
from .. import filtering
from ..variables import observe_paths, observe_series
from . import forecast, gaps, hidden_parts, means, one_step, opening, stationary, stepping
from .rows import distinct_transitions

_SECONDS_PER_UNIT = 1e-7  # of `one_step.work_per_count`


class MarkovProcess(Process[Problem]):
    """Scores each distinct transition once. Order 1 with one series also sums over gaps."""

    has_past_paths = splits_residuals = True

    @property
    def _is_chain(self) -> bool:
        """Whether the filter knows the transition, and so can sum over gaps."""
        return self.problem.structure.n_series == 1 and self.problem.structure.lags == (1,)

    @property
    def _needs_bridges(self) -> bool:
        return self._is_chain and gaps.has_inner_gaps(self.problem)

    @staticmethod
    def moments(structure: Form, values: Values, n_lags: int) -> Moments:
        """Return the moments of the vector autoregression that the process implies."""
        return stationary.moments(law_at(structure, values, None), structure.lags, n_lags)

    @staticmethod
    def stationary_path(
        structure: Form, values: Values, design: Floats, rng: np.random.Generator
    ) -> Ints:
        """Draw counts, after as many steps as it takes to forget the start."""
        return stationary.paths(structure, values, design, 1, rng)[0]

    @classmethod
    def with_formula_lags(cls, model: str, structure: Form) -> type[Process[Problem]]:
        """Return the process that steps each path under its own law."""
        if structure.n_series > 1:
            return super().with_formula_lags(model, structure)
        return ThresholdProcess if cls.splits_residuals else DependentThresholdProcess

    def replicate(self, values: Values, n: int, rng: np.random.Generator) -> Ints:
        """Draw all the series in one call."""
        return stationary.paths(self.problem.structure, values, self.problem.matrix, n, rng)

    def terms(self) -> list[Term]:
        """Return the complete transitions, and then any bridges over gaps."""
        terms = [distinct_transitions(self.problem)]
        if self._needs_bridges:
            terms.append(gaps.bridges(self.problem))
        return terms

    def observe(self, values: Values) -> None:
        """Observe the series. Its draws are whole paths from the first counts."""
        problem = self.problem
        if self._needs_bridges:
            if problem.closed.any():
                raise ValueError(
                    f"{problem.title} with both gaps and closed rows has no PyMC variable. "
                    "Use fit, or INGARCH."
                )
            observe_series(problem, values, "filter")
            return
        observe_paths(problem, values)

    def opening(self, values: Values) -> Opening:
        """Solve for the stationary law."""
        return opening.opening(self.problem, values)

    def count_limit(self) -> tuple[int, str]:
        """Return the filter's limit if there are gaps to bridge."""
        if self._needs_bridges:
            return filtering.MAX_COUNT[1], f"With gaps, {self.problem.title}"
        return super().count_limit()

    def evaluation_seconds(self) -> float:
        """Add up the work of the distinct transitions, and of the steps across gaps."""
        transitions, *bridges = self.problem.terms
        r = self.problem.structure.n_series
        lagged = transitions.data[:, r:]
        work = r * len(lagged) * one_step.work_per_count(lagged) if len(lagged) else 0.0
        bridging = sum(len(term.data) for term in bridges) * filtering.work_per_row(self.problem, 1)
        return _SECONDS_PER_UNIT * work + filtering.SECONDS_PER_UNIT * bridging

    def one_step_moments(self, draws: Values, term: Term) -> tuple[Floats, Floats]:
        """Return the moments in closed form, or across gaps from the filter."""
        if term.sequential:
            return filtering.one_step_moments(self.problem, draws, term, order=1)
        return one_step.moments(self.problem, draws, term)

    def one_step_table(self, draws: Values, term: Term, i: int) -> Pmfs:
        """Return the transition laws, or across gaps the filter's."""
        if term.sequential:
            return filtering.one_step_table(self.problem, draws, term, order=1)
        return one_step.table(self.problem, draws, term, i)

    def one_step_draws(self, draws: Values, term: Term, rng: np.random.Generator) -> Ints:
        """Draw each row from its lags, or across gaps from the filter's state."""
        if term.sequential:
            return filtering.one_step_draws(self.problem, draws, term, rng)
        return one_step.redrawn(self.problem, draws, term, rng)

    def forecast(self, draws: Values, request: Request) -> Outlook:
        """Go on from the last complete rows."""
        return forecast.forecast(self.problem, draws, request)

    def past_paths(
        self, draws: Values, origins: Ints, steps: int, n_paths: int, rng: np.random.Generator
    ) -> Ints:
        """Go on from the last complete rows before each origin."""
        return forecast.past_paths(self.problem, some(draws, n_paths), origins, steps, rng)

    def mean_paths(self, draws: Values, design: Floats, rng: np.random.Generator) -> Floats:
        """Carry the means on through the survivors, which is exact unless a formula has lags."""
        if self.problem.structure.formula_lags:
            return super().mean_paths(draws, design, rng)
        return means.paths(self.problem, draws, design)

    def shares(self, draws: Values) -> Floats:
        """Add up the parts of each row's conditional mean."""
        return means.by_source(self.problem, draws)

    def survival_residuals(self, draws: Values) -> Floats:
        """Return the survivors' surprise at each scored time; NaN just after a gap."""
        if not self.splits_residuals:
            return super().survival_residuals(draws)
        given_the_count, beforehand = hidden_parts.survivors(self.problem, draws)
        return given_the_count - beforehand

    def parts(self, draws: Values) -> dict[str, Floats]:
        """Return how many of each count are likely to be survivors, if the gradient tells."""
        if not self.splits_residuals:
            return {}
        return {"survivors": hidden_parts.survivors(self.problem, draws)[0]}

    def room_for_sources(self, values: Values) -> Room:
        """Return the room in the transitions, unless the counts have a bound."""
        if self.problem.structure.places:
            return super().room_for_sources(values)
        return one_step.room_for_sources(self.problem, values)

    def switch_probabilities(self, draws: Values) -> Floats:
        """Return the chance of drawing on the other series, if the law picks between two."""
        if not hidden_parts.switches(self.problem, draws):
            return super().switch_probabilities(draws)
        return hidden_parts.switch_probabilities(self.problem, draws)

    def missing_counts(self, draws: Values) -> Pmfs:
        """Return the law of each gap of a chain."""
        if not self._is_chain:
            return super().missing_counts(draws)
        return gaps.missing_counts(self.problem, draws)


class UnbridgedProcess(MarkovProcess):
    """A Markov process whose transition the filter does not know. A row after a gap is left out."""

    @property
    def _is_chain(self) -> bool:
        return False


class DependentProcess(UnbridgedProcess):
    """One whose cases share their fate, so that the gradient does not tell how many survived."""

    splits_residuals = False


class IndependentProcess(UnbridgedProcess):
    """Counts that owe nothing to the past, so that every row is scored."""

    def opening(self, values: Values) -> Opening:
        """Refuse, since no row is conditioned on."""
        raise ValueError(f"{self.problem.title} conditions on no row, so cml is its ml. Use cml.")


class ThresholdProcess(UnbridgedProcess):
    """A Markov process whose parameters depend on lagged counts, as in a threshold model."""

    @staticmethod
    def stationary_path(
        structure: Form, values: Values, design: Floats, rng: np.random.Generator
    ) -> Ints:
        """Draw one path."""
        return stepping.settled_paths(structure, as_draws(values), design, 1, rng)[0]

    @classmethod
    def stationary_paths(
        cls, structure: Form, draws: Values, design: Floats, rng: np.random.Generator
    ) -> Ints:
        """Step all the paths together."""
        return stepping.settled_paths(structure, draws, design, n_draws_of(draws), rng)

    def replicate(self, values: Values, n: int, rng: np.random.Generator) -> Ints:
        """Step n paths at the same parameters together."""
        problem = self.problem
        return stepping.settled_paths(problem.structure, as_draws(values), problem.matrix, n, rng)

    def replicates(self, draws: Values, rng: np.random.Generator) -> Ints:
        """Step all the paths together."""
        return self.stationary_paths(self.problem.structure, draws, self.problem.matrix, rng)


class DependentThresholdProcess(ThresholdProcess):
    """One whose cases share their fate."""

    splits_residuals = False
