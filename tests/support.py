"""Example models, and helpers that several test modules share."""

import json
import warnings
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

import bayes_inar as bi

ROOT = Path(__file__).parents[1]
SCRIPTS = sorted((ROOT / "models").glob("*.py"))
FIXTURES = ROOT / "tests" / "fixtures"


class Case(NamedTuple):
    model: bi.Model
    params: dict
    data: np.ndarray
    loglik: list | None = None


def _reference():
    stored = json.loads((FIXTURES / "likelihoods.json").read_text())
    return [
        Case(
            bi.get_model(c["model"], **c["options"]),
            c["params"],
            np.array(stored["series"][c["series"]]),
            c["loglik"],
        )
        for c in stored["cases"]
    ]


REFERENCE = _reference()
MORE = json.loads((FIXTURES / "more_likelihoods.json").read_text())
REVIEWED = [
    Case(bi.get_model(c["model"], **c["options"]), c["params"], np.array(c["data"]), c["loglik"])
    for c in MORE
    if "exposure" not in c
]
ETS = json.loads((FIXTURES / "count_ets.json").read_text())
ONE, TWO = REFERENCE[0].data, next(c.data for c in REFERENCE if c.data.ndim == 2)
CASES = [
    *REFERENCE,
    *REVIEWED,
    Case(bi.CountETS(), ETS[0]["params"], np.array(ETS[0]["data"]), ETS[0]["loglik"]),
    Case(
        bi.INAR(innovation="zinb"), {"alpha": 0.3, "lam": 3.0, "dispersion": 0.4, "zero": 0.3}, ONE
    ),
    Case(bi.INAR(innovation="genpoisson"), {"alpha": 0.4, "lam": 1.5, "dispersion": 0.3}, ONE),
    Case(bi.INAR(lags=[1, 3], thinning="negbin"), {"alpha": [0.3, 0.25], "lam": 1.2}, ONE),
    Case(
        bi.MGINAR(shared_shock=True, thinning="negbin"),
        {"alpha": [[[0.3, 0.2], [0.1, 0.4]]], "lam": [1.5, 1.0], "phi": 0.5},
        TWO,
    ),
    Case(bi.INAR(thinning="poisson"), {"alpha": 0.5, "lam": 1.2}, ONE),
    Case(
        bi.MGINAR(2, mask=[[[1, 1], [0, 0]], [[0, 1], [1, 0]]]),
        {"alpha": [0.3, 0.2, 0.25, 0.4], "lam": [1.0, 1.5]},
        TWO,
    ),
    Case(bi.BAR(n=10), {"alpha": 0.2, "beta": 0.6}, ONE),
    Case(bi.RCINAR("negbin"), {"alpha": 0.8, "p": 0.7, "lam": 1.5, "dispersion": 0.4}, ONE),
    Case(bi.DAR(1, "zip"), {"alpha": 0.4, "lam": 3.0, "zero": 0.3}, ONE),
    Case(bi.DARMA("negbin"), {"alpha": 0.8, "beta": 0.3, "lam": 3.0, "dispersion": 0.5}, ONE),
    Case(
        bi.BVRCINAR("negbin", "negbin"),
        {
            "alpha": 0.5,
            "beta": 0.4,
            "p": 0.7,
            "q": 0.4,
            "lam": [1.0, 2.0],
            "dispersion": [0.3, 0.6],
        },
        TWO,
    ),
    Case(bi.INMA(2, "negbin"), {"beta": [0.4, 0.5], "lam": 1.2, "dispersion": 0.5}, ONE),
    Case(bi.INARMA((1, 2)), {"alpha": 0.4, "beta": [0.5, 0.4], "lam": 0.8}, ONE),
    Case(bi.INMAG(2), {"beta": [-0.5, 0.4], "nu": 0.5}, REFERENCE[-1].data),
    Case(bi.INMA(3), {"beta": [0.5, 0.4, 0.35], "lam": 0.7}, ONE),
    Case(
        bi.INMA(3, "negbin", cohort="lifetime"),
        {"beta": [0.7, 0.4, 0.2], "lam": 0.7, "dispersion": 0.5},
        ONE,
    ),
    Case(
        bi.INARMA((1, 2), cohort="independent"), {"alpha": 0.4, "beta": [0.2, 0.7], "lam": 0.6}, ONE
    ),
    Case(bi.INMAG(drift=True), {"beta": -0.5, "nu": 0.5, "up": 0.7}, REFERENCE[-1].data),
    Case(bi.INAR(innovation="compoisson"), {"alpha": 0.4, "lam": 1.5, "dispersion": 0.6}, ONE),
    Case(bi.INMA(1, "compoisson"), {"beta": 0.4, "lam": 1.5, "dispersion": 1.8}, ONE),
    Case(bi.DARMA((1, 2)), {"alpha": 0.7, "beta": 0.5, "delay": [0.4], "lam": 2.5}, ONE),
    Case(bi.NDARMA(), {"alpha": 0.4, "beta": 0.3, "lam": 2.5}, ONE),
    Case(
        bi.NDARMA((1, 2), "zinb"),
        {"alpha": [0.3], "beta": [0.2, 0.25], "lam": 2.5, "dispersion": 0.3, "zero": 0.1},
        ONE,
    ),
    Case(bi.GINMA(), {"beta": 0.35, "mu": 2.0}, ONE),
    Case(bi.INAR(thinning="iterated"), {"alpha": 0.5, "lam": 1.2, "brood": 1.8}, ONE),
    Case(
        bi.MGINAR(thinning="iterated"),
        {"alpha": [[[0.3, 0.2], [0.1, 0.4]]], "lam": [1.5, 1.0], "brood": [1.5, 1.2]},
        TWO,
    ),
    Case(bi.BAR(20, "hypergeometric"), {"alpha": 0.43, "p": 0.2}, ONE),
    Case(
        bi.BVBAR([12, 14]),
        {"alpha": [0.6, 0.5], "beta": [0.15, 0.2], "phi_alpha": 0.5, "phi_beta": -0.1},
        TWO,
    ),
]
HIDDEN = ("INMA", "INARMA", "INMAG", "DARMA", "NDARMA", "AAINAR", "GINMA")
SMOOTHED = ("INGARCH", "CountETS")
MARKOV_CASES = [case for case in CASES if case.model.name not in (*HIDDEN, *SMOOTHED)]


