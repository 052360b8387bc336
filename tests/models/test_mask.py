import numpy as np
import pandas as pd
import pymc as pm
import pytest

import bayes_inar as bi
from bayes_inar._models.problem import Problem
from tests.support import TWO, quick_fit, quietly

MASK = np.array([[[1, 1, 0], [0, 1, 0], [0, 0, 0]], [[0, 0, 0], [0, 0, 0], [1, 0, 1]]], bool)
PARAMS = {"alpha": 0.3 * MASK, "lam": [1.0, 2.0, 1.5]}
COUNTS = pd.DataFrame(bi.MGINAR(2).simulate(PARAMS, 400, random_seed=1), columns=list("abc"))


@pytest.mark.parametrize("options", [{}, {"shared_shock": True}, {"thinning": "negbin"}])
def test_a_mask_is_the_full_model_with_zeros(options):
    params = PARAMS | ({"phi": 0.4} if "shared_shock" in options else {})
    masked, full = bi.MGINAR(2, mask=MASK, **options), bi.MGINAR(2, **options)
    expected = full.loglik(COUNTS, params)
    for alpha in (PARAMS["alpha"], [0.3] * 5):
        np.testing.assert_allclose(
            masked.loglik(COUNTS, params | {"alpha": alpha}), expected, 1e-10
        )
    np.testing.assert_allclose(masked.moments(params)[1], full.moments(params)[1], atol=1e-12)


def test_a_full_mask_changes_nothing():
    fits = [quick_fit(bi.MGINAR(mask=mask), TWO) for mask in (None, np.ones((2, 2), bool))]
    pd.testing.assert_frame_equal(*(fit.summary() for fit in fits))


@pytest.mark.parametrize("method", ["cml", "yw", "cls"])
def test_a_diagonal_mask_gives_the_separate_fits(method):
    with quietly():
        joint = bi.MGINAR(2, mask="diagonal").estimate(COUNTS, method).params
        separate = [bi.INAR(2).estimate(COUNTS[name], method).params for name in COUNTS]
    alpha = np.array([each["alpha"] for each in separate])
    np.testing.assert_allclose(joint["alpha"], [np.diag(lag) for lag in alpha.T], atol=1e-4)
    np.testing.assert_allclose(joint["lam"], [each["lam"] for each in separate], atol=1e-3)


def test_the_kernel_gets_only_the_free_sources():
    problem = Problem.of(bi.MGINAR(2, mask="diagonal")._specification, np.tile(COUNTS, 4))
    law = problem.structure.law({"alpha": [0.1] * 24, "lam": [1.0] * 12})
    assert {len(equation.columns) for equation in law.equations} == {2}


@pytest.mark.slow
def test_a_masked_fit_goes_the_whole_way(tmp_path):
    fitted = quick_fit(bi.MGINAR(2, mask=MASK), COUNTS)
    summary = fitted.summary()
    assert list(summary.index[:5]) == [
        f"alpha[{place}]" for place in ("1, a, a", "1, a, b", "1, b, b", "2, c, a", "2, c, c")
    ]
    assert (abs(summary["mean"] - [*[0.3] * 5, *PARAMS["lam"]]) < 3.5 * summary["sd"]).all()
    assert (fitted.check()["cml_z"].abs() < 1).all()
    fitted.save(tmp_path / "fit.nc")
    loaded = bi.load(tmp_path / "fit.nc")
    assert loaded.model == fitted.model
    assert loaded.forecast(2).pmf.equals(fitted.forecast(2).pmf)


def test_the_distribution_reads_only_the_free_entries():
    y = COUNTS.to_numpy()[:12]
    lagged, options = np.stack([y[1:-1], y[:-2]], axis=1), {"n_series": 3, "order": 2, "mask": MASK}
    law = bi.distributions.MGINAR.dist(lagged, np.full(MASK.shape, 0.3), PARAMS["lam"], **options)
    found = pm.logp(law, y[2:]).eval(mode="FAST_COMPILE")
    np.testing.assert_allclose(found, bi.MGINAR(2).loglik(y, PARAMS))


@pytest.mark.parametrize(
    ("mask", "message"),
    [
        ("upper", "diagonal"),
        (np.ones((3, 2, 2)), "got the shape"),
        ([[0.5, 1], [1, 1]], "other values"),
        (np.zeros((2, 2)), "no slope free"),
        (np.eye(4), "describes 4 series; the data have 3"),
    ],
)
def test_bad_masks(mask, message):
    with pytest.raises(ValueError, match=message):
        bi.MGINAR(2, mask=mask).fit(COUNTS)


def test_a_slope_outside_the_mask_is_refused():
    with pytest.raises(ValueError, match="0 wherever the mask is false"):
        bi.MGINAR(2, mask="diagonal").loglik(COUNTS, PARAMS)
