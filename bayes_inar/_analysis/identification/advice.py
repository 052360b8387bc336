"""Reading the evidence: a few sentences, and the models that they point to."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._data.covariates import Calendar
from .autoregression import autoregress, usable_times
from .evidence import Evidence

_LEVEL = 0.01
_SEASONS = (
    (28, 31, 12),
    (89, 92, 4),
    (7, 7, 52),
    (1, 1, 7),
    (1 / 24, 1 / 24, 24),
)  # days a row, rows a cycle
_NOTABLE_DISPERSION = 1.1  # in a long series, less can be significant without mattering
_PREFER_MARKOV = 2.0  # of BIC: an autoregression is the simpler model to fit and to read

type Suggestion = tuple[str, dict[str, Any]]


class Reading(NamedTuple):
    """What the evidence says."""

    sentences: list[str]
    order: tuple[int, int]
    suggestions: list[Suggestion]


def _season(evidence: Evidence) -> int | None:
    """Return the calendar's cycle, if its first harmonic adds to the autoregression."""
    index, values, order = evidence._counts.index, evidence._values, evidence._var_order
    dates = index.to_timestamp() if isinstance(index, pd.PeriodIndex) else index
    if not isinstance(dates, pd.DatetimeIndex):
        return None
    days = (dates[1] - dates[0]) / pd.Timedelta(days=1)
    period = next((p for low, high, p in _SEASONS if low - 0.01 <= days <= high + 0.01), None)
    if period is None or len(values) < 2 * period:
        return None
    times = usable_times(values, order)
    fit = autoregress(values, order, times, *Calendar(period).terms(times).values())
    pvalues = [fit.wald(i, np.array([-2, -1]))[1] for i in range(values.shape[1])]
    return period if min(pvalues) * len(pvalues) < _LEVEL else None


def _listed(flags: pd.Series) -> str:
    return ", ".join(map(repr, flags.index[flags]))


def _margins(evidence: Evidence, sentences: list[str]) -> list[str]:
    """Describe spread and zeros, and return the innovations worth trying."""
    spread, zeros = evidence.dispersion(), evidence.zero_inflation()
    # With Poisson arrivals, INAR(2) fails the first test alone and a moving average the second.
    wide = spread[["pvalue", "innovation_pvalue"]].max(axis="columns") < _LEVEL
    wide &= spread["index"] > _NOTABLE_DISPERSION
    many = zeros["pvalue"] < _LEVEL
    ratios = ", ".join(f"{index:.2f}" for index in spread["index"])
    verdict = f"overdispersed in {_listed(wide)}" if wide.any() else "in line with Poisson arrivals"
    sentences.append(f"Variance over mean is {ratios}: {verdict}.")
    if many.any():
        sentences.append(f"There are more zeros than a Poisson margin has in {_listed(many)}.")
    if wide.any():
        return ["negbin", "zinb" if many.any() else "geometric"]
    return ["poisson", "zip"] if many.any() else ["poisson"]


def _one_series(evidence: Evidence, sentences: list[str], options: list[dict[str, Any]]) -> Reading:
    bic, rho = evidence.arma_criteria()["bic"], evidence.correlogram()["acf"].iloc[0]
    bic = bic + [_PREFER_MARKOV * (q > 0) for _, q in bic.index]
    p, q = map(int, bic.idxmin())
    kind = (
        "no clear memory"
        if p + q == 0
        else f"AR({p})"
        if not q
        else f"MA({q})"
        if not p
        else "ARMA(1, 1)"
    )
    sentences.append(f"The autocorrelation at lag 1 is {rho:.2f}, and BIC points to {kind}.")
    if not options:
        return Reading(
            sentences,
            (p, q),
            [("INMAG", {"order": max(q, 1)}), ("INMAG", {"order": 3 - max(q, 1)})],
        )
    markov: Suggestion = ("INAR", {"order": evidence._var_order if q else max(p, 1)})
    name, order = (
        markov if not q else ("INARMA", {"order": (1, 1)}) if p else ("INMA", {"order": q})
    )
    suggestions: list[Suggestion] = [(name, order | option) for option in options]
    if q:
        suggestions.append((markov[0], markov[1] | options[0]))
    if rho < -2 / np.sqrt(len(evidence._values)):
        sentences.append("Thinning cannot produce a negative autocorrelation; INMAG can.")
    if rho < -2 / np.sqrt(len(evidence._values)) or evidence.kpss()["pvalue"].iloc[0] <= _LEVEL:
        suggestions.append(("INMAG", {"difference": True}))
    return Reading(sentences, (p, q), suggestions)


