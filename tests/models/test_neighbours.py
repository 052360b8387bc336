import numpy as np
import pandas as pd
import pytest

import bayes_inar as bi
from tests.support import quick_fit, real_data

NAMES = ["01", "02", "03", "04"]
MAP = pd.DataFrame([[0, 1, 1, 0], [1, 0, 0, 0], [1, 0, 0, 0], [0, 0, 0, 0]], NAMES, NAMES)
W = MAP.div(MAP.sum(axis=1).clip(lower=1), axis=0).to_numpy()
PEOPLE = pd.Series([4e5, 2e5, 1e5, 1e5], NAMES)
PARAMS = {"own": 0.4, "neighbour": 0.3, "lam": [2.0, 3.0, 1.0, 4.0]}
Y = pd.DataFrame(bi.MGINAR(neighbours=MAP).simulate(PARAMS, 300, 1, exposure=PEOPLE), columns=NAMES)


@pytest.mark.parametrize("thinning", ["binomial", "poisson", "negbin"])
def test_it_is_the_full_model_with_two_slopes(thinning):
    shared = {"dispersion": 0.5, "coef": [0.2, -0.1]}
    full = {"alpha": [0.4 * np.eye(4) + 0.3 * W], "lam": PARAMS["lam"] * PEOPLE / PEOPLE.mean()}
    full |= {name: [x] * 4 for name, x in shared.items()}
    options = {"innovation": "negbin", "thinning": thinning, "season": 12}
    shuffled = MAP.iloc[[2, 0, 3, 1], ::-1].rename(index=int)
    found = bi.MGINAR(neighbours=shuffled, **options).loglik(
        Y, PARAMS | shared, exposure=PEOPLE[::-1]
    )
    np.testing.assert_allclose(found, bi.MGINAR(**options).loglik(Y, full), atol=1e-9)


@pytest.mark.slow
def test_a_fit_finds_the_shares_forecasts_jointly_and_is_saved(tmp_path):
    quick_fit(bi.MGINAR(neighbours=MAP), Y, exposure=PEOPLE).save(tmp_path / "fit.nc")
    fit = bi.load(tmp_path / "fit.nc")
    mean = fit.summary()["mean"].to_numpy()
    np.testing.assert_allclose(mean[:2], [0.4, 0.3], atol=0.07)
    shares = fit.shares()
    assert shares.loc["04", "neighbours"] == 0
    assert shares.loc["total", "own"] == pytest.approx(mean[0], abs=0.01)
    step, expected = mean[0] * np.eye(4) + mean[1] * W, Y.iloc[-1].to_numpy()
    for _ in range(2):
        expected = step @ expected + mean[2:] * PEOPLE / PEOPLE.mean()
    np.testing.assert_allclose(
        fit.forecast(2, exposure=PEOPLE).to_frame()["mean"][-4:], expected, rtol=0.03
    )


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: bi.MGINAR(neighbours=MAP.iloc[:3, :3]).estimate(Y), "lacks the area '04'"),
        (lambda: bi.MGINAR(neighbours=MAP).estimate(Y, exposure=PEOPLE[1:]), "lacks the area '01'"),
        (lambda: bi.MGINAR(neighbours=MAP).estimate(Y, exposure=0 * PEOPLE), "must be above 0"),
        (lambda: bi.MGINAR(neighbours=MAP.iloc[:2]), "square"),
        (lambda: bi.MGINAR(neighbours=-MAP), "at least 0"),
        (lambda: bi.MGINAR(neighbours=0 * MAP), "No two"),
        (lambda: bi.MGINAR(2, neighbours=MAP), "order 1"),
    ],
)
def test_a_bad_map_is_named(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()


def test_cml_has_the_figures_of_hhh4():
    adjacency, counts = (real_data(f"spread/noro_berlin_{x}.csv") for x in ("adjacency", "counts"))
    found = bi.MGINAR(thinning="poisson", neighbours=adjacency).estimate(counts)
    assert [found.params["own"], found.params["neighbour"]] == pytest.approx(
        [0.49488, 0.36745], abs=1e-5
    )
    assert found.loglik == pytest.approx(-11654.919, abs=1e-3)
