"""Comparing fits of the same data."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from .._analysis.comparison import ranking as comparison
from .._analysis.comparison.likelihood_ratio import LikelihoodRatioTest, likelihood_ratio
from .._ensemble.fit import EnsembleFit
from .._support.errors import SamplingWarning, warn
from .._support.text import by_title
from .fit import Fit
from .panel import Panel

type Entry = Fit | Sequence[Fit] | Panel


def _parts(entry: Any) -> list[Fit]:
    if isinstance(entry, Mapping):
        parts = list(entry.values())
    elif isinstance(entry, Sequence):
        parts = list(entry)
    else:
        parts = [entry]
    if not parts or not all(isinstance(part, Fit) for part in parts):
        raise ValueError(
            f"compare takes fits, as Model.fit returns them; got {type(entry).__name__}."
        )
    return parts


def _warn_of_doubts(table: pd.DataFrame) -> None:
    doubted = table["doubtful_rows"][table["doubtful_rows"] > 0]
    if len(doubted):
        listed = ", ".join(f"{name} ({n:.0f})" for name, n in doubted.items())
        warn(
            f"Some rows sway the posterior too much for LOO (Pareto k is too high): {listed}. Use "
            "method='lfo' if the ranking is close.",
            SamplingWarning,
        )


def compare(
    fits: Mapping[str, Entry] | Sequence[Entry],
    method: str = "loo",
    *,
    min_rows: int | None = None,
    exact: bool = False,
) -> pd.DataFrame:
    """Rank fits of the same data by expected log predictive density, on the rows that all score.

    Parameters
    ----------
    fits : dict or list of Fit
        An entry may also be a list of fits, one per series, that stand together as one model.
    method : {"loo", "waic", "lfo", "evidence"}
        Leave one transition out, WAIC, leave the future out, or the marginal likelihood. An
        ensemble is scored as the mixture of its members, by the first two.
    min_rows : int, optional
        For "lfo": the rows seen before the first prediction; half of them unless given.
    exact : bool
        For "lfo": refit at every row, and not only when reweighting fails.

    Returns
    -------
    DataFrame
        Best first: ``elpd`` and its ``se``; ``elpd_diff`` from the best and its ``dse``;
        the stacking ``weight``; ``p``, the effective number of parameters; the ``rows``
        scored, and the ``doubtful_rows`` where the method's approximation is in doubt. For
        "evidence": ``log_evidence`` and its Monte Carlo ``error``, the ``log_bayes_factor``
        against the best, and the posterior ``probability`` at equal prior odds.

    Examples
    --------
    >>> y = bi.datasets.load("strikes")
    >>> bi.compare([bi.INAR(order).fit(y) for order in (0, 1, 2)])
    """
    if not isinstance(fits, Mapping | list | tuple) or not fits:
        raise ValueError("compare takes a dict or list of fits, with at least one in it.")
    if not isinstance(fits, Mapping):
        titles = [" + ".join(p._fitted.model.title for p in _parts(entry)) for entry in fits]
        fits = by_title(fits, titles)
    candidates = {name: [part._posterior for part in _parts(entry)] for name, entry in fits.items()}
    every = [part for entry in fits.values() for part in _parts(entry)]
    ensembles = {p._posterior: p._fitted for p in every if isinstance(p._fitted, EnsembleFit)}
    table = comparison.compare(candidates, method, min_rows, exact, ensembles)
    if method.lower() == "loo":
        _warn_of_doubts(table)
    return table


def likelihood_ratio_test(first: Fit, second: Fit) -> LikelihoodRatioTest:
    """Test the smaller of two nested models of the same data against the larger.

    Both are estimated by conditional maximum likelihood, on the rows that both score. Models
    that are not nested are refused.

    Examples
    --------
    >>> y = bi.datasets.load("strikes")
    >>> bi.likelihood_ratio_test(bi.INAR(1).fit(y), bi.INAR(2).fit(y)).pvalue
    """
    if not (isinstance(first, Fit) and isinstance(second, Fit)):
        raise ValueError("likelihood_ratio_test takes two fits, as Model.fit returns them.")
    return likelihood_ratio(first._posterior, second._posterior)
