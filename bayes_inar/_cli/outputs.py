"""What the commands print and write."""

from argparse import Namespace
from pathlib import Path
from typing import Any

import pandas as pd

from .._support.output import replacing, require_writable
from .export import TABLE_SUFFIXES, write_tables

_SUFFIXES = {
    "out": (".csv", ".json"),
    "plot": (".png", ".pdf", ".svg", ".jpg"),
    "report": None,
    "save": None,
}
_OF_ONE_TABLE = ("forecast", "nowcast", "alerts", "backtest")
EVIDENCE = (
    "order_criteria",
    "arma_criteria",
    "dispersion",
    "zero_inflation",
    "kpss",
    "correlogram",
    "independence",
    "granger",
    "canonical",
)
_SIDE_TABLES = (*EVIDENCE, "check", "diagnostics", "forecast", "comparison")


def check_outputs(options: Namespace) -> None:
    """Refuse a bad output path before any work is done."""
    inputs = (getattr(options, name, None) for name in ("file", "future", "against"))
    taken = [
        Path(path).resolve()
        for path in (*inputs, *(getattr(options, "holidays", None) or ()))
        if path
    ]
    of_forecast = {"out": TABLE_SUFFIXES} if options.command in _OF_ONE_TABLE else {}
    for name, suffixes in (_SUFFIXES | of_forecast).items():
        if not (path := getattr(options, name, None)):
            continue
        if suffixes and path.suffix.lower() not in suffixes:
            raise ValueError(f"--{name} must end in {' or '.join(suffixes)}; got {path}.")
        written = [require_writable(path)]
        if name == "out" and not of_forecast:
            written += [path.with_stem(f"{path.stem}-{table}") for table in _SIDE_TABLES]
        if any(each.resolve() in taken for each in written):
            raise ValueError(f"--{name} {path} would overwrite the input or another output.")
        taken.append(path.resolve())


def section(title: str, *parts: str) -> None:
    """Print a heading, and texts below it."""
    print("", title, "-" * len(title), *parts, sep="\n")


def write_plot(figure: Any, path: Path) -> None:
    """Write a figure, in the format that the path names."""
    import matplotlib.pyplot as plt

    with replacing(path) as draft:
        figure.savefig(draft, format=path.suffix[1:].lower(), dpi=120)
    plt.close(figure)


def write_out(tables: dict[str, pd.DataFrame], options: Namespace) -> None:
    """Write the tables to the path of ``--out``, if there is one, and name every file written."""
    paths = [getattr(options, name, None) for name in ("plot", "report", "save")]
    if path := getattr(options, "out", None):
        paths += write_tables(tables, path)
    if any(paths):
        print(f"\nWrote {', '.join(map(str, filter(None, paths)))}")
