import json

import numpy as np
import pytest
import statsmodels.api as sm
from scipy import stats
from statsmodels.tools.numdiff import approx_hess

import bayes_inar as bi
from tests.support import CASES, FIXTURES, first_case, flat, over, quietly, real_data, shaped

FITS = json.loads((FIXTURES / "cml_fits.json").read_text())


@pytest.mark.parametrize("known", FITS, ids=[f"{fit['column']} {fit['options']}" for fit in FITS])
def test_cml_matches_reference_fits(known):
    found = bi.INAR(**known["options"]).estimate(real_data(known["file"]))
    assert found.loglik == pytest.approx(known["loglik"], abs=1e-3)
    np.testing.assert_allclose(flat(found.params), flat(known["params"]), atol=2e-4)


def test_yule_walker_matches_spinar():
    y = real_data("iceberg.csv")
    np.testing.assert_allclose(
        flat(bi.INAR().estimate(y, "yw").params), [0.5071281, 0.3832442], atol=1e-7
    )
    np.testing.assert_allclose(
        flat(bi.INAR(2).estimate(y, "yw").params), [0.4118988, 0.1877816, 0.3112780], atol=1e-7
    )


def test_linear_estimators_match_statsmodels():
    y = bi.datasets.load("strikes").to_numpy()
    np.testing.assert_allclose(
        bi.INAR(2).estimate(y, "yw").params["alpha"],
        sm.tsa.stattools.levinson_durbin(sm.tsa.acovf(y), 2, isacov=True)[1],
    )
    ols = sm.OLS(y[2:], np.column_stack([y[1:-1], y[:-2], np.ones(len(y) - 2)])).fit(cov_type="HC0")
    found = bi.INAR(2).estimate(y, "cls")
    np.testing.assert_allclose(flat(found.params), ols.params)
    np.testing.assert_allclose(flat(found.stderr), ols.bse, rtol=1e-6)


@pytest.mark.slow
@over(
    [
        first_case(name)
        for name in ("INAR", "NGINAR", "BVGGINAR", "FULLBVPOIBINAR", "BVDNBINAR", "INARMA")
    ]
)
def test_cml_errors_come_from_the_observed_information(case):
    y = case.model.simulate(case.params, 1000, random_seed=4)
    found = case.model.estimate(y)
    hessian = approx_hess(
        flat(found.params), lambda x: case.model.loglik(y, shaped(x, found.params)).sum()
    )
    np.testing.assert_allclose(
        flat(found.stderr), np.sqrt(np.diag(np.linalg.inv(-hessian))), rtol=2e-3
    )
    k = len(hessian)
    assert (found.aic, found.bic) == pytest.approx(
        (2 * k - 2 * found.loglik, k * np.log(999) - 2 * found.loglik)
    )


MOMENTS = [
    (case, method) for case in CASES for method in case.model._specification.structure().estimators
]


@pytest.mark.long
@pytest.mark.parametrize(
    ("case", "method"),
    [pair for pair in MOMENTS if pair[1] != "cls" or "INMA" not in pair[0].model.name],
    ids=lambda x: x if isinstance(x, str) else x.model.title,
)
def test_moment_estimators_are_consistent(case, method):
    with quietly():
        found = case.model.estimate(
            case.model.simulate(
                case.params,
                20_000
                if method == "gmm" or "INMA" in case.model.name or "INARMA" in case.model.name
                else 100_000,
                random_seed=5,
            ),
            method,
        )
    estimates, stderr = found.to_frame().to_numpy().T
    errors = estimates - flat(case.params, found.params)
    assert np.all(np.abs(errors) < 4 * stderr)
    assert stderr.max() < 0.3


@pytest.mark.parametrize(
    ("name", "method"),
    [
        ("GINAR", "yw"),
        ("BVPOINAR", "yw"),
        ("BVNBIBINAR", "cls"),
        ("BVDPINAR", "mm"),
        ("INMAG", "cls"),
        ("INGARCH", "yw"),
    ],
)
@pytest.mark.long
def test_standard_errors_match_the_spread_of_estimates(name, method):
    model, params, *_ = first_case(name)
    with quietly():
        found = [
            model.estimate(model.simulate(params, 3000, random_seed=seed), method)
            for seed in range(300)
        ]
    # By quartiles, since a ratio such as p has heavy tails.
    spread = stats.iqr([flat(f.params) for f in found], axis=0, scale="normal")
    np.testing.assert_allclose(
        np.median([flat(f.stderr) for f in found], axis=0), spread, rtol=0.22
    )


@pytest.mark.parametrize("name", ["INMA", "INMAG"])
def test_cls_minimises_the_moving_average_recursion(name):
    model, params, *_ = first_case(name)
    y = model.simulate(params, 400, random_seed=1)
    found = model.estimate(y, "cls").params
    mean = model.moments(found).mean

    def squares(beta):
        residual = total = 0.0
        for x in y:
            residual = x - mean - beta * residual
            total += residual**2
        return total

    assert squares(found["beta"][0]) < min(squares(found["beta"][0] + h) for h in (-1e-3, 1e-3))


def test_a_boundary_is_named_and_gets_no_standard_error():
    y = np.tile([0, 5, 1, 6, 0, 4], 15)
    with pytest.warns(bi.DataWarning, match=r"negative autocorrelation.*boundary for alpha\[1\]"):
        found = bi.INAR().estimate(y)
    assert found.params["alpha"][0] < 1e-6
    assert np.isnan(found.stderr["alpha"][0])
    assert found.stderr["lam"] == pytest.approx(np.sqrt(y[1:].mean() / 89), rel=1e-3)


def test_a_weight_on_its_boundary():
    model, params = bi.BVEGINAR(), {"alpha": 0.7, "beta": 0.7, "p": 1.0, "q": 0.0, "mu": 4.0}
    with pytest.warns(bi.DataWarning, match="boundary for p, q"):
        found = model.estimate(model.simulate(params, 300, random_seed=2))
    assert np.isnan(flat(found.stderr)).tolist() == [False, False, True, True, False]


def test_a_raw_estimate_is_not_clipped():
    with pytest.warns(bi.DataWarning, match="outside the parameter space: alpha"):
        found = bi.INAR().estimate(np.tile([0, 5, 1, 6, 0, 4], 15), "yw")
    assert found.params["alpha"][0] < -0.8
    assert np.isnan(found.loglik)


def test_cml_at_counts_of_a_million():
    found = bi.INAR().estimate(bi.INAR().simulate({"alpha": 0.6, "lam": 4e5}, 200, random_seed=1))
    assert np.all(np.abs(flat(found.params) - [0.6, 4e5]) < 3 * flat(found.stderr))
    assert found.notes == ()


def test_refusals():
    with pytest.raises(ValueError, match="no yw estimator. It has: cml, gmm"):  # noqa: RUF043
        bi.BVDCINAR().estimate(bi.datasets.load("storms"), "yw")
    with pytest.raises(ValueError, match="constant"):
        bi.INAR().estimate([3] * 20, "cls")
    with pytest.raises(ValueError, match="Unknown method"):
        bi.INAR().estimate([3, 1, 2, 5, 4], "em")


def test_an_unsuitable_model_names_a_better_one():
    rng = np.random.default_rng(1)
    with pytest.warns(bi.DataWarning, match="one mean.*BVGGINAR"):
        bi.BVPOINAR().estimate(rng.poisson([1, 9], (100, 2)))
    x = rng.integers(0, 9, 100)
    with pytest.warns(bi.DataWarning, match="negatively correlated.*INAR"):
        bi.BINAR().estimate(np.column_stack([x, 9 - x + rng.poisson(1, 100)]))
