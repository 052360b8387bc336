"""What a user may tell the automatic forecast."""

from dataclasses import dataclass

from .._data.seasons import Calendar, Harmonics, Season


@dataclass(frozen=True)
class Wishes:
    """The options of `auto`, which JSON can hold. Those left as None are found from the data."""

    season: Season = None
    harmonics: Harmonics | None = None
    trend: bool = False

    def __post_init__(self) -> None:
        calendar = Calendar(self.season, trend=self.trend)
        if self.season is not None:
            object.__setattr__(self, "season", list(calendar.cycles))
