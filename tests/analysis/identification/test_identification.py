import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from statsmodels.tsa.api import VAR
from statsmodels.tsa.stattools import acf, pacf

import bayes_inar as bi
from bayes_inar._analysis.identification.evidence import Evidence
from tests.support import case_file, quick_fit

POISSON = bi.INAR(), {"alpha": 0.6, "lam": 0.8}
APART = bi.MGINAR(), {"alpha": [[[0.5, 0], [0, 0.6]]], "lam": [1, 1]}
CROSSED = bi.MGINAR(), {"alpha": [[[0.4, 0.35], [0, 0.5]]], "lam": [1, 1]}


def simulated(source, n, seed=1):
    return source[0].simulate(source[1], n, random_seed=seed)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "params", "order"),
    [
        (*POISSON, (1, 0)),
        (bi.INAR(2), {"alpha": [0.4, 0.3], "lam": 1}, (2, 0)),
        (bi.INMA(), {"beta": 0.7, "lam": 2}, (0, 1)),
        (bi.INAR(1, "negbin"), {"alpha": 0.5, "lam": 2, "dispersion": 0.5}, (1, 0)),
    ],
    ids=["INAR(1)", "INAR(2)", "INMA(1)", "negbin"],
)
def test_the_true_model_is_suggested_first(model, params, order):
    found = bi.identify(simulated((model, params), 3000))
    assert (found.order, found.suggestions[0]) == (order, model)


def test_a_one_way_link_is_found():
    found = bi.identify(pd.DataFrame(simulated(CROSSED, 1000), columns=["fed", "feeder"]))
    assert [line for line in found.reading if "predict" in line] == [
        "The past of 'feeder' helps to predict 'fed'."
    ]
    assert found.partial_autoregressions()[1].to_numpy().tolist() == [["+", "+"], ["·", "+"]]
    assert found.suggestions[0] == bi.FULLBVPOIBINAR()


def test_a_season_is_found_despite_gaps():
    model = bi.INAR(season=12)
    y = pd.Series(
        simulated((model, {"alpha": 0.3, "lam": 3, "coef": [0.5, 0]}), 200),
        pd.period_range("2000-01", periods=200, freq="M"),
    )
    assert "season 12" in bi.identify(y.drop(y.index[[50, 90]])).suggestions[0].title


@pytest.mark.long
def test_patterns_end_at_the_true_orders():
    found = bi.identify(simulated((bi.INARMA(), {"alpha": 0.7, "beta": 0.9, "lam": 2}), 50_000))
    extended, partial = (
        found.extended_correlations(signs=False),
        found.conditioned_partials(signs=False),
    )
    assert (
        extended.loc[1].abs().to_numpy()[0, 1:].max()
        < 0.02
        < min(extended.loc[1].abs().iloc[0, 0], extended.loc[0].iloc[0, 1])
    )
    assert partial.loc[1, 1].to_numpy() == pytest.approx(0.7, abs=0.02)
    assert abs(partial.loc[2, 1].to_numpy()) < 0.05 < abs(partial.loc[2, 0].to_numpy())
    assert found.conditioned_partials().loc[2, 1].to_numpy() == "·"


def test_tables_match_statsmodels():
    y = simulated(CROSSED, 300).astype(float)
    found = bi.identify(y)
    table = found.correlogram().loc["y1"]
    np.testing.assert_allclose(table["acf"], acf(y[:, 0], nlags=24)[1:])
    np.testing.assert_allclose(table["pacf"], pacf(y[:, 0], nlags=24, method="ldb")[1:])
    theirs = VAR(y).select_order(6).ics
    for ours, name in (("aic", "aic"), ("bic", "bic"), ("hq", "hqic")):
        np.testing.assert_allclose(
            np.diff(found.order_criteria()[ours]), np.diff(theirs[name]), atol=1e-10
        )
    np.testing.assert_allclose(found.order_criteria()["fpe"], theirs["fpe"])
    assert bi.unit_root_test(y[:, 0]).statistic == pytest.approx(
        sm.OLS(np.diff(y[:, 0]), sm.add_constant(np.c_[y[:-1, 0], range(len(y) - 1)]))
        .fit()
        .tvalues[1]
    )


