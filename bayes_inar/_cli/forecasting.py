"""The command ``forecast``: from a file of series to a file of quantiles."""

from argparse import Namespace
from typing import Any

import pandas as pd

import bayes_inar as bi

from .._support.errors import UnsplitError, probability, warn
from .._support.text import counted
from . import layouts
from .analysis import future_advice, model_options, named_model, steps_asked
from .export import write_table
from .inputs import Data, read
from .options import sampling

_FEWEST_TO_POOL = 5  # series, unless --pool asks for it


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


def _of_series(known: dict[str, Any], name: str) -> dict[str, Any]:
    exposure = known.get("exposure")
    return known | {"exposure": exposure[name]} if isinstance(exposure, pd.DataFrame) else known


def _automatic(options: Namespace, data: Data, steps: int, name: str) -> pd.DataFrame:
    """Return the quantiles of one series, under a model that is chosen for it."""
    settings = model_options(options) | _of_series(data.known, name) | sampling(options)
    fit = bi.auto(data.counts[name], **settings)
    print(f"{name}: {fit.model.title}")
    forecast = fit.forecast(steps, **_of_series(data.future, name))
    if options.running_total:
        forecast = forecast.cumulative()
    values = {level: forecast.quantile(level) for level in options.quantiles}
    return pd.DataFrame(
        {"series": name, "time": time, "step": h + 1, "level": level, "value": own.iloc[h]}
        for h, time in enumerate(forecast.index)
        for level, own in values.items()
    )


def _one_by_one(options: Namespace, data: Data, steps: int) -> pd.DataFrame:
    tables, errors = [], {}
    for name in data.counts:
        try:
            tables.append(_automatic(options, data, steps, name))
        except ValueError as error:
            errors[name] = error
    if not tables:
        raise next(iter(errors.values()))
    for name, cause in errors.items():
        warn(f"No forecast for {name!r}. {cause}")
    return pd.concat(tables, ignore_index=True)


def _as_panel(options: Namespace, data: Data, steps: int, pool: bool) -> pd.DataFrame:
    chosen = model_options(options)
    model = bi.get_model(named_model(options, 1) or "INGARCH", **chosen)
    panel = bi.fit_many(
        model if chosen or options.model else "auto",
        data.counts,
        pool=pool,
        **data.known,
        **sampling(options),
    )
    if not panel:
        raise ValueError(f"No series has a fit. {next(iter(panel.failures.values()))}")
    print(panel)
    return panel.quantiles(
        steps, options.quantiles, cumulative=options.running_total, **data.future
    )


def forecast(options: Namespace) -> None:
    """Read the file, fit its series, and write their quantiles."""
    options.quantiles = sorted({probability("--quantiles", level) for level in options.quantiles})
    data = _read_every_series(options)
    if advice := future_advice(data):
        raise ValueError(f"To forecast, {advice}")
    steps, pool = steps_asked(options, data), options.pool
    if pool is None:
        pool = data.counts.shape[1] >= _FEWEST_TO_POOL
    if pool or named_model(options, 1):
        table = _as_panel(options, data, steps, pool)
    else:
        table = _one_by_one(options, data, steps)

    what = f"{counted(steps, 'step')} of {table['series'].nunique():,} series"
    if options.layout == "nixtla":
        table = layouts.nixtla(table)
    elif options.layout == "hubverse":
        table = layouts.hubverse(table, data.counts)
    write_table(table, options.out)
    print(f"Wrote {options.out}: {what}")
