"""Where the cases come from: the endemic part, a series' own past, or other series'."""

import numpy as np
import pandas as pd

from ..._inference.posterior import Posterior
from ..._models.parameters.draws import at_most
from .alarms import TOTAL

_DRAWS = 400
_SOURCES = ("endemic", "own", "neighbours")


def shares(posterior: Posterior, prob: float | None) -> pd.DataFrame:
    """Return a row for each series, and for their total."""
    names = list(posterior.problem.counts.names)
    cases = posterior.problem.process.shares(at_most(posterior.draws, _DRAWS))
    if len(names) > 1:
        cases, names = np.hstack([cases, cases.sum(axis=1, keepdims=True)]), [*names, TOTAL]
    columns = {}
    for source, share in zip(_SOURCES, (cases / cases.sum(axis=2, keepdims=True)).T, strict=True):
        columns[source] = share.mean(axis=1)
        if prob is not None:
            ends = np.quantile(share, [(1 - prob) / 2, (1 + prob) / 2], axis=1)
            columns[f"{source} lower"], columns[f"{source} upper"] = ends
    return pd.DataFrame(columns, pd.Index(names, name="series"))
