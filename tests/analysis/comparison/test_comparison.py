import arviz as az
import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import bayes_inar as bi
from bayes_inar._analysis.backtests import baselines
from bayes_inar._analysis.backtests import rolling as backtest
from tests.support import draws_of, fit, quick_fit, quietly, real_data

Y = bi.datasets.load("discoveries")


@pytest.fixture(scope="module")
def fits():
    return {"poisson": fit(bi.INAR(), Y), "negbin": fit(bi.INAR(innovation="negbin"), Y)}


@pytest.mark.long
def test_loo_matches_arviz(fits):
    ours = bi.compare(fits)
    theirs = az.compare({name: each.to_arviz() for name, each in fits.items()}, round_to="none")
    assert ours.index.tolist() == theirs.index.tolist() == ["negbin", "poisson"]
    columns = ["elpd", "se", "elpd_diff", "dse", "weight", "p"]
    np.testing.assert_allclose(ours[columns], theirs[columns].astype(float), atol=2e-3)


@pytest.mark.slow
def test_waic_by_its_definition(fits):
    alpha, lam, y = (
        draws_of(fits["poisson"], "alpha"),
        draws_of(fits["poisson"], "lam")[:, None],
        Y.to_numpy(),
    )
    logp = np.log(
        sum(
            stats.binom.pmf(k, y[:-1], alpha) * stats.poisson.pmf(y[1:] - k, lam) for k in range(13)
        )
    )
    expected = (
        special.logsumexp(logp, axis=0) - np.log(len(logp)) - logp.var(axis=0, ddof=1)
    ).sum()
    assert bi.compare(fits, "waic").loc["poisson", "elpd"] == pytest.approx(expected)


@pytest.mark.slow
def test_orders_are_scored_on_the_same_rows(fits):
    table = bi.compare([fits["poisson"], fit(bi.INAR(2), Y)])
    assert table["rows"].tolist() == [98, 98]
    assert table.loc["INAR(1)", "elpd"] == pytest.approx(
        float(az.loo(fits["poisson"].to_arviz(), pointwise=True).elpd_i[1:].sum()), abs=1e-3
    )


def test_different_data_are_refused(fits):
    for other in (Y.iloc[1:], Y.mask(Y == 12, 11)):
        with pytest.raises(ValueError, match="different data"):
            bi.compare([fits["poisson"], quick_fit(bi.INAR(), other)])
    with pytest.raises(ValueError, match="takes fits"):
        bi.compare([bi.INAR()])


@pytest.mark.long
def test_approximate_lfo_agrees_with_refitting():
    fitted = fit(bi.INAR(), Y.iloc[:40])
    approximate, exact = (
        bi.compare([fitted], "lfo", min_rows=20, exact=e)["elpd"].iloc[0] for e in (False, True)
    )
    assert approximate == pytest.approx(exact, abs=0.3)
    one_step = [
        fit(bi.INAR(), Y.iloc[:t]).forecast().pmf.sel(count=Y.iloc[t]).item() for t in range(20, 40)
    ]
    assert exact == pytest.approx(np.log(one_step).sum(), abs=0.3)


@pytest.mark.slow
def test_ranking_keeps_going_past_a_failure_and_has_a_baseline():
    storms = bi.datasets.load("storms")
    with pytest.warns(bi.DataWarning, match="could not be fitted"):
        ranking = bi.rank_models(
            storms,
            ["BVPOIBINAR", "INAR", bi.MGINAR(lags=[300])],
            draws=300,
            random_seed=1,
            progressbar=False,
        )
    assert set(ranking.table.index) == {"BVPOIBINAR", "separate INAR(1)"}
    assert "Too few rows" in ranking.failures["MGINAR(lags [300])"]
    row, parts = ranking.table.loc["separate INAR(1)"], ranking.fits["separate INAR(1)"]
    assert row["aic"] == pytest.approx(sum(bi.INAR().estimate(storms[name]).aic for name in storms))
    assert row["elpd"] == pytest.approx(sum(bi.compare([part])["elpd"].iloc[0] for part in parts))
    assert row["rms"] == pytest.approx(
        np.sqrt(np.mean([part.residuals("raw") ** 2 for part in parts]))
    )


@pytest.mark.long
def test_moving_averages_rank_against_autoregressions():
    gold = real_data("goldparticle.csv")
    with quietly():
        table = bi.compare(
            [
                quick_fit(model, gold, draws=100, tune=100)
                for model in (bi.INARMA(), bi.INMA(), bi.INAR(), bi.INAR(2))
            ]
        )
    assert (table.index[0], table.index[-1]) == ("INAR(2)", "INMA(1)")


@pytest.mark.long
def test_no_future_value_reaches_a_backtest_forecast():
    x = pd.DataFrame({"year": Y.index.year}, Y.index)
    changed_y, changed_x = Y.copy(), x.copy()
    changed_y.iloc[-1], changed_x.iloc[-1] = 9, 1990
    options = {"origins": 3, "draws": 200, "random_seed": 1, "progressbar": False}
    first, second = (
        bi.backtest(bi.INAR(), y, 1, covariates=c, **options).scores
        for y, c in ((Y, x), (changed_y, changed_x))
    )
    early = first["time"] < Y.index[-1]
    pd.testing.assert_frame_equal(first[early], second[early])
    assert first["model"].nunique() == 4
    assert not first[~early].equals(second[~early])


def test_scores_by_their_definitions(fits):
    forecast = fits["poisson"].forecast(2)
    plan = backtest.Plan(
        horizon=2,
        origins=1,
        step=1,
        prob=0.9,
        refit=True,
        levels=(),
        baselines=False,
        gaussian_order=None,
    )
    (scores,) = backtest.score("poisson", forecast, np.array([[np.nan], [200.0]]), plan)
    cdf = np.r_[forecast.pmf.sel(step=2).cumsum(), np.ones(300)]
    assert scores["rps"] == pytest.approx(((cdf - (np.arange(len(cdf)) >= 200)) ** 2).sum())
    assert (scores["step"], scores["coverage"]) == (2, 0)
    scores, _ = backtest.score("poisson", forecast, np.array([[4.0], [1.0]]), plan)
    assert scores["log_score"] == pytest.approx(-np.log(forecast.pmf.sel(step=1, count=4).item()))
    assert scores["mae"] == abs(4 - forecast.quantile(0.5).iloc[0])


def test_a_gaussian_is_rounded_to_counts():
    mass, _ = baselines.as_pmf(stats.norm([[1.0]], [[2.0]]), 40, signed=False)
    assert mass[0, 0, [0, 3, 40]] == pytest.approx(
        [stats.norm.cdf(-0.25), stats.norm.cdf(1.25) - stats.norm.cdf(0.75), stats.norm.sf(19.25)],
        rel=1e-3,
        abs=0,
    )


@pytest.mark.long
def test_the_true_model_wins_a_backtest_of_two_series():
    model = bi.BVPOIBINAR()
    data = model.simulate({"alpha": [0.85, 0.85], "lam": [0.5, 0.4], "phi": 0.2}, 80, random_seed=1)
    result = bi.backtest(
        model, data, 2, origins=6, step=3, draws=150, random_seed=1, progressbar=False
    )
    assert len(result.scores) == 4 * 6 * 2 * 2
    assert result.summary().index[0] == "BVPOIBINAR"
