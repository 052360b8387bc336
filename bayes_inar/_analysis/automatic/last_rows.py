"""Whether the last rows are out of line: a dump, late reports or a stock-out."""

import numpy as np
from scipy.special import betainc, betaincc

from ..._inference.blend import Doubt
from ..._kernels.layout import Floats, Ints
from ..._laws.scalars import Values
from ..._models.problem import Problem
from ..._processes.smoothed import EtsProcess
from ..._support.text import counted, label

MOST_ROWS = 3  # More rows out of line are a new level, unless they are zeros or ever lower.
_MOST_LATE = 7
_FEWEST_BEFORE = 5  # rows for each that is judged
_LONGEST_STOP = 500  # rows, after which a series has simply ended
_SURPRISING, _ODD, _LOWISH = 5e-4, 0.01, 0.05  # chances of a count so far out
_UNUSUAL = 0.05  # the chance of so many zeros, by the share of them before
_MATERIAL = 1.15  # the ratio to what was expected
_ZEROS_JUDGED = 4
_CHANCES = {1: 0.8, 2: 0.6, 3: 0.3}  # that so many rows tell nothing of the level
_IF_EVER_LOWER = 0.6  # the same for rows that fall ever further short
_IF_HUGE = 0.95  # and for one row that is far too high
_HUGE, _DEEPER = 10, 0.5  # ratios: to what was expected, and of the last row's to the first's
_CAUSES = {
    "high": "a batch of late reports, a one-off event",
    "catch-up": "reports that came late and all at once",
    "low": "reports that are not complete yet",
    "stop": "a stock-out, a closure, missing reports",
}


def _final_zeros(y: Floats) -> int:
    """Count the zeros at the end, if they are unusual for the series and few enough for a stop."""
    before = np.trim_zeros(y, "b")
    n = len(y) - len(before)
    if len(before) < _FEWEST_BEFORE or n > _LONGEST_STOP:
        return 0
    return n if np.mean(before == 0) ** n < _UNUSUAL else 0


def suspects(values: Floats, set_aside: Ints | tuple[()] = ()) -> Ints:
    """Return the rows that may come to be doubted, and that the judge should not learn from."""
    seen = np.setdiff1d(np.flatnonzero(np.isfinite(values)), set_aside)
    n = max(min(_MOST_LATE, len(seen) // (_FEWEST_BEFORE + 1)), _final_zeros(values[seen]))
    return seen[len(seen) - n :]


def _tails(y: Floats, mean: Floats, variance: Floats) -> tuple[Floats, Floats]:
    """Return the chances of counts so low and of counts so high, averaged over the draws."""
    excess = np.maximum(variance / mean - 1, 1e-6)
    size, p = mean / excess, 1 / (1 + excess)
    high = np.where(y > 0, betaincc(size, np.maximum(y, 1), p), 1.0)
    return betainc(size, y + 1, p).mean(axis=0), high.mean(axis=0)


def _kind(y: Floats, mean: Floats, variance: Floats) -> str:
    """Say how some last rows are all out of line; empty if they are not."""
    low, high = _tails(y, mean, variance)
    ratio = (y + 1) / (np.median(mean, axis=0) + 1)
    if not y.any():
        return "stop" if low[:_ZEROS_JUDGED].prod() < _SURPRISING and low[0] < 0.5 else ""
    if not y[:-1].any() and low[:-1].prod() < _SURPRISING and high[-1] < _SURPRISING:
        return "catch-up"
    if high.max() < _SURPRISING and ratio.min() > _MATERIAL:
        return "high"
    # Late reports miss more and more, so the first of them may be only a little low.
    is_low = low.min() < _SURPRISING and low[-1] < _ODD and low.max() < _LOWISH
    return "low" if is_low and ratio.min() < 1 / _MATERIAL else ""


def _warning(problem: Problem, rows: Ints, kind: str, expected: float) -> str:
    index, y = problem.counts.index, problem.counts.values[rows, 0]
    named = ", ".join(
        f"{label(index, row)} ({count:,.0f})" for row, count in zip(rows, y, strict=True)
    )
    if len(rows) > MOST_ROWS:
        counts = f"{y[0]:,.0f} to {y[-1]:,.0f}" if y.any() else "all 0"
        named = f"{label(index, rows[0])} to {label(index, rows[-1])} ({counts})"
    subject, them = (
        ("row is", "it") if len(rows) == 1 else (f"{counted(len(rows), 'row')} are", "them")
    )
    return (
        f"The last {subject} out of line, where about {expected:,.0f} was expected: {named}. "
        f"That may be {_CAUSES[kind]}, or a lasting change; the forecast allows for each. "
        f"To forecast the same dates without {them}, use --drop-last {len(index) - rows[0]}, or in "
        f"Python set {them} to NaN."
    )


def _chance(kind: str, ratios: Floats) -> float:
    """Return the chance that some rows tell nothing of the level, or 0 if they are a new one."""
    if kind == "stop":
        return 1.0
    if kind == "catch-up":
        return _IF_HUGE
    if kind == "low" and len(ratios) > 2 and ratios[-1] < _DEEPER * ratios[:-2].min():
        return _IF_EVER_LOWER
    if len(ratios) == 1 and ratios[0] > _HUGE:
        return _IF_HUGE
    return _CHANCES.get(len(ratios), 0.0)


def doubt_of(problem: Problem, draws: Values) -> Doubt | None:
    """Set the last rows against what a CountETS expected of them from the rows before."""
    values = problem.values[:, 0]
    rows, seen = suspects(values), values[np.isfinite(values)]
    # The rows in doubt begin with the final zeros, or else with any of the last few.
    origins = rows if seen[-1] else rows[len(rows) - _final_zeros(seen) :][:1]
    if not len(origins):
        return None
    expected = EtsProcess(problem).usual_moments(draws, origins)
    for origin, moments in zip(origins, expected, strict=True):
        own = rows[rows >= origin]
        y, (mean, variance) = values[own], (x[:, own - origin] for x in moments)
        if not (kind := _kind(y, mean, variance)):
            continue
        if chance := _chance(kind, (y + 1) / (np.median(mean, axis=0) + 1)):
            return Doubt(own.tolist(), kind, chance, _warning(problem, own, kind, np.median(mean)))
        if min(tail[0] for tail in _tails(y, mean, variance)) < _ODD:
            return None  # They are a new level, and so are the last few of them.
    return None
