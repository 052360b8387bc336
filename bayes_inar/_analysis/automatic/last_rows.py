"""Whether the last rows are out of line: a dump, late reports or a stock-out."""

import numpy as np
from scipy import stats

from ..._inference.blend import Doubt
from ..._kernels.layout import Floats, Ints
from ..._laws.scalars import Values
from ..._models.problem import Problem
from ..._processes.smoothed import EtsProcess
from ..._support.text import counted, label

_MOST_ROWS = 3  # More rows out of line than this are a new level, unless they are zeros.
_FEWEST_BEFORE = 5  # rows for each that is judged
_LONGEST_STOP = 500  # rows, after which a series has simply ended
_SURPRISING, _ODD, _LOWISH = 5e-4, 0.01, 0.1  # chances of a count so far out
_MATERIAL = 1.15  # the ratio to what was expected
_ZEROS_JUDGED = 4
_CHANCES = {1: 0.8, 2: 0.6, 3: 0.3}  # that so many rows tell nothing of the level
_CAUSES = {
    "high": "a batch of late reports, a one-off event",
    "low": "reports that are not complete yet",
    "stop": "a stock-out, a closure, missing reports",
}


def _final_zeros(y: Floats) -> int:
    """Count the zeros at the end, if they are few enough to be a stop."""
    n = len(np.trim_zeros(y, "b"))
    return len(y) - n if n >= _FEWEST_BEFORE and len(y) - n <= _LONGEST_STOP else 0


def suspects(values: Floats, set_aside: Ints | tuple[()] = ()) -> Ints:
    """Return the rows that may come to be doubted, and that the judge should not learn from."""
    seen = np.setdiff1d(np.flatnonzero(np.isfinite(values)), set_aside)
    n = max(min(_MOST_ROWS + 1, len(seen) // (_FEWEST_BEFORE + 1)), _final_zeros(values[seen]))
    return seen[len(seen) - n :]


def _tails(y: Floats, mean: Floats, variance: Floats) -> tuple[Floats, Floats]:
    """Return the chances of counts so low and of counts so high, averaged over the draws."""
    excess = np.maximum(variance / mean - 1, 1e-6)
    law = stats.nbinom(mean / excess, 1 / (1 + excess))
    return law.cdf(y).mean(axis=0), law.sf(y - 1).mean(axis=0)


def _kind(y: Floats, mean: Floats, variance: Floats) -> str:
    """Say how some last rows are all out of line; empty if they are not."""
    low, high = _tails(y, mean, variance)
    ratio = (y + 1) / (np.median(mean, axis=0) + 1)
    if not y.any():
        return "stop" if low[:_ZEROS_JUDGED].prod() < _SURPRISING and low[0] < 0.5 else ""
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
    if len(rows) > _MOST_ROWS:
        named = f"{label(index, rows[0])} to {label(index, rows[-1])} (all 0)"
    subject, them = (
        ("row is", "it") if len(rows) == 1 else (f"{counted(len(rows), 'row')} are", "them")
    )
    return (
        f"The last {subject} out of line, where about {expected:,.0f} was expected: {named}. "
        f"That may be {_CAUSES[kind]}, or a lasting change; the forecast allows for both. "
        f"To forecast the same dates without {them}, use --drop-last {len(index) - rows[0]}, or in "
        f"Python set {them} to NaN."
    )


def doubt_of(problem: Problem, draws: Values) -> Doubt | None:
    """Set the last rows against what a CountETS expected of them from the rows before."""
    rows = suspects(problem.values[:, 0])
    y = problem.values[rows, 0]
    # The rows in doubt begin with the final zeros, or else among the last few.
    stop = len(np.trim_zeros(y, "b"))
    starts = [stop] if stop < len(y) else list(range(len(y)))
    if not starts:
        return None
    expected = EtsProcess(problem).usual_moments(draws, rows[starts])
    for start, moments in zip(starts, expected, strict=True):
        own = rows[start:]
        mean, variance = (x[:, own - own[0]] for x in moments)
        if not (kind := _kind(y[start:], mean, variance)):
            continue
        if kind != "stop" and len(own) > _MOST_ROWS:
            if min(tail[0] for tail in _tails(y, mean, variance)) < _ODD:
                return None
            continue
        chance = 1.0 if kind == "stop" else _CHANCES[len(own)]
        return Doubt(own.tolist(), kind, chance, _warning(problem, own, kind, np.median(mean)))
    return None