@pytest.mark.slow
def test_canonical_analysis_finds_the_white_noise():
    rng = np.random.default_rng(1)
    slow, noise = simulated((bi.INAR(), {"alpha": 0.9, "lam": 0.5}), 20_000), rng.poisson(3, 20_000)
    table = bi.identify(np.column_stack([slow, slow + noise])).canonical()
    np.testing.assert_allclose(table["predictability"], [0, 0.81], atol=0.02)
    assert table.iloc[0, 1] / table.iloc[0, 2] == pytest.approx(-1, abs=0.03)


TESTS = {
    "dispersion": (
        lambda e: e.dispersion()["pvalue"].iloc[0],
        POISSON,
        (bi.GINAR(), {"alpha": 0.6, "mu": 2}),
    ),
    "innovations": (
        lambda e: e.dispersion()["innovation_pvalue"].iloc[0],
        (bi.INAR(2), {"alpha": [0.4, 0.3], "lam": 1}),
        (bi.INAR(1, "geometric"), {"alpha": 0.4, "lam": 2}),
    ),
    "zeros": (
        lambda e: e.zero_inflation()["pvalue"].iloc[0],
        POISSON,
        (bi.INAR(1, "zip"), {"alpha": 0.3, "lam": 3, "zero": 0.5}),
    ),
    "order": (
        lambda e: e.order_criteria()["lr_pvalue"].loc[2],
        APART,
        (bi.MGINAR(2), {"alpha": [np.eye(2) * 0.3] * 2, "lam": [1, 1]}),
    ),
    "haugh": (lambda e: e.independence()["haugh_pvalue"].iloc[0], APART, CROSSED),
    "koch-yang": (lambda e: e.independence()["koch_yang_pvalue"].iloc[0], APART, CROSSED),
    "granger": (lambda e: e.granger()["pvalue"].loc["y2", "y1"], APART, CROSSED),
    "kpss": (
        lambda e: e.kpss()["pvalue"].iloc[0],
        POISSON,
        (bi.INAR(trend=True), {"alpha": 0.5, "lam": 1, "coef": [0.004]}),
    ),
}


@pytest.mark.parametrize(("pvalue", "null", "fault"), TESTS.values(), ids=TESTS)
@pytest.mark.long
def test_size_and_power(pvalue, null, fault):
    size, power = (
        np.mean([pvalue(Evidence(simulated(source, 250, seed), 3)) < 0.05 for seed in range(n)])
        for source, n in ((null, 200), (fault, 20))
    )
    assert size < 0.05 + 3 * np.sqrt(0.05 * 0.95 / 200)
    assert power >= 0.8


@pytest.mark.long
@pytest.mark.parametrize("method", ["table", "simulated"])
def test_unit_root_size_and_power(method):
    rng = np.random.default_rng(1)
    options = {"method": method, "replications": 199, "random_seed": rng}
    size = np.mean(
        [
            bi.unit_root_test(rng.poisson(3, 200).cumsum(), **options).pvalue <= 0.05
            for _ in range(400)
        ]
    )
    assert size == pytest.approx(0.05, abs=3 * np.sqrt(0.05 * 0.95 / 400))
    assert bi.unit_root_test(simulated(POISSON, 200), **options).pvalue < 0.01


@pytest.mark.parametrize(
    ("call", "y", "message"),
    [
        (bi.identify, [1, 2] * 5, "Too few rows"),
        (bi.identify, [2] * 50, "constant"),
        (bi.unit_root_test, range(30), "straight line"),
    ],
)
def test_refusals(call, y, message):
    with pytest.raises(ValueError, match=message):
        call(list(y))


@pytest.mark.long
@pytest.mark.parametrize("name", ["large_weekly", "many_regions", "outbreak_over"])
def test_every_suggestion_can_be_fitted(name):
    data = bi.read_counts(case_file(name))
    found = bi.identify(data)
    assert [model.name for model in found.suggestions[:1]] == ["INGARCH"] * (data.shape[1] == 1)
    for model in found.suggestions:
        assert quick_fit(model, data, draws=5, tune=5, chains=1).forecast().paths.min() >= 0
    assert found.suggestions or "fit_many" in str(found)


@pytest.mark.slow
def test_a_moving_level_is_not_taken_for_inarma():
    params = {"lam": 1, "alpha": 0.85, "decay": 0.8, "clustering": 0, "dispersion": 0}
    names = [
        model.name for model in bi.identify(simulated((bi.INGARCH(), params), 1500)).suggestions
    ]
    assert names[0] == "INGARCH"
    assert "INARMA" not in names
