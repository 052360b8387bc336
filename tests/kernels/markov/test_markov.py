import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import bayes_inar as bi
from bayes_inar._kernels.native import evaluate
from bayes_inar._laws.scalars import stack
from bayes_inar._models.problem import Problem
from tests import direct
from tests.support import MARKOV_CASES, REFERENCE, REVIEWED, TWO, over


def spread(low, high):
    return st.floats(np.log(low), np.log(high)).map(np.exp)


def counts(high):
    return st.one_of(st.integers(0, 12), st.integers(0, high))


SLOPES = st.one_of(
    st.floats(0.01, 0.99), spread(1e-9, 0.01), spread(1e-7, 0.01).map(lambda x: 1 - x)
)
INNOVATIONS = st.one_of(
    st.tuples(st.sampled_from(["poisson", "geometric"]), st.just({})),
    st.tuples(st.just("negbin"), st.fixed_dictionaries({"dispersion": spread(1e-10, 200)})),
    st.tuples(st.just("genpoisson"), st.fixed_dictionaries({"dispersion": st.floats(0, 0.99)})),
    st.tuples(
        st.just("zinb"),
        st.fixed_dictionaries({"dispersion": spread(1e-3, 20), "zero": st.floats(0, 0.95)}),
    ),
)
THINNINGS = st.sampled_from(["binomial", "negbin", "poisson"])


def largest(case):
    structure = case.model._specification.structure()
    return np.squeeze(structure.places or structure.max_count)


def close(expected):
    return pytest.approx(expected, rel=1e-9, abs=1e-10)


@over(REFERENCE + REVIEWED)
def test_reference_values(case):
    np.testing.assert_allclose(
        case.model.loglik(case.data, case.params), case.loglik, rtol=0, atol=1e-9
    )


@pytest.mark.slow
@pytest.mark.parametrize("largest", [40, 600, 20_000])
@given(st.data(), SLOPES, spread(1e-4, 1e4), INNOVATIONS, THINNINGS)
def test_one_source_matches_direct_summation(largest, data, alpha, lam, innovation, thinning):
    x, y = data.draw(counts(largest)), data.draw(counts(largest))
    kind, params = innovation[0], innovation[1] | {"lam": lam}
    (found,) = bi.INAR(1, kind, thinning).loglik([x, y], params | {"alpha": alpha})
    assert found == close(direct.inar(y, [x], [alpha], kind, thinning, **params))


@pytest.mark.slow
@pytest.mark.parametrize("largest", [30, 200, 1200])
@given(
    st.data(), st.lists(SLOPES, min_size=2, max_size=3), spread(1e-3, 1e3), INNOVATIONS, THINNINGS
)
def test_many_sources_match_direct_summation(largest, data, slopes, lam, innovation, thinning):
    *past, y = (data.draw(counts(largest)) for _ in range(len(slopes) + 1))
    alpha = np.array(slopes) / max(sum(slopes) * 1.001, 1)
    kind, params = innovation[0], innovation[1] | {"lam": lam}
    (found,) = bi.INAR(len(alpha), kind, thinning).loglik([*past, y], params | {"alpha": alpha})
    assert found == close(direct.inar(y, past[::-1], alpha, kind, thinning, **params))


@pytest.mark.slow
@pytest.mark.parametrize("name", ["BVDPINAR", "BVDNBINAR", "FULLBVPOIBINAR"])
@given(st.lists(counts(140), min_size=4, max_size=4), st.data())
def test_joint_innovations_match_direct_summation(name, rows, data):
    x, y = rows[:2], rows[2:]
    alpha, p, lam = (
        [data.draw(s), data.draw(s)] for s in (SLOPES, st.floats(0.01, 1), spread(0.01, 200))
    )
    shared = (
        {"dispersion": data.draw(spread(1e-8, 30))}
        if "NB" in name
        else {"phi": data.draw(st.floats(0, 0.999)) * min(lam)}
    )
    if name == "FULLBVPOIBINAR":
        matrix = 0.49 * np.array([alpha, p])
        params, expected = {"alpha": matrix}, direct.pair(y, x, matrix, lam, **shared)
    else:
        params, expected = (
            {"alpha": alpha, "p": p},
            direct.pair(y, x, np.diag(alpha), lam, p, **shared),
        )
    assert bi.get_model(name).loglik([x, y], params | shared | {"lam": lam})[0] == close(expected)


@pytest.mark.slow
@pytest.mark.parametrize("y", [1_000_000, 1_004_000, 900_000])
def test_counts_of_a_million_against_exact_arithmetic(y):
    x, alpha, lam = 1_000_500, 0.6, 400_000.0
    k = np.arange(y + 1)
    peak = int(np.argmax(stats.binom.logpmf(k, x, alpha) + stats.poisson.logpmf(y - k, lam)))
    with mpmath.workdps(30):
        a, start = mpmath.mpf(alpha), peak - 5000
        term = mpmath.binomial(x, start) * a**start * (1 - a) ** (x - start)
        term *= mpmath.mpf(lam) ** (y - start) * mpmath.exp(-lam) / mpmath.factorial(y - start)
        total = 0
        for j in range(start, peak + 5000):
            total += term
            term *= a / (1 - a) * (x - j) * (y - j) / (j + 1) / lam
        expected = float(mpmath.log(total))
    assert bi.INAR().loglik([x, y], {"alpha": alpha, "lam": lam})[0] == close(expected)


