"""The automatic forecast of each series of a panel, by itself."""

from dataclasses import replace
from functools import partial

from ..._inference.fitting import Fitted, fit_problem
from ..._inference.panel_data import PanelData
from ..._inference.panel_fitting import FittedPanel, each_alone
from ..._inference.sampler import Sampler
from ..._inference.wishes import Wishes
from ..._support.seeds import Seed
from ..._support.workers import Workers
from .choosing import choose


def _fit_one(wishes: Wishes, sampler: Sampler, random_seed: Seed, data: PanelData) -> Fitted:
    problem, selection = choose(*data.series(data.names[0]), wishes)
    posterior, remarks = fit_problem(problem, sampler, random_seed)
    return Fitted(replace(posterior, selection=selection), remarks)


def fit_each(
    data: PanelData, wishes: Wishes, sampler: Sampler, seed: int, workers: Workers
) -> FittedPanel:
    """Give each series the very fit that `auto` would, with this seed."""
    found, failures = each_alone(data, partial(_fit_one, wishes, sampler, seed), workers)
    chosen = {name: fitted.posterior for name, fitted in found.items()}
    warnings = {name: fitted.warning for name, fitted in found.items() if fitted.warning}
    data = replace(data.take(list(found)), chosen=chosen, wishes=wishes)
    return FittedPanel(data, failures, warnings)
