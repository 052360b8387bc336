"""Fitting a panel in whichever way it asks for, and bringing it up to date."""

from dataclasses import replace
from functools import partial

from ..._inference.panels.data import PanelData
from ..._inference.panels.fitting import FittedPanel, each_alone, fit_newcomers, fit_panel
from ..._inference.sampler import Sampler
from ..._support.workers import Workers
from .choosing import Chosen, after_append, caught_up, choose
from .pooled.fitting import fit_pooled, pooled_caught_up


def _choose_one(sampler: Sampler, seed: int, data: PanelData) -> Chosen:
    """Give a series the very fit that `auto` would with this seed, or catch up one that has it."""
    (name,), wishes = data.names, data.wishes
    if name in data.chosen:
        blend = caught_up(data.chosen[name], *data.series(name))
        return Chosen(blend, after_append(blend))
    assert wishes
    wishes = replace(wishes, holidays=data.holidays_of(name))
    return choose(*data.series(name), wishes, sampler, seed)


def _choose_each(data: PanelData, sampler: Sampler, seed: int, workers: Workers) -> FittedPanel:
    found, failures = each_alone(data, partial(_choose_one, sampler, seed), workers)
    chosen = {name: blend for name, (blend, _) in found.items()}
    warnings = {name: remarks for name, (_, remarks) in found.items() if remarks}
    return FittedPanel(replace(data.without(failures), chosen=chosen), failures, warnings)


def fit_all(data: PanelData, sampler: Sampler, seed: int, workers: Workers) -> FittedPanel:
    """Fit a named model or `auto`, to each series by itself or pooled."""
    if not data.wishes:
        return fit_panel(data, sampler, seed, workers)
    return (fit_pooled if data.pooled else _choose_each)(data, sampler, seed, workers)


def all_caught_up(fitted: FittedPanel, workers: Workers) -> FittedPanel:
    """Go on to the last row of a panel's data, and fit any series that are new in them.

    The failures and the warnings are only those that this brings.
    """
    data = fitted.data
    if data.pool:
        return pooled_caught_up(data, workers)
    if data.chosen:
        some = next(iter(data.chosen.values())).leader
        return _choose_each(data, Sampler.like(some), some.seed, workers)
    if not data.draws or not (names := [name for name in data.names if name not in data.draws]):
        return FittedPanel(data, {}, {})
    new = fit_newcomers(fitted, names, workers)
    return replace(new, data=replace(data.without(new.failures), draws=data.draws | new.data.draws))
