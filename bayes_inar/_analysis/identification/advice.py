"""Reading the evidence: a few sentences, and the models that they point to."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ..._data.counts import are_corrections
from ..._data.cycles import periods_of
from ..._data.seasons import Calendar
from ..._families.catalogue import CATALOGUE
from ..._models.declaration import Options
from ..._models.profile import Profile
from ..._support.text import a_few
from .autoregression import autoregress, usable_times
from .evidence import Evidence

_LEVEL = 0.01
_FAMILY_LEVEL = 0.05  # for all pairs of series together
_NOTABLE_DISPERSION = 1.1  # in a long series, less can be significant without mattering
_PREFER_MARKOV = 2.0  # of BIC: an autoregression is the simpler model to fit and to read
_LINKS_SHOWN = 6
_WILDER = 2.0  # a smaller ratio of two variances comes by chance under heavy tails
_ALIKE = 1.25  # two means within this ratio may be one

type Suggestion = tuple[str, Options]


class Reading(NamedTuple):
    """What the evidence says."""

    sentences: list[str]
    order: tuple[int, int]
    suggestions: list[Suggestion]


class _Traits(NamedTuple):
    """What any model of these data should have."""

    innovations: list[str]  # the likeliest first; none if there are negative values
    calendar: Options
    drifts: bool

    @property
    def overdispersed(self) -> bool:
        return self.innovations[0] == "negbin"

    @property
    def options(self) -> list[Options]:
        return [{"innovation": kind, **self.calendar} for kind in self.innovations]


def _has_cycle(evidence: Evidence, period: float) -> bool:
    """Tell whether a cycle's first harmonic adds to the autoregression."""
    values, order = evidence._values, evidence._var_order
    times = usable_times(values, order)
    terms = Calendar(period).terms(times)
    fit = autoregress(values, order, times, *terms.values())
    pvalues = [fit.wald(i, np.arange(-len(terms), 0))[1] for i in range(values.shape[1])]
    return min(pvalues) * len(pvalues) < _LEVEL


def _listed(flags: pd.Series) -> str:
    return a_few(map(repr, flags.index[flags]))


def _innovations(evidence: Evidence, sentences: list[str]) -> list[str]:
    """Describe spread and zeros, and return the innovations worth trying."""
    if np.nanmin(evidence._values) < 0:
        sentences.append(
            "There are negative values, which only INMAG, for one series, can describe."
        )
        return []
    spread, zeros = evidence.dispersion(), evidence.zero_inflation()
    # With Poisson arrivals, INAR(2) fails the first test alone and a moving average the second.
    wide = spread[["pvalue", "innovation_pvalue"]].max(axis="columns") < _LEVEL
    wide &= spread["index"] > _NOTABLE_DISPERSION
    many = zeros["pvalue"] < _LEVEL
    ratios = a_few(f"{index:.2f}" for index in spread["index"])
    verdict = f"overdispersed in {_listed(wide)}" if wide.any() else "in line with Poisson arrivals"
    sentences.append(f"Variance over mean is {ratios}: {verdict}.")
    if many.any():
        sentences.append(f"There are more zeros than a Poisson margin has in {_listed(many)}.")
    if wide.any():
        return ["negbin", "zinb" if many.any() else "geometric"]
    return ["poisson", "zip"] if many.any() else ["poisson"]


def _traits(evidence: Evidence, sentences: list[str]) -> _Traits:
    innovations = _innovations(evidence, sentences)
    drifts = evidence.kpss()["pvalue"] <= _LEVEL
    if drifts.any():
        sentences.append(
            f"The level of {_listed(drifts)} drifts (KPSS). INGARCH follows a moving level."
        )
    periods = [p for p in periods_of(evidence._counts.index) if _has_cycle(evidence, p)]
    sentences += [f"There is a cycle of {period:g} rows." for period in periods]
    return _Traits(innovations, {"season": periods} if periods else {}, bool(drifts.any()))


def _arma_order(evidence: Evidence) -> tuple[int, int]:
    bic = evidence.arma_criteria()["bic"]
    has_average = bic.index.get_level_values("ma") > 0
    p, q = (bic + _PREFER_MARKOV * has_average).idxmin()
    return int(p), int(q)


def _order_in_words(p: int, q: int) -> str:
    if p and q:
        return f"ARMA({p}, {q})"
    if p:
        return f"AR({p})"
    if q:
        return f"MA({q})"
    return "no clear memory"


def _models_of_order(evidence: Evidence, p: int, q: int, traits: _Traits) -> list[Suggestion]:
    if not q:
        return [("INAR", {"order": max(p, 1), **option}) for option in traits.options]
    name, order = ("INARMA", (p, q)) if p else ("INMA", q)
    averages = [(name, {"order": order, **option}) for option in traits.options]
    return [*averages, ("INAR", {"order": evidence._var_order, **traits.options[0]})]


def _swings_grow_with_level(evidence: Evidence) -> bool:
    """Tell whether high counts vary more than their survivors could: by over 1 for each."""
    values, order = evidence._values, evidence._var_order
    times = usable_times(values, order)
    residuals = autoregress(values, order, times).residuals[:, 0]
    expected = values[times, 0] - residuals
    low, high = np.array_split(np.argsort(expected), 2)
    calm, wild = np.mean(residuals[low] ** 2), np.mean(residuals[high] ** 2)
    return wild > _WILDER * calm + expected[high].mean() - expected[low].mean()


