"""The quick methods, where they apply, against direct sums and the careful filter."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import bayes_inar as bi
from bayes_inar._families import additive, averages
from bayes_inar._kernels import layout
from bayes_inar._kernels.markov.next_count import add_next_laws
from bayes_inar._kernels.native import Task, evaluate
from bayes_inar._laws.scalars import stack
from bayes_inar._models.problem import Problem
from bayes_inar._models.terms import with_status
from tests import direct
from tests.support import MARKOV_CASES, over

SEEDS = st.integers(0, 2**32)
KINDS = st.sampled_from(["poisson", "geometric", "negbin", "zinb"])


def arrivals(rng, kind, lam):
    extras = {"dispersion": 10 ** rng.uniform(-6, 0.7), "zero": rng.uniform(0.01, 0.5)}
    used = {"negbin": ["dispersion"], "zinb": ["dispersion", "zero"]}.get(kind, [])
    return {"lam": lam} | {name: extras[name] for name in used}


def slopes(score, params):
    steps = {name: 1e-5 * value for name, value in params.items()}
    return {
        name: (score(params | {name: params[name] + h}) - score(params | {name: params[name] - h}))
        / (2 * h)
        for name, h in steps.items()
    }


@pytest.mark.slow
@pytest.mark.parametrize(("size", "n_sources"), [(8, 8), (50, 3), (300, 4), (1500, 2)])
@given(
    SEEDS,
    KINDS,
    st.sampled_from(["binomial", "negbin", "poisson"]),
    st.sampled_from([0, 0, 3, -3, 30]),
)
def test_sums_of_sources_near_their_mean_and_far_from_it(size, n_sources, seed, kind, thinning, z):
    rng = np.random.default_rng(seed)
    alpha, past = rng.dirichlet(np.ones(n_sources + 1))[1:], rng.poisson(size, n_sources)
    params = arrivals(rng, kind, size * (1 - alpha.sum()))
    y = max(int(rng.poisson(size) + z * size**0.5), 0)

    def scored(given):
        values = {name: [given[name]] for name in params} | {"alpha": [given["first"], *alpha[1:]]}
        law = additive.law(values, kind, thinning)
        theta = np.tile(stack(law.theta), (2, 1))  # A row each turns off the tables.
        return evaluate("markov", law.spec, np.array([[y, *past]] * 2), theta, np.ones(2))

    point = params | {"first": alpha[0]}
    (logp, _), (gradient, _) = scored(point)
    assert logp == pytest.approx(direct.inar(y, past, alpha, kind, thinning, **params), abs=1e-9)
    numeric = slopes(lambda given: scored(given)[0][0], point)
    for name, column in {"first": 0, "lam": -3, "dispersion": -2}.items():
        if name in point:
            found, expected = gradient[column] * point[name], numeric[name] * point[name]
            assert found == pytest.approx(expected, rel=1e-4, abs=1e-5), name


@pytest.mark.slow
@pytest.mark.parametrize("thinning", ["binomial", "poisson"])
@given(SEEDS, st.sampled_from([0.01, 0.05, 0.25, 1.0, 3.0]))
def test_survivors_beside_far_wider_arrivals(thinning, seed, dispersion):
    rng = np.random.default_rng(seed)
    alpha, past = rng.dirichlet([2, 0.5, 2])[:2], rng.poisson(10 ** rng.uniform(1, 3), 2)
    point = {"first": alpha[0], "lam": 800.0, "dispersion": dispersion}
    y = int(alpha @ past + rng.uniform(100, 1500))

    def scored(given):
        values = {name: [given[name]] for name in ("lam", "dispersion")}
        law = additive.law(values | {"alpha": [given["first"], alpha[1]]}, "negbin", thinning)
        return evaluate("markov", law.spec, np.array([[y, *past]]), stack(law.theta)[None], [1.0])

    (logp,), (gradient,) = scored(point)
    expected = direct.inar(y, past, alpha, "negbin", thinning, lam=800.0, dispersion=dispersion)
    assert logp == pytest.approx(expected, abs=1e-9)
    numeric = slopes(lambda given: scored(given)[0][0], point)
    found, sizes = gradient[[0, -3, -2]], np.array(list(point.values()))
    np.testing.assert_allclose(found * sizes, [*numeric.values()] * sizes, 1e-4, 1e-5)


@pytest.mark.parametrize("kind", ["zip", "zinb"])
@pytest.mark.parametrize("row", [(1, 0, 0), (2, 1, 0, 0), (9, 2, 3, 1), (150, 40, 0, 60)], ids=str)
def test_a_count_that_the_survivors_cannot_reach_has_slopes_under_added_zeros(kind, row):
    y, *past = row
    extras = {"lam": y / 2, "zero": 0.2} | ({"dispersion": 0.3} if kind == "zinb" else {})
    alpha = dict(enumerate([0.4, 0.2, 0.1][: len(past)]))
    values = {name: [value] for name, value in extras.items()} | {"alpha": [*alpha.values()]}
    law = additive.law(values, kind)
    theta = np.tile(stack(law.theta), (2, 1))  # A row each turns off the tables.
    _, (gradient, _) = evaluate("markov", law.spec, np.array([row] * 2), theta, np.ones(2))
    numeric = slopes(lambda given: direct.inar(y, past, [*given.values()], kind, **extras), alpha)
    np.testing.assert_allclose(gradient[: len(past)], [*numeric.values()], 1e-6, 1e-8)


def test_rows_that_share_lanes_keep_their_own_sums():
    rng, rows = np.random.default_rng(1), 45
    data = rng.poisson(10 ** rng.uniform(-1, 2.2, (rows, 1)), (rows, 3))
    lam, weights = rng.uniform(0.5, 20, rows), rng.random(rows)
    law = additive.law({"alpha": [0.7, 0.1], "lam": [lam], "dispersion": [0.3]}, "negbin")
    logp, gradient = evaluate("markov", law.spec, data, stack(law.theta), weights)
    for t, (y, *past) in enumerate(data):
        expected = direct.inar(y, past, [0.7, 0.1], "negbin", lam=lam[t], dispersion=0.3)
        assert logp[t] == pytest.approx(expected, abs=1e-9)
        _, (alone,) = evaluate("markov", law.spec, data[[t]], stack(law.theta)[[t]], weights[[t]])
        np.testing.assert_allclose(gradient[t], alone, rtol=1e-8, atol=1e-10)


def average_case(seed, kind, mixed, varies, n_gaps):
    """Return the spec, rows and theta of a moving average of order 1."""
    rng = np.random.default_rng(seed)
    params = arrivals(rng, kind, 10 ** rng.uniform(-1, 0.7)) | {"beta": rng.uniform(0.01, 0.99)}
    params |= {"alpha": rng.uniform(0.01, 0.8)} if mixed else {}
    model = bi.INARMA((1, 1), kind) if mixed else bi.INMA(1, kind)
    y = np.minimum(model.simulate(params, 12, random_seed=seed), 60).astype(float)
    y[rng.integers(12)] += rng.choice([0, 25])
    y[1 + rng.choice(11, n_gaps)] = np.nan
    values = {name: [value] for name, value in params.items()}
    if varies:
        values["lam"] = [params["lam"] * rng.uniform(0.7, 1.3, 12)]
    law = averages.law(values, kind)
    return law.spec, with_status(y), np.atleast_2d(stack(law.theta))


@pytest.mark.parametrize("mixed", [False, True], ids=["INMA", "INARMA"])
@given(SEEDS, KINDS, st.booleans(), st.sampled_from([0, 0, 1, 4]))
def test_the_short_filter_matches_the_careful_one(mixed, seed, kind, varies, n_gaps):
    """Only the careful filter smooths, and it scores the rows as it does."""
    spec, data, theta = average_case(seed, kind, mixed, varies, n_gaps)
    weights = np.random.default_rng(seed).random(12) * (data[:, 1] == layout.OBSERVED)
    short = evaluate("filter", spec, data, theta, weights)
    smoothing = Task(layout.SMOOTH, table=np.zeros((12, 1)))
    careful = evaluate("filter", spec, data, theta, weights, smoothing)
    np.testing.assert_allclose(short[0], careful[0], rtol=0, atol=1e-9)

    def by_parameter(gradient):
        by_beta = gradient[0, -5] - gradient[0, -6]
        by_dispersion = gradient[:, -7] * (kind in ("negbin", "zinb"))
        return np.r_[gradient[0, 0] * mixed, by_beta, gradient[:, -8], by_dispersion]

    np.testing.assert_allclose(by_parameter(short[1]), by_parameter(careful[1]), 1e-6, 1e-7)


@pytest.mark.parametrize("mixed", [False, True], ids=["INMA", "INARMA"])
@settings(max_examples=15)
@given(SEEDS, KINDS, st.booleans(), st.sampled_from([0, 3]))
def test_the_filter_predicts_what_it_would_score(mixed, seed, kind, varies, n_gaps):
    spec, data, theta = average_case(seed, kind, mixed, varies, n_gaps)
    task = Task(layout.PREDICT, table=np.zeros((2, 30)))
    evaluate("filter", spec, data, theta, np.zeros(12), task)
    for t, count in product((10, 11), (0, 3, 29)):
        rows = np.vstack([data[:t], [count, layout.OBSERVED]])
        logp, _ = evaluate("filter", spec, rows, theta[: t + 1], np.zeros(t + 1))
        assert task.table[t - 10, count] == pytest.approx(np.exp(logp[-1]), rel=1e-9, abs=1e-13)


def test_poisson_inarma_has_its_known_margin():
    law = averages.law({"alpha": [0.97], "beta": [0.4], "lam": [3.0]}, "poisson")
    for x in (20, 100, 200):
        (logp,), _ = evaluate("filter", law.spec, np.array([[x, 0]]), stack(law.theta)[None], [1.0])
        assert logp == pytest.approx(stats.poisson.logpmf(x, 3 / 0.03 + 3 * 0.4), abs=1e-9)


@over(MARKOV_CASES)
def test_the_forecast_kernel_gives_the_transition_law(case):
    problem = Problem.of(case.model._specification, case.data)
    values = {name: list(np.ravel(x).astype(float)) for name, x in case.params.items()}
    law, lags = problem.structure.law(values).margin(0), problem.terms[0].data[-1:]
    lags, theta = lags[:, problem.structure.n_series :].copy(), stack(law.theta)[None]
    mass, rows = np.zeros(80), np.column_stack([np.arange(80), lags.repeat(80, axis=0)])
    add_next_laws(mass, np.array(law.spec), lags, theta, 1e-290)
    logp, _ = evaluate("markov", law.spec, rows, theta, np.zeros(80))
    np.testing.assert_allclose(mass, np.exp(logp), rtol=1e-9)
