"""The commands ``nowcast`` and ``alerts``."""

from argparse import Namespace

import bayes_inar as bi

from .._support.text import counted
from .export import write_table
from .inputs import read
from .outputs import section, write_plot
from .screen import Screen


def nowcast(options: Namespace) -> None:
    """Read reports, and write the quantiles of the last rows' final counts."""
    reports = read(options).reports
    assert reports
    now = bi.nowcast(reports, random_seed=options.seed)
    write_table(now.quantiles(options.quantiles), options.out)
    table = now.to_frame().drop(columns="mean").astype({"known": "Int64"})
    if table.index.levshape[0] > 1:
        table = table.loc[(slice(None), now.index[-1:]), :].sort_values("median", ascending=False)
    section("Final counts, with 90% intervals", Screen(brief=True).table(table))
    if options.plot:
        write_plot(now.plot(), options.plot)
    print(f"\nWrote {options.out}" + f", and {options.plot}" * bool(options.plot))


def alerts(options: Namespace) -> None:
    """Read counts or reports, and write how each of the last rows is judged."""
    data = read(options)
    settings = {"fdr": options.fdr, "season": options.season, **data.regressors}
    table = bi.alerts(data.given, options.last, options.level, **settings)
    write_table(table, options.out)
    high = table[table["alarm"]].sort_values(["time", "excess"], ascending=False)
    shown = high.set_index(["time", "series"])[["observed", "expected", "threshold", "probability"]]
    shown = shown.astype({"observed": int, "threshold": int})
    title = f"{counted(len(high), 'alarm')} in {counted(table['probability'].count(), 'count')}"
    section(title, *[Screen(brief=True).table(shown)] * bool(len(high)))
    print(f"\nWrote {options.out}")
