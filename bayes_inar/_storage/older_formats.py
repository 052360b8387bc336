"""Reading the files of formats 1 to 3.

Format 3 kept the verdicts of rules on a series' odd rows. Its ensembles keep their members, draws
and weights, and gain a MultiProcess that takes the place of those rules.
"""

from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from .._data import stored_index
from .._data.batch import SeriesBatch
from .._data.by_series import PanelRegressors
from .._data.closures import Closures, Spell
from .._data.counts import Counts
from .._data.holidays import Holidays
from .._data.seasons import Calendar
from .._ensemble.automatic import AutoConfig
from .._ensemble.fit import EnsembleFit, screened_batch
from .._families.catalogue import declaration_named
from .._fits import pooling
from .._fits.copula import rows_of_errors
from .._fits.factor import SharedFactor
from .._fits.hierarchical import with_factor
from .._fits.named import Named, multi_process
from .._fits.named_fit import Draws, NamedFit, problem_of
from .._fits.protocol import FittedBatch, Settings
from .._fits.selection import Selection
from .._fits.separate import SeparateFits
from .._fits.track_record import TrackRecord
from .._inference.hierarchical.approximations import Population
from .._inference.hierarchical.effects import FACTOR, Effect, Hyperprior
from .._inference.hierarchical.population import Learnt
from .._inference.hierarchical.space import Space
from .._inference.hierarchical.stages import Sampled
from .._inference.posterior import Correction
from .._inference.sampler import DEFAULT_DRAWS, Sampler
from .._models.parameters.priors import Prior
from .._models.specification import Specification
from .netcdf import DATA, Record

# MultiProcess's weight before the last rows have their say: if a rule had spoken on them, or not.
_IN_PLACE_OF_A_RULE, _OTHERWISE = 0.9, 0.01
_SECONDS_TO_WEIGH = 0.1


def _holidays(stored: Record | None) -> Holidays | None:
    if not stored:
        return None
    return Holidays(stored["code"], tuple(map(tuple, stored["table"])), verbatim=True)


def _closures(stored: Record | None) -> Closures:
    if not stored:
        return Closures()
    return Closures(tuple(Spell(*x) for x in stored["spells"]), tuple(stored["days"]))


def _specification(record: Record) -> Specification:
    priors = {key: Prior(name, **numbers) for key, (name, numbers) in record["priors"].items()}
    stored = record["calendar"]
    decoded = {
        "holidays": _holidays(stored.get("holidays")),
        "closed": _closures(stored.get("closed")),
    }
    return Specification.checked(
        declaration_named(record["model"]), record["options"], priors, Calendar(**stored | decoded)
    )


def _config(record: Record) -> AutoConfig:
    decoded: Record = {"holidays": _holidays(record["holidays"])}
    return AutoConfig(**record | decoded)


def _selection(stored: Record | None) -> Selection | None:
    if not stored:
        return None
    record = TrackRecord(**stored["record"]) if stored.get("record") else None
    table = pd.DataFrame.from_dict(stored["table"], "tight")
    return Selection(stored["verdict"], table, stored["skipped"], record)


def _batch(tree: xr.DataTree, record: Record) -> SeriesBatch:
    """Return the data. Before format 3, only the exposure could differ between series."""
    arrays = {name: x.to_numpy() for name, x in tree[DATA].data_vars.items()}
    own = record.get("panel", {})
    index = stored_index.decode(record["index"] | {"length": len(arrays["counts"])})
    covariates = dict(pd.DataFrame(arrays.get("covariates"), index, record["covariates"]).items())
    for j, (name, columns) in enumerate(own.get("by_series", {}).items()):
        covariates[name] = pd.DataFrame(arrays[f"covariate_{j}"], index, columns)
    exposure = None
    if "exposure" in arrays:
        exposure = pd.DataFrame(arrays["exposure"], index, own.get("exposures"))
        if own.get("one_exposure", exposure.shape[1] == 1):
            exposure = exposure.iloc[:, 0]
    return SeriesBatch(
        Counts(arrays["counts"], index, tuple(record["series"]), arrays.get("widths")),
        PanelRegressors(
            {name: covariates[name] for name in own.get("order", covariates)}, exposure
        ),
        {name: _holidays(stored) for stored, names in own.get("holidays", ()) for name in names},
    ).without_covariates(own.get("constant", ()))


def _common(record: Record, batch: SeriesBatch, draws: Draws) -> dict[str, Any]:
    chains, n, _ = draws.array.shape
    method = "laplace" if draws.correction else "nuts"
    return {
        "model": Named(_specification(record)),
        "sampler": Sampler(None if n == DEFAULT_DRAWS else n, chains=chains, method=method),
        "batch": batch,
        "n_fitted": record.get("fitted_rows") or len(batch.counts),
        "seed": int(record["seed"]),
        "selection": _selection(record.get("selection")),
    }