def _pair_models(evidence: Evidence, crossed: bool, wide: bool) -> Iterator[str]:
    means = np.nanmean(evidence._values, axis=0)
    alike = means.max() < 1.25 * means.min()
    if crossed and not wide:
        yield from ["FULLBVPOIBINAR", "BVPOINAR"][: 1 + alike]
    elif crossed:
        yield from ("BVNGINAR" if alike else "BVGGINAR", "BVNBIBINAR")
    else:
        yield from ("BVNBIBINAR", "BVDNBINAR") if wide else ("BVPOIBINAR", "BVDPINAR")


def _several(evidence: Evidence, sentences: list[str], options: list[dict[str, Any]]) -> Reading:
    order = int(evidence.order_criteria()["bic"].idxmin())
    sentences.append(f"BIC points to a vector autoregression of order {order}.")
    causes = evidence.granger()["pvalue"]
    links = causes.index[causes < min(_LEVEL, 0.05 / len(causes))]
    sentences += [f"The past of {cause!r} helps to predict {effect!r}." for cause, effect in links]
    pvalues = evidence.independence()[["haugh_pvalue", "koch_yang_pvalue"]].to_numpy()
    if not len(links):
        related = pvalues.min() * pvalues.size < 0.05
        sentences.append(
            "No series' past predicts another, "
            + (
                "but they move together."
                if related
                else "and they look unrelated: separate fits may do."
            )
        )
    if not options:
        return Reading(sentences, (order, 0), [])
    suggestions: list[Suggestion] = [("MGINAR", {"order": max(order, 1)} | options[0])]
    if len(evidence._names) == 2 and order <= 1:
        pairs = _pair_models(evidence, bool(len(links)), options[0]["innovation"] == "negbin")
        calendar = {key: value for key, value in options[0].items() if key != "innovation"}
        named = [(name, calendar if "BIN" in name or "BVD" in name else {}) for name in pairs]
        suggestions = (
            suggestions + named
            if len(links) and options[0]["innovation"] == "negbin"
            else named + suggestions
        )
    return Reading(sentences, (order, 0), suggestions)


def read(evidence: Evidence) -> Reading:
    """Go through the evidence, from the margins to the dynamics."""
    values = evidence._values
    means = ", ".join(f"{mean:.3g}" for mean in np.nanmean(values, axis=0))
    gaps = f", {np.isnan(values).sum()} missing" if np.isnan(values).any() else ""
    options: list[dict[str, Any]]
    sentences, options = (
        [f"{len(values)} rows of {values.shape[1]} series{gaps}, with mean {means}."],
        [],
    )
    if np.nanmin(values) < 0:
        sentences.append(
            "There are negative values, which only INMAG, for one series, can describe."
        )
    else:
        options = [{"innovation": kind} for kind in _margins(evidence, sentences)]
    if (drifts := evidence.kpss()["pvalue"] <= _LEVEL).any():
        sentences.append(
            f"The level of {_listed(drifts)} drifts (KPSS): consider trend=True or a covariate."
        )
    if season := _season(evidence):
        sentences.append(f"There is a cycle of {season} rows.")
        options = [option | {"season": season} for option in options]
    return (_one_series if values.shape[1] == 1 else _several)(evidence, sentences, options)
