"""The command ``forecast``: from a file of series to a file of quantiles."""

from argparse import Namespace

import pandas as pd

import bayes_inar as bi

from .._support.errors import probability
from .._support.text import counted, label
from . import layouts
from .analysis import future_advice, model_options, named_model, steps_asked
from .export import write_table
from .inputs import Data, read
from .options import sampling

_FEWEST_TO_POOL = 5  # series, unless --pool or --totals asks for it
_HUB_STEPS = 4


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
    groups = None if options.totals is None else data.facts.get("groups", "total")
    asked = {"cumulative": options.running_total, "groups": groups, "ended": options.ended}
    levels = [*options.quantiles, *[0.5] * (options.layout == "nixtla")]
    return panel.quantiles(steps, levels, **asked, **data.future)


def forecast(options: Namespace) -> None:
    """Read the file, fit its series, and write their quantiles."""
    options.quantiles = sorted({probability("--quantiles", level) for level in options.quantiles})
    if options.layout != "hubverse" and (options.target or options.first_horizon is not None):
        raise ValueError("--target and --first-horizon are for --layout hubverse.")
    first_horizon = 1 if options.first_horizon is None else options.first_horizon
    data = read(options)
    if advice := future_advice(data):
        first, last = data.counts.columns[0], label(data.counts.index, -1)
        raise ValueError(f"To forecast, {advice} There are none for {first!r} after {last}.")
    steps = steps_asked(options, data)
    if options.target and options.steps is None:
        steps = _HUB_STEPS - min(first_horizon, 0)
    table = _quantiles(options, data, steps)

    what = f"{counted(steps, 'step')} of {table['series'].nunique():,} series"
    if options.layout == "nixtla":
        numbered = options.totals is None and data.facts.get("numbered", False)
        table = layouts.nixtla(table, options.quantiles, numbered)
    elif options.layout == "hubverse":
        names = layouts.names_of(
            table["series"], options.totals or data.counts.columns.name, options.where
        )
        table = layouts.hubverse(table, data, names, options.target, first_horizon)
    write_table(table, options.out)
    print(f"Wrote {options.out}: {what}")
