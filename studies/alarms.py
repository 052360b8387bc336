"""Alarms on simulated outbreaks, and on those that the Robert Koch Institute labelled."""

import time
from pathlib import Path

import numpy as np
import pandas as pd

import bayes_inar as bi

from .common import header, row

_LEVELS = (0.005, 0.01, 0.02)


def _alarms(counts: pd.DataFrame, last: int, level: float) -> pd.DataFrame:
    judged = bi.alerts(counts, last, level)
    return judged.pivot(index="time", columns="series", values="alarm")[list(counts)]


def score(alarms: pd.DataFrame, cases: pd.DataFrame) -> tuple[float, float]:
    """Return the share of ordinary rows with an alarm, and that of the outbreaks found.

    Each series has one outbreak, which lasts from its first case to its last.
    """
    during = ((cases.cumsum() > 0) & (cases[::-1].cumsum()[::-1] > 0)).to_numpy()
    raised = alarms.to_numpy()
    return raised[~during].mean(), (raised & during).any(axis=0)[during.any(axis=0)].mean()


def outbreaks(folder: Path) -> None:
    """Print the false alarms and the outbreaks found, beside the improved Farrington method's."""
    counts, cases, peer = (
        pd.read_csv(folder / "outbreaks" / f"{name}.csv", index_col=0, parse_dates=True)
        for name in ("counts", "outbreak_cases", "farrington")
    )
    header("Simulated outbreaks", "False alarms", "Found", "Farrington's", "Found", "CPU s")
    for level in _LEVELS:
        start = time.process_time()
        ours = score(_alarms(counts, len(cases), level), cases)
        seconds, theirs = time.process_time() - start, score(peer < level, cases)
        shares = (f"{x:.{digits}%}" for x, digits in zip((*ours, *theirs), (2, 0) * 2, strict=True))
        row(f"level={level}", *shares, f"{seconds:.1f}")

    table = pd.read_csv(folder / "outbreaks" / "rki_labelled.csv", parse_dates=["date"])
    counts, labels = (
        table.pivot(index="date", columns="series", values=x) for x in ("count", "outbreak")
    )
    header("Labelled outbreaks, after a year", "False alarms", "Found")
    for level in _LEVELS:
        raised, during = _alarms(counts, len(counts) - 52, level), labels.iloc[52:] > 0
        spells = (during & ~during.shift(fill_value=False)).cumsum().where(during)
        found = np.concatenate([raised[name].groupby(spells[name]).any() for name in counts])
        row(
            f"level={level}",
            f"{raised.to_numpy()[~during].mean():.2%}",
            f"{found.sum()} of {len(found)}",
        )
