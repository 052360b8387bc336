"""The tests that say what a model lacks."""

import re

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats

import bayes_inar as bi
from bayes_inar._analysis.checks.verdicts import verdict_on
from bayes_inar._models.problem import Problem
from bayes_inar._models.remedies import Fault
from tests.support import first_case, quick_fit, quietly


def sketch(model, data, **options):
    """Return a fit for tests that use its data and model alone."""
    return quick_fit(model, data, draws=4, tune=4, chains=1, **options)


@pytest.mark.long
def test_the_score_test_finds_a_missing_lag_12():
    y = bi.INAR(lags=[1, 12]).simulate({"alpha": [0.4, 0.25], "lam": 2}, 300, random_seed=1)
    table = sketch(bi.INAR(), y).score_test()
    assert table.index[0] == 12
    assert table["adjusted"].iloc[0] < 0.01
    assert 1 not in table.index
    assert sketch(bi.INAR(lags=[1, 12]), y).score_test()["adjusted"].min() > 0.05


@pytest.mark.long
def test_the_score_test_finds_a_missing_cross_lag():
    params = {"alpha": [[[0.4, 0.0], [0.25, 0.3]]], "lam": [2, 1]}
    y = pd.DataFrame(bi.MGINAR().simulate(params, 300, random_seed=1), columns=["a", "b"])
    table = sketch(bi.MGINAR(mask="diagonal"), y).score_test(3)
    assert table.index[0] == (1, "b", "a")
    assert (table["adjusted"] < 0.01).sum() == 1


def test_the_score_statistic_by_direct_summation():
    y = bi.datasets.load("strikes").to_numpy()
    alpha, lam = (np.squeeze(x) for x in bi.INAR().estimate(y).params.values())

    def chance(now, alpha=alpha, lam=lam):
        k = np.arange(y.max() + 1)[:, None]
        return (stats.binom.pmf(k, y[2:-1], alpha) * stats.poisson.pmf(now - k, lam)).sum(axis=0)

    by_lam = chance(y[3:] - 1) / chance(y[3:]) - 1
    by_alpha = (chance(y[3:], alpha + 1e-6) - chance(y[3:], alpha - 1e-6)) / (2e-6 * chance(y[3:]))
    rest = sm.OLS(y[:-3] * by_lam, np.column_stack([by_alpha, by_lam])).fit().resid
    found = sketch(bi.INAR(), y).score_test([3])
    assert found.loc[3, "statistic"] == pytest.approx(rest.sum() / np.linalg.norm(rest), rel=1e-5)


@pytest.mark.long
@pytest.mark.parametrize("name", ["INGARCH", "INMA", "BAR"])
def test_models_without_lags_to_add_have_no_score_test(name):
    case = first_case(name)
    with pytest.raises(ValueError, match="no lags to add"):
        sketch(case.model, case.data).score_test()


def test_the_likelihood_ratio_is_on_common_rows_and_halved_on_a_boundary():
    y = bi.datasets.load("strikes").to_numpy()
    found = bi.likelihood_ratio_test(sketch(bi.INAR(2), y), sketch(bi.INAR(), y))
    statistic = 2 * (bi.INAR(2).estimate(y).loglik - bi.INAR().estimate(y[1:]).loglik)
    assert (found.restrictions, found.on_boundary, found.nobs) == (1, 1, len(y) - 2)
    assert found.statistic == pytest.approx(statistic, abs=1e-6)
    assert found.pvalue == pytest.approx(stats.chi2.sf(statistic, 1) / 2, rel=1e-4)


@pytest.mark.long
@pytest.mark.parametrize(
    ("small", "large", "restrictions", "on_boundary"),
    [
        (bi.INAR(), bi.INAR(season=12), 2, 0),
        (bi.INAR(), bi.INAR(1, "negbin"), 1, 1),
        (bi.INAR(1, "geometric"), bi.INAR(1, "negbin"), 1, 0),
        (bi.INAR(), bi.INAR(2, "zip"), 2, 2),
        (bi.INAR(), bi.RCINAR(), 1, 1),
        (bi.INAR(), bi.NBINAR(), 1, 1),
        (bi.INGARCH(), bi.INGARCH(trend=True), 1, 0),
    ],
    ids=lambda x: getattr(x, "title", x),
)
def test_nested_models_are_recognised(small, large, restrictions, on_boundary):
    y = bi.datasets.load("strikes")
    found = bi.likelihood_ratio_test(sketch(small, y), sketch(large, y))
    assert (found.restrictions, found.on_boundary) == (restrictions, on_boundary)


def test_other_models_and_other_data_are_refused():
    y = bi.datasets.load("strikes")
    for other in (bi.GINAR(), bi.INAR(2, "geometric")):
        with pytest.raises(ValueError, match="not a special case"):
            bi.likelihood_ratio_test(sketch(bi.INAR(), y), sketch(other, y))
    with pytest.raises(ValueError, match="different data"):
        bi.likelihood_ratio_test(sketch(bi.INAR(), y), sketch(bi.INAR(2), y + 1))