def first_case(name):
    return next(case for case in CASES if case.model.name == name)


def as_distribution(case):
    """Return a case's distribution, its arguments but for the parameters, and what it observes."""
    name, data, options = case.model.name, case.data, case.model._specification.options
    shared = ("innovation", "thinning", "n", "mask", "cohort")
    arguments = {key: value for key, value in options.items() if key in shared}
    lags = case.model._specification.structure().lags
    if name in (*HIDDEN, *SMOOTHED):
        arguments["first"] = data[: lags[-1]].squeeze()
        if "order" in options and "DARMA" not in name:
            arguments["order"] = np.size(case.params["beta"])
    elif "lags" in options:
        lagged = np.stack([data[lags[-1] - lag : -lag] for lag in lags], axis=1)
        arguments |= {"lagged": lagged, "order": len(lags)}
    else:
        arguments["lagged"] = data[:-1]
    if name == "MGINAR":
        arguments["n_series"] = data.shape[1]
    return getattr(bi.distributions, name), arguments, data[lags[-1] :]


def over(cases):
    return pytest.mark.parametrize("case", cases, ids=[case.model.title for case in cases])


def flat(params, like=None):
    return np.concatenate([np.ravel(params[name]) for name in like or params])


def shaped(vector, like):
    parts = np.split(np.asarray(vector), np.cumsum([np.size(x) for x in like.values()])[:-1])
    return {
        name: part.reshape(np.shape(like[name])) for name, part in zip(like, parts, strict=True)
    }


@contextmanager
def quietly():
    """Ignore the package's own warnings, and no others."""
    with warnings.catch_warnings():
        for category in (bi.DataWarning, bi.SamplingWarning):
            warnings.simplefilter("ignore", category)
        yield


def fit(model, data, **options):
    return model.fit(data, **{"random_seed": 1, "progressbar": False} | options)


def quick_fit(model, data, **options):
    with quietly():
        return fit(model, data, **{"draws": 200, "tune": 200, "chains": 2} | options)


def draws_of(fitted, name):
    values = fitted.idata["posterior"][name].to_numpy()
    return values.reshape(-1, *values.shape[2:])


def case_file(name):
    """Return the path of a small simulated file that has the shape of a published one."""
    return FIXTURES / "cases" / f"{name}.csv"


def real_data(name):
    """Read a real series that cannot be shipped, from a folder beside the checkout."""
    path = ROOT.parent / "shared" / "data" / name
    if not path.exists():
        pytest.skip(f"{name} is not available")
    return pd.read_csv(path, index_col=0)


@contextmanager
def dask_client():
    from distributed import Client, LocalCluster

    options = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    }
    with (
        LocalCluster(n_workers=1, threads_per_worker=1, **options) as cluster,
        Client(cluster) as client,
    ):
        yield client


def random_rows(rng, n=14):
    """Return counts with gaps, and an exposure with zeros."""
    scale = rng.uniform(0.2, 3, n) * (rng.random(n) > 0.15)
    scale[[3, 8]] = 1
    y = rng.poisson(scale * 10 ** rng.uniform(-1, 3)).astype(float)
    gaps = rng.random(n) < 0.2
    gaps[[3, 8]] = False
    return np.where(gaps, np.nan, y), scale


def inar_panel(n_series, n_rows, seed=1):
    """Logit alpha is normal(0, 0.5) over the series, and the log of the mean normal(1, 0.7)."""
    rng = np.random.default_rng(seed)
    alpha, mean = expit(rng.normal(0, 0.5, n_series)), np.exp(rng.normal(1, 0.7, n_series))
    rows = [rng.poisson(mean)]
    for _ in range(n_rows - 1):
        rows.append(rng.binomial(rows[-1], alpha) + rng.poisson(mean * (1 - alpha)))
    return pd.DataFrame(rows).add_prefix("s")
