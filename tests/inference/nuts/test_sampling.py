from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import bayes_inar as bi
from bayes_inar._inference.nuts import chain_starts, compiled, sampling
from tests.support import draws_of, fit, flat, quick_fit, quietly, real_data

SHORT = np.array([2, 3, 1, 1, 4, 6, 3, 2, 0, 1, 3, 5, 4, 4, 2])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("priors", "densities"),
    [
        (
            {"alpha": bi.Prior("Beta", alpha=2, beta=5), "lam": bi.Prior("Gamma", alpha=6, beta=2)},
            (stats.beta(2, 5), stats.gamma(6, scale=0.5)),
        ),
        (
            {"alpha": bi.Prior("Beta", alpha=7, beta=2), "lam": bi.Prior("Gamma", alpha=1, beta=1)},
            (stats.beta(7, 2), stats.gamma(1)),
        ),
        (
            {
                "alpha": bi.Prior("Normal", mu=0, sigma=0.3),
                "lam": bi.Prior("Uniform", lower=1, upper=2),
            },
            (stats.norm(0, 0.3), stats.uniform(1, 1)),
        ),
        ({}, (stats.uniform(), stats.lognorm(4, scale=np.e))),
    ],
    ids=["informative", "other numbers", "bounded", "default"],
)
def test_posterior_matches_quadrature(priors, densities):
    alpha, lam = np.meshgrid((np.arange(200) + 0.5) / 200, (np.arange(350) + 0.5) / 50)
    logp = densities[0].logpdf(alpha) + densities[1].logpdf(lam)
    k = np.arange(7)[:, None, None]
    for x, y in pairwise(SHORT):
        logp += special.logsumexp(
            stats.binom.logpmf(k, x, alpha[:1]) + stats.poisson.logpmf(y - k, lam[:, :1]), axis=0
        )
    weights = special.softmax(logp)
    summary = fit(bi.INAR(priors=priors), SHORT, draws=5000).summary()
    for (_, row), grid in zip(summary.iterrows(), (alpha, lam), strict=True):
        mean = (weights * grid).sum()
        assert row["mean"] == pytest.approx(mean, abs=4 * row["sd"] / np.sqrt(row["ess_bulk"]))
        assert row["sd"] == pytest.approx(np.sqrt((weights * (grid - mean) ** 2).sum()), rel=0.04)


def test_a_seed_fixes_the_draws_whatever_the_cores():
    first, again, other = (
        fit(bi.INAR(), SHORT, random_seed=s, cores=c).idata["posterior"]
        for s, c in ((1, 1), (1, 2), (2, 2))
    )
    assert first.equals(again)
    assert not first.equals(other)


@pytest.mark.long
def test_one_compilation_serves_other_data_and_prior_numbers():
    fit(bi.INAR(), SHORT)
    before = len(compiled._compiled)
    fitted = fit(
        bi.INAR(priors={"lam": bi.Prior("LogNormal", mu=3, sigma=0.001)}), np.tile(SHORT + 22, 3)
    )
    assert len(compiled._compiled) == before
    assert draws_of(fitted, "lam").mean() == pytest.approx(np.exp(3), rel=1e-3)


@pytest.mark.parametrize(("shortfall", "is_kept"), [(1.3, True), (2.5, False)])
@pytest.mark.slow
def test_a_run_that_is_nearly_enough_is_kept_and_added_to(monkeypatch, shortfall, is_kept):
    first = fit(bi.INAR(), SHORT, draws=1000)
    wanted = shortfall * first.summary()["ess_bulk"].min()
    monkeypatch.setattr(sampling, "MIN_ESS", wanted)
    longer = fit(bi.INAR(), SHORT)
    before, after = (each.idata["posterior"]["lam"].to_numpy() for each in (first, longer))
    assert longer.summary()["ess_bulk"].min() > wanted
    assert longer.idata["sample_stats"]["diverging"].shape == after.shape
    assert np.array_equal(after[:, :1000], before) == is_kept
    assert not np.isin(after[:, 1000:], before).any()


def test_a_short_run_gives_one_warning_with_advice():
    with pytest.warns(bi.SamplingWarning, match="effective sample size.*Raise") as caught:
        fit(bi.INAR(), SHORT, draws=20)
    assert len(caught) == 1
    assert caught[0].filename.endswith("support.py")


@pytest.mark.long
@pytest.mark.parametrize("mean", [0.05, 5000])
def test_default_priors_suit_any_mean(mean):
    y = bi.INAR().simulate(
        {"alpha": 0.5, "lam": mean / 2}, 2000 if mean < 1 else 150, random_seed=1
    )
    assert fit(bi.INAR(), y).check()["cml_z"].abs().max() < 0.5