def _with_special_models(
    evidence: Evidence, sentences: list[str], p: int, usual: list[Suggestion]
) -> list[Suggestion]:
    """Put first the models that a telltale feature calls for, and last those that may suit."""
    profile, first, last = Profile.of(evidence._counts), list[str](), list[str]()
    if profile.places:
        first.append("BAR")
        sentences.append(
            f"The counts vary as little as if they were out of {profile.places}. If they have a "
            "bound, give BAR the true one."
        )
    if profile.repeats:
        (last if profile.has_zeros else first).extend(["DAR", "DARMA"])
        sentences.append("A count often stays exactly the same, as in DAR.")
    last += {1: ["NBINAR", "RCINAR"], 2: ["AAINAR"]}.get(p, [])

    def suited(names: list[str]) -> list[Suggestion]:
        return [(name, options) for name in names for options in CATALOGUE[name].suits(profile)]

    return [*suited(first), *usual, *suited(last)]


def _one_series(evidence: Evidence, sentences: list[str], traits: _Traits) -> Reading:
    (p, q), (rho, second, *_) = _arma_order(evidence), evidence.correlogram()["acf"]
    sentences.append(
        f"The autocorrelation at lag 1 is {rho:.2f}, and BIC points to {_order_in_words(p, q)}."
    )
    if not traits.innovations:
        orders = (2, 1) if q == 2 else (1, 2)
        return Reading(sentences, (p, q), [("INMAG", {"order": order}) for order in orders])
    suggestions = _models_of_order(evidence, p, q, traits)
    # INARMA's autocorrelation drops most at first. One that lingers is that of a moving level.
    lingers = p > 0 and q > 0 and second > rho**2
    if lingers:
        suggestions = [each for each in suggestions if each[0] != "INARMA"]
    swings = traits.overdispersed and _swings_grow_with_level(evidence)
    if swings:
        sentences.append("The swings grow with the level, which thinning cannot produce.")
    place = 0 if lingers or swings or traits.drifts else len(suggestions)
    suggestions.insert(place, ("INGARCH", traits.calendar))
    alternates = rho < -2 / np.sqrt(len(evidence._values))
    if alternates:
        sentences.append("Thinning cannot produce a negative autocorrelation; BAR and INMAG can.")
        suggestions.append(("INMAG", {"difference": True}))
    return Reading(sentences, (p, q), _with_special_models(evidence, sentences, p, suggestions))


def _links(evidence: Evidence, sentences: list[str]) -> bool:
    """Describe how the series bear on each other, and tell whether any predicts another."""
    causes = evidence.granger()["pvalue"]
    links = causes.index[causes < min(_LEVEL, _FAMILY_LEVEL / len(causes))]
    sentences += [f"The past of {a!r} helps to predict {b!r}." for a, b in links[:_LINKS_SHOWN]]
    if len(links) > _LINKS_SHOWN:
        sentences.append(f"There are {len(links) - _LINKS_SHOWN} more such links: see granger().")
    if len(links):
        return True
    pvalues = evidence.independence()[["haugh_pvalue", "koch_yang_pvalue"]].to_numpy()
    if pvalues.min() * pvalues.size < _FAMILY_LEVEL:
        sentences.append("No series' past predicts another, but they move together.")
    else:
        sentences.append(
            "No series' past predicts another, and they look unrelated: separate fits may do."
        )
    return False


def _pair_models(evidence: Evidence, linked: bool, overdispersed: bool) -> list[str]:
    means = np.nanmean(evidence._values, axis=0)
    alike = means.max() < _ALIKE * means.min()
    if linked and overdispersed:
        return ["BVNGINAR" if alike else "BVGGINAR", "BVNBIBINAR"]
    if linked:
        return ["FULLBVPOIBINAR", "BVPOINAR"] if alike else ["FULLBVPOIBINAR"]
    if overdispersed:
        return ["BVNBIBINAR", "BVDNBINAR"]
    return ["BVPOIBINAR", "BVDPINAR"]


def _several(evidence: Evidence, sentences: list[str], traits: _Traits) -> Reading:
    order = int(evidence.order_criteria()["bic"].idxmin())
    sentences.append(f"BIC points to a vector autoregression of order {order}.")
    linked = _links(evidence, sentences)
    if not traits.innovations:
        return Reading(sentences, (order, 0), [])
    general = ("MGINAR", {"order": max(order, 1), **traits.options[0]})
    if len(evidence._names) > 2 or order > 1:
        unlinked = ("MGINAR", general[1] | {"mask": "diagonal"})
        return Reading(sentences, (order, 0), [general] if linked else [unlinked, general])
    pairs = [
        (name, traits.calendar if CATALOGUE[name].structure().takes_covariates else {})
        for name in _pair_models(evidence, linked, traits.overdispersed)
    ]
    if linked:
        pairs.append(("BVRCINAR", traits.options[0]))
    # No model of a pair adds up cross-lags and has a free dispersion.
    general_first = linked and traits.overdispersed
    return Reading(sentences, (order, 0), [general, *pairs] if general_first else [*pairs, general])


def read(evidence: Evidence) -> Reading:
    """Go through the evidence, from the margins to the dynamics."""
    values = evidence._values
    means = a_few(f"{mean:.3g}" for mean in np.nanmean(values, axis=0))
    gaps = f", {np.isnan(values).sum()} missing" if np.isnan(values).any() else ""
    sentences = [f"{len(values)} rows of {values.shape[1]} series{gaps}, with mean {means}."]
    if are_corrections(values):
        sentences.append(
            "The few negative values look like corrections of earlier counts, which no model "
            "describes. Read the data with negative='gap' (--negative gap), and ask again."
        )
        return Reading(sentences, (0, 0), [])
    traits = _traits(evidence, sentences)
    if values.shape[1] == 1:
        return _one_series(evidence, sentences, traits)
    return _several(evidence, sentences, traits)
