"""The file that fits and panels are saved in. Nothing in it is ever run as code."""

import hashlib
import io
import json
import os
from collections.abc import Callable
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..._data import stored_index
from ..._data.closures import Closures, Spell
from ..._data.counts import Counts
from ..._data.holidays import Holidays
from ..._data.seasons import Calendar
from ..._families.catalogue import declaration_named
from ..._models.parameters.priors import Prior
from ..._models.specification import Specification
from ..._support.output import replacing

FORMAT_VERSION = 3
DATA = "constant_data"  # the group
_VERSION_KEY, _RECORD_KEY = "bayes_inar_format", "bayes_inar"
_DIGEST_KEY = "bayes_inar_sha256"  # of the record
# A file ends with this and the digest of all before it. Other readers do not look so far.
_SEAL = b"\nbayes-inar sha256 "
_DIGEST_LENGTH = 64

type Record = dict[str, Any]


def _encode_calendar(calendar: Calendar, index: pd.Index) -> Record:
    holidays = calendar.holidays and calendar.holidays.written_out(index)
    return asdict(replace(calendar, holidays=holidays))


def decode_holidays(stored: Record | None) -> Holidays | None:
    """Return the holidays that `asdict` wrote."""
    return Holidays(stored["code"], tuple(map(tuple, stored["table"]))) if stored else None


def decode_closures(stored: Record) -> Closures:
    """Return the closures that `asdict` wrote."""
    return Closures(tuple(Spell(*spell) for spell in stored["spells"]), tuple(stored["days"]))


def _decode_calendar(stored: Record) -> Calendar:
    """Undo `_encode_calendar`. Before format 3 there were only a season, harmonics and a trend."""
    closures = decode_closures(stored["closed"]) if "closed" in stored else Closures()
    decoded: Record = {"holidays": decode_holidays(stored.get("holidays")), "closed": closures}
    return Calendar(**stored | decoded)


def encode_model(specification: Specification, index: pd.Index) -> Record:
    """Return a model as plain values that JSON can hold."""
    priors = specification.priors
    return {
        "model": specification.name,
        "options": specification.options,
        "calendar": _encode_calendar(specification.calendar, index),
        "priors": {key: [prior.name, dict(prior.parameters)] for key, prior in priors.items()},
    }


def decode_model(record: Record) -> Specification:
    """Undo `encode_model`."""
    priors = {key: Prior(name, **numbers) for key, (name, numbers) in record["priors"].items()}
    declaration, calendar = declaration_named(record["model"]), _decode_calendar(record["calendar"])
    return Specification.checked(declaration, record["options"], priors, calendar)


def describe(
    specification: Specification, counts: Counts, covariates: pd.DataFrame | None
) -> tuple[Record, dict[str, Any]]:
    """Return the record and the arrays of a model with its counts and covariates."""
    record = encode_model(specification, counts.index) | {
        "index": stored_index.encode(counts.index),
        "series": counts.names,
        "covariates": [] if covariates is None else list(covariates),
    }
    arrays = {"counts": (("row", "column"), counts.values)}
    if counts.widths is not None:
        arrays["widths"] = (("row", "column"), counts.widths)
    if covariates is not None:
        arrays["covariates"] = (("row", "given"), covariates.to_numpy())
    return record, arrays


def described(
    tree: xr.DataTree, record: Record
) -> tuple[Specification, pd.DataFrame, pd.DataFrame | None]:
    """Undo `describe`."""
    counts = tree[DATA]["counts"].to_numpy()
    index = stored_index.decode(record["index"] | {"length": len(counts)})
    covariates = None
    if record["covariates"]:
        covariates = pd.DataFrame(tree[DATA]["covariates"].to_numpy(), index, record["covariates"])
    widths = tree[DATA]["widths"].to_numpy() if "widths" in tree[DATA] else None
    return (
        decode_model(record),
        Counts(counts, index, tuple(record["series"]), widths).as_given(),
        covariates,
    )


def _digest(content: bytes | memoryview) -> str:
    return hashlib.sha256(content).hexdigest()


def write(groups: dict[str, xr.Dataset], record: Record, path: str | os.PathLike[str]) -> None:
    """Write the groups with checksums, and the record as JSON."""
    text = json.dumps(record, default=np.generic.item)
    attrs = {_VERSION_KEY: FORMAT_VERSION, _RECORD_KEY: text, _DIGEST_KEY: _digest(text.encode())}
    groups = groups | {"/": xr.Dataset(attrs=attrs)}
    checksums = {
        group: {
            name: {"fletcher32": True}
            for name, x in data.data_vars.items()
            if x.dtype.kind in "fi" and x.ndim and x.size
        }
        for group, data in groups.items()
    }
    # HDF5 crashes the interpreter if the disk fills under it, so it writes to memory.
    content = xr.DataTree.from_dict(groups).to_netcdf(engine="h5netcdf", encoding=checksums)
    with replacing(path) as draft, draft.open("wb") as file:
        file.write(content)
        file.write(_SEAL + _digest(content).encode())


def _require_sealed(content: bytes) -> None:
    """Check the whole file before HDF5 sees it. One of format 1 or 2 has no seal."""
    end = len(content) - len(_SEAL) - _DIGEST_LENGTH
    seal, digest = content[end:-_DIGEST_LENGTH], content[-_DIGEST_LENGTH:]
    if seal == _SEAL and digest != _digest(memoryview(content)[:end]).encode():
        raise ValueError("its checksum is wrong")


def _open(path: str | os.PathLike[str]) -> xr.DataTree:
    if not os.path.isfile(path):
        raise ValueError(f"Cannot load {path}: there is no such file.")
    try:
        content = Path(path).read_bytes()
        _require_sealed(content)
        with xr.open_datatree(io.BytesIO(content), engine="h5netcdf", phony_dims="sort") as opened:
            return opened.load()
    except Exception as error:
        raise ValueError(
            f"Cannot load {path}: it is truncated, damaged or not a netCDF file ({error})."
        ) from None


def read[T](path: str | os.PathLike[str], rebuild: Callable[[xr.DataTree, Record], T]) -> T:
    """Open a file of this or an earlier format, and rebuild what it holds."""
    tree = _open(path)
    version = tree.attrs.get(_VERSION_KEY)
    if not isinstance(version, int | np.integer):
        raise ValueError(
            f"Cannot load {path}: it is a netCDF file, but not one written by Fit.save."
        )
    if version > FORMAT_VERSION:
        raise ValueError(
            f"Cannot load {path}: its format version {version} is newer than this release's "
            f"{FORMAT_VERSION}. Upgrade bayes-inar."
        )
    try:
        text = tree.attrs[_RECORD_KEY]
        if tree.attrs.get(_DIGEST_KEY) not in (None, _digest(text.encode())):
            raise ValueError("its checksum is wrong")
        return rebuild(tree, json.loads(text))
    except (AttributeError, IndexError, KeyError, TypeError, ValueError) as error:
        raise ValueError(
            f"Cannot load {path}: its record of the fit is damaged ({error})."
        ) from None