@pytest.mark.parametrize(
    ("y", "message"),
    [
        ([0] * 40, "all zero"),
        ([4] * 40, "constant"),
        ([0, 6, 1, 5] * 10, "negative autocorrelation"),
        ([1, 2, 2, 0, 1] * 6 + [500] + [1, 3, 2] * 4, "outlier of 500"),
    ],
    ids=["zeros", "constant", "alternating", "outlier"],
)
@pytest.mark.parametrize("innovation", ["poisson", "negbin"])
@pytest.mark.long
def test_odd_series_warn_and_stay_finite(y, message, innovation):
    with quietly(), pytest.warns(bi.DataWarning, match=message):
        fitted = fit(bi.INAR(innovation=innovation), y, draws=200, chains=2, target_accept=0.8)
    assert np.isfinite(fitted.summary()[["mean", "sd"]]).all(axis=None)
    assert np.isfinite(fitted.check()["cml"]).all()
    assert np.isfinite(fitted.forecast(2).to_frame()).all(axis=None)


@pytest.mark.long
def test_gaps_leave_the_posterior_near_the_full_one():
    y = bi.datasets.load("strikes")
    full = fit(bi.INAR(), y).summary()
    fitted = fit(bi.INAR(), y.drop(y.sample(11, random_state=1).index))
    assert np.all(np.abs(fitted.summary()["mean"] - full["mean"]) < full["sd"])
    assert fitted.idata["sample_stats"]["n_steps"].min() >= 1
    assert bi.compare([fitted])["rows"].iloc[0] == 96


def test_other_models_say_how_many_rows_gaps_cost():
    y = bi.datasets.load("strikes").astype(float)
    y.iloc[[20, 50]] = np.nan
    with pytest.warns(bi.DataWarning, match="leave out 4 observed rows.*100 rows are scored"):
        bi.INAR(2).estimate(y)


@pytest.mark.long
def test_coefficients_are_recovered_on_the_users_scale():
    rng, model = np.random.default_rng(1), bi.INAR()
    x = pd.DataFrame({"policy": np.arange(600) > 300, "pressure": 1e5 + 800 * rng.normal(size=600)})
    truth = {"alpha": 0.4, "lam": 2.0, "coef": [-0.5, 4e-4]}
    y = model.simulate(truth, 600, random_seed=1, covariates=x)
    fitted = fit(model, y, covariates=x)
    summary = fitted.summary()
    assert summary.index.tolist() == ["alpha[1]", "lam", "coef[policy]", "coef[pressure]"]
    assert np.all(np.abs(summary["mean"] - flat(truth)) < 3 * summary["sd"])
    assert summary["ess_bulk"].min() > 2000
    assert fitted.check()["cml_z"].abs().max() < 0.3
    rescaled = model.estimate(y, covariates=x * [1, 1e-9]).params["coef"]
    np.testing.assert_allclose(
        rescaled * [1, 1e-9], model.estimate(y, covariates=x).params["coef"], rtol=1e-4
    )
    with pytest.raises(ValueError, match="future values of policy, pressure"):
        fitted.forecast(2)
    low, high = (
        fitted.forecast(covariates=pd.DataFrame({"pressure": [1e5], "policy": [on]}))
        .to_frame()["mean"]
        .iloc[0]
        for on in (1, 0)
    )
    lam, coef = draws_of(fitted, "lam"), draws_of(fitted, "coef")
    assert high - low == pytest.approx(
        np.mean(lam * np.exp(coef[:, 1] * (1e5 - x["pressure"].mean())) * (1 - np.exp(coef[:, 0])))
    )


@pytest.mark.long
def test_real_series():
    cuts = real_data("wcb_cuts.csv")
    with quietly():
        assert (
            bi.compare([fit(bi.INAR(), cuts), fit(bi.INAR(season=12), cuts)]).index[0]
            == "INAR(1, season 12)"
        )
    assert (
        quick_fit(bi.INMAG(), real_data("seizures.csv").diff()).summary().loc["beta[1]", "upper"]
        < 0
    )


@pytest.mark.parametrize("seed", range(6))
def test_each_rival_peak_gets_a_chain(seed, monkeypatch):
    peaks, begun = [np.full(2, x) for x in (-2.0, 0.0, 2.0)], []
    start = chain_starts.Launch.start
    monkeypatch.setattr(chain_starts, "rival_peaks", lambda *_: peaks)
    monkeypatch.setattr(
        chain_starts.Launch, "start", lambda *given: begun.append(start(*given)) or begun[-1]
    )
    quick_fit(bi.INAR(), [1, 0, 2, 1, 1, 3, 0, 1], draws=4, tune=4, chains=3, random_seed=seed)
    assert sorted(round(point[0] / 2) for point in begun[-3:]) == [-1, 0, 1]


def test_the_steps_that_show_the_chains_seeds_go_nowhere(monkeypatch):
    runs, run = [], sampling._run
    monkeypatch.setattr(chain_starts, "rival_peaks", lambda *_: [np.zeros(2), np.ones(2)])
    monkeypatch.setattr(sampling, "_run", lambda *a, **k: runs.append(run(*a, **k)) or runs[-1])
    quick_fit(bi.INAR(), SHORT, draws=4, tune=4)
    assert runs[0].statistics["step_size"].max() < 1e-5
    assert np.ptp(runs[0].array, axis=1).max() < 1e-3
