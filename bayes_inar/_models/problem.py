"""A model bound to data: the one likelihood that estimation, sampling and analysis share."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import repeat
from typing import Any

import numpy as np
import pandas as pd

from .._data.calendar_terms import Terms
from .._data.counts import Counts, as_counts, refuse_first
from .._data.covariates import Regressors, require_alike
from .._data.days import dates_of, days_a_row
from .._data.design import Design, is_closed
from .._data.timeline import following
from .._kernels.layout import Floats, Ints
from .._kernels.native import evaluate
from .._laws.law import Law
from .._laws.scalars import Values, stack
from .._support.text import label
from .parameters.coordinates import Coordinates
from .parameters.draws import n_draws_of, select
from .parameters.effects import Standardisation
from .parameters.form import Form
from .parameters.values import labels
from .process import Process
from .specification import Specification
from .structure import Solution, Structure
from .terms import Term

type Thetas = tuple[tuple[int, ...], Floats]

STATE_TOO_LARGE = (
    "The hidden state would be too large at these parameters: they imply counts far above "
    "the data's, or above the model's limit on counts."
)
_NO_REGRESSORS = Regressors()
_CELLS_AT_ONCE = 2_000_000  # of theta
_ENTRIES_PER_SERIES = 10  # in a row of theta, roughly


def law_at(structure: Form, values: Values, design: Any) -> Any:
    """Return the law at one row of a design, or at each of several."""
    return structure.law(structure.at_rows(values, design))


def standardisation_of(design: Design | None) -> Standardisation:
    """Measure the covariates and the exposure over the open rows."""
    if design is None:
        return Standardisation.of(np.empty((0, 0)), np.empty(0))
    rows = design.open_rows
    return Standardisation.of(rows[:, : len(design.names)], rows[:, -1:], design.spreads)


def tabulate(law: Law, n_draws: int) -> Floats:
    """Return theta as (draw, row, entry), from values of shape (draw, 1) or (draw, row)."""
    theta = stack(law.theta)
    shape = np.broadcast_shapes(theta.shape, (n_draws, 1, 1))
    if theta.shape == shape:
        return np.ascontiguousarray(theta)
    # A view would be read-only, and for that Numba would compile each kernel a second time.
    return np.broadcast_to(theta, shape).copy()


@dataclass(frozen=True, eq=False)
class Problem:
    """A specification, with the counts and covariates that it is to describe."""

    specification: Specification
    structure: "Structure[Problem]"
    counts: Counts
    design: Design | None
    n_fitted: int  # the rows that parameters are estimated from; any others came later
    pooled: bool = False  # if so, its prior is a population, and it needs no rows of its own
    screened: Counts | None = None  # what it learns from, if not the counts as they are
    only: Ints | None = None  # the times to score, if not all that can be

    @classmethod
    def of(
        cls,
        specification: Specification,
        data: Any,
        regressors: Regressors = _NO_REGRESSORS,
        n_fitted: int | None = None,
        pooled: bool = False,
        screened: Counts | None = None,
        terms: Terms | None = None,
    ) -> "Problem":
        """Check that the data suit the model's shape and limits."""
        counts = as_counts(data, specification.allows_negatives, may_be_empty=pooled)
        r, specification = len(counts.names), specification.sized(counts.values[:n_fitted])
        specification, exposure = specification.among(counts.names).with_populations(
            regressors.exposure, len(counts)
        )
        structure, regressors = specification.structure(r), regressors._replace(exposure=exposure)
        if structure.lacking:
            raise ValueError(structure.lacking)
        if r != structure.n_series:
            remedy = "Pick columns, or use MGINAR or fit_many."
            if r == 1:
                remedy = "For one series use INAR."
            raise ValueError(
                f"{specification.name} describes {structure.n_series} series; the data have {r} "
                f"column{'s' * (r > 1)}, with time down the rows. {remedy}"
            )
        has_exposure = regressors.exposure is not None or bool(specification.calendar.closed)
        design = specification.design(
            regressors, counts.index, counts.values[:, 0], n_fitted, terms
        )
        n_covariates = len(design.names) if design else 0
        if "coef" in specification.priors and not n_covariates:
            raise ValueError("There is a prior for coef, but no covariates, season or trend.")
        structure = specification.structure(r, n_covariates, has_exposure, design)
        problem = cls(
            specification,
            structure,
            counts,
            design,
            n_fitted or len(counts),
            pooled,
            screened,
        )
        if counts.widths is not None and not structure.process.scores_ranges:
            raise ValueError(
                f"{specification.name} cannot score a count that is known only to lie in a range "
                "or above a bound. INGARCH and CountETS can, and so can auto."
            )
        problem._require_none_when_closed()
        problem._require_within_limits()
        return problem

    def _require_none_when_closed(self) -> None:
        """Refuse a count where the user's exposure is 0. An inferred closure may have a stray."""
        if not self.closed.any():
            return
        if (exposure := self.regressors.exposure) is not None:
            remedy = "An exposure of 0 means closed, so the count must be 0 or missing."
            for _, column in self.counts.to_frame().items():
                refuse_first(
                    column, (exposure.to_numpy() == 0) & (column.to_numpy() > 0), "a count", remedy
                )
        if np.isnan(self.values).all() and not self.pooled:
            raise ValueError("The exposure is 0 at every count, so there is nothing to fit.")

    def _require_within_limits(self) -> None:
        structure, title = self.structure, self.title
        if len(self.counts) > structure.max_rows:
            raise ValueError(
                f"{title} has a limit of {structure.max_rows:,} rows; got {len(self.counts):,}."
            )
        sizes = np.nan_to_num(np.abs(self.values))
        limit, limited = self.process.count_limit()
        for column, most in zip(sizes.T, structure.places or repeat(limit), strict=False):
            if column.max() > most:
                row = int(column.argmax())
                remedy = "INGARCH takes the largest counts."
                if structure.places:
                    remedy = "Check it, or raise n."
                raise ValueError(
                    f"{limited} has a limit of {most:,} on counts; got {column.max():,.0f} at row "
                    f"{row} ({label(self.counts.index, row)}). {remedy}"
                )
        self.process.require_small_state()
        if not self.times.size and not self.pooled:
            raise ValueError(
                f"Too few rows: {title} needs a row with "
                f"{structure.n_given} more before it, and the data have "
                f"{len(self.counts)} in all."
            )

    @property
    def title(self) -> str:
        """The model's name with its options."""
        return self.specification.title

    @property
    def choices(self) -> dict[str, Any]:
        """What was chosen, of all that this model lets one choose. A `Remedy` is set against it."""
        specification = self.specification
        chosen = {"model": specification.name, **specification.options}
        if self.structure.takes_covariates:
            calendar = specification.calendar
            chosen |= {"season": bool(calendar.cycles), "trend": calendar.trend}
            chosen["covariates"] = self.regressors.covariates is not None
            dates = dates_of(self.counts.index)
            if dates is not None and len(dates) > 1 and days_a_row(dates) <= 1:
                chosen["holidays"] = bool(calendar.holidays)
        return chosen

    @property
    def process(self) -> "Process[Problem]":
        """What the model's kind of process can do with these data."""
        return self.structure.process(self)

    def __reduce__(self) -> tuple[Any, ...]:
        return Problem.of, (
            self.specification,
            self.counts,
            self.regressors,
            self.n_fitted,
            self.pooled,
            self.screened,
        )

    @property
    def regressors(self) -> Regressors:
        """The user's covariates and exposure."""
        return self.design.regressors if self.design else _NO_REGRESSORS

    def head(self, n: int, n_fitted: int | None = None) -> "Problem":
        """Return the problem of the first n rows, which owes nothing to the later ones."""
        regressors = self.regressors.rows(slice(n))
        return Problem.of(
            self.specification,
            self.counts.head(n),
            regressors,
            n_fitted,
            self.pooled,
            self.screened and self.screened.head(n),
        )

    def with_path(self, path: Ints) -> "Problem":
        """Return the problem of a simulated path (time, series), with the gaps of the counts."""
        counts = path.cumsum(axis=0) if self.structure.differenced else path
        values = np.where(np.isnan((self.screened or self.counts).values), np.nan, counts)
        other = Counts(values, self.counts.index, self.counts.names)
        design = self.design and self.design.with_counts(values[:, 0])
        return replace(self, counts=other, design=design, screened=None)

    def times_ahead(self, steps: int) -> pd.Index:
        """Return the times that follow the data."""
        if self.design:
            return self.design.terms.times_ahead(steps)
        return following(self.counts.index, steps)

    def future(self, later: Regressors, times: pd.Index) -> Floats:
        """Return the design's rows at the times that follow the data."""
        if self.design:
            return self.design.future(later, times)
        require_alike(self.regressors, later, len(times))
        return np.empty((len(times), 0))

    def design_up_to(self, n: int) -> Floats:
        """Return n rows of the matrix. Past its end, the last row stands for those that follow."""
        return self.matrix[np.minimum(np.arange(n), len(self.matrix) - 1)]

    @cached_property
    def closed(self) -> np.ndarray:
        """Flags the rows of exposure 0."""
        return is_closed(self.matrix)

    @cached_property
    def values(self) -> np.ndarray:
        """What the process describes, row for row; NaN where closed or screened out."""
        if self.structure.differenced:
            return np.diff(self.counts.values, axis=0, prepend=np.nan)
        return np.where(self.closed[:, None], np.nan, (self.screened or self.counts).values)

    @cached_property
    def widths(self) -> Ints:
        """For each of the first series' values, the width of the range that it stands for."""
        if (widths := (self.screened or self.counts).widths) is None:
            return np.zeros(len(self.counts), np.int64)
        return widths[:, 0] * np.isfinite(self.values[:, 0])

    @cached_property
    def gaps(self) -> Ints:
        """The open times at which the first series has no value."""
        return np.flatnonzero(np.isnan(self.values[:, 0]) & ~self.closed)

    @cached_property
    def matrix(self) -> Floats:
        """The design's row at every time. Without a design it has no columns."""
        return self.design.matrix if self.design else np.empty((len(self.counts), 0))

    @cached_property
    def standardisation(self) -> Standardisation:
        """The means and standard deviations over the open rows."""
        return standardisation_of(self.design)

    @cached_property
    def levels(self) -> Floats:
        """Each series' mean, kept above zero."""
        sizes = np.abs(self.values)
        return (np.nansum(sizes, axis=0) + 0.5) / np.isfinite(sizes).sum(axis=0).clip(min=1)

    @cached_property
    def coordinates(self) -> Coordinates:
        """The free coordinates of the parameters."""
        return self.structure.coordinates(self.structure)

    @cached_property
    def terms(self) -> list[Term]:
        """The rows that the kernels score."""
        terms = self.process.terms()
        return terms if self.only is None else [term.at(self.only) for term in terms]

    @cached_property
    def times(self) -> Ints:
        """The row numbers that the likelihood scores."""
        return np.sort(np.concatenate([term.times for term in self.terms]))

    @cached_property
    def rows(self) -> Ints:
        """For each of `times`, its place among all the terms' rows."""
        offsets = np.cumsum([0, *(len(term.data) for term in self.terms)])
        rows = np.concatenate(
            [term.rows + offset for term, offset in zip(self.terms, offsets, strict=False)]
        )
        return rows[np.argsort(np.concatenate([term.times for term in self.terms]))]

    @cached_property
    def coords(self) -> dict[str, list[Any]]:
        """The labels along each axis of the parameters."""
        names, covariates = list(self.counts.names), list(self.design.names if self.design else ())
        every: dict[str, list[Any]] = {
            "lag": list(self.structure.lag_labels or self.structure.lags),
            "series": names,
            "source": names,
            "covariate": covariates,
        }
        for name, block in self.design.blocks.items() if self.design else ():
            every[f"{name}_term"] = list(block.names)
        for p in self.structure.parameters:  # Any other axis counts from 1.
            for dim, size in zip(p.dims, p.shape, strict=True):
                every.setdefault(dim, list(range(1, size + 1)))
        for slots in (p.slots for p in self.structure.parameters if p.slots):
            every["slope"] = [
                f"{every['lag'][h]}, {names[i]}, {names[j]}" for h, i, j in slots.indices
            ]
        used = {dim for parameter in self.structure.parameters for dim in parameter.dims}
        return {dim: every[dim] for dim in every if dim in used}

    @cached_property
    def labels(self) -> list[str]:
        """The name of every scalar parameter."""
        return labels(self.structure, self.coords)

    @cached_property
    def shrunken(self) -> np.ndarray:
        """Flags the scalar parameters that are shrunken effects of the calendar."""
        terms = ~np.isnan(self.design.spreads) if self.design else False
        return np.concatenate(
            [p.per_entry(p.name == "coef" and terms) for p in self.structure.parameters]
        )

    @cached_property
    def guided(self) -> np.ndarray:
        """Flags the scalar parameters that their priors are meant to decide, if need be."""
        own = np.concatenate([p.per_entry(p.guided) for p in self.structure.parameters])
        return own | self.shrunken

    def law(self, draws: Values, design: Floats) -> Any:
        """Return the law, with values of shape (draw, row of the design), or (draw, 1)."""
        return law_at(self.structure, select(draws, np.s_[:, None]), design)

    def theta_blocks(self, draws: Values, design: Floats, kernel: str) -> Iterator[Thetas]:
        """Yield the kernel's spec and theta for some draws at a time, to bound the memory."""
        n, rows = n_draws_of(draws), len(design) if design.shape[1] else 1
        step = max(
            _CELLS_AT_ONCE // (max(rows, 1) * _ENTRIES_PER_SERIES * self.structure.n_series), 1
        )
        for start in range(0, n, step):
            some = select(draws, slice(start, start + step))
            law = self.law(some, design).for_kernel(kernel)
            yield law.spec, tabulate(law, n_draws_of(some))

    def thetas(self, draws: Values, design: Floats, kernel: str) -> Iterator[Thetas]:
        """Yield the kernel's spec and theta for each draw."""
        for spec, block in self.theta_blocks(draws, design, kernel):
            yield from ((spec, theta) for theta in block)

    def raw_scores(self, draws: Values, term: Term) -> Floats:
        """Return the log-probability of a term's rows at each draw, or NaN if too costly."""
        out, unweighted = np.empty((n_draws_of(draws), len(term.data))), np.zeros(len(term.data))
        for i, (spec, theta) in enumerate(self.thetas(draws, term.design, term.kernel)):
            out[i] = evaluate(term.kernel, spec, term.data, theta, unweighted)[0]
        return out

    def score(self, draws: Values, term: Term) -> Floats:
        """Return the `raw_scores`, refusing draws that have none."""
        out = self.raw_scores(draws, term)
        if np.isnan(out).any():
            raise ValueError(STATE_TOO_LARGE)
        return out

    def pointwise(self, draws: Values) -> Floats:
        """Return the log-probability of each of `times`, at each draw."""
        return np.hstack([self.score(draws, term) for term in self.terms])[:, self.rows]


type Estimator = Callable[[Problem], Solution]
