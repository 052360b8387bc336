"""Choosing a model for one series without sampling: by each candidate's best likelihood."""

from functools import reduce
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..._data.counts import Counts
from ..._data.covariates import Known
from ..._data.seasons import Calendar
from ..._families import additive, ingarch
from ..._inference.fitting import feasible
from ..._inference.likelihood.cml import FreeLikelihood
from ..._inference.selection import Selection
from ..._kernels.layout import Floats, Ints
from ..._models.parameters.draws import as_draws
from ..._models.problem import Problem
from ..._models.specification import Specification

_THINNING_OPTIONS = [
    {"lags": lags, "innovation": innovation, "thinning": "binomial"}
    for lags in ([1], [1, 2])
    for innovation in ("poisson", "negbin")
]
# A thinning model returns to one fixed mean, which costs it dearly if the level ever moves.
# So it must lead by what is usually taken as decisive.
_HANDICAP = 10.0
_HARMONICS = (1, 2, 3, 4, 6, 8, 12)
# What the season explains, the level no longer has to follow, so it grows slower to react. More
# harmonics must make up for that by this much log-probability a row.
_MATERIAL = 0.05
_PATIENCE = 2  # more harmonics are tried until so many in a row have not helped
_SHORT_CYCLE = 12  # up to here, a level for each place in the cycle is always tried
_SLOW_SECONDS = 20.0
_ROWS_NEEDED = 0.9  # the share of INGARCH's rows that a rival must score too


class _Candidate(NamedTuple):
    """A model, and the log-probability of each row at its likelihood's peak."""

    problem: Problem
    logp: Floats
    handicap: float

    def aicc(self, times: Ints | None = None) -> float:
        """Return AIC over all rows or some, with Hurvich and Tsai's correction for short series."""
        logp = self.logp if times is None else self.logp[np.isin(self.problem.times, times)]
        k, n = len(self.problem.labels), len(logp)
        return float(2 * k * n / max(n - k - 1, 0.5) - 2 * logp.sum())