def test_edges_of_the_parameter_space():
    y = np.array([4, 0, 7, 3000, 2900, 0, 0])
    poisson = bi.INAR().loglik(y, {"alpha": 0.3, "lam": 2.0})
    np.testing.assert_allclose(
        bi.INAR().loglik(y, {"alpha": 0.0, "lam": 2.0}),
        stats.poisson.logpmf(y[1:], 2.0),
        rtol=1e-12,
    )
    assert poisson[1] == close(stats.poisson.logpmf(7, 2.0))
    for dispersion in (0.0, 1e-300, 1e-18):
        found = bi.INAR(innovation="negbin").loglik(
            y, {"alpha": 0.3, "lam": 2.0, "dispersion": dispersion}
        )
        np.testing.assert_allclose(found, poisson, rtol=1e-12)


@pytest.mark.slow
@over([case for case in MARKOV_CASES if case.data.shape[-1] != 3])
def test_transition_law_sums_to_one(case):
    past = case.data[4 : 4 + len(case.data) - len(case.model.loglik(case.data, case.params))]
    grid = (
        np.arange(min(int(largest(case)), 259) + 1)
        if past.ndim == 1
        else np.indices(np.minimum(largest(case), (129, 129)) + 1).reshape(2, -1).T
    )
    series = np.concatenate([np.concatenate([past, [outcome]]) for outcome in grid])
    logp = case.model.loglik(series, case.params)[:: len(past) + 1]
    assert np.exp(logp).sum() == pytest.approx(1, abs=1e-10)


@pytest.mark.slow
@over(MARKOV_CASES)
@settings(max_examples=10)
@given(seed=st.integers(0, 10**6))
def test_tables_equal_the_general_sums(case, seed):
    """A theta for each row rules the tables out. The data do not follow the model."""
    rng = np.random.default_rng(seed)
    data = rng.geometric(1 / rng.uniform(1.2, 12), (300, *case.data.shape[1:])) - 1
    data = data.clip(max=largest(case))
    problem = Problem.of(case.model._specification, data)
    (term,), k = problem.terms, len(problem.labels)
    stepped = rng.normal(0, 2, k) + 1e-20j * np.eye(k)
    units = problem.standardisation._replace(anchor=[0.0])
    values = problem.coordinates.place_reals(list(stepped.T), units).values
    process = problem.structure.law(values)
    theta = stack(process.theta)
    (logp, slopes), (summed, by_row) = (
        evaluate("markov", process.spec, term.data, theta[[0] * n].real, term.weights)
        for n in (1, len(term.data))
    )
    np.testing.assert_allclose(logp, summed, rtol=1e-10, atol=1e-12)
    found, expected = (1e20 * theta.imag @ x.sum(axis=0) for x in (slopes, by_row))
    np.testing.assert_allclose(found, expected, rtol=1e-7, atol=1e-7)


@pytest.mark.parametrize(
    ("pair", "first", "second", "mu"),
    [
        ("BVNGINAR", "NGINAR", "NGINAR", 3.0),
        ("BVEGINAR", "GINAR", "GINAR", 3.0),
        ("BVMIXGINAR", "GINAR", "NGINAR", 3.0),
        ("BVGGINAR", "GINAR", "GINAR", [3.0, 2.0]),
    ],
)
def test_without_switching_the_series_are_separate(pair, first, second, mu):
    joint = bi.get_model(pair).loglik(TWO, {"alpha": 0.6, "beta": 0.4, "p": 1, "q": 0, "mu": mu})
    parts = zip((first, second), TWO.T, (0.6, 0.4), np.broadcast_to(mu, 2), strict=True)
    separate = sum(bi.get_model(name).loglik(y, {"alpha": a, "mu": m}) for name, y, a, m in parts)
    np.testing.assert_allclose(joint, separate, rtol=1e-12)


@pytest.mark.parametrize(
    ("name", "params"),
    [
        ("BVPOINAR", {"alpha": 0.6, "beta": 0.4, "p": 1, "q": 0, "mu": 3.0}),
        ("BVPOIBINAR", {"alpha": [0.6, 0.4], "lam": [1.2, 1.8], "phi": 0}),
        ("BVNBIBINAR", {"alpha": [0.6, 0.4], "lam": [1.2, 1.8], "dispersion": 0}),
        ("FULLBVPOIBINAR", {"alpha": [[0.6, 0], [0, 0.4]], "lam": [1.2, 1.8], "phi": 0}),
    ],
)
def test_without_a_link_the_series_are_separate_poisson_inar(name, params):
    separate = sum(
        bi.INAR().loglik(y, {"alpha": a, "lam": 3 * (1 - a)})
        for y, a in zip(TWO.T, (0.6, 0.4), strict=True)
    )
    np.testing.assert_allclose(bi.get_model(name).loglik(TWO, params), separate, rtol=1e-12)


@pytest.mark.parametrize(
    ("general", "special", "shared"),
    [("BVDPINAR", "BVPOIBINAR", "phi"), ("BVDNBINAR", "BVNBIBINAR", "dispersion")],
)
def test_certain_survival_gives_the_plain_model(general, special, shared):
    params = {"alpha": [0.6, 0.4], "lam": [1.2, 1.8], shared: 0.7}
    found = bi.get_model(general).loglik(TWO, params | {"p": [1, 1]})
    np.testing.assert_allclose(found, bi.get_model(special).loglik(TWO, params), rtol=1e-12)
