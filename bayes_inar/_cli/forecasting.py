"""The command ``forecast``: from a file of series to a file of quantiles."""

from argparse import Namespace

import pandas as pd

import bayes_inar as bi

from .._support.errors import UnsplitError, probability
from .._support.text import counted, label
from . import layouts
from .analysis import future_advice, model_options, named_model, steps_asked
from .export import write_table
from .inputs import Data, read
from .options import sampling

_FEWEST_TO_POOL = 5  # series, unless --pool or --totals asks for it


def _read_every_series(options: Namespace) -> Data:
    """Read the file, and split a long table by the columns that tell its rows apart."""
    try:
        return read(options)
    except ValueError as error:
        if options.by or not isinstance(error.__cause__, UnsplitError):
            raise
        options.by = error.__cause__.by
    print(f"Splitting the series by {' and '.join(map(repr, options.by))}.")
    return read(options)


def _quantiles(options: Namespace, data: Data, steps: int) -> pd.DataFrame:
    model: bi.Model | str = "auto"
    chosen, pool = model_options(options), options.pool
    if name := named_model(options, 1):
        model, chosen = bi.get_model(name, **chosen), {}
    if pool is None:
        pool = data.counts.shape[1] >= (_FEWEST_TO_POOL if options.totals is None else 2)
    panel = bi.fit_many(model, data.counts, pool=pool, **chosen, **data.known, **sampling(options))
    if not panel:
        raise ValueError(f"No series has a fit. {next(iter(panel.failures.values()))}")
    print(panel)
    groups = None if options.totals is None else data.groups or "total"
    asked = {"cumulative": options.running_total, "groups": groups, "ended": options.ended}
    return panel.quantiles(steps, options.quantiles, **asked, **data.future)


def forecast(options: Namespace) -> None:
    """Read the file, fit its series, and write their quantiles."""
    options.quantiles = sorted({probability("--quantiles", level) for level in options.quantiles})
    data = _read_every_series(options)
    if advice := future_advice(data):
        first, last = data.counts.columns[0], label(data.counts.index, -1)
        raise ValueError(f"To forecast, {advice} There are none for {first!r} after {last}.")
    steps = steps_asked(options, data)
    table = _quantiles(options, data, steps)

    what = f"{counted(steps, 'step')} of {table['series'].nunique():,} series"
    if options.layout == "nixtla":
        table = layouts.nixtla(table)
    elif options.layout == "hubverse":
        table = layouts.hubverse(
            table, data.counts.rename_axis(columns=options.totals or data.counts.columns.name)
        )
    write_table(table, options.out)
    print(f"Wrote {options.out}: {what}")
