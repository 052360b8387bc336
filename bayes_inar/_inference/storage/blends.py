"""A blend in a file: a record of each member, and a group with its draws. They share the counts."""

from dataclasses import asdict

import numpy as np
import xarray as xr

from ..._data.counts import Counts
from ..._data.covariates import Known
from ..._models.problem import Problem
from .. import selection
from ..blend import Blend, Doubt, Shift
from ..posterior import Correction, Posterior
from ..wishes import Wishes
from .netcdf import Record, decode_holidays, decode_model, encode_model

_SAMPLE = ("chain", "draw")


def encode_posterior(posterior: Posterior) -> Record:
    """Return all that a posterior holds besides its data and draws."""
    problem = posterior.problem
    return encode_model(problem.specification, problem.counts.index) | {
        "seed": posterior.seed,
        "selection": posterior.selection and selection.encode(posterior.selection),
        "correction": posterior.correction,
        "fitted_rows": problem.n_fitted,
        "pooled": problem.pooled,
        "set_aside": problem.set_aside,
    }


def decode_problem(record: Record, counts: Counts, known: Known) -> Problem:
    """Return a record's problem. Earlier formats lack some of its parts."""
    rest = record.get("fitted_rows"), record.get("pooled", False), record.get("set_aside", ())
    return Problem.of(decode_model(record), counts, known, *rest)


def decode_posterior(
    record: Record, problem: Problem, array: np.ndarray, statistics: dict[str, np.ndarray]
) -> Posterior:
    """Undo `encode_posterior`."""
    if array.shape[-1] != len(problem.labels):
        raise ValueError("the draws do not fit the model")
    chosen = selection.decode(record["selection"]) if record.get("selection") else None
    correction = Correction(*record["correction"]) if record.get("correction") else None
    return Posterior(problem, array, statistics, int(record["seed"]), chosen, correction)


def encode_wishes(wishes: Wishes) -> Record:
    """Return `auto`'s options as plain values."""
    return asdict(wishes)


def decode_wishes(record: Record) -> Wishes:
    """Undo `encode_wishes`."""
    return Wishes(**{**record, "holidays": decode_holidays(record["holidays"])})


def pack(blend: Blend, group: str, first: int = 0) -> tuple[Record, dict[str, xr.Dataset]]:
    """Return a blend's record, and its members' draws from one on, as groups within a group."""
    record = {
        "members": [encode_posterior(member) for member in blend.members[first:]],
        "weights": blend.weights,
        "wishes": blend.wishes and encode_wishes(blend.wishes),
        "doubt": blend.doubt,
        "shift": blend.shift,
    }
    groups = {}
    for i, member in enumerate(blend.members[first:]):
        variables = {name: (_SAMPLE, x) for name, x in member.statistics.items()}
        groups[f"/{group}/{i}"] = xr.Dataset(
            variables | {"values": ((*_SAMPLE, "parameter"), member.array)}
        )
    return record, groups


def unpack(record: Record, tree: xr.DataTree, group: str, counts: Counts, known: Known) -> Blend:
    """Undo `pack`, but for any members that it left out."""
    members = []
    for i, own in enumerate(record["members"]):
        stored = tree[f"{group}/{i}"]
        statistics = {str(name): x.to_numpy() for name, x in stored.data_vars.items()}
        array = statistics.pop("values")
        members.append(decode_posterior(own, decode_problem(own, counts, known), array, statistics))
    doubt = Doubt(*record["doubt"]) if record["doubt"] else None
    shift = Shift(*record["shift"]) if record["shift"] else None
    return Blend(
        tuple(members), tuple(record["weights"]), decode_wishes(record["wishes"]), doubt, shift
    )
