import numpy as np
import pymc as pm
import pytest

import bayes_inar as bi
from bayes_inar._inference.laplace import importance, log_priors
from bayes_inar._inference.laplace.mode import find_mode
from bayes_inar._inference.laplace.tails import misses_a_tail
from bayes_inar._models.parameters.priors import distribution
from bayes_inar._models.problem import Problem
from tests.support import first_case, fit, flat, quietly

POLIO = bi.datasets.load("polio")
PRIORS = [
    bi.Prior("Normal", mu=1, sigma=2),
    bi.Prior("HalfNormal", sigma=0.3),
    bi.Prior("TruncatedNormal", mu=1, sigma=2, lower=0.1, upper=3),
    bi.Prior("StudentT", nu=3, mu=1, sigma=0.5),
    bi.Prior("HalfStudentT", nu=4, sigma=2),
    bi.Prior("HalfCauchy", beta=2),
    bi.Prior("LogNormal", mu=1, sigma=4),
    bi.Prior("LogitNormal", mu=-1, sigma=1.5),
    bi.Prior("Beta", alpha=2, beta=5),
    bi.Prior("Gamma", alpha=3, beta=2),
    bi.Prior("Exponential", lam=3),
    bi.Prior("Uniform", lower=0.1, upper=2),
]


def agree(found, exact):
    """Hold the share of draws below each quantile to four errors, at 800 effective draws."""
    levels = np.array([0.05, 0.5, 0.95])[:, None]
    draws, others = (
        each._posterior.array.reshape(-1, len(exact.summary())) for each in (found, exact)
    )
    below = (draws[:, None] < np.quantile(others, levels[:, 0], axis=0)).mean(axis=0)
    assert np.all(np.abs(below - levels) < 4 * np.sqrt(levels * (1 - levels) / 800))


@pytest.mark.parametrize("prior", PRIORS, ids=str)
def test_each_density_is_pymcs_up_to_a_constant(prior):
    x = np.array([0.2, 0.5, 0.9])
    expected = pm.logp(distribution(prior), x).eval(mode="FAST_COMPILE")
    assert np.ptp(log_priors._DENSITIES[prior.name](x, **prior.parameters) - expected) < 1e-6


@pytest.mark.long
@pytest.mark.parametrize(
    "model", [bi.INAR(2, "negbin", season=12), bi.INGARCH(season=12)], ids=lambda model: model.name
)
def test_a_short_skewed_posterior_agrees_with_nuts(model):
    found = fit(model, POLIO, method="laplace")
    assert found.method == "laplace"
    assert "corrected by importance weights" in str(found)
    agree(found, fit(model, POLIO))


@pytest.mark.long
@pytest.mark.parametrize("name", ["CountETS", "BVPOIBINAR", "INMA", "BAR"])
def test_other_kinds_agree_with_nuts(name):
    model, params, *_ = first_case(name)
    y = model.simulate(params, 400, random_seed=1)
    if name == "CountETS":  # As in `auto`. Under the wide prior, mu's far tail is a funnel.
        model = bi.CountETS(priors={"mu": bi.Prior("LogNormal", mu=0, sigma=1)})
    with quietly():
        found, exact = fit(model, y, method="laplace"), fit(model, y, target_accept=0.9)
    assert (found.method, exact.method) == ("laplace", "nuts")
    agree(found, exact)


@pytest.mark.long
@pytest.mark.parametrize("name", bi.list_models())
def test_every_model_has_a_posterior_by_laplace_around_its_truth(name):
    model, params, *_ = first_case(name)
    with quietly():
        found = fit(model, model.simulate(params, 400, random_seed=1), method="laplace")
    assert found._posterior.correction
    summary = found.summary()
    assert np.all(np.abs(summary["mean"] - flat(params, model.priors)) < 4 * summary["sd"])


@pytest.mark.slow
def test_nuts_takes_over_from_unreliable_weights(monkeypatch):
    smoothed = importance.smoothed_weights
    monkeypatch.setattr(importance, "smoothed_weights", lambda ratios: (smoothed(ratios)[0], 0.9))
    found = fit(bi.INAR(), POLIO, method="laplace")
    assert found.method == "nuts"
    assert "in place of Laplace's approximation, since its weights" in str(found)


@pytest.mark.parametrize(("reach", "missed"), [(np.inf, False), (3, False), (1, True)])
def test_draws_cut_short_are_found_to_miss_a_tail(reach, missed):
    """A normal law cut at 3 sd keeps 97% of its variance, and one cut at 1 sd keeps 29%."""
    mode = find_mode(Problem.of(bi.INAR()._specification, POLIO))
    z = np.random.default_rng(1).standard_normal((4000, 2))
    root = np.linalg.cholesky(mode.normal.covariance)
    points = mode.normal.mean + z[np.abs(z[:, 0]) < reach] @ root.T
    assert misses_a_tail(mode.density, points) == missed


@pytest.mark.slow
@pytest.mark.parametrize("draws", [4, 20, 200])
def test_few_draws_are_no_reason_for_nuts(draws):
    with quietly():
        assert fit(bi.INAR(), POLIO, method="laplace", draws=draws, chains=1).method == "laplace"


@pytest.mark.long
def test_nuts_takes_over_where_a_funnel_lies_beyond_the_draws():
    with quietly():
        found = fit(bi.CountETS(), bi.datasets.load("discoveries"), method="laplace")
    assert found.method == "nuts"
    assert "since its draws covered too little of the posterior" in str(found)


@pytest.mark.long
def test_nuts_takes_over_for_a_prior_of_another_family():
    model = bi.INAR(priors={"lam": bi.Prior("Gamma", mu=1, sigma=1)})
    assert fit(model, POLIO, method="laplace").method == "nuts"


@pytest.mark.slow
def test_the_method_is_saved_and_kept_by_a_refit(tmp_path):
    found = fit(bi.INAR(), POLIO, method="LAPLACE")
    found.save(tmp_path / "fit.nc")
    loaded = bi.load(tmp_path / "fit.nc")
    assert str(loaded) == str(found)
    assert loaded.append([1], refit=True, progressbar=False).method == "laplace"
    assert loaded.summary()["ess_bulk"].max() < 4000


def test_an_unknown_method_is_refused():
    with pytest.raises(ValueError, match="nuts, laplace"):
        fit(bi.INAR(), POLIO, method="advi")
