"""A regular time axis as plain values that JSON can hold."""

import datetime
from typing import Any

import numpy as np
import pandas as pd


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
    if isinstance(offset, pd.offsets.CustomBusinessDay):
        return {
            "business": {
                "n": offset.n,
                "weekmask": offset.weekmask,
                "holidays": list(map(str, offset.holidays)),
            }
        }
    return {"alias": offset.freqstr}


def encode(index: pd.Index) -> dict[str, Any]:
    """Describe an index by its kind, its start and its step."""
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
    return common | (
        {"kind": "durations", "unit": index.unit}
        if isinstance(index, pd.TimedeltaIndex)
        else {"kind": "integers"}
    )


def decode(stored: dict[str, Any]) -> pd.Index:
    """Undo `encode`."""
    kind, name, n = stored["kind"], stored["name"], stored["length"]
    if kind == "dates":
        start, zone = pd.Timestamp(stored["start"], unit=stored["unit"]), stored["zone"]
        if zone is not None:
            tz = (
                zone
                if isinstance(zone, str)
                else datetime.timezone(datetime.timedelta(seconds=zone))
            )
            start = start.tz_localize("UTC").tz_convert(tz)
        step = stored.get("alias") or (
            pd.DateOffset(**stored["offset"])
            if "offset" in stored
            else pd.offsets.CustomBusinessDay(**stored["business"])
        )
        return pd.date_range(start, periods=n, freq=step, name=name, unit=stored["unit"])
    ticks = stored["start"] + stored["step"] * np.arange(n)
    if kind == "periods":
        return pd.PeriodIndex.from_ordinals(ticks, freq=stored["alias"], name=name)
    return pd.Index(
        ticks.astype(f"timedelta64[{stored['unit']}]") if kind == "durations" else ticks, name=name
    )
