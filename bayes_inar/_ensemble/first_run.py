"""Compiling some members' kernels in other processes, while this one begins with MultiProcess."""

import numpy as np

from .._data.batch import SeriesBatch
from .._data.by_series import PanelRegressors
from .._data.counts import as_counts
from .._data.covariates import Regressors
from .._families import additive, ets, ingarch
from .._fits.named import Named
from .._fits.protocol import ForecastRequest, Hindcast, Settings
from .._inference.sampler import Sampler
from .._kernels.first_run import SHORT, announce, compile_ahead
from .._kernels.multiprocess.filter import filter_rows
from .._models.specification import Specification

THINNING = {"lags": [1], "innovation": "negbin", "thinning": "binomial"}
_MODELS = {
    "INGARCH": (ingarch.INGARCH, {}),
    "INAR": (additive.INAR, THINNING),
    "CountETS": (ets.CountETS, {}),
}


def _fit_and_forecast(name: str) -> None:
    counts = as_counts(np.random.default_rng(0).poisson(3, 30))
    batch, settings = (
        SeriesBatch.of_series(counts, Regressors()),
        Settings(Sampler(10), 0, seconds=0.01),
    )
    fitted = Named(Specification(*_MODELS[name])).fit(batch, settings)
    fitted.hindcast(Hindcast(batch.names, np.array([20]), 2, 4, refit=False))
    fitted.forecast(ForecastRequest(2, PanelRegressors(), 10))


def compile_members(pooled: bool) -> None:
    """Begin to compile what `auto` will need, if this is its first run."""
    announce(filter_rows, SHORT)
    compile_ahead(_fit_and_forecast, ["CountETS", "INGARCH"] if pooled else ["INAR", "CountETS"])
