"""A regular time axis as plain values that JSON can hold."""

import datetime
from typing import Any

import numpy as np
import pandas as pd

# Steps that their alias does not describe.
_BUSINESS = {
    kind.__name__: kind
    for kind in (
        pd.offsets.BusinessHour,
        pd.offsets.CustomBusinessDay,
        pd.offsets.CustomBusinessHour,
        pd.offsets.CustomBusinessMonthBegin,
        pd.offsets.CustomBusinessMonthEnd,
    )
}


def _zone(tz: datetime.tzinfo | None) -> str | int | None:
    """Return a zone's name, or its fixed offset in seconds."""
    if tz is None:
        return None
    file = getattr(tz, "_filename", "").partition("zoneinfo/")[2]
    if name := getattr(tz, "key", None) or getattr(tz, "zone", None) or file:
        return name
    offset = tz.utcoffset(None)
    if offset is None:
        raise ValueError(
            f"The time zone {tz} has no name to save. Convert the index to a named zone."
        )
    return int(offset.total_seconds())


def _step(offset: pd.DateOffset) -> dict[str, Any]:
    if type(offset) is pd.DateOffset:
        return {"offset": {"n": offset.n, **offset.kwds}}
    kind, settings = type(offset).__name__, dict[str, Any](n=offset.n)
    if kind in _BUSINESS:
        if kind.startswith("Custom"):
            calendar = offset.calendar
            settings["weekmask"] = "".join(str(int(day)) for day in calendar.weekmask)
            settings["holidays"] = list(map(str, calendar.holidays))
        if kind.endswith("Hour"):
            settings |= {
                end: [f"{t:%H:%M}" for t in getattr(offset, end)] for end in ("start", "end")
            }
        return {"business": settings, "business_kind": kind}
    return {"alias": offset.freqstr}


def encode(index: pd.Index) -> dict[str, Any]:
    """Describe an index by its kind, start and step; or refuse one that would come back changed."""
    stored = _described(index)
    if not (decode(stored) == index).all():
        raise ValueError(
            f"The time step {getattr(index, 'freq', None)} cannot be saved. Give the data a "
            "plainer index, such as periods."
        )
    return stored


def _described(index: pd.Index) -> dict[str, Any]:
    name = index.name if isinstance(index.name, str | int | None) else str(index.name)
    common = {"name": name, "length": len(index)}
    if isinstance(index, pd.DatetimeIndex):
        return common | {
            "kind": "dates",
            "start": int(index.asi8[0]),
            "unit": index.unit,
            "zone": _zone(index.tz),
            **_step(index.freq),
        }
    ticks = index.to_numpy() if index.dtype.kind == "i" else index.asi8
    common |= {"start": int(ticks[0]), "step": int(ticks[1] - ticks[0])}
    if isinstance(index, pd.PeriodIndex):
        return common | {"kind": "periods", "alias": index.freqstr}
    if isinstance(index, pd.TimedeltaIndex):
        return common | {"kind": "durations", "unit": index.unit}
    return common | {"kind": "integers"}


def _stored_start(stored: dict[str, Any]) -> pd.Timestamp:
    start, zone = pd.Timestamp(stored["start"], unit=stored["unit"]), stored["zone"]
    if zone is None:
        return start
    if not isinstance(zone, str):
        zone = datetime.timezone(datetime.timedelta(seconds=zone))
    return start.tz_localize("UTC").tz_convert(zone)


def _stored_step(stored: dict[str, Any]) -> Any:
    if stored.get("alias"):
        return stored["alias"]
    if "offset" in stored:
        return pd.DateOffset(**stored["offset"])
    return _BUSINESS[stored.get("business_kind", "CustomBusinessDay")](**stored["business"])


def decode(stored: dict[str, Any]) -> pd.Index:
    """Undo `encode`."""
    kind, name, n = stored["kind"], stored["name"], stored["length"]
    if kind == "dates":
        start, step = _stored_start(stored), _stored_step(stored)
        return pd.date_range(start, periods=n, freq=step, name=name, unit=stored["unit"])
    ticks = stored["start"] + stored["step"] * np.arange(n)
    if kind == "periods":
        return pd.PeriodIndex.from_ordinals(ticks, freq=stored["alias"], name=name)
    if kind == "durations":
        ticks = ticks.astype(f"timedelta64[{stored['unit']}]")
    return pd.Index(ticks, name=name)
