"""Opening a saved fit or panel."""

import os
from typing import Any

from .._storage import files
from .._support.workers import Workers
from .models.registry import fit_of
from .panel import Panel


def load(path: str | os.PathLike[str]) -> Any:
    """Open the `Fit` or the `Panel` that ``save`` wrote, in this or any earlier release.

    Examples
    --------
    >>> bi.INAR().fit(bi.datasets.load("polio")).save("polio.nc")
    >>> bi.load("polio.nc").forecast(3)
    """
    fitted, is_panel, idata = files.load(path)
    return Panel(fitted, Workers()) if is_panel else fit_of(fitted, idata)
