"""Opening a saved fit."""

import os

from .._inference import storage
from .fit import Fit
from .models.registry import model_of


def load(path: str | os.PathLike[str]) -> Fit:
    """Open a file written by `Fit.save`, of this or any earlier release."""
    posterior, idata = storage.load(path)
    return Fit(model_of(posterior.problem.specification), posterior, idata)
