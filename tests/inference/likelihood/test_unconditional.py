"""Maximum likelihood with the first rows' stationary probability."""

import numpy as np
import pytest
from scipy import optimize, stats

import bayes_inar as bi
from tests import direct
from tests.support import first_case, flat, shaped


def independent_pair(y, p):
    """Two Poisson INAR(1) with a shared shock have a bivariate Poisson margin."""
    means, shared = p["lam"] / (1 - p["alpha"]), p["phi"] / (1 - np.prod(p["alpha"]))
    return direct.joint_innovations(y[0], means, phi=shared)[-1, -1]


def two_lags(y, p):
    """With Poisson thinning, by iterating the law of two counts in a row."""
    k = np.arange(40)
    means = p["lam"] + p["alpha"][0] * k[:, None] + p["alpha"][1] * k
    step, law = stats.poisson.pmf(k[:, None, None], means), np.full((40, 40), 1 / 1600)
    for _ in range(300):
        law = (step * law).sum(axis=2)
    return np.log(law[y[1], y[0]] / law.sum())


MARGINS = {
    "INAR": lambda y, p: stats.poisson.logpmf(y[0], p["lam"] / (1 - np.sum(p["alpha"]))),
    "GINAR": lambda y, p: stats.nbinom.logpmf(y[0], 1, 1 / (1 + p["mu"])),
    "BAR": lambda y, p: stats.binom.logpmf(y[0], 10, p["beta"] / (1 - p["alpha"] + p["beta"])),
    "INMA": lambda y, p: stats.poisson.logpmf(y[0], p["lam"] * (1 + np.sum(p["beta"]))),
}
CASES = {
    "INAR": (bi.INAR(), {"alpha": 0.5, "lam": 2}, MARGINS["INAR"]),
    "large counts": (bi.INAR(), {"alpha": 0.5, "lam": 60}, MARGINS["INAR"]),
    "GINAR": (bi.GINAR(), {"alpha": 0.5, "mu": 1.5}, MARGINS["GINAR"]),
    "BAR": (bi.BAR(10), {"alpha": 0.6, "beta": 0.3}, MARGINS["BAR"]),
    "INMA": (bi.INMA(), {"beta": 0.6, "lam": 2}, MARGINS["INMA"]),
    "two lags": (bi.INAR(2, thinning="poisson"), {"alpha": [0.2, 0.2], "lam": 0.6}, two_lags),
    "a pair": (
        bi.BVPOIBINAR(),
        {"alpha": [0.4, 0.3], "lam": [0.4, 0.5], "phi": 0.2},
        independent_pair,
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize(("model", "params", "opening"), CASES.values(), ids=CASES)
def test_ml_is_the_peak_of_the_likelihood_written_out(model, params, opening):
    y = model.simulate(params, 150, random_seed=1)
    found = model.estimate(y, "ml")

    def loglik(point):
        own = shaped(point, found.params)
        return model.loglik(y, own).sum() + opening(y, own)

    point = flat(found.params)
    assert (found.loglik, found.nobs) == (pytest.approx(loglik(point), abs=1e-9), 150)
    slopes = optimize.approx_fprime(point, loglik, 1e-7)
    np.testing.assert_allclose(slopes * flat(found.stderr), 0, atol=1e-3)


@pytest.mark.parametrize(
    ("model", "cause"),
    [
        (bi.INGARCH(), "no known stationary law"),
        (bi.INAR(season=4), "has no ml estimator"),
        (bi.INAR(4), "limit of 2,500 states.*Use cml"),
    ],
)
def test_ml_says_why_it_cannot(model, cause):
    y = bi.INAR().simulate(first_case("INAR").params, 100, random_seed=1)
    with pytest.raises(ValueError, match=cause):
        model.estimate(y, "ml")
