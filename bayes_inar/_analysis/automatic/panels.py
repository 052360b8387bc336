"""The automatic forecast of each series of a panel, by itself."""

from dataclasses import replace
from functools import partial

from ..._inference.panel_data import PanelData
from ..._inference.panel_fitting import FittedPanel, each_alone
from ..._inference.sampler import Sampler
from ..._inference.wishes import Wishes
from ..._support.workers import Workers
from .choosing import Chosen, caught_up, choose


def _choose_one(wishes: Wishes, sampler: Sampler, seed: int, data: PanelData) -> Chosen:
    return choose(*data.series(data.names[0]), wishes, sampler, seed)


def fit_each(
    data: PanelData, wishes: Wishes, sampler: Sampler, seed: int, workers: Workers
) -> FittedPanel:
    """Give each series the very fit that `auto` would, with this seed."""
    found, failures = each_alone(data, partial(_choose_one, wishes, sampler, seed), workers)
    chosen = {name: blend for name, (blend, _) in found.items()}
    warnings = {name: remarks for name, (_, remarks) in found.items() if remarks}
    return FittedPanel(
        replace(data.take(list(found)), chosen=chosen, wishes=wishes), failures, warnings
    )


def all_caught_up(data: PanelData) -> PanelData:
    """Bring what `auto` chose for each series up to the panel's last row."""
    return replace(
        data,
        chosen={name: caught_up(blend, *data.series(name)) for name, blend in data.chosen.items()},
    )
