"""What a diagnostic check can find, and what to try then."""

from collections.abc import Iterable, Mapping
from enum import Enum, auto
from typing import Any


class Fault(Enum):
    """A way in which data depart from a fitted model."""

    OFF_CENTRE = auto()
    TOO_SPREAD = auto()
    TOO_STEADY = auto()
    MANY_ZEROS = auto()
    FEW_ZEROS = auto()
    HIGH_PEAK = auto()
    LOW_PEAK = auto()
    MORE_MEMORY = auto()
    LESS_MEMORY = auto()
    ALTERNATES = auto()
    MANY_REPEATS = auto()
    FEW_REPEATS = auto()
    WRONG_SHAPE = auto()
    WRONG_MARGIN = auto()
    MORE_TOGETHER = auto()
    LESS_TOGETHER = auto()


class Remedy:
    """One thing to try, in words, with the choices that it comes down to.

    ``Remedy("try INAR with zinb innovations", model="INAR", innovation="zinb")`` is no news to a
    fit that has both. Without ``model``, the choices are options of the model in hand. ``trial``
    has the options of a model whose cost and limits stand for the remedy's, if they are others.
    """

    def __init__(self, words: str, trial: Mapping[str, Any] | None = None, **choices: Any) -> None:
        self.words, self.choices, self.trial = words, choices, trial or choices

    def is_open_to(self, chosen: Mapping[str, Any]) -> bool:
        """Tell whether a fit with some choices could follow it, and has not yet."""
        if "model" not in self.choices and not self.choices.keys() <= chosen.keys():
            return False
        return not self.choices or any(chosen.get(k) != v for k, v in self.choices.items())


def try_model(name: str, why: str = "") -> Remedy:
    """Return the remedy of another model, whatever its options."""
    return Remedy(f"try {name}{why}", model=name)


def advice(remedies: Iterable[Remedy], chosen: Mapping[str, Any]) -> str:
    """Write out the remedies that are open to a fit, such as "add a trend, or try INGARCH"."""
    phrases = [remedy.words for remedy in remedies if remedy.is_open_to(chosen)]
    for i in range(len(phrases) - 1, 0, -1):
        verb = phrases[i - 1].split()[0]
        phrases[i] = phrases[i].removeprefix(f"{verb} ")
    return ", or ".join(phrases)


type Remedies = Mapping[Fault, tuple[Remedy, ...]]

ADD_SEASON = Remedy("add a season", season=True)
ADD_TREND = Remedy("add a trend", trend=True)
ADD_HOLIDAYS = Remedy("add holidays", holidays=True)
ADD_COVARIATE = Remedy("add a covariate", covariates=True)
BLANK_THE_PEAK = Remedy("set it to missing if it is an error or will not recur")
NEGBIN_ARRIVALS = Remedy("try negbin innovations", innovation="negbin")
POISSON_INAR = Remedy("try INAR with Poisson arrivals", model="INAR", innovation="poisson")
ZINB_INAR = Remedy("try INAR with zinb innovations", model="INAR", innovation="zinb")
INGARCH = try_model("INGARCH")
_BOUNDED = try_model("BAR", " if the counts are out of some n")
_OTHER_ARRIVALS = Remedy("try another innovation", {"innovation": "negbin"}, innovation="another")
MORE_LAGS = Remedy("try INAR with more lags", {"lags": [1, 2]}, model="INAR", lags="more")
_THE_NAMED_LAG = Remedy(
    "add the lag that INAR's score_test names", MORE_LAGS.trial, **MORE_LAGS.choices
)

# For thinning models. A structure may replace any of them.
REMEDIES: Remedies = {
    Fault.OFF_CENTRE: (ADD_TREND, try_model("INGARCH", ", which follows the level")),
    Fault.TOO_SPREAD: (NEGBIN_ARRIVALS, try_model("NBINAR"), INGARCH),
    Fault.TOO_STEADY: (POISSON_INAR, _BOUNDED),
    Fault.MANY_ZEROS: (ZINB_INAR, Remedy("give closed rows an exposure of 0")),
    Fault.FEW_ZEROS: (Remedy("see whether zeros were left out or written as blanks"), _BOUNDED),
    Fault.HIGH_PEAK: (BLANK_THE_PEAK, INGARCH),
    Fault.LOW_PEAK: (Remedy("take the forecast's upper end as generous"), POISSON_INAR),
    Fault.MORE_MEMORY: (ADD_SEASON, _THE_NAMED_LAG, INGARCH),
    Fault.LESS_MEMORY: (Remedy("trust only the first steps of a forecast"), try_model("INMA")),
    Fault.ALTERNATES: (_BOUNDED, try_model("INMAG", " with difference=True")),
    Fault.MANY_REPEATS: (
        Remedy("see whether counts were carried forward"),
        try_model("DAR"),
        try_model("DARMA"),
    ),
    Fault.FEW_REPEATS: (Remedy("try Poisson thinning", thinning="poisson"), INGARCH),
    Fault.WRONG_SHAPE: (
        _OTHER_ARRIVALS,
        try_model("RCINAR", " if the counts collapse at times"),
        INGARCH,
    ),
    Fault.WRONG_MARGIN: (
        _OTHER_ARRIVALS,
        try_model("NBINAR", " for a wide margin"),
        try_model("BAR", " for a narrow one"),
    ),
    Fault.MORE_TOGETHER: (
        Remedy("try MGINAR with a shared shock", model="MGINAR", shared_shock=True),
        try_model("FULLBVPOIBINAR"),
    ),
    Fault.LESS_TOGETHER: (Remedy("fit INAR to each series"), Remedy("try MGINAR with a mask")),
}