def _error_between_cycles(richer: _Candidate, plainer: _Candidate, period: float) -> float:
    """Return the standard error of a lead in AICc, from how it varies between the cycles.

    Many harmonics can trace a single outbreak, which then comes back in every forecast.
    """
    cycles = (richer.problem.times // period).astype(int)
    leads = np.bincount(cycles - cycles[0], 2 * (richer.logp - plainer.logp))
    return np.sqrt(len(leads)) * leads.std(ddof=1) if len(leads) > 1 else np.inf


def _calendar(cycles: dict[float, int], trend: bool) -> Calendar:
    used = {period: n for period, n in cycles.items() if n}
    return Calendar(list(used), list(used.values()) or 1, trend)


class Contest:
    """Candidates for one series. INGARCH, which takes any counts quickly, sets the harmonics."""

    def __init__(self, counts: Counts, known: Known) -> None:
        self._counts, self._known = counts, known
        self._candidates: dict[str, _Candidate] = {}
        self._skipped: dict[str, str] = {}

    def _require_as_many_rows(self, rival: Problem) -> None:
        rows = max((len(each.problem.times) for each in self._candidates.values()), default=0)
        if len(rival.times) < _ROWS_NEEDED * rows:
            raise ValueError(f"it would score only {len(rival.times)} of {rows} rows.")

    def _enter(self, specification: Specification, handicap: float = 0.0) -> _Candidate | None:
        """Score a candidate, or note why not."""
        title = specification.title
        if title not in self._candidates:
            try:
                seconds = _SLOW_SECONDS if handicap else np.inf
                problem = feasible(specification, self._counts, self._known, seconds)
                self._require_as_many_rows(problem)
            except ValueError as error:
                self._skipped[title] = str(error)
                return None
            likelihood = FreeLikelihood(problem)
            peak = as_draws(likelihood.values_at(likelihood.peak(exact=False)))
            self._candidates[title] = _Candidate(problem, problem.pointwise(peak)[0], handicap)
        return self._candidates[title]

    def _enter_ingarch(self, calendar: Calendar) -> _Candidate | None:
        return self._enter(Specification(ingarch.INGARCH, {}, calendar=calendar))

    def _displaces(self, richer: _Candidate, plainer: _Candidate, period: float, n: int) -> bool:
        """Tell whether n harmonics do better than fewer. One is too smooth to trace an outbreak."""
        lead = plainer.aicc() - richer.aicc()
        if lead <= 0 or n == 1:
            return lead > 0
        if lead < 2 * _MATERIAL * len(richer.logp):
            reason = "it fits only a little better than fewer harmonics."
        elif lead < _error_between_cycles(richer, plainer, period):
            reason = "its better fit does not recur from cycle to cycle."
        else:
            return True
        del self._candidates[richer.problem.title]
        self._skipped[richer.problem.title] = reason
        return False

    def choose_harmonics(self, periods: list[float], fewest: int, trend: bool) -> Calendar:
        """Give each period in turn the number of harmonics that does best."""
        cycles = dict.fromkeys(periods, fewest)
        best = self._enter_ingarch(_calendar(cycles, trend))
        for period in periods:
            most, misses = min(int(period / 2), _HARMONICS[-1]), 0
            for n in sorted({n for n in (*_HARMONICS, most) if fewest < n <= most}):
                if best is None or (misses >= _PATIENCE and period > _SHORT_CYCLE):
                    break
                richer = self._enter_ingarch(_calendar(cycles | {period: n}, trend))
                if richer and self._displaces(richer, best, period, n):
                    best, misses, cycles[period] = richer, 0, n
                else:
                    misses += 1
        return _calendar(cycles, trend)

    def _table(self) -> pd.DataFrame:
        candidates = self._candidates.values()
        times = reduce(np.intersect1d, (each.problem.times for each in candidates))
        rows = [(len(each.problem.labels), each.aicc(times), each.handicap) for each in candidates]
        index = pd.Index(list(self._candidates), name="model")
        table = pd.DataFrame(rows, index, ["parameters", "aicc", "handicap"])
        total = table["aicc"] + table["handicap"]
        return table.assign(behind=total - total.min()).sort_values("behind", kind="stable")

    def decide(self, calendar: Calendar, remarks: list[str]) -> tuple[Problem, Selection]:
        """Set INGARCH against the thinning models, all with one calendar; return the winner."""
        self._enter_ingarch(calendar)
        for options in _THINNING_OPTIONS:
            self._enter(Specification(additive.INAR, options, calendar=calendar), _HANDICAP)
        if not self._candidates:
            title, reason = next(iter(self._skipped.items()))
            raise ValueError(f"No model could be fitted, not even {title}: {reason}")
        table = self._table()
        winner = self._candidates[table.index[0]].problem
        verdict = " ".join([*_reasons(table), *remarks])
        return winner, Selection(verdict, table, self._skipped)


def _reasons(table: pd.DataFrame) -> list[str]:
    """Say why the first row won, against the best candidate of the other kind."""
    winner, own = table.index[0], table.iloc[0]
    others = table[table["handicap"] != own["handicap"]]
    chosen = f"Chose {winner} from {len(table)} candidate{'s' * (len(table) > 1)}, by AICc."
    if others.empty:
        return [chosen]
    rival, lead = others.index[0], others["aicc"].iloc[0] - own["aicc"]
    if own["handicap"]:
        reason = f"Cases seem to persist: it beats {rival}, which follows the level, by {lead:.0f}."
    elif lead >= 1:
        reason = f"It follows the level, and beats the best thinning model, {rival}, by {lead:.0f}."
    else:
        reason = (
            f"{rival} fits about as well, but would need a lead of {_HANDICAP:.0f}: it returns to "
            "one fixed mean, and so cannot follow a level that moves."
        )
    return [chosen, reason]