def test_residual_correlations_match_statsmodels_and_show_a_cross_lag():
    params = {"alpha": [[[0.4, 0.0], [0.4, 0.3]]], "lam": [2, 1]}
    fitted = quick_fit(bi.BINAR(), bi.MGINAR().simulate(params, 300, random_seed=1))
    residuals, table = fitted.residuals(), fitted.residual_correlations(signs=False)
    expected = sm.tsa.ccf(residuals["y2"], residuals["y1"], adjusted=False, nlags=5)
    np.testing.assert_allclose(table.loc["y2"].xs("y1", level="source")[:5], expected, atol=1e-12)
    assert fitted.residual_correlations().loc["y2", (1, "y1")] == "+"
    assert len(fitted.plot("residual_correlations").axes) == 4


@pytest.mark.slow
def test_prewhitening_finds_the_lag_that_a_plain_correlation_blurs():
    rng = np.random.default_rng(1)
    x = sm.tsa.arma_generate_sample([1, -0.9], [1], 603, distrvs=rng.standard_normal) / 2
    y = rng.poisson(20 + 3 * x[:-3])
    table = bi.identify(y).covariate_lags(pd.DataFrame({"rain": x[3:]}), signs=False).iloc[0]
    assert table.idxmax() == 3
    assert table.drop(3).abs().max() < 0.15 < np.corrcoef(y, x[3:])[0, 1]
    with pytest.raises(ValueError, match="constant"):
        bi.identify(y).covariate_lags(np.ones(600))


@pytest.mark.slow
@pytest.mark.parametrize("name", sorted(set(bi.list_models()) - {"INAR", "MGINAR"}))
def test_no_verdict_sends_a_model_back_to_itself(name):
    """INAR and MGINAR are named with other options."""
    model, _, data, _ = first_case(name)
    verdicts = [verdict_on(fault, Problem.of(model._specification, data)) for fault in Fault]
    assert not [text for text in verdicts if re.search(rf"\b{name}\b", text)]


@pytest.mark.parametrize(
    ("model", "fault", "advice"),
    [
        (bi.INAR(), Fault.TOO_SPREAD, "try negbin innovations, or NBINAR, or INGARCH"),
        (bi.INAR(1, "negbin"), Fault.TOO_SPREAD, "try NBINAR, or INGARCH"),
        (bi.GINAR(), Fault.TOO_SPREAD, "try NBINAR, or INGARCH"),
        (bi.INAR(), Fault.TOO_STEADY, "try BAR if the counts are out of some n"),
        (
            bi.INGARCH(),
            Fault.MORE_MEMORY,
            "add a season, or a covariate, or try INAR with more lags",
        ),
        (bi.INGARCH(season=4), Fault.MORE_MEMORY, "add a covariate, or try INAR with more lags"),
    ],
)
def test_advice_leaves_out_what_the_fit_has_or_cannot_have(model, fault, advice):
    verdict = verdict_on(fault, Problem.of(model._specification, first_case("INAR").data))
    assert verdict.split(": ")[1] == advice


CALLS_FOR = {
    "BAR": (bi.BAR(12), {"alpha": 0.3, "beta": 0.7}, "autocorrelation 1"),
    "DAR": (bi.DAR(), {"alpha": 0.6, "lam": 8.0}, "repeats"),
    "NBINAR": (bi.NBINAR(), {"alpha": 0.6, "mu": 8.0, "dispersion": 0.4}, "margin"),
}


@pytest.mark.slow
@pytest.mark.parametrize(("model", "params", "check"), CALLS_FOR.values(), ids=CALLS_FOR)
def test_the_data_lead_to_their_model(model, params, check):
    y = model.simulate(params, 400, random_seed=1)
    assert model.name in quick_fit(bi.INAR(), y).diagnose().loc[check, "verdict"]
    assert model.name in [each.name for each in bi.identify(y).suggestions]


@pytest.mark.long
@pytest.mark.parametrize("name", ["BAR", "DAR"])
def test_ranking_offers_the_model_and_it_wins(name):
    model, params, _ = CALLS_FOR[name]
    with quietly():
        y, short = (
            model.simulate(params, 120, random_seed=1),
            {"draws": 100, "tune": 100, "chains": 1},
        )
        ranking = bi.rank_models(y, **short, random_seed=1, progressbar=False)
    assert ranking.table.index[0].startswith(name)


def test_poisson_counts_call_for_no_special_model():
    y = bi.INAR().simulate({"alpha": 0.6, "lam": 2.0}, 400, random_seed=1)
    assert {each.name for each in bi.identify(y).suggestions} == {"INAR", "INGARCH"}


@pytest.mark.parametrize("count", [0, 4])
def test_a_constant_series_has_no_source_to_test(count):
    with pytest.raises(ValueError, match="nothing to test"):
        sketch(bi.INAR(), np.full(40, count)).score_test()
