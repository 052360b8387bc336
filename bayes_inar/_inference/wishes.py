"""What a user may tell the automatic forecast."""

from dataclasses import dataclass

from .._data.holidays import Holidays
from .._data.seasons import Calendar, Harmonics, Season
from .._support.errors import flag


@dataclass(frozen=True)
class Wishes:
    """The options of `auto`. Those left as None are found from the data."""

    season: Season = None
    harmonics: Harmonics | None = None
    trend: bool = False
    holidays: Holidays | None = None
    blend: bool = True

    def __post_init__(self) -> None:
        calendar = Calendar(self.season, trend=self.trend, holidays=self.holidays)
        object.__setattr__(self, "holidays", calendar.holidays)
        object.__setattr__(self, "blend", flag("blend", self.blend))
        if self.season is not None:
            object.__setattr__(self, "season", list(calendar.cycles))
