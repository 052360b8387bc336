"""One of several posteriors in a file, which holds their counts only once."""

import xarray as xr

from ..._data.counts import Counts
from ..._data.covariates import Known
from ..._models.problem import Problem
from .. import selection
from ..posterior import Posterior
from .netcdf import Record, decode_model, encode_model

_SAMPLE = ("chain", "draw")


def pack(posterior: Posterior) -> tuple[Record, xr.Dataset]:
    """Return the record and the draws."""
    problem = posterior.problem
    record = encode_model(problem.specification, problem.counts.index) | {
        "seed": posterior.seed,
        "rows": len(problem.counts),
        "fitted_rows": problem.n_fitted,
        "selection": posterior.selection and selection.encode(posterior.selection),
    }
    variables = {name: (_SAMPLE, x) for name, x in posterior.statistics.items()}
    return record, xr.Dataset(variables | {"values": ((*_SAMPLE, "parameter"), posterior.array)})


def unpack(record: Record, group: xr.DataTree, counts: Counts, known: Known) -> Posterior:
    """Undo `pack`."""
    statistics = {str(name): x.to_numpy() for name, x in group.to_dataset().items()}
    array, rows = statistics.pop("values"), slice(-record["rows"], None)
    counts = Counts(counts.values[rows], counts.index[rows], counts.names)
    problem = Problem.of(decode_model(record), counts, known.rows(rows), record["fitted_rows"])
    chosen = record["selection"] and selection.decode(record["selection"])
    return Posterior(problem, array, statistics, record["seed"], chosen)
