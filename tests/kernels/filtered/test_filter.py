import numpy as np
import pytest
from scipy import special, stats

import bayes_inar as bi
from tests import direct

NAN = np.nan
POISSON = dict(enumerate(stats.poisson.pmf(range(9), 0.1).tolist()))
SIGNED = {e: 0.97 * 0.03 ** abs(e) / (2 if e else 1) for e in range(-9, 10)}


@pytest.mark.slow
@pytest.mark.parametrize(
    "series",
    [[1, 0, 2, 1], [1, NAN, 2, 0], [NAN, 2, NAN, NAN, 1, NAN]],
    ids=["whole", "gap", "gaps"],
)
@pytest.mark.parametrize("beta", [[0.6], [0.5, 0.4]], ids=["order 1", "order 2"])
@pytest.mark.parametrize("name", ["INMA", "INARMA", "INMAG"])
def test_filter_matches_enumeration(name, beta, series):
    if name == "INMAG":
        beta, series = [-beta[0], *beta[1:]], [x * (-1) ** t for t, x in enumerate(series)]
        model, params, law = bi.INMAG(len(beta)), {"nu": 0.97}, {"arrivals": SIGNED}
    elif name == "INMA":
        model, params, law = bi.INMA(len(beta)), {"lam": 0.1}, {"arrivals": POISSON}
    else:
        model, params = bi.INARMA((1, len(beta))), {"alpha": 0.3, "lam": 0.1}
        law = {
            "arrivals": POISSON,
            "alpha": 0.3,
            "start": stats.poisson.pmf(range(10), 0.1 / 0.7).tolist(),
        }
    series = np.array(series, float)
    seen = np.flatnonzero(~np.isnan(series))
    whole, first = (
        direct.moving_average(series[seen[0] : end + 1], beta, **law) for end in seen[[-1, 0]]
    )
    logp = model.loglik(series, params | {"beta": beta})
    assert logp.sum() == pytest.approx(whole - first, abs=1e-9)
    assert not logp[np.isnan(series[1:])].any()


def test_inma_next_to_an_outlier():
    y, beta, lam = [2, 1, 500, 3, 0, 2], 0.9, 1.5
    e = np.arange(501)
    state, expected = stats.poisson.logpmf(e, lam), []
    for x in y:
        state = special.logsumexp(
            state[:, None] + stats.binom.logpmf(x - e, e[:, None], beta), axis=0
        ) + stats.poisson.logpmf(e, lam)
        expected.append(special.logsumexp(state))
    np.testing.assert_allclose(
        bi.INMA().loglik(y, {"beta": beta, "lam": lam}), np.diff(expected), rtol=0, atol=1e-10
    )


def test_inarma_next_to_an_outlier():
    y, alpha, beta, lam = [2, 1, 120, 3, 0, 90, 2], 0.5, 0.3, 1.2
    k = np.arange(220)
    state, expected = stats.poisson.logpmf(k, lam / (1 - alpha)), []
    thinning, hidden = (
        stats.binom.logpmf(k, k[:, None], alpha),
        stats.poisson.logpmf(k, lam * (1 - beta)),
    )
    for x in y:
        known = np.full(len(k), -np.inf)
        for z in range(x + 1):
            shown = x - z
            moved = (
                thinning[z, : len(k) - shown] + state[z] + stats.poisson.logpmf(shown, lam * beta)
            )
            known[shown:] = np.logaddexp(known[shown:], moved)
        state = direct.log_convolve(known, hidden)
        expected.append(special.logsumexp(state))
    found = bi.INARMA().loglik(y, {"alpha": alpha, "beta": beta, "lam": lam})
    np.testing.assert_allclose(found, np.diff(expected), rtol=0, atol=1e-10)


