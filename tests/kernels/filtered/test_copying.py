"""DARMA above order (1, 1) and NDARMA, against a filter over every remembered value."""

import numpy as np
import pytest
from scipy import stats

import bayes_inar as bi
from tests import direct

SERIES = np.array([2, 2, 0, 2, 0, 1, 1, np.nan, 1, 2, np.nan, np.nan, 2, 0, 0, 1])
PMF = stats.poisson.pmf(np.arange(5), 1.3)


@pytest.mark.parametrize("delay", [[0.5], [0.2, 0.45]])
def test_darma_matches_direct_summation(delay):
    alpha, beta, q = 0.7, 0.6, len(delay)

    def moves(state, draw):
        draws, held = (draw, *state[:q]), state[q]
        shown = [*zip(beta * np.r_[1 - sum(delay), delay], draws, strict=True), (1 - beta, held)]
        for chance, count in shown:
            yield chance * alpha, count, (*draws[:q], held)
            yield chance * (1 - alpha), count, (*draws[:q], draws[q])

    params = {"alpha": alpha, "beta": beta, "delay": delay, "lam": 1.3}
    expected = direct.copying(SERIES, PMF, q + 1, moves)[1:]
    np.testing.assert_allclose(bi.DARMA((1, q + 1)).loglik(SERIES, params), expected, atol=1e-9)


@pytest.mark.parametrize(
    ("alpha", "beta"), [([0.3], [0.4]), ([0.2, 0.15], [0.3]), ([0.3], [0.2, 0.3]), ([], [0.3, 0.4])]
)
def test_ndarma_matches_direct_summation(alpha, beta):
    p, q = len(alpha), len(beta)

    def moves(state, draw):
        chances = [*alpha, *beta, 1 - sum(alpha) - sum(beta)]
        for chance, count in zip(chances, (*state, draw), strict=True):
            yield chance, count, (count, *state[:p])[:p] + (draw, *state[p:])[:q]

    params = {"beta": beta, "lam": 1.3} | ({"alpha": alpha} if p else {})
    expected = direct.copying(SERIES, PMF, p + q, moves, burn_in=60)[max(p, 1) :]
    np.testing.assert_allclose(bi.NDARMA((p, q)).loglik(SERIES, params), expected, atol=1e-9)


def test_ndarma_without_earlier_draws_is_dar():
    y, params = bi.datasets.load("polio"), {"alpha": [0.3, 0.2], "lam": 1.4, "dispersion": 0.6}
    np.testing.assert_allclose(
        bi.NDARMA((2, 0), "negbin").loglik(y, params), bi.DAR(2, "negbin").loglik(y, params)
    )


def test_the_order_and_the_innovation_may_each_come_first():
    assert bi.DARMA("negbin") == bi.DARMA((1, 1), "negbin") == bi.DARMA(innovation="negbin")
    assert bi.DARMA((1, 2), innovation="zip") == bi.DARMA("zip", order=(1, 2))
    with pytest.raises(ValueError, match="NDARMA takes more lags"):
        bi.DARMA((2, 1))
    with pytest.raises(ValueError, match="no free lam"):
        bi.DARMA((1, 2), season=12).loglik(SERIES, {})
