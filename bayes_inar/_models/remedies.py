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
    ALTERNATES = auto()
    MANY_REPEATS = auto()
    FEW_REPEATS = auto()
    WRONG_SHAPE = auto()
    WRONG_MARGIN = auto()
    MORE_TOGETHER = auto()
    LESS_TOGETHER = auto()


# For thinning models. A structure may replace any of them.
REMEDIES = {
    Fault.OFF_CENTRE: "add a trend, or try INGARCH, which follows the level",
    Fault.TOO_SPREAD: "try negbin innovations, NBINAR or INGARCH",
    Fault.TOO_STEADY: "try INAR with Poisson arrivals, or BAR if the counts are out of some n",
    Fault.MANY_ZEROS: "try INAR with zip, zinb or negbin innovations",
    Fault.FEW_ZEROS: "see whether zeros were left out or written as blanks; if not, try BAR",
    Fault.HIGH_PEAK: "set it to missing if it is an error or will not recur; if not, try INGARCH",
    Fault.LOW_PEAK: "take the forecast's upper end as generous, or try INAR with Poisson arrivals",
    Fault.MORE_MEMORY: "add a season, or the lag that INAR's score_test names, or try INGARCH",
    Fault.LESS_MEMORY: "trust only the first steps of a forecast, or try INMA",
    Fault.ALTERNATES: "try BAR if the counts are out of some n, or else INMAG with difference=True",
    Fault.MANY_REPEATS: "see whether counts were carried forward; if not, try DAR or DARMA",
    Fault.FEW_REPEATS: "try Poisson thinning or INGARCH, under which no case simply stays",
    Fault.WRONG_SHAPE: "try another innovation, RCINAR if the counts collapse at times, or INGARCH",
    Fault.WRONG_MARGIN: "try another innovation, NBINAR for a wide margin or BAR for a narrow one",
    Fault.MORE_TOGETHER: "try a shared shock or cross-lags, as in FULLBVPOIBINAR or MGINAR",
    Fault.LESS_TOGETHER: "fit INAR to each series, or try MGINAR with a mask",
}
