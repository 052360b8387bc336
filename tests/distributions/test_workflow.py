"""Every distribution through PyMC's own functions, and every script in models/."""

import runpy
import warnings
from functools import partial
from types import SimpleNamespace

import numpy as np
import pymc as pm
import pytest
from pymc import testing
from scipy import special, stats

import bayes_inar as bi
from tests.support import SCRIPTS, as_distribution, first_case

pytestmark = pytest.mark.long
QUIET = {"random_seed": 1, "progressbar": False}


@pytest.mark.parametrize("name", bi.list_models())
def test_sampling_predicting_and_new_data(name):
    """The first parameter is unknown, up to a factor that is 1 in truth."""
    case = first_case(name)
    series = [case.model.simulate(case.params, n, random_seed=n) for n in (120, 50)]
    (distribution, arguments, observed), (_, later, unseen) = (
        as_distribution(case._replace(data=y)) for y in series
    )
    past, (key, truth) = (
        "lagged" if "lagged" in arguments else "first",
        next(iter(case.params.items())),
    )
    with pm.Model() as model:
        arguments[past], y = pm.Data("past", arguments[past]), pm.Data("counts", observed)
        params = case.params | {key: pm.Uniform("factor", 0.2, 1.05) * np.array(truth)}
        distribution("y", **arguments, **params, observed=y, shape=y.shape)
        testing.assert_no_rvs(model.logp())
        idata = pm.sample(150, tune=150, chains=1, compute_convergence_checks=False, **QUIET)
        pm.compute_log_likelihood(idata, progressbar=False)
        prior = pm.sample_prior_predictive(20, random_seed=1)["prior_predictive"]["y"]
        pm.set_data({"past": later[past], "counts": unseen})
        predicted = pm.sample_posterior_predictive(idata, **QUIET)["posterior_predictive"]["y"]

    factor = idata["posterior"]["factor"].to_numpy()[0]
    assert abs(factor.mean() - 1) < 4 * factor.std()
    expected = case.model.loglik(series[0], case.params | {key: factor[-1] * np.array(truth)})
    np.testing.assert_allclose(idata["log_likelihood"]["y"][0, -1], expected, rtol=1e-9)
    assert (prior.shape[2:], predicted.shape[2:]) == (observed.shape, unseen.shape)
    assert abs(float(predicted.mean()) - unseen.mean()) < unseen.std()


def summed(survivors, arrivals, value):
    k = np.arange(value + 1)
    return special.logsumexp(survivors.logpmf(k) + arrivals.logpmf(value - k))


def inar(value, lagged, alpha, lam):
    return summed(stats.binom(lagged, alpha), stats.poisson(lam), value)


def ginar(value, lagged, alpha, mu):
    survivors = stats.binom(lagged, alpha)
    some = summed(survivors, stats.nbinom(1, 1 / (1 + mu)), value)
    return special.logsumexp([survivors.logpmf(value), some], b=[alpha, 1 - alpha])


def nginar(value, lagged, alpha, mu):
    survivors, weight = stats.nbinom(lagged, 1 / (1 + alpha)), alpha * mu / (mu - alpha)
    parts = [summed(survivors, stats.nbinom(1, 1 / (1 + mean)), value) for mean in (alpha, mu)]
    return special.logsumexp(parts, b=[weight, 1 - weight])


def bar(value, lagged, alpha, beta):
    return summed(stats.binom(lagged, alpha), stats.binom(8 - lagged, beta), value)


def nbinar(value, lagged, alpha, mu, dispersion):
    a, b = alpha / dispersion, (1 - alpha) / dispersion
    return summed(stats.betabinom(lagged, a, b), stats.nbinom(b, 1 / (1 + dispersion * mu)), value)


def rcinar(value, lagged, alpha, p, lam):
    return special.logsumexp([inar(value, x, alpha, lam) for x in (lagged, 0)], b=[p, 1 - p])


def dar(value, lagged, alpha, lam):
    fresh = np.log1p(-alpha) + stats.poisson.logpmf(value, lam)
    return np.logaddexp(fresh, np.log(alpha)) if value == lagged else fresh


UNIT, POSITIVE = testing.Unit, testing.Rplus
LAGGED = testing.Domain([0, 1, 3, 5, np.inf], "int64")
ONE_COUNT = {
    "INAR": (inar, {"alpha": UNIT, "lam": POSITIVE}),
    "GINAR": (ginar, {"alpha": UNIT, "mu": POSITIVE}),
    "NGINAR": (
        nginar,
        {"alpha": testing.Domain([0, 0.1, 0.4, 1]), "mu": testing.Domain([0, 1.0, 9, np.inf])},
    ),
    "BAR": (bar, {"alpha": UNIT, "beta": UNIT}),
    "NBINAR": (nbinar, {"alpha": UNIT, "mu": POSITIVE, "dispersion": POSITIVE}),
    "RCINAR": (rcinar, {"alpha": UNIT, "p": UNIT, "lam": POSITIVE}),
    "DAR": (dar, {"alpha": UNIT, "lam": POSITIVE}),
}


@pytest.mark.parametrize("name", ONE_COUNT)
def test_pymcs_checks_of_logp_and_logcdf(name):
    reference, domains = ONE_COUNT[name]
    bound = {"n": 8} if name == "BAR" else {}
    law = SimpleNamespace(dist=partial(getattr(bi.distributions, name).dist, **bound))
    testing.check_logp(law, testing.NatSmall, domains | {"lagged": LAGGED}, reference, n_samples=-1)
    testing.check_selfconsistency_discrete_logcdf(
        law, testing.NatSmall, domains | {"lagged": LAGGED}, n_samples=-1
    )


@pytest.mark.parametrize("name", bi.list_models())
def test_the_support_point_is_possible(name):
    case = first_case(name)
    distribution, arguments, observed = as_distribution(case)
    with pm.Model() as model:
        distribution("x", **arguments, **case.params, shape=observed.shape)
    testing.assert_support_point_is_expected(model, np.ones(observed.shape))


@pytest.mark.parametrize("path", SCRIPTS, ids=lambda path: path.stem)
def test_each_script_runs_and_recovers_any_truth(path, capsys):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        found = runpy.run_path(str(path), run_name="__main__")
    printed = capsys.readouterr().out
    assert "r_hat" in printed
    assert "Forecast" in printed
    for name, truth in found.get("TRUTH", {}).items():
        draws = found["idata"]["posterior"][name]
        mean, sd = draws.mean(("chain", "draw")), draws.std(("chain", "draw"))
        assert (abs(mean - truth) < 3.5 * sd).all(), name
        assert (sd < 0.25 * np.abs(truth).max()).all(), name
