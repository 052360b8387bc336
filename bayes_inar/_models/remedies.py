"""What a diagnostic check can find, and what to try then."""

from enum import Enum, auto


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
    WRONG_SHAPE = auto()
    MORE_TOGETHER = auto()
    LESS_TOGETHER = auto()


# For thinning models. A structure may replace any of them.
REMEDIES = {
    Fault.OFF_CENTRE: "add a trend, or try INGARCH, which follows the level",
    Fault.TOO_SPREAD: "try negbin innovations, or INGARCH",
    Fault.TOO_STEADY: "try Poisson innovations, and see whether the counts have an upper limit",
    Fault.MANY_ZEROS: "try zip, zinb or negbin innovations",
    Fault.FEW_ZEROS: "see whether zeros were left out or written as blanks",
    Fault.HIGH_PEAK: "check that count, and set it to missing if it is an error or will not recur",
    Fault.LOW_PEAK: "take the forecast's upper end as generous, or try INAR with Poisson arrivals",
    Fault.MORE_MEMORY: "add lags, a season or a trend, or try INGARCH",
    Fault.LESS_MEMORY: "trust only the first steps of a forecast, or try INMA",
    Fault.WRONG_SHAPE: "try another innovation, or INGARCH",
    Fault.MORE_TOGETHER: "try a shared shock or cross-lags, as in FULLBVPOIBINAR",
    Fault.LESS_TOGETHER: "fit each series by itself",
}
