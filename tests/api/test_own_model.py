"""A model written by hand in PyMC, given the catalogue's own draws, has the catalogue's answers."""

import numpy as np
import pymc as pm
import pytest
import xarray as xr

import bayes_inar as bi
from tests.support import CASES, as_distribution, over, quick_fit, quietly

pytestmark = pytest.mark.slow
Y = bi.datasets.load("strikes")
X = np.sin(np.arange(len(Y) + 4) / 3)


def posterior(**draws):
    dims = {
        k: ("chain", "draw", *(f"{k}_{j}" for j in range(x.ndim - 2))) for k, x in draws.items()
    }
    return xr.DataTree.from_dict(
        {"posterior": xr.Dataset({k: (dims[k], x) for k, x in draws.items()})}
    )


def by_hand(case):
    distribution, arguments, observed = as_distribution(case)
    with pm.Model() as model:
        free = {name: pm.Flat(name, shape=np.shape(x)) for name, x in case.params.items()}
        distribution("y", **arguments, **free, observed=observed)
    return model


@over([c for c in CASES if "masked" not in c.model.title and "free" not in c.model.title])
def test_every_distribution_gives_its_models_likelihood_and_next_law(case):
    draws = {name: np.broadcast_to(x, (2, 4, *np.shape(x))) for name, x in case.params.items()}
    own = bi.from_pymc(by_hand(case), posterior(**draws), case.data)
    found = own.to_arviz()["log_likelihood"]["y"][0, 0]
    np.testing.assert_allclose(found, case.model.loglik(case.data, case.params), atol=1e-9)
    if case.data.ndim == 1:
        expected = np.exp(case.model.loglik(np.r_[case.data, 2], case.params)[-1])
        assert float(own.forecast(1, n_paths=50).pmf.sel(count=2)[0]) == pytest.approx(
            expected, 1e-6
        )


@pytest.mark.parametrize("name", ["INAR", "INGARCH", "BVPOIBINAR"])
def test_it_has_the_catalogues_forecast_and_loo(name):
    case = next(case for case in CASES if case.model.name == name)
    y = bi.datasets.load("storms") if case.data.ndim > 1 else Y
    fit = quick_fit(case.model, y)
    draws = fit.idata["posterior"]
    shaped = {k: draws[k].data.reshape(2, 200, *np.shape(x)) for k, x in case.params.items()}
    own = bi.from_pymc(by_hand(case._replace(data=y.to_numpy())), posterior(**shaped), y)
    with quietly():
        table = bi.compare([fit, own])
    assert table["elpd"].iloc[0] == pytest.approx(table["elpd"].iloc[1], abs=1e-6)
    means = [each.forecast(6, n_paths=40_000).to_frame()["mean"] for each in (fit, own)]
    assert means[0].index.equals(means[1].index)
    np.testing.assert_allclose(*means, rtol=0.05)
    checks = [each.diagnose()["statistic"].filter(like="residual") for each in (fit, own)]
    np.testing.assert_allclose(*checks, atol=0.01)


def with_price(x):
    with pm.Model() as model:
        alpha = pm.math.sigmoid(pm.Normal("a") + pm.Normal("b") * x())
        bi.distributions.INAR("y", Y[:-1], alpha, pm.HalfNormal("lam", 5), observed=Y[1:])
    noise = np.random.default_rng(1).normal(0, 1e-3, (3, 2, 50))
    return bi.from_pymc(model, posterior(a=noise[0], b=2 + noise[1], lam=3 + noise[2]), Y)


def test_future_data_drive_whole_paths():
    own = with_price(lambda: pm.Data("x", X[1 : len(Y)]))
    means = [Y.iloc[-1]]
    for x in X[-4:]:
        means.append(means[-1] / (1 + np.exp(-2 * x)) + 3)
    found = own.forecast(4, data={"x": X[-4:]}).to_frame()["mean"]
    np.testing.assert_allclose(found, means[1:], rtol=0.02)
    assert "PyMC model" in repr(own)
    assert own.plot().axes[0].get_title("left") + own.plot().axes[0].get_title() == "a"
    assert "points of the past" in own.verdict()
    assert {"prior", "log_prior"} <= set(own.to_arviz(prior=True).children)
    for data, cause in [
        (None, "needs data="),
        ({"x": X[:2]}, "shape"),
        ({"z": X[:4]}, "no pm.Data"),
    ]:
        with pytest.raises(ValueError, match=cause):
            own.forecast(4, data=data)


@pytest.mark.parametrize(
    ("x", "data", "cause"),
    [
        (lambda: X[1 : len(Y)], None, "has no future"),
        (lambda: (x := pm.Data("x", X[1 : len(Y)])) - x.mean(), {"x": X[:4]}, "change its past"),
        (lambda: pm.Data("x", Y.to_numpy()[:-1]) > 5, {"x": X[:4]}, "lagged counts"),
    ],
)
def test_it_says_what_it_cannot_forecast(x, data, cause):
    with pytest.raises(ValueError, match=cause):
        with_price(x).forecast(4, data=data)


def test_other_data_and_other_models_are_refused():
    case = next(case for case in CASES if case.model.name == "INAR")
    draws = posterior(
        **{k: np.broadcast_to(x, (2, 4, *np.shape(x))) for k, x in case.params.items()}
    )
    with pytest.raises(ValueError, match="not the last rows"):
        bi.from_pymc(by_hand(case), draws, case.data[1:])
    with pm.Model() as plain:
        pm.Poisson("y", pm.HalfNormal("lam"), observed=case.data)
    with pytest.raises(ValueError, match="exactly one variable"):
        bi.from_pymc(plain, draws, case.data)


def test_a_built_model_may_start_from_two_counts():
    y, params = [1, 2, 0, 3, 1, 1], {"alpha": np.array([0.3, 0.2]), "lam": 1.0}
    held = pm.do(bi.AAINAR().build(y), params)
    (found,) = held.compile_logp(held["y"], sum=False, mode="FAST_COMPILE")({})
    np.testing.assert_allclose(found, bi.AAINAR().loglik(y, params), rtol=1e-10)
