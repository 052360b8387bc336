import numpy as np
import pandas as pd
import pytest
from scipy.linalg import cholesky_banded

import bayes_inar as bi
from bayes_inar._analysis.surveillance.growth import _bands, _variances_of_steps
from studies.intervals import growth_holds
from tests.support import draws_of, quick_fit

LAW = pd.DataFrame(
    {"law": np.arange(150) >= 140}, pd.date_range("2010", periods=150, freq="MS"), dtype=float
)
Y = pd.Series(
    bi.INAR().simulate({"alpha": 0.8, "lam": 20, "coef": [-1]}, 150, 1, covariates=LAW), LAW.index
)


@pytest.fixture(scope="module")
def fit():
    return quick_fit(bi.INAR(), Y, covariates=LAW)


def test_the_banded_recursion_matches_a_dense_inverse():
    curvature, third = np.arange(1.0, 8), np.diff(np.eye(7), 3, axis=0)
    root = cholesky_banded(9 * _bands(3, 7) + np.outer([1, 0, 0, 0], curvature), lower=True)
    first = np.diff(np.eye(7), axis=0)
    expected = first @ np.linalg.inv(9 * third.T @ third + np.diag(curvature)) @ first.T
    np.testing.assert_allclose(_variances_of_steps(root[None])[0], expected.diagonal())


def test_the_intervals_of_growth_hold():
    assert 0.85 < np.mean([growth_holds(seed, "wandering", 50, 0.05) for seed in range(12)]) < 0.95


@pytest.mark.slow
def test_growth_is_of_the_counts_whatever_the_season_and_the_weekday():
    days = pd.date_range("2024-01-01", periods=69)
    mean = 20 * 2 ** (np.arange(69) / 14) * np.where(days.day_of_week > 4, 0.3, 1)
    fit = quick_fit(
        bi.INGARCH(season=7, trend=True), pd.Series(np.random.default_rng(1).poisson(mean), days)
    )
    now = fit.growth(generation_time="14 days").iloc[-1]
    assert now[["doubling_time", "reproduction_number"]].tolist() == pytest.approx([14, 2], rel=0.1)
    assert now["chance_of_rise"] > 0.99
    exponential = fit.growth(generation_time=(14, 14)).iloc[-1]
    assert exponential["reproduction_number"] == pytest.approx(1 + 14 * now["rate"])
    with pytest.raises(ValueError, match="generation_time must be"):
        fit.growth(generation_time=-1)


@pytest.mark.slow
def test_an_effect_builds_up_through_the_survivors(fit):
    alpha, lam, coef = (draws_of(fit, name).ravel()[:, None] for name in ("alpha", "lam", "coef"))
    change = np.expm1(coef) * (1 - alpha ** np.arange(1, 11))
    effect = fit.effect("law")
    assert effect.rate_ratio == pytest.approx(np.median(1 + change.mean(axis=1)), abs=1e-6)
    assert effect.cases == pytest.approx(np.median((change * lam / (1 - alpha)).sum(axis=1)), 1e-6)
    assert "averted" in repr(effect)
    assert effect.plot().axes[0].has_data()


@pytest.mark.slow
def test_a_date_gives_the_effect_of_a_step_there(fit):
    found = quick_fit(bi.INAR(), Y).effect(LAW.index[140])
    assert found.rate_ratio == pytest.approx(fit.effect("law").rate_ratio, abs=0.02)
    for name, cause in [
        ("lwa", "neither a time nor a covariate.*'law'"),
        ("2030", "before and after"),
    ]:
        with pytest.raises(ValueError, match=cause):
            fit.effect(name)


@pytest.mark.slow
@pytest.mark.parametrize(
    "model", [bi.INGARCH(), bi.INAR(formulas={"alpha": "law", "lam": "1"}), bi.INMA()], ids=str
)
def test_other_kinds_of_model_find_a_halving(model):
    law = LAW.assign(law=np.arange(150) >= 75).astype(float)
    y = pd.Series(bi.INAR().simulate({"alpha": 0.6, "lam": 2}, 150, 1), LAW.index)
    y[75:] = bi.INAR().simulate({"alpha": 0.2, "lam": 2}, 75, 2)
    found = quick_fit(model, y, covariates=law).effect("law")
    assert found.rate_ratio == pytest.approx(y[75:].mean() / y[:75].mean(), abs=0.07)
