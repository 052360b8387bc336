import pickle

import numpy as np
import pandas as pd
import pytest

import bayes_inar as bi
from tests.support import CASES, first_case, flat, quick_fit, quietly

ONE_OF_EACH_KIND = ("INGARCH", "INAR", "MGINAR", "BVNGINAR", "BVPOIBINAR", "INMA", "BAR", "DARMA")
VARIANTS = {
    case.model.title: case
    for case in CASES
    if any(word in case.model.title for word in ("iterated", "hypergeometric", "lifetime", "drift"))
}


def long_but_for_one_of_each_kind(name):
    return pytest.param(name, marks=() if name in ONE_OF_EACH_KIND else pytest.mark.long)


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", list(map(long_but_for_one_of_each_kind, [*bi.list_models(), *VARIANTS]))
)
def test_every_model_goes_the_whole_way(name, tmp_path):
    model, params, *_ = VARIANTS.get(name) or first_case(name)
    if name == "MGINAR":
        model, params = bi.MGINAR(), {"alpha": [[[0.4, 0.2], [0.1, 0.3]]], "lam": [1.0, 1.5]}
    series = model.simulate(params, 150, random_seed=2)
    dates = pd.date_range("2001-01", periods=150, freq="MS")
    data = (
        pd.Series(series, dates)
        if series.ndim == 1
        else pd.DataFrame(series, dates, ["north", "south"])
    )

    with quietly():
        estimate = model.estimate(data)
    assert estimate.loglik >= model.loglik(data, params).sum()

    fitted = quick_fit(model, data, draws=800 if name == "CountETS" else 200)  # mu has a tail
    summary, check = fitted.summary(), fitted.check()
    assert np.all(np.abs(summary["mean"] - flat(params, estimate.params)) < 4 * summary["sd"])
    assert summary["r_hat"].max() < 1.1
    np.testing.assert_allclose(check["cml"], flat(estimate.params))

    with quietly():
        comparison = bi.compare({"loo": fitted})
    assert comparison["elpd"].iloc[0] == pytest.approx(
        estimate.loglik - len(summary), abs=len(summary)
    )

    forecast = fitted.forecast(3, random_seed=5)
    np.testing.assert_allclose(forecast.pmf.sum("count"), 1, atol=1e-8)
    error = forecast.paths.std("path") / np.sqrt(forecast.paths.sizes["path"])
    assert (
        abs(forecast.pmf.dot(forecast.pmf["count"]) - forecast.paths.mean("path")) < 5 * error
    ).all()
    assert forecast.index[0] == pd.Timestamp("2013-07-01")
    assert fitted.diagnose()["pvalue"].min() > 0.05 / 400  # some 400 checks over all the models

    fitted.save(tmp_path / "fit.nc")
    for copy in (bi.load(tmp_path / "fit.nc"), pickle.loads(pickle.dumps(fitted))):
        assert copy.model == model
        pd.testing.assert_frame_equal(copy.summary(), summary)
        assert copy.forecast(3, random_seed=5).pmf.equals(forecast.pmf)
    loaded = bi.load(tmp_path / "fit.nc")
    pd.testing.assert_frame_equal(loaded.check(), check)
    with quietly():
        pd.testing.assert_frame_equal(bi.compare({"loo": loaded}), comparison)


def test_every_model_can_be_sent_to_a_worker():
    for model, *_ in CASES:
        assert pickle.loads(pickle.dumps(model)) == model


def test_only_intended_names_are_public():
    for module in (bi, bi.distributions, bi.datasets):
        assert all(getattr(module, name) for name in module.__all__)
        assert {name for name in vars(module) if not name.startswith("_")} <= set(module.__all__)
    assert set(bi.distributions.__all__) == set(bi.list_models())


@pytest.mark.parametrize(
    ("name", "shape", "total"),
    [
        ("polio", (168,), 224),
        ("strikes", (108,), 566),
        ("discoveries", (100,), 310),
        ("storms", (183, 2), 143),
    ],
)
def test_shipped_series(name, shape, total):
    data = bi.datasets.load(name)
    assert (data.shape, data.to_numpy().sum()) == (shape, total)
    assert data.index.freq is not None
    assert "Source" in bi.datasets.describe(name)
