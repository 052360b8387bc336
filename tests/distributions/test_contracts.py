"""What PyMC's own functions expect of a distribution."""

import numpy as np
import pymc as pm
import pytest
from scipy import special, stats

import bayes_inar as bi
from bayes_inar import distributions
from tests import direct
from tests.support import ONE, TWO

PYTHON = {"mode": "FAST_COMPILE"}


@pytest.mark.long
def test_a_mixture_of_whole_series_is_refused_and_one_of_transitions_is_right():
    series = [distributions.INMA.dist(0.5, lam, shape=len(ONE)) for lam in (1.0, 5.0)]
    with pytest.raises(NotImplementedError, match="cannot mix INMA"):
        pm.logp(pm.Mixture.dist([0.5, 0.5], series), ONE)
    mixed = pm.Mixture.dist([0.5, 0.5], [distributions.INAR.dist(3, 0.5, x) for x in (1.0, 5.0)])
    expected = np.logaddexp(*(direct.inar(4, [3], [0.5], lam=x) for x in (1, 5))) - np.log(2)
    assert pm.logp(mixed, 4).eval(**PYTHON) == pytest.approx(expected)


def test_a_masked_lag_is_refused():
    with pytest.raises(ValueError, match="none missing"):
        distributions.INAR.dist(np.ma.masked_equal([1, 2, 3], 2), 0.5, 1.0)


@pytest.mark.parametrize("mode", ["FAST_COMPILE", pytest.param("NUMBA", marks=pytest.mark.long)])
def test_draws_from_impossible_parameters_are_refused(mode):
    with pytest.raises(ValueError, match="outside their constraints"):
        pm.draw(distributions.INAR.dist([3, 4], 1.2, 1.0), random_seed=1, mode=mode)
    with pytest.raises(ValueError, match="one per time"):
        pm.draw(distributions.INMA.dist(0.5, np.ones(3), shape=8), random_seed=1, mode=mode)


def test_shapes_and_times_may_be_data():
    with pm.Model():
        data, times = pm.Data("data", ONE), pm.Data("times", np.arange(len(ONE)))
    laws = [
        distributions.INMA.dist(0.5, 2.0, **given)
        for given in ({"shape": len(ONE)}, {"shape": data.shape}, {"times": times})
    ]
    plain, *others = (pm.logp(law, ONE).eval(**PYTHON) for law in laws)
    np.testing.assert_array_equal(others, [plain, plain])


@pytest.mark.long
def test_sales_cut_off_by_stock():
    lagged, sold = np.array([3, 0, 6]), np.array([5, 2, 5])
    demand = distributions.INAR.dist(lagged, 0.5, 2.0)
    pmf = np.exp([[direct.inar(k, [x], [0.5], lam=2.0) for k in range(6)] for x in lagged])
    censored = pm.logp(pm.Censored.dist(demand, None, 5), sold).eval(**PYTHON)
    expected = np.where(sold == 5, 1 - pmf[:, :5].sum(axis=1), pmf[range(3), sold])
    np.testing.assert_allclose(np.exp(censored), expected, rtol=1e-10)
    truncated = pm.logp(pm.Truncated.dist(demand, None, 5), sold).eval(**PYTHON)
    np.testing.assert_allclose(np.exp(truncated), pmf[range(3), sold] / pmf.sum(axis=1), rtol=1e-10)
    ends = pm.logcdf(demand, np.array([-1, 200, 2])).eval(**PYTHON)
    np.testing.assert_allclose(np.exp(ends), [0, 1, pmf[2, :3].sum()], rtol=1e-10)


def test_a_flat_prior_has_its_true_density():
    def logp(variable, value):
        return pm.logp(variable, value).eval(**PYTHON)

    slopes = bi.INAR(3).build(ONE)["alpha"]
    assert logp(slopes, [0.2, 0.3, 0.1]) == pytest.approx(np.log(special.factorial(3)))
    assert logp(slopes, [0.5, 0.4, 0.3]) == -np.inf
    shock = pm.do(bi.BVPOIBINAR().build(TWO), {"lam": np.array([4.0, 2.5])})["phi"]
    assert logp(shock, 1.0) == pytest.approx(stats.uniform.logpdf(1, 0, 2.5))
    assert logp(shock, 3.0) == -np.inf


@pytest.mark.long
def test_a_censored_model_finds_the_demand_behind_the_sales():
    rng = np.random.default_rng(1)
    lagged = rng.poisson(4, 200)
    sold = np.minimum(rng.binomial(lagged, 0.5) + rng.poisson(3, 200), 5)
    with pm.Model():
        demand = distributions.INAR.dist(lagged, 0.5, pm.HalfNormal("lam", 10))
        pm.Censored("sold", demand, None, 5, observed=sold)
        lam = pm.sample(300, tune=300, chains=2, random_seed=1, progressbar=False)["posterior"][
            "lam"
        ]
    assert abs(lam.mean() - 3) < 3 * lam.std() < 0.6
