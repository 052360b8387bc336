import numpy as np
import pandas as pd
import pytest

import bayes_inar as bi
from tests import direct
from tests.support import CASES, ONE, draws_of, fit, over, quick_fit

WITH_LAM = [
    case
    for case in CASES
    if case.model._specification.structure().takes_covariates and "lam" in case.params
]
INAR = {"alpha": 0.4, "lam": 1.5}


@over(WITH_LAM)
def test_exposure_is_a_covariate_whose_coefficient_is_one(case):
    model, params, data, _ = case
    exposure = np.random.default_rng(1).uniform(0.5, 2, len(data))
    coef = np.ones((*np.shape(params["lam"]), 1))
    np.testing.assert_allclose(
        model.loglik(data, params, exposure=exposure),
        model.loglik(data, params | {"coef": coef}, covariates=np.log(exposure)),
        rtol=1e-9,
    )


@over(WITH_LAM)
def test_a_closed_row_has_no_count_and_no_score(case):
    exposure = np.tile([0, 1, 2, 1, 1], 8)
    y = case.model.simulate(case.params, 40, random_seed=1, exposure=exposure)
    logp = case.model.loglik(y, case.params, exposure=exposure)
    assert not y[exposure == 0].any()
    assert np.isfinite(logp).all()
    np.testing.assert_array_equal(logp[-30:] < 0, exposure[-30:] > 0)


def test_nothing_survives_a_closed_row_even_beside_a_gap():
    y, exposure = [2, 3, 0, 4, np.nan, np.nan, np.nan, 1], [1, 2, 0, 3, 1, 0, 2, 1]
    across = sum(
        np.exp(direct.inar(k, [0], [0.4], lam=3) + direct.inar(1, [k], [0.4], lam=1.5))
        for k in range(40)
    )
    expected = [direct.inar(3, [2], [0.4], lam=3), 0, direct.inar(4, [0], [0.4], lam=4.5), 0, 0, 0]
    found = bi.INAR().loglik(y, INAR, exposure=exposure)
    np.testing.assert_allclose(found, [*expected, np.log(across)], atol=1e-12)


def test_the_unit_of_exposure_changes_lam_alone():
    exposure = np.random.default_rng(1).uniform(1, 5, 80)
    y = bi.INAR().simulate(INAR, 80, random_seed=1, exposure=exposure)
    plain, tiny = (fit(bi.INAR(), y, exposure=exposure * unit) for unit in (1, 1e9))
    lam = draws_of(plain, "lam")
    assert draws_of(tiny, "lam").mean() * 1e9 == pytest.approx(lam.mean(), abs=0.1 * lam.std())
    forecast = plain.forecast(3, exposure=[10, 0, 2]).to_frame()
    survivors = draws_of(plain, "alpha").mean() * y[-1]
    np.testing.assert_allclose(forecast["mean"], [survivors + 10 * lam.mean(), 0, 2 * lam.mean()])
    with pytest.raises(ValueError, match="future values of the exposure"):
        plain.forecast(3)


def test_exposure_survives_saving_and_differs_by_series(tmp_path):
    frame = pd.DataFrame({"a": ONE, "b": ONE})
    exposure = pd.DataFrame({"b": np.full(12, 100.0), "a": np.ones(12)})
    panel = bi.fit_many(
        bi.INAR(), frame, exposure=exposure, n_jobs=1, random_seed=1, progressbar=False
    )
    assert draws_of(panel["a"], "lam").mean() == pytest.approx(
        100 * draws_of(panel["b"], "lam").mean(), rel=0.05
    )
    panel["b"].save(tmp_path / "fit.nc")
    loaded = bi.load(tmp_path / "fit.nc")
    assert loaded.forecast(exposure=50).pmf.equals(panel["b"].forecast(exposure=50).pmf)


@pytest.mark.parametrize(
    ("value", "message"),
    [
        (-1, r"negative exposure at row 4 \(2020-05-01\)"),
        (np.nan, r"missing exposure at row 4 \(2020-05-01\)"),
        (0, r"count at row 4 \(2020-05-01\): 7.*closed"),
    ],
)
def test_a_bad_exposure_names_its_row(value, message):
    y = pd.Series(ONE, pd.date_range("2020-01", periods=12, freq="MS"))
    with pytest.raises(ValueError, match=message):
        quick_fit(bi.INAR(), y, exposure=np.where(np.arange(12) == 4, value, 1))


def test_a_model_without_lam_refuses_an_exposure():
    with pytest.raises(ValueError, match="no free lam for an exposure"):
        quick_fit(bi.GINAR(), ONE, exposure=np.ones(12))
