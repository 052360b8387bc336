"""The command ``backtest``: how forecasts would have done, beside simple ones and the user's."""

from argparse import Namespace
from contextlib import suppress

import pandas as pd

import bayes_inar as bi

from .._support.text import as_text, counted
from .export import write_table
from .forecasting import model_and_pool
from .inputs import read
from .options import sampling
from .outputs import section

_ALL = "(all)"
_PROB, _REFIT = 0.8, 4  # origins from one fit to the next


def _own_forecasts(options: Namespace) -> pd.DataFrame:
    """Read one forecast for each series and time, or the medians of an earlier ``forecast``."""
    same = {"dayfirst": options.dayfirst, "weeks": options.weeks, "freq": options.freq}
    same |= {"fractions": True, "cumulative": False, "missing": "gap", "partial": "keep"}
    with suppress(ValueError):
        return bi.read_counts(
            options.against, "value", by="series", time="time", where={"level": 0.5}, **same
        )
    return bi.read_counts(options.against, by=True, **same)


def backtest(options: Namespace) -> None:
    """Read the file, forecast from its last origins, and write the errors."""
    data = read(options)
    against = options.against and _own_forecasts(options)
    model, chosen, pool = model_and_pool(options, data)
    if others := set(chosen) - {"holidays"}:
        raise ValueError(f"In a backtest, --{others.pop()} needs a --model. auto finds its own.")
    plan = {"horizon": options.steps, "origins": options.origins, "step": 1, "refit": _REFIT}
    plan |= {"prob": _PROB, "baselines": False, "pool": pool}
    result = bi.backtest(
        model, data.given, **plan, **chosen, **data.regressors, **sampling(options)
    )
    overall, each = (result.errors(by, against) for by in (None, "series"))
    table = pd.concat([pd.concat({_ALL: overall}, names=["series"]), each])
    write_table(table.round(4).reset_index(), options.out)
    section(
        f"Errors up to {counted(options.steps, 'step')} ahead, from "
        + counted(options.origins, "origin"),
        as_text(overall),
    )
    ours, losses = overall.index[0], each["wape"].unstack().dropna()
    for other in overall.index[1:]:
        change = overall["wape"][ours] / overall["wape"][other] - 1
        print(
            f"Beside {other}, the error is {abs(change):.0%} {'less' if change < 0 else 'more'}, "
            f"and it is less in {(losses[ours] < losses[other]).sum():,} of {len(losses):,} series."
        )
    print(f"The {_PROB:.0%} intervals held {overall['coverage'][ours]:.0%} of the outcomes.")
    options.screen.show_warnings()
    print(f"\nWrote {options.out}")
