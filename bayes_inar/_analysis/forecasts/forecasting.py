"""Asking a fit for its forecast."""

from ..._data.by_series import PanelRegressors
from ..._data.covariates import Regressors
from ..._data.timeline import following
from ..._ensemble.automatic import AutoConfig
from ..._fits.protocol import FittedBatch, ForecastRequest
from ..._models.process import require_room
from ..._nowcasting.onward import widened
from ..._support.errors import whole_number
from ..._support.seeds import Seed
from .packs import in_packs
from .predictions import Predictions

MAX_STEPS = 10_000


def request_for(
    fitted: FittedBatch,
    steps: int,
    later: PanelRegressors,
    n_paths: int | None = None,
    seed: Seed = None,
    cover: int = 0,
) -> ForecastRequest:
    """Check what is asked. Joint laws are counted from the paths, unless they are scored."""
    n_paths = whole_number("n_paths", fitted.usual_paths if n_paths is None else n_paths)
    require_room(n_paths * steps, "paths")
    return ForecastRequest(steps, later, n_paths, seed, fitted.is_joint and not cover, cover)


def predictions(fitted: FittedBatch, request: ForecastRequest) -> Predictions:
    """Forecast every series of a batch."""
    times = following(fitted.batch.index, request.steps)
    outlook = widened(fitted.forecast(request), fitted.batch)
    if isinstance(fitted.model, AutoConfig):
        outlook = in_packs(outlook, fitted.batch.counts, is_scored=bool(request.cover))
    return Predictions(fitted.batch.counts, times, outlook)


def forecast(
    fitted: FittedBatch,
    steps: int,
    later: Regressors,
    n_paths: int | None = None,
    seed: Seed = None,
    cover: int = 0,
) -> Predictions:
    """Forecast one series, or a few that one model describes together."""
    times = following(fitted.batch.index, whole_number("steps", steps, high=MAX_STEPS))
    checked = fitted.batch.own_later(later, times)
    return predictions(fitted, request_for(fitted, len(times), checked, n_paths, seed, cover))
