"""Marginal likelihoods, against quadrature."""

import numpy as np
import pytest
from scipy import stats
from scipy.special import logsumexp

import bayes_inar as bi
from tests.support import quick_fit

pytestmark = pytest.mark.slow
Y = bi.datasets.load("discoveries").to_numpy()
LAMS = np.linspace(0.5, 6, 400)


def by_quadrature(first, alphas, log_prior):
    survivors = np.arange(Y.max() + 1)[:, None, None]
    total = (
        stats.lognorm.logpdf(LAMS, 4, scale=np.e) + np.log(LAMS[1] - LAMS[0]) + log_prior[:, None]
    )
    for before, count in zip(Y[first - 1 : -1], Y[first:], strict=True):
        terms = stats.binom.pmf(survivors, before, alphas[:, None])
        total = total + np.log((terms * stats.poisson.pmf(count - survivors, LAMS)).sum(axis=0))
    return logsumexp(total)


def test_the_evidence_matches_quadrature_on_the_common_rows():
    cut = bi.Prior("Normal", mu=0, sigma=0.2)  # Half of its mass is outside alpha's range.
    models = {
        "none": bi.INAR(0),
        "flat": bi.INAR(),
        "cut": bi.INAR(priors={"alpha": cut}),
        "two": bi.INAR(2),
    }
    table = bi.compare(
        {k: quick_fit(model, Y, draws=1000) for k, model in models.items()}, "evidence"
    )
    alphas, step = (np.arange(200) + 0.5) / 200, np.log(1 / 200)
    expected = {
        "none": by_quadrature(2, np.zeros(1), np.zeros(1)),
        "flat": by_quadrature(2, alphas, np.full(200, step)),
        "cut": by_quadrature(2, alphas, stats.halfnorm.logpdf(alphas, scale=0.2) + step),
    }
    np.testing.assert_allclose(
        table.loc[list(expected), "log_evidence"], list(expected.values()), atol=0.05
    )
    assert table["error"].between(0, 0.05, "neither").all()
    assert table["probability"].sum() == pytest.approx(1)
    assert (table["rows"] == len(Y) - 2).all()