def _sampled(
    common: dict[str, Any], every: list[Draws], space: Space | None, **more: Any
) -> FittedBatch:
    """Return the draws of pooled series. Without a space, each term is an effect of its own."""
    batch = common["batch"]
    factor = more.get("factor")
    specification = common["model"].specification
    if closed := specification.calendar.closed:
        batch = replace(batch, closures=dict.fromkeys(batch.names, closed))
    sampled = {}
    for name, (array, statistics, _) in zip(batch.names, every, strict=True):
        own = batch.take([name])
        regressors = with_factor(factor and factor.past, own.own_regressors(), own.index)
        design = problem_of(specification, own, common["n_fitted"], True, regressors).design
        names, groups = (design.names, design.groups) if design else ((), ())
        space = space or Space(specification, tuple(map(Effect, names)), 1.0 if design else None)
        effects = array[..., space.n_own :] @ space.selection(names, groups)
        sampled[name] = Sampled(
            np.dstack([array[..., : space.n_own], effects]), statistics["diverging"], 1.0
        )
    rest = {"batch": batch, "table": None, "correction": every[0].correction}
    rest |= {"error_rows": rows_of_errors(batch), **more}
    assert space
    return pooling.SampledFit(**common | rest, space=space, sampled=sampled)


def _one_model(
    record: Record,
    batch: SeriesBatch,
    array: np.ndarray,
    statistics: Any,
    factor: SharedFactor | None = None,
) -> FittedBatch:
    draws = Draws(
        array, statistics, Correction(*record["correction"]) if record.get("correction") else None
    )
    common = _common(record, batch, draws)
    if record.get("pooled"):
        return _sampled(common, [draws], None, factor=factor if record.get("follows") else None)
    fitted = NamedFit(**common, specification=common["model"].specification, draws=draws)
    if array.shape[-1] != len(fitted.posterior(batch.names[0]).problem.labels):
        raise ValueError("the draws do not fit the model")
    return fitted


def _upgraded(
    members: list[FittedBatch],
    weights: list[float],
    config: AutoConfig,
    factor: SharedFactor | None,
    had_a_rule: bool,
) -> EnsembleFit:
    """Return an ensemble of some members, and of a MultiProcess that is fitted now."""
    first, batch = members[0], members[0].batch
    fits = {
        each.model.title + f" with the {FACTOR}" * bool(getattr(each, "factor", None)): each
        for each in members
    }
    share = (_IN_PLACE_OF_A_RULE if had_a_rule else _OTHERWISE) * config.blend
    stacking = dict(zip(fits, weights, strict=True))
    screener, regimes = None, None
    fullest = max((each.model.calendar for each in members), key=lambda own: len(own.spreads))
    sampler, pooled = replace(first.sampler, draws=100), len(batch.names) > 1
    settings = Settings(sampler, 0, pooled=pooled, first_rows=True, seconds=_SECONDS_TO_WEIGH)
    with suppress(ValueError):
        added = multi_process(fullest).fit(batch, settings, factor)
        screener, regimes = added.model.title, added.regimes()
        seen = screened_batch(batch, regimes)
        fits = {title: replace(each, batch=seen) for title, each in fits.items()}
        stacking = {title: (1 - share) * weight for title, weight in stacking.items()}
        fits[screener], stacking[screener] = added, share
    return EnsembleFit(
        model=config,
        sampler=first.sampler,
        batch=batch,
        n_fitted=first.n_fitted,
        seed=first.seed,
        selection=first.selection,
        fits=fits,
        screener=screener,
        stacking=stacking,
        weights={},
        factor=factor,
        is_automatic=True,
        leading=next(iter(fits)),
    ).weighed(regimes)


def _ensemble(
    record: Record, tree: xr.DataTree, group: str, batch: SeriesBatch, leader: Any = None
) -> EnsembleFit:
    """Return one series' ensemble. A single fit kept its ``leader`` in ArviZ's groups."""
    signal = record.get("signal")
    factor = _factor(signal, tree, f"{group}/signal", batch.index) if signal else None
    stored = [leader] * bool(leader)
    for i, own in enumerate(record["members"]):
        statistics = {str(name): x.to_numpy() for name, x in tree[f"{group}/{i}"].data_vars.items()}
        stored.append((own, statistics.pop("values"), statistics))
    members = [
        _one_model(own, batch, array, statistics, factor) for own, array, statistics in stored
    ]
    had_a_rule = bool(record["doubt"] or record["shift"])
    return _upgraded(members, record["weights"], _config(record["wishes"]), factor, had_a_rule)


