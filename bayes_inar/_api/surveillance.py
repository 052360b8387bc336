"""Alarms for counts that are unusually high."""

from typing import Any

import pandas as pd

from .._analysis.surveillance.alarms import FEWEST_ROWS, alarms, with_total
from .._analysis.surveillance.cells import Cells
from .._data.batch import SeriesBatch
from .._data.covariates import Regressors
from .._data.seasons import Calendar
from .._support.errors import probability, warn, whole_number
from .._support.text import a_few
from .start import Start


def alerts(
    data: Any,
    last: int = 1,
    level: float = 0.01,
    *,
    fdr: float | None = None,
    season: Any = None,
    exposure: Any = None,
) -> pd.DataFrame:
    """Judge whether each of the last rows is unusually high, from the rows before it.

    What is usual comes from a negative binomial regression on a trend and the seasons, in which
    past outbreaks count for little. High rows just before a row lower its threshold.

    Parameters
    ----------
    data : Series, DataFrame or Reports
        Several series get a ``total`` too, unless one of them is the others' sum. Of `Reports`,
        what is known so far is set against what is usually known by then.
    last : int
        How many rows to judge.
    level : float
        The share of ordinary rows that may have an alarm.
    fdr : float, optional
        In place of ``level``: the share of each time's alarms that may be false.
    season : float or list of float, optional
        The rows in each cycle. Dates tell it unless it is given.
    exposure : Series or DataFrame, optional
        A known factor of the mean, such as the population or the number of tests.

    Returns
    -------
    DataFrame
        By ``series`` and ``time``: what was ``observed`` and ``expected``; the ``threshold``, which
        is the largest count without an alarm; the ``excess`` over what was expected; the tail
        ``probability``, weighted by the evidence of the two rows before; and the ``alarm``.

    Examples
    --------
    >>> judged = bi.alerts(bi.datasets.load("polio"), last=24)
    >>> judged[judged["alarm"]]
    """
    last, level = whole_number("last", last), probability("level", level)
    fdr = None if fdr is None else probability("fdr", fdr)
    start = Start(data)
    batch, failures = SeriesBatch.of_table(start.data, Regressors(None, exposure), False, True)
    if failures:
        raise ValueError(next(iter(failures.values())))
    cells = with_total(Cells.of(start.marked(batch), batch.exposure(Calendar())))
    table = alarms(
        cells, last, level, fdr, None if season is None else list(Calendar(season).cycles)
    )
    is_judged = table.groupby("series", sort=False)["expected"].count() > 0
    if not is_judged.any():
        raise ValueError(f"Too few rows: an alarm needs {FEWEST_ROWS} counts before it.")
    if not is_judged.all():
        warn(
            f"Too few counts came before to judge {a_few(map(repr, is_judged.index[~is_judged]))}."
        )
    return table
