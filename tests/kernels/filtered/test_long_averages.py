"""Moving averages of any order and rule, with drift, and with a geometric margin."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import bayes_inar as bi
from bayes_inar._families import averages
from bayes_inar._kernels import layout
from bayes_inar._kernels.native import Task, evaluate
from bayes_inar._laws.scalars import stack
from bayes_inar._models.terms import with_status
from tests import direct

NAN = np.nan
RULES = ("renewal", "lifetime", "independent")
POISSON = dict(enumerate(stats.poisson.pmf(range(7), 0.02).tolist()))
DRIFTING = {e: 0.995 * 0.005 ** abs(e) * [1, 0.8, 0.2][np.sign(e)] for e in range(-6, 7)}


@pytest.mark.parametrize("series", [[1, 0, 1, 1], [1, NAN, 1, 0]], ids=["whole", "gap"])
@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("order", [2, pytest.param(3, marks=pytest.mark.slow)])
@pytest.mark.parametrize("name", ["INMA", "INARMA", "INMAG"])
def test_the_filter_matches_enumeration(name, order, rule, series):
    beta, series = [0.5, 0.4, 0.35][:order], np.array(series, float)
    if name == "INMAG":
        beta[1], series[2] = -beta[1], -1
        model = bi.INMAG(order, drift=True, cohort=rule)
        params, law = {"nu": 0.995, "up": 0.8}, {"arrivals": DRIFTING}
    elif name == "INMA":
        model, params, law = bi.INMA(order, cohort=rule), {"lam": 0.02}, {"arrivals": POISSON}
    else:
        model, params = bi.INARMA((1, order), cohort=rule), {"alpha": 0.3, "lam": 0.02}
        start = stats.poisson.pmf(range(8), 0.02 / 0.7).tolist()
        law = {"arrivals": POISSON, "alpha": 0.3, "start": start}
    whole, first = (direct.moving_average(y, beta, **law, rule=rule) for y in (series, series[:1]))
    logp = model.loglik(series, params | {"beta": beta})
    assert logp.sum() == pytest.approx(whole - first, abs=1e-9)


@pytest.mark.parametrize("rule", ["lifetime", "independent"])
@settings(max_examples=5)
@given(st.integers(0, 2**32), st.sampled_from([3, 5]))
def test_an_order_whose_last_chances_are_zero_is_the_lower_order(rule, seed, order):
    rng = np.random.default_rng(seed)
    beta = sorted(rng.uniform(0.05, 0.9, 2), reverse=True)
    y = rng.poisson(2, 9).astype(float)
    y[rng.integers(1, 9)], y[rng.integers(1, 9)] = NAN, 12
    arrivals = {"lam": 1.0, "dispersion": 0.3}
    low = bi.INMA(2, "negbin", cohort=rule).loglik(y, arrivals | {"beta": beta})
    high = bi.INMA(order, "negbin", cohort=rule).loglik(
        y, arrivals | {"beta": beta + [0.0] * (order - 2)}
    )
    np.testing.assert_allclose(high, low, rtol=0, atol=1e-9)


def test_inarma_without_early_appearances_is_inar_at_any_order():
    y, params = [2, 1, 3, 0, 6, 2], {"alpha": 0.4, "lam": 1.0}
    found = bi.INARMA((1, 4)).loglik(y, params | {"beta": [0.0] * 4})
    np.testing.assert_allclose(found, bi.INAR().loglik(y, params), rtol=0, atol=1e-9)


def test_inmag_without_a_drift_is_the_plain_one():
    y, params = [1, -2, 0, 4, -1], {"beta": -0.4, "nu": 0.5}
    found = bi.INMAG(drift=True).loglik(y, params | {"up": 0.5})
    np.testing.assert_allclose(found, bi.INMAG().loglik(y, params), rtol=1e-12)


@pytest.mark.parametrize("rule", RULES)
def test_poisson_arrivals_give_a_poisson_margin(rule):
    beta = [0.5, 0.4, 0.35, 0.3]
    law = averages.law({"beta": beta, "lam": [1.5]}, "poisson", rule)
    for x in (0, 4, 25):
        (logp,), _ = evaluate("filter", law.spec, np.array([[x, 0]]), stack(law.theta)[None], [1.0])
        assert logp == pytest.approx(stats.poisson.logpmf(x, 1.5 * (1 + sum(beta))), abs=1e-9)


LAWS = {
    "INMA": averages.law({"beta": [0.5, 0.4, 0.35], "lam": [0.8]}),
    "INARMA": averages.law({"alpha": [0.3], "beta": [0.5, 0.4, 0.35], "lam": [0.3]}),
    "INMAG": averages.signed_law({"beta": [0.5, -0.4, 0.35], "nu": [0.9], "up": [0.7]}),
    "GINMA": averages.geometric_law({"beta": [0.3], "mu": [4.0]}),
}


@pytest.mark.parametrize("name", LAWS)
def test_the_laws_of_the_next_count_and_of_a_gap_follow_from_the_scores(name):
    spec, theta, lowest = LAWS[name].spec, stack(LAWS[name].theta)[None], -(name == "INMAG")

    def logp(y, task=None):
        weights = np.full(len(y), float(bool(task) and task.code == layout.SMOOTH))
        return evaluate(
            "filter", spec, with_status(np.array(y, float)), theta, weights, task or Task()
        )[0]

    counts = range(lowest, lowest + 4)
    next_count = Task(layout.PREDICT, lowest, np.zeros((1, 4)))
    logp([1, 0, 2, NAN], next_count)
    expected = [logp([1, 0, 2, x])[-1] for x in counts]
    np.testing.assert_allclose(np.log(next_count.table[0]), expected, rtol=0, atol=1e-9)

    gap = Task(layout.SMOOTH, lowest, np.zeros((4, 4)))
    without = logp([1, NAN, 2, 0], gap).sum()
    expected = [logp([1, x, 2, 0]).sum() - without for x in counts]
    np.testing.assert_allclose(np.log(gap.table[1]), expected, rtol=0, atol=1e-9)


@pytest.mark.parametrize(
    "model", [bi.INMA(6), bi.INARMA((1, 5)), bi.INMAG(5)], ids=lambda m: m.name
)
def test_a_state_that_would_be_too_large_is_refused_at_once(model):
    with pytest.raises(ValueError, match=r"above the limit of 3e\+06. Try a lower order"):
        model.fit([20, 31, 25, 28, 22, 30] * 5)


@pytest.mark.parametrize(
    ("rule", "beta", "broken"),
    [("lifetime", [0.3, 0.5], "never rising"), ("renewal", [0.9, 0.85, 0.1], "for some g")],
)
def test_chances_that_a_rule_cannot_attain_are_refused(rule, beta, broken):
    with pytest.raises(ValueError, match=broken):
        bi.INMA(len(beta), cohort=rule).loglik([1, 2, 0], {"beta": beta, "lam": 1.0})


@given(st.integers(0, 2**32))
def test_the_geometric_average_matches_a_sum_over_its_draws(seed):
    rng = np.random.default_rng(seed)
    beta, mu = rng.uniform(0.02, 0.98), rng.uniform(0.1, 3)
    y = rng.geometric(0.25, 7) - 1.0
    y[rng.integers(1, 6)] = NAN
    expected = direct.geometric_average(y, beta, mu) - stats.geom.logpmf(y[0] + 1, 1 / (1 + mu))
    assert bi.GINMA().loglik(y, {"beta": beta, "mu": mu}).sum() == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("beta", [0.0, 1.0])
def test_the_geometric_average_is_independent_draws_at_either_end(beta):
    y = np.array([3, 0, 9, 1, 40])
    found = bi.GINMA().loglik(y, {"beta": beta, "mu": 2.0})
    np.testing.assert_allclose(found, stats.geom.logpmf(y[1:] + 1, 1 / 3), rtol=0, atol=1e-9)


@pytest.mark.slow
def test_a_drift_carries_a_rise_into_the_forecast():
    y = 20 + np.random.default_rng(1).choice([-1, 0, 1, 2, 3], 80).cumsum()
    fit = bi.INMAG(difference=True, drift=True).fit(
        y, method="laplace", random_seed=1, progressbar=False
    )
    rise = fit.forecast(20).to_frame()["median"].iloc[-1] - y[-1]
    assert rise == pytest.approx(20 * np.diff(y).mean(), rel=0.3)


def test_a_sampler_is_turned_back_only_where_the_counts_are_all_but_impossible():
    data = with_status(np.zeros(6))

    def loglik(climbing, innovation="poisson", **values):
        law = averages.law({"beta": [0.01, 0.01], "lam": [9.0], **values}, innovation)
        weights = np.full(len(data), float(climbing))
        return evaluate("filter", law.spec, data, stack(law.theta)[None], weights)[0].sum()

    assert np.isnan(loglik(climbing=True))
    assert loglik(climbing=False) == pytest.approx(-54, abs=0.5)
    assert loglik(True, "negbin", dispersion=[0.3]) > -30


@pytest.mark.parametrize("climbing", [True, False])
def test_a_gap_whose_mean_is_far_above_every_count_turns_nothing_back(climbing):
    """With no reappearances the counts are independent, and the gap has no bearing on them."""
    y, means = np.array([1, 0, 2, 1, NAN, 1]), [1.0, 1.0, 1.0, 1.0, 1500.0, 1.0]
    laws = [averages.law({"beta": [0.0], "lam": [mean]}) for mean in means]
    theta, weights = np.array([stack(law.theta) for law in laws]), np.full(6, float(climbing))
    logp, _ = evaluate("filter", laws[0].spec, with_status(y), theta, weights)
    assert logp.sum() == pytest.approx(np.nansum(stats.poisson.logpmf(y, 1.0)), abs=1e-9)
