"""What each command does."""

from argparse import Namespace
from collections.abc import Callable
from contextlib import suppress

import numpy as np
import pandas as pd

import bayes_inar as bi

from .._support.text import as_text, describe_counts
from .analysis import analyse
from .backtesting import backtest
from .forecasting import forecast
from .inputs import Data, read
from .options import sampling
from .outputs import EVIDENCE, section, write_out, write_plot
from .surveillance import alerts, nowcast

_MOST_UNASKED, _MOST_NAMED = 4, 100  # series to compare models on
_PATTERNS = (
    "cross_correlations",
    "partial_autoregressions",
    "conditioned_partials",
    "extended_correlations",
)


def _demo(options: Namespace) -> None:
    counts = pd.DataFrame(bi.datasets.load(options.dataset))
    print(bi.datasets.describe(options.dataset), describe_counts(counts), sep="\n")
    analyse(options, Data(counts, {}, {}))


def _fit(options: Namespace) -> None:
    analyse(options, read(options))


def _compare(options: Namespace) -> None:
    data = read(options)
    if data.counts.shape[1] > (_MOST_NAMED if options.columns else _MOST_UNASKED):
        raise ValueError(
            f"There are {data.counts.shape[1]:,} series. Pick those to model with --columns or "
            "--where."
        )
    ranking = bi.rank_models(
        data.counts,
        options.models,
        options.method,
        **data.regressors,
        **sampling(options),
    )
    section(f"Ranking by {options.method}, best first", repr(ranking))
    write_out({"ranking": ranking.table}, options)


def _identify(options: Namespace) -> None:
    found, tables = bi.identify(read(options).counts), {}
    print("", found, sep="\n")
    for name in (*EVIDENCE, *_PATTERNS) if options.evidence or options.out else ():
        # Some tables are for one series, others for several.
        with suppress(ValueError, np.linalg.LinAlgError):
            table = getattr(found, name)()
            if options.evidence:
                section(
                    name.replace("_", " ").capitalize(),
                    table.to_string() if name in _PATTERNS else as_text(table),
                )
            if name in EVIDENCE:
                tables[name] = table
    if options.plot:
        write_plot(found.plot(), options.plot)
    suggestions = pd.DataFrame({"model": [model.title for model in found.suggestions]})
    write_out(
        {"suggestions": suggestions.set_axis(suggestions.index + 1).rename_axis("rank")} | tables,
        options,
    )


COMMANDS: dict[str, Callable[[Namespace], None]] = {
    "demo": _demo,
    "fit": _fit,
    "forecast": forecast,
    "backtest": backtest,
    "nowcast": nowcast,
    "alerts": alerts,
    "compare": _compare,
    "identify": _identify,
}
