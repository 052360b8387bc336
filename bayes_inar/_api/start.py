"""What a fit starts from, whatever form its data came in."""

from typing import Any

import pandas as pd

from .._data.batch import SeriesBatch
from .._data.counts import with_lower_bounds
from .._data.reports import Reports
from .._files.reading import read_counts
from .._nowcasting.onward import filled_in, with_nowcast
from .nowcasting import nowcast

_NIXTLA: dict[str, Any] = {"by": "unique_id", "time": "ds", "columns": "y"}


class Start:
    """Counts with any lower bounds marked, or reports with their nowcast."""

    def __init__(self, data: Any, censored: Any = None) -> None:
        if isinstance(data, pd.DataFrame) and set(_NIXTLA.values()) <= set(data):
            data = read_counts(data, **_NIXTLA)
        if censored is not None:
            data = with_lower_bounds(data, censored)
        self._now = nowcast(data)._completed if isinstance(data, Reports) else None
        self.data = filled_in(self._now).to_frame() if self._now else data

    def marked(self, batch: SeriesBatch) -> SeriesBatch:
        """Return a batch of the data, with any provisional rows marked."""
        return with_nowcast(batch, self._now) if self._now else batch
