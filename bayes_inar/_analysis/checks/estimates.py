"""The posterior beside the classical estimates."""

from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from ..._inference.likelihood.estimation import available, estimate
from ..._inference.posterior import Posterior
from ..._support.text import counted
from ..._support.workers import one_thread

_FAR = 2.0  # standard deviations
_FARTHER = 2.5  # for a moment estimate, whose own standard error is rough
_checked = WeakKeyDictionary[Posterior, pd.DataFrame]()  # A report asks for one check three times.


def _verdict(row: pd.Series, moment: str | None, moment_error: float) -> str:
    findings = ["cml could not be computed"] if np.isnan(row["cml"]) else []
    if abs(row["cml_z"]) > _FAR:
        findings.append("posterior and cml disagree: look at the prior or the sampler")
    if moment:
        # Under the model, cml is efficient, so the difference has the difference of the variances.
        spread = np.sqrt(np.nanmax([moment_error**2 - row["sd"] ** 2, row["sd"] ** 2]))
        if abs(row[moment] - row["cml"]) > _FARTHER * spread:
            findings.append(f"cml and {moment} disagree: the model may not suit the data")
    return "; ".join(findings) or "ok"


def _check(posterior: Posterior) -> pd.DataFrame:
    table, errors, notes = posterior.summary()[["mean", "sd"]], {}, []
    methods = available(posterior.problem)
    for method in methods:
        try:
            found = estimate(posterior.problem, method)
        except ValueError as error:
            table[method], errors[method] = np.nan, np.full(len(table), np.nan)
            notes.append(str(error))
        else:
            table[method], errors[method] = found.to_frame().to_numpy().T
            notes += found.notes
        table[f"{method}_z"] = (table[method] - table["mean"]) / table["sd"]
    moment = methods[1] if len(methods) > 1 else None
    rows = zip(table.iterrows(), errors[moment or "cml"], strict=True)
    table["verdict"] = [_verdict(row, moment, error) for (_, row), error in rows]
    if (guided := posterior.problem.guided).any():
        table.loc[guided, "verdict"] = "ok"
        notes.append(
            f"{counted(int(guided.sum()), 'parameter')} with informative priors may differ from "
            "cml, which has none, and so get no other verdict than ok."
        )
    table.attrs["notes"] = notes
    table.attrs["shrunken"] = list(table.index[posterior.problem.shrunken])
    return table


def check(posterior: Posterior) -> pd.DataFrame:
    """Return a row per scalar parameter. The estimators' notes are in ``attrs["notes"]``."""
    posterior.require_all_fitted("a check against classical estimates")
    if posterior not in _checked:
        with one_thread():
            _checked[posterior] = _check(posterior)
    return _checked[posterior].copy()
