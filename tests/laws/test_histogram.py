import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bayes_inar._laws.histogram import Histogram

COUNTS = np.arange(-40, 120)


def random_law(rng):
    widths = rng.integers(1, 9, 8)
    return Histogram(rng.integers(-20, 20) + np.r_[0, widths.cumsum()], rng.dirichlet(np.ones(8)))


def dense(law):
    pmf = np.zeros(len(COUNTS))
    for low, high, mass in zip(law.edges, law.edges[1:], law.mass, strict=False):
        pmf[(low <= COUNTS) & (high > COUNTS)] = mass / (high - low)
    return pmf


@given(st.integers(0, 10**6), st.integers(-35, 110), st.floats(0.001, 0.999))
def test_summaries_match_those_of_every_count(seed, outcome, level):
    law = random_law(np.random.default_rng(seed))
    pmf = dense(law)
    np.testing.assert_allclose(law.probability(COUNTS), pmf)
    assert law.mean == pytest.approx(pmf @ COUNTS)
    assert pmf[law.mode - COUNTS[0]] == pmf.max()
    assert law.quantiles([level])[0] == COUNTS[np.argmax(pmf.cumsum() >= level)]
    assert law.exceedance(outcome + level) == pytest.approx(pmf[outcome < COUNTS].sum())
    errors = pmf.cumsum() - (outcome <= COUNTS)
    assert law.ranked_probability_score(outcome) == pytest.approx((errors**2).sum())


@given(st.integers(0, 10**6))
def test_a_mixture_adds_up_its_parts(seed):
    rng = np.random.default_rng(seed)
    draws, law = rng.integers(-5, 60, 30), random_law(rng)
    mixed = Histogram.mixture([Histogram.of_draws(draws), law], [0.3, 0.7])
    shares = (draws[:, None] == COUNTS).mean(axis=0)
    np.testing.assert_allclose(dense(mixed), 0.3 * shares + 0.7 * dense(law))
