"""A fit as plain values and arrays, for any kind of fit. Only the listed types are ever built.

A record holds the names of its type and of its fields. So to rename one changes the file format.
"""

import dataclasses
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from .._data import stored_index
from .._data.batch import SeriesBatch
from .._data.by_series import PanelRegressors
from .._data.closures import Closures, Spell
from .._data.counts import Counts
from .._data.holidays import Holidays
from .._data.provisional import Provisional
from .._data.seasons import Calendar
from .._ensemble.automatic import AutoConfig
from .._ensemble.ensemble import Ensemble
from .._ensemble.fit import EnsembleFit
from .._families.catalogue import declaration_named
from .._fits.factor import SharedFactor
from .._fits.global_ar import GlobalAutoregression, GlobalFit
from .._fits.named import Named
from .._fits.named_fit import Draws, NamedFit
from .._fits.pooling import EmpiricalBayesFit, SampledFit
from .._fits.selection import Selection
from .._fits.separate import SeparateFits
from .._fits.track_record import TrackRecord
from .._inference.global_regression import Regression, Regressions
from .._inference.hierarchical.approximations import Population
from .._inference.hierarchical.effects import Effect, Hyperprior
from .._inference.hierarchical.population import Learnt
from .._inference.hierarchical.space import Space
from .._inference.hierarchical.stages import Sampled
from .._inference.posterior import Correction
from .._inference.sampler import Sampler
from .._models.declaration import Declaration
from .._models.parameters.priors import Prior
from .._models.specification import Specification

_DATA = (SeriesBatch, PanelRegressors, Counts, Calendar, Holidays, Closures, Spell, Provisional)
_MODELS = (Named, Specification, GlobalAutoregression, Ensemble, AutoConfig, Sampler)
_FITS = (NamedFit, SeparateFits, SampledFit, EmpiricalBayesFit, GlobalFit, EnsembleFit)
_PARTS = (Draws, Correction, Selection, TrackRecord, SharedFactor, Regression, Regressions)
_POOLING = (Space, Effect, Hyperprior, Learnt, Population, Sampled)
_TYPES: dict[str, Any] = {
    each.__name__: each for each in (*_DATA, *_MODELS, *_FITS, *_PARTS, *_POOLING)
}
_CACHES = ("_terms", "_drawn")


class Encoder:
    """Writes each record once, however many others hold it. Arrays of one type are joined."""

    def __init__(self, index: pd.Index) -> None:
        self.records: list[tuple[str, dict[str, Any]]] = []
        self._index, self._seen = index, dict[Any, tuple[int, Any]]()
        self._arrays = defaultdict[str, list[np.ndarray]](list)
        self._sizes = defaultdict[str, int](int)

    @property
    def arrays(self) -> dict[str, np.ndarray]:
        """All the numbers, by their type."""
        return {kind: np.concatenate(parts) for kind, parts in self._arrays.items()}

    def _array(self, array: np.ndarray) -> list[Any]:
        kind, start = array.dtype.name, self._sizes[array.dtype.name]
        self._arrays[kind].append(array.ravel())
        self._sizes[kind] += array.size
        return [kind, start, array.shape]

    def _record(self, value: Any) -> int:
        key = value if isinstance(value, Holidays) else id(value)
        if key not in self._seen:
            # A country's days are written out, so that a later `holidays` cannot change them.
            own = value.written_out(self._index) if isinstance(value, Holidays) else value
            names = getattr(own, "_fields", None) or [each.name for each in dataclasses.fields(own)]
            fields = {name: self(getattr(own, name)) for name in names if name not in _CACHES}
            self._seen[key] = len(self.records), value
            self.records.append((type(value).__name__, fields))
        return self._seen[key][0]

    def __call__(self, value: Any) -> Any:
        """Return what JSON can hold: a plain value, a list, or a kind with its content."""
        match value:
            case np.ndarray():
                return {"array": self._array(value)}
            case pd.Index():
                is_text = value.inferred_type == "string"
                return (
                    {"labels": [value.name, list(value)]}
                    if is_text
                    else {"times": stored_index.encode(value)}
                )
            case pd.Series():
                return {"series": self([value.to_numpy(), value.index, None, value.name])}
            case pd.DataFrame() if all(value.dtypes == "float64"):
                return {"frame": self([value.to_numpy(), value.index, list(value)])}
            case pd.DataFrame():
                return {"table": value.to_dict("tight")}
            case Declaration():
                return {"model": value.name}
            case Prior():
                return {"prior": [value.name, dict(value.parameters)]}
            case _ if _TYPES.get(type(value).__name__) is type(value):
                return {"record": self._record(value)}
            case Mapping():
                return {"dict": {key: self(own) for key, own in value.items()}}
            case tuple():
                return {"tuple": list(map(self, value))}
            case list():
                return list(map(self, value))
        return value


class Decoder:
    """Undoes an `Encoder`."""

    def __init__(self, records: list[Any], arrays: dict[str, np.ndarray]) -> None:
        self._arrays, self._records, self._times = arrays, list[Any](), dict[str, pd.Index]()
        for name, fields in records:
            self._records.append(_TYPES[name](**{key: self(own) for key, own in fields.items()}))

    def __call__(self, value: Any) -> Any:
        """Return what was encoded."""
        match value:
            case {"array": [kind, start, shape]}:
                return self._arrays[kind][start : start + int(np.prod(shape))].reshape(shape)
            case {"labels": [name, labels]}:
                return pd.Index(labels, name=name)
            case {"times": stored}:
                if (key := str(stored)) not in self._times:
                    self._times[key] = stored_index.decode(stored)
                return self._times[key]
            case {"series": parts}:
                return pd.Series(*self(parts))
            case {"frame": parts}:
                return pd.DataFrame(*self(parts))
            case {"table": tight}:
                return pd.DataFrame.from_dict(tight, "tight")
            case {"model": name}:
                return declaration_named(name)
            case {"prior": [name, numbers]}:
                return Prior(name, **numbers)
            case {"record": number}:
                return self._records[number]
            case {"dict": entries}:
                return {key: self(own) for key, own in entries.items()}
            case {"tuple": entries}:
                return tuple(map(self, entries))
            case list():
                return list(map(self, value))
        return value