def _factor(record: Record, tree: xr.DataTree, group: str, index: pd.Index) -> SharedFactor:
    frame = pd.DataFrame(tree[group]["total"].to_numpy(), index, record["columns"])
    counts = Counts(frame.to_numpy()[:, :1], index, ("total",))
    total = SeriesBatch(counts, PanelRegressors(dict(frame.iloc[:, 1:].items())))
    return SharedFactor(_ensemble(record, tree, group, total), max(250_000 // record["n_paths"], 2))


def _pool(record: Record, tree: xr.DataTree, batch: SeriesBatch) -> EnsembleFit:
    stored, names = record["panel"]["pool"], batch.names
    factor = replace(_factor(stored["signal"], tree, "signal", batch.index), n_series=len(names))
    pasts, members = dict(zip(names, stored["pasts"], strict=True)), list[FittedBatch]()
    batch = replace(
        batch,
        closures={name: own for name, past in pasts.items() if (own := _closures(past["closed"]))},
        peaks={name: tuple(past["peaks"]) for name, past in pasts.items() if past["peaks"]},
    )
    for j, own in enumerate(stored["members"]):
        effects = tuple(
            Effect(*first)._replace(prior=Hyperprior(*prior)) for *first, prior in own["effects"]
        )
        space = Space(_specification(own), effects, own["exposure"], own["pattern"])
        centre, spread, *errors = map(np.array, own["learnt"])
        learnt = Learnt(Population(centre, spread), *errors)
        fit = pooling.EmpiricalBayesFit(
            model=Named(space.specification),
            sampler=Sampler(stored["shape"][1], chains=stored["shape"][0]),
            batch=batch,
            n_fitted=record["fitted_rows"],
            seed=stored["seeds"][0],
            selection=_selection(stored["selection"]),
            space=space,
            table=pooling.population_table(space, learnt),
            factor=factor if FACTOR in space.places else None,
            error_rows=rows_of_errors(batch),
            learnt=learnt,
            normals=dict(zip(names, tree[f"normals/{j}"]["values"].to_numpy(), strict=True)),
        )
        members.append(fit)
    return _upgraded(members, stored["weights"], _config(record["panel"]["wishes"]), factor, False)


def _named_panel(record: Record, tree: xr.DataTree, batch: SeriesBatch) -> FittedBatch:
    """Return a panel whose series' draws follow one another along one axis."""
    own = record["panel"]
    stored = {str(name): x.to_numpy() for name, x in tree["draws"].data_vars.items()}
    values, start, every = stored.pop("values"), 0, []
    for shape, width in zip(
        own["shapes"], own.get("widths", [None] * len(batch.names)), strict=True
    ):
        part = slice(start, start := start + shape[0] * shape[1])
        statistics = {key: x[part].reshape(shape) for key, x in stored.items()}
        every.append(Draws(values[part, :width].reshape(*shape, -1), statistics))
    common = _common(record | {"seed": own["seeds"][0]}, batch, every[0])
    if record["pooled"]:
        specification, table = common["model"].specification, own["population"]
        space = pooling.space_of(specification, batch.head(common["n_fitted"]), None)
        return _sampled(common, every, space, table=pd.DataFrame.from_dict(table, "tight"))
    fits = {
        name: _one_model(record | {"seed": seed}, batch.take([name]), *draws[:2])
        for name, seed, draws in zip(batch.names, own["seeds"], every, strict=True)
    }
    return SeparateFits(**common, fits=fits)


def _panel(record: Record, tree: xr.DataTree, batch: SeriesBatch) -> FittedBatch:
    if "pool" in (own := record["panel"]):
        return _pool(record, tree, batch)
    if "chosen" not in own:
        return _named_panel(record, tree, batch)
    every = enumerate(zip(batch.names, own["chosen"], strict=True))
    fits: dict[str, FittedBatch] = {
        name: _ensemble(x, tree, f"chosen/{i}", batch.take([name])) for i, (name, x) in every
    }
    first = fits[batch.names[0]]
    return SeparateFits(
        model=_config(own["wishes"]),
        sampler=first.sampler,
        batch=batch,
        n_fitted=record["fitted_rows"],
        seed=first.seed,
        fits=fits,
    )


def rebuild(tree: xr.DataTree, record: Record) -> FittedBatch:
    """Return what a file of an earlier format holds."""
    batch = _batch(tree, record)
    if own := record.get("panel"):
        return replace(
            _panel(record, tree, batch), failures=own["failures"], warnings=own["warnings"]
        )
    names = [p.name for p in _specification(record).structure(len(batch.names)).parameters]
    draws = [
        tree["posterior"][name].to_numpy() for name in (*names, "coef") if name in tree["posterior"]
    ]
    array = np.concatenate([x.reshape(*x.shape[:2], -1) for x in draws], axis=-1)
    statistics = {
        str(name): x.to_numpy()
        for name, x in tree["sample_stats"].data_vars.items()
        if x.dims == ("chain", "draw")
    }
    if "blend" in record:
        return _ensemble(
            record["blend"], tree, "bayes_inar_members", batch, (record, array, statistics)
        )
    return _one_model(record, batch, array, statistics)
