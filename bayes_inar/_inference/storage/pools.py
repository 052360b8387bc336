"""A pooled blend in a file: its members' populations, its signal, and each series' normals."""

from dataclasses import asdict, replace

import numpy as np
import pandas as pd
import xarray as xr

from .. import selection
from ..panels.data import PanelData
from ..panels.pool import Member, Past, Pool, Share
from ..pooling.effects import Effect, Hyperprior
from ..pooling.peaks import Population
from ..pooling.population import Learnt
from ..pooling.space import Space
from . import blends
from .netcdf import Record, decode_closures, decode_model, encode_model

_NORMALS, _SIGNAL = "normals", "signal"  # the groups


def _encode_member(member: Member, index: pd.Index) -> Record:
    space, (population, centre_covariance, spread_sd) = member
    return encode_model(space.specification, index) | {
        "effects": space.effects,
        "exposure": space.exposure,
        "pattern": dict(space.pattern),
        "learnt": [x.tolist() for x in (*population, centre_covariance, spread_sd)],
    }


def _decode_member(record: Record) -> Member:
    effects = tuple(Effect(*own, Hyperprior(*prior)) for *own, prior in record["effects"])  # type: ignore[call-arg]
    centre, spread, centre_covariance, spread_sd = map(np.array, record["learnt"])
    return Member(
        Space(decode_model(record), effects, record["exposure"], record["pattern"]),
        Learnt(Population(centre, spread), centre_covariance, spread_sd),
    )


def _decode_past(record: Record) -> Past:
    closed, peaks = decode_closures(record["closed"]), tuple(record["peaks"])
    return Past(
        closed, peaks, record["first"], tuple(record["set_aside"]), *blends.decode_last_rows(record)
    )


def pack(data: PanelData, pool: Pool) -> tuple[Record, dict[str, xr.Dataset]]:
    """Return the record of a panel's pool, and its groups."""
    shares, (signal, groups) = (
        [data.shares[n] for n in data.names],
        blends.pack_signal(pool.signal, _SIGNAL),
    )
    for j, normals in enumerate(zip(*(share.normals for share in shares), strict=True)):
        dims = ("series", "mean_and_root", "coordinate")
        groups[f"/{_NORMALS}/{j}"] = xr.Dataset({"values": (dims, np.array(normals))})
    record = {
        "members": [_encode_member(member, data.counts.index) for member in pool.members],
        "weights": pool.weights,
        "signal": signal,
        "selection": selection.encode(pool.selection),
        "shape": pool.shape,
        "pasts": [asdict(share.past) for share in shares],
        "seeds": [share.seed for share in shares],
    }
    return {"pool": record}, groups


def with_pool(data: PanelData, tree: xr.DataTree, stored: Record) -> PanelData:
    """Undo `pack`."""
    record = stored["pool"]
    pool = Pool(
        tuple(map(_decode_member, record["members"])),
        tuple(record["weights"]),
        blends.unpack_signal(record["signal"], tree, _SIGNAL, data.counts.index),
        selection.decode(record["selection"]),
        tuple(record["shape"]),
    )
    arrays = [tree[f"{_NORMALS}/{j}"]["values"].to_numpy() for j in range(len(pool.members))]
    every = zip(data.names, record["pasts"], record["seeds"], *arrays, strict=True)
    shares = {name: Share(_decode_past(past), tuple(own), seed) for name, past, seed, *own in every}
    return replace(data, pool=pool, shares=shares)
