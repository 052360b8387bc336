"""The command ``forecast``: from a file of series to a file of quantiles."""

from argparse import Namespace
from typing import Any

import numpy as np
import pandas as pd

import bayes_inar as bi

from .._support.errors import probability, whole_number
from .._support.text import counted, label
from . import layouts
from .analysis import future_advice, model_options, named_model, steps_asked
from .export import write_table
from .inputs import Data, read
from .options import sampling
from .outputs import section
from .screen import Screen

_FEWEST_TO_POOL = 5  # series, unless --pool or --totals asks for it
_HUB_STEPS, _FIRST_HUB_HORIZON = 4, -1


def model_and_pool(options: Namespace, data: Data) -> tuple["bi.Model | str", dict[str, Any], bool]:
    """Return the model, any options that are left for "auto", and whether to pool."""
    model: bi.Model | str = "auto"
    chosen, pool = model_options(options), options.pool
    if name := named_model(options, 1):
        model, chosen = bi.get_model(name, **chosen), {}
    if pool is None:
        pool = data.counts.shape[1] >= (
            _FEWEST_TO_POOL if getattr(options, "totals", None) is None else 2
        )
    return model, chosen, pool


def _fit(options: Namespace, data: Data) -> "bi.Panel":
    model, chosen, pool = model_and_pool(options, data)
    panel = bi.fit_many(
        model, data.given, pool=pool, **chosen, **data.regressors, **sampling(options)
    )
    if not panel:
        raise ValueError(f"No series has a fit. {next(iter(panel.failures.values()))}")
    if options.verbose:
        print(panel)
    return panel


def _quantiles(panel: "bi.Panel", options: Namespace, data: Data, steps: int) -> pd.DataFrame:
    """Return the quantiles to write, and write the page if that is asked for."""
    asked = {
        "cumulative": options.running_total,
        "ended": options.ended,
        "mean": options.mean,
        **data.future,
    }
    levels = [*options.quantiles, *[0.5] * (options.layout == "nixtla")]
    groups, of_series = data.facts.get("groups"), options.totals is None
    if options.report:
        shown: dict[str, Any] = {"groups": groups, "labels": data.facts.get("labels")}
        table = panel.report(options.report, steps, levels, **shown, **asked)
        if of_series:
            return table
    return panel.quantiles(steps, levels, groups=None if of_series else groups or "total", **asked)


def _for_a_hub(
    table: pd.DataFrame, panel: "bi.Panel", options: Namespace, data: Data
) -> pd.DataFrame:
    """Add any paths, and the nowcast of the horizons before the first step."""
    parts, n_paths = [table], options.samples
    if n_paths:
        paths = panel.paths(table["step"].max(), n_paths, ended=options.ended, **data.future)
        parts.append(layouts.samples(paths.swap_dims(step="time"), first_step=1))
    n = options.first_horizon - _FIRST_HUB_HORIZON
    if options.target and data.reports and n > 0 and options.totals is None:
        now, names = bi.nowcast(data.reports), table["series"].unique()
        last, own = now.index[-n:], now.quantiles(options.quantiles)
        own = own[own["time"].isin(last) & own["series"].isin(names)]
        parts.insert(0, own.assign(step=last.get_indexer(own["time"]) + 1 - len(last)))
        if n_paths:
            drawn = now.paths.sel(series=list(names))[np.arange(n_paths) % len(now.paths), -n:]
            parts.insert(2, layouts.samples(drawn, first_step=1 - len(last)))
    return pd.concat(parts, ignore_index=True)


def _laid_out(
    table: pd.DataFrame, panel: "bi.Panel", options: Namespace, data: Data
) -> pd.DataFrame:
    if options.layout == "nixtla":
        numbered = options.totals is None and data.facts.get("numbered", False)
        return layouts.nixtla(table, options.quantiles, numbered)
    if options.layout == "hubverse":
        table = _for_a_hub(table, panel, options, data)
        named_by = options.totals or data.counts.columns.name
        names = layouts.names_of(table["series"], named_by, options.where)
        table = layouts.hubverse(table, data, names, options)
        return layouts.with_hub_types(table) if options.out.suffix.lower() == ".parquet" else table
    return table


def _show(table: pd.DataFrame, options: Namespace) -> None:
    """Print the outer and middle quantiles: of a lone series' steps, or of the largest series."""
    levels, last = options.quantiles, table["step"].max()
    levels = sorted({levels[0], levels[len(levels) // 2], levels[-1]})
    wide = table.pivot(index=["series", "step", "time"], columns="level", values="value")[levels]
    wide = wide.rename(columns=lambda level: f"{100 * level:g}%")
    what = "Quantiles of the running total" if options.running_total else "Quantiles"
    if table["series"].nunique() == 1:
        section(what, options.screen.table(wide.droplevel(["series", "step"])))
        return
    step = last if options.running_total else 1
    wide = wide.xs(step, level="step")
    when = label(wide.index.get_level_values("time"), 0)
    wide = wide.droplevel("time").sort_values(wide.columns[len(levels) // 2], ascending=False)
    section(f"{what} at {when}, the largest first", Screen(brief=True).table(wide))


def forecast(options: Namespace) -> None:
    """Read the file, fit its series, and write their quantiles."""
    options.quantiles = sorted({probability("--quantiles", level) for level in options.quantiles})
    of_hubs = options.target, options.first_horizon, options.samples
    if options.layout != "hubverse" and any(given is not None for given in of_hubs):
        raise ValueError("--target, --first-horizon and --samples are for --layout hubverse.")
    if options.samples is not None:
        whole_number("--samples", options.samples)
        if options.running_total or options.totals is not None:
            raise ValueError("--samples are of each series and step. Add them up for any total.")
    if options.first_horizon is None:
        options.first_horizon = 0 if options.target else 1
    data = read(options)
    if advice := future_advice(data):
        first, last = data.counts.columns[0], label(data.counts.index, -1)
        raise ValueError(f"To forecast, {advice} There are none for {first!r} after {last}.")
    steps = steps_asked(options, data)
    if options.target and options.steps is None:
        steps = _HUB_STEPS - min(options.first_horizon, 0)
    panel = _fit(options, data)
    table = _quantiles(panel, options, data, steps)
    write_table(_laid_out(table, panel, options, data), options.out)
    _show(table, options)
    section("Track record", panel.verdict())
    options.screen.show_warnings()
    what = f"{counted(steps, 'step')} of {table['series'].nunique():,} series"
    print(f"\nWrote {options.out}: {what}" + f", and {options.report}" * bool(options.report))
