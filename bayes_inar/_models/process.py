"""What every kind of process can be asked to do.

Inference, analysis and presentation call this interface, and never ask which
kind they hold. What a kind cannot do, it refuses in its own words.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple, Protocol

import numpy as np

from .._kernels.layout import Floats, Ints
from .._laws.histogram import Histogram
from .._laws.scalars import Values
from .parameters.draws import at_most, n_draws_of, select
from .parameters.form import Form
from .terms import Term, complete_times

MISSING_MASS = 1e-10  # what a table of probabilities may leave out
MAX_CELLS = 50_000_000  # in a forecast's paths, and in its pmf
_SIMULATED_DRAWS, _PATHS_A_DRAW = 200, 40  # for a mean that has no closed form

type Laws = Sequence[Sequence[Histogram]]  # by step and series


class Moments(NamedTuple):
    """A stationary process's mean, and its autocovariances from lag 0 on.

    For several series, ``autocovariance[h, i, j]`` is the covariance of series i
    with series j's value h steps earlier.
    """

    mean: Any
    autocovariance: np.ndarray


class Pmfs(NamedTuple):
    """For each row, probabilities on an even grid of counts. A coarse grid holds bins."""

    counts: Ints
    mass: Floats

    @property
    def moments(self) -> tuple[Floats, Floats]:
        """Each row's mean and variance."""
        mean = (self.mass * self.counts).sum(axis=1)
        return mean, (self.mass * (self.counts - mean[:, None]) ** 2).sum(axis=1)


class Room(NamedTuple):
    """What a score test for one more source needs."""

    taken: set[tuple[int, int, int]]  # the lag, series and source of each that the law has
    times: Ints
    slopes: Floats  # (time, series): of the log-probability, in the mean of extra Poisson arrivals


class Opening(NamedTuple):
    """The stationary probability of the first rows, on which the likelihood conditions."""

    logp: float
    n_rows: int
    term: Term  # whose weighted log-likelihood has the same gradient


class Scored(NamedTuple):
    """An approximate log-likelihood, with its gradient and Fisher's information."""

    loglik: float
    slope: Floats
    information: Floats


class Request(NamedTuple):
    """What a forecast is asked for."""

    design: Floats  # of the past rows, then of the steps
    steps: int
    n_paths: int
    rng: np.random.Generator
    cover: int = 0  # for scoring: a count that must get its true probability, however small
    paths_only: bool = False  # whether laws counted from the paths will do
    shocks: Floats | None = None  # (path, step): what each path adds to the first covariate


class Outlook(NamedTuple):
    """What a process expects of the next steps."""

    laws: Laws | None  # None if they are to be counted from the paths
    paths: Ints  # (path, step, series)
    notes: tuple[str, ...] = ()


def counted(paths: Ints) -> list[list[Histogram]]:
    """Return the laws that paths (path, step, series) show, by step and series."""
    return [[Histogram.of_draws(draws) for draws in step.T] for step in paths.swapaxes(0, 1)]


def side_by_side(parts: Sequence[Outlook]) -> Outlook:
    """Join the forecasts of separate series."""
    laws = None
    if any(part.laws is not None for part in parts):
        steps = zip(*(part.laws or counted(part.paths) for part in parts), strict=True)
        laws = [[law for own in step for law in own] for step in steps]
    notes = tuple(dict.fromkeys(note for part in parts for note in part.notes))
    return Outlook(laws, np.concatenate([part.paths for part in parts], axis=2), notes)


def mixed_laws(parts: Sequence[Outlook], weights: Any) -> Laws | None:
    """Mix the laws of some forecasts of the same series, by weights (forecast, series)."""
    if all(part.laws is None for part in parts):
        return None
    steps = zip(*(part.laws or counted(part.paths) for part in parts), strict=True)
    return [
        list(map(Histogram.mixture, zip(*step, strict=True), np.transpose(weights)))
        for step in steps
    ]


def require_room(cells: int, what: str, fewer: str = "steps") -> None:
    """Refuse a result that would not fit in memory."""
    if cells > MAX_CELLS:
        raise ValueError(
            f"The {what} would hold {cells:,} numbers, above the limit of "
            f"{MAX_CELLS:,}. Ask for fewer {fewer}."
        )