@pytest.mark.slow
@pytest.mark.parametrize("beta", [0.9, -0.5, -0.97])
def test_inmag_next_to_an_outlier(beta):
    y, nu, e = [1, 0, -2, 150, 2, -1, -90, 0, 1, 0], 0.45, np.arange(-330, 331)
    arrivals = np.log(nu) + np.abs(e) * np.log1p(-nu) - np.log(2) * (e != 0)
    state, expected, signs = arrivals, [], np.where(e[:, None] * beta < 0, -1, 1)
    for x in y:
        state = (
            special.logsumexp(
                state[:, None] + stats.binom.logpmf(signs * (x - e), np.abs(e)[:, None], abs(beta)),
                axis=0,
            )
            + arrivals
        )
        expected.append(special.logsumexp(state))
    np.testing.assert_allclose(
        bi.INMAG().loglik(y, {"beta": beta, "nu": nu}), np.diff(expected), rtol=0, atol=1e-10
    )


@pytest.mark.parametrize(("before", "after"), [(3, 5), (0, 0), (2, 500), (500, 1), (900, 950)])
@pytest.mark.parametrize("length", [1, 4])
def test_poisson_gap_has_a_closed_form(before, after, length):
    alpha, lam = 0.7, 2.0 if before < 900 else 280.0
    (*gaps, found) = bi.INAR().loglik(
        [before, *[NAN] * length, after], {"alpha": alpha, "lam": lam}
    )
    slope = alpha ** (length + 1)
    assert gaps == [0] * length
    assert found == pytest.approx(
        direct.inar(after, [before], [slope], lam=lam * (1 - slope) / (1 - alpha)),
        rel=1e-12,
        abs=1e-10,
    )


@pytest.mark.parametrize(
    ("model", "params"),
    [
        (bi.GINAR(), {"alpha": 0.5, "mu": 2.5}),
        (bi.NGINAR(), {"alpha": 0.6, "mu": 2.5}),
        (bi.INAR(1, "zinb", "negbin"), {"alpha": 0.4, "lam": 2.0, "dispersion": 1.5, "zero": 0.2}),
        (bi.INAR(1, "genpoisson"), {"alpha": 0.4, "lam": 2.0, "dispersion": 0.4}),
    ],
    ids=lambda value: getattr(value, "title", ""),
)
def test_gaps_are_powers_of_the_transition_matrix(model, params):
    pairs = np.indices((220, 220)).reshape(2, -1).T.ravel()
    step = np.exp(model.loglik(pairs, params)[::2]).reshape(220, 220)
    two = step @ step
    found = model.loglik([NAN, 2, 4, NAN, 1, NAN, NAN, 30, 3, 3, NAN, 0, NAN], params)
    expected = [
        1,
        step[2, 4],
        1,
        two[4, 1],
        1,
        1,
        (two @ step)[1, 30],
        step[30, 3],
        step[3, 3],
        1,
        two[3, 0],
        1,
    ]
    np.testing.assert_allclose(found, np.log(expected), rtol=0, atol=1e-10)


def test_parameters_far_from_every_row():
    """With beta at 0, INMA's counts are independent."""
    y = np.tile([0, 2, 1, 0, 3], 20)
    found = bi.INMA().loglik(y, {"beta": 0.0, "lam": 150.0})
    np.testing.assert_allclose(found, stats.poisson.logpmf(y[1:], 150.0), rtol=1e-12)
    with pytest.raises(ValueError, match="far above the data's"):
        bi.INMA().loglik(y, {"beta": 0.5, "lam": 1e6})


def test_inarma_with_a_long_memory_starts_stationary():
    y = [21, 19, 22, 20]
    found = bi.INARMA().loglik(y, {"alpha": 0.99, "beta": 0.0, "lam": 0.2})
    np.testing.assert_allclose(
        found, bi.INAR().loglik(y, {"alpha": 0.99, "lam": 0.2}), rtol=0, atol=1e-10
    )
    # With beta above 0, the first count leaves Z uncertain, so its stationary law matters.
    z, k = np.arange(22), np.arange(20)
    first = stats.poisson.pmf(z, 20) * stats.poisson.pmf(21 - z, 0.1)
    second = [stats.binom.pmf(k - (21 - j), j, 0.99) @ stats.poisson.pmf(19 - k, 0.2) for j in z]
    found = bi.INARMA().loglik(y[:2], {"alpha": 0.99, "beta": 0.5, "lam": 0.2})
    assert found[0] == pytest.approx(np.log(first @ second / first.sum()), abs=1e-10)