class Subject(Protocol):
    """The least that a process needs to know of the problem that it is bound to."""

    @property
    def title(self) -> str:
        """The model's name with its options."""

    @property
    def structure(self) -> Form:
        """Its parameters and law."""

    @property
    def values(self) -> Floats:
        """What it describes, as (time, series)."""

    @property
    def matrix(self) -> Floats:
        """The design's row at every time."""


@dataclass(frozen=True)
class Process[P: Subject](ABC):
    """A kind of process, bound to a problem. Results are averaged over the draws passed in."""

    problem: P

    splits_residuals: ClassVar[bool] = False
    has_past_paths: ClassVar[bool] = False  # whether it can forecast from its own past
    is_batched: ClassVar[bool] = False  # whether one call of a kernel simulates many series
    follows_a_level: ClassVar[bool] = False  # if not, it returns to one fixed mean
    scores_ranges: ClassVar[bool] = False  # counts that are known only to lie in one
    is_exact: ClassVar[bool] = True  # if not, its likelihood has no gradient, but is `scored`
    weighs_regimes: ClassVar[bool] = False  # so that it can screen the counts for other models
    anomaly_kinds: ClassVar[tuple[str, ...]] = ()  # what it can take a row for

    @staticmethod
    @abstractmethod
    def moments(structure: Form, values: Values, n_lags: int) -> Moments:
        """Return the stationary moments, with an axis for the series even if there is one."""

    @staticmethod
    @abstractmethod
    def stationary_path(
        structure: Form, values: Values, design: Floats, rng: np.random.Generator
    ) -> Ints:
        """Draw a row of counts per row of the design, from the first row's stationary law on."""

    @abstractmethod
    def terms(self) -> list[Term]:
        """Cut the series into the rows that the kernels score."""

    @abstractmethod
    def observe(self, values: Values) -> None:
        """Add the observed variable ``y`` to the current PyMC model."""

    @abstractmethod
    def evaluation_seconds(self) -> float:
        """Estimate the time of one evaluation of the likelihood, to within a small factor."""

    @abstractmethod
    def one_step_moments(self, draws: Values, term: Term) -> tuple[Floats, Floats]:
        """Return the predictive mean and variance of a term's rows, each as (row, series)."""

    @abstractmethod
    def one_step_table(self, draws: Values, term: Term, i: int) -> Pmfs:
        """Return series i's predictive law at each of a term's rows."""

    @abstractmethod
    def one_step_draws(self, draws: Values, term: Term, rng: np.random.Generator) -> Ints:
        """Draw each of a term's times anew, given the counts before it, as (draw, time, series)."""

    @abstractmethod
    def forecast(self, draws: Values, request: Request) -> Outlook:
        """Draw paths of the future, each fed its own past, and give each step's law."""

    @classmethod
    def stationary_paths(
        cls, structure: Form, draws: Values, design: Floats, rng: np.random.Generator
    ) -> Ints:
        """Draw a `stationary_path` at each of some draws."""
        every = (select(draws, i) for i in range(n_draws_of(draws)))
        return np.array([cls.stationary_path(structure, each, design, rng) for each in every])

    @classmethod
    def may_vary(cls, structure: Form, name: str) -> bool:
        """Tell whether a parameter may have another value at each row."""
        return cls.is_exact

    @classmethod
    def with_formula_lags(cls, model: str, structure: Form) -> "type[Process[P]]":
        """Return the process to use when a formula names lagged counts."""
        raise ValueError(
            f"A formula of {model} cannot name a lag. That needs a Markov model of one series, "
            "such as INAR."
        )

    def replicates(self, draws: Values, rng: np.random.Generator) -> Ints:
        """Draw a whole new series at each of some draws, as (draw, time, series)."""
        every = range(n_draws_of(draws))
        return np.concatenate([self.replicate(select(draws, i), 1, rng) for i in every])

    def replicate(self, values: Values, n: int, rng: np.random.Generator) -> Ints:
        """Draw n whole new series like the problem's, as (replicate, time, series)."""
        structure, design = self.problem.structure, self.problem.matrix
        return np.array([self.stationary_path(structure, values, design, rng) for _ in range(n)])

    def mean_paths(self, draws: Values, design: Floats, rng: np.random.Generator) -> Floats:
        """Return the expected counts (draw, time, series), had the design been another."""
        few, structure = at_most(draws, _SIMULATED_DRAWS), self.problem.structure
        every = (self.stationary_paths(structure, few, design, rng) for _ in range(_PATHS_A_DRAW))
        return sum(every, np.zeros(())) / _PATHS_A_DRAW

    def shares(self, draws: Values) -> Floats:
        """Return each series' expected cases (draw, series, 3): endemic, its own, and others'."""
        raise ValueError(f"{self.problem.title} does not split its cases by source. MGINAR does.")

    def within_ranges(self, draws: Values, rng: np.random.Generator) -> Floats:
        """Return the values, with a draw in place of each count that lies in a range."""
        return self.problem.values

    def can_start(self) -> bool:
        """Tell whether a forecast has counts to go on from, even if none of them is scored."""
        lags = tuple(range(max(self.problem.structure.n_given, 1)))
        return len(complete_times(self.problem.values, lags)) > 0

    def count_limit(self) -> tuple[int, str]:
        """Return the largest count allowed, and the subject of a sentence that says so."""
        return self.problem.structure.max_count, self.problem.title

    def require_small_state(self) -> None:  # noqa: B027
        """Refuse data whose hidden state would not fit, if no limit on counts sees to that."""

    def past_paths(
        self, draws: Values, origins: Ints, steps: int, n_paths: int, rng: np.random.Generator
    ) -> Ints:
        """Draw what would have been forecast of one series, as (origin, path, step).

        An origin is the number of rows known. They rise, and each comes after a scored row.
        """
        raise NotImplementedError

    @staticmethod
    def regimes(data: Ints, theta: Floats) -> tuple[Floats, Floats, Floats]:
        """Return each row's log-probability, its `anomalies`, and its mean had it been none."""
        raise NotImplementedError

    def opening(self, values: Values) -> Opening:
        """Score the first rows by the stationary law."""
        raise ValueError(f"{self.problem.title} has no known stationary law for ml. Use cml.")

    def parts(self, draws: Values) -> dict[str, Floats]:
        """Return what it can tell of each scored time, as (time, series).

        That is the mean ``expected`` of a row that is no closure, or the count's ``survivors``.
        """
        return {}

    def anomalies(self, draws: Values) -> Floats:
        """Return the chance that each scored time was of each of the `anomaly_kinds`."""
        return np.zeros((0, 2))

    @staticmethod
    def unconstrained(parameters: Floats) -> Floats:
        """Return the points at which a likelihood that is not exact is `scored`."""
        raise NotImplementedError

    @staticmethod
    def scored(
        data: Ints, weights: Floats, design: Floats, point: Floats, effects_only: bool
    ) -> Scored:
        """Score a term's rows up to the last that has weight, for a step of Fisher's scoring."""
        raise NotImplementedError

    def survival_residuals(self, draws: Values) -> Floats:
        """Return the part of each raw residual that is due to survivors, as (time, series)."""
        raise ValueError(
            f"{self.problem.title} has no survival or arrival residuals: use 'pearson' or 'raw'."
        )

    def room_for_sources(self, values: Values) -> Room:
        """Say which sources the law has, and how each row would take to one more."""
        raise ValueError(
            f"{self.problem.title} has no lags to add, so it has no score test. INAR and MGINAR "
            "have one; residual_correlations shows what any model misses."
        )

    def switch_probabilities(self, draws: Values) -> Floats:
        """Return the chance that each series drew on the other's past, as (time, series)."""
        raise ValueError(
            f"{self.problem.title} does not switch between its series. BVNGINAR does, for one."
        )

    def missing_counts(self, draws: Values) -> Pmfs:
        """Return the law of the count at each gap, given all the counts seen."""
        raise ValueError(
            f"{self.problem.title} does not sum over gaps. Missing counts are offered by "
            "INAR(1), GINAR, NGINAR, DARMA, AAINAR, and moving averages without difference=True."
        )
