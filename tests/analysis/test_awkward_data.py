import io
import sys

import numpy as np
import pytest

import bayes_inar as bi
from bayes_inar._analysis.backtests import baselines
from bayes_inar._analysis.correlation import portmanteau
from bayes_inar._analysis.identification.independence import independence_tests
from bayes_inar._inference import pareto
from bayes_inar._processes.grids import covering_grid
from tests.support import CASES, quick_fit


@pytest.mark.long
def test_tests_of_correlation_hold_their_size_with_gaps():
    rng, pvalues = np.random.default_rng(1), []
    for _ in range(500):
        noise = np.where(rng.random((300, 2)) < 0.3, np.nan, rng.poisson(10, (300, 2)))
        pairs = independence_tests(noise, ("a", "b"), 1, 6).filter(like="pvalue").iloc[0]
        several = (portmanteau(noise, 12, 0, form)[1] for form in ("Hosking", "Li-McLeod"))
        pvalues.append([portmanteau(noise[:, :1], 12, 0, "Ljung-Box")[1], *several, *pairs])
    sizes = np.mean(np.less(pvalues, 0.05), axis=0)
    assert np.all((sizes > 0.025) & (sizes < 0.1)), sizes


def test_an_undefined_pareto_k_is_bad_and_few_draws_lower_the_threshold():
    ratios = np.random.default_rng(1).normal(0, 3000, 4000)
    weights, k = pareto.smoothed_weights(ratios, 1.0)
    assert pareto.is_unreliable(k, 4000)
    assert np.exp(weights).sum() == pytest.approx(1)
    assert pareto.is_unreliable(np.nan, 4000)
    assert pareto.is_unreliable(0.6, 100)
    assert not pareto.is_unreliable(0.6, 4000)


@pytest.mark.long
def test_lfo_refits_after_a_huge_outlier():
    y = np.random.default_rng(1).poisson(3, 30)
    y[25] = 20_000
    fitted = quick_fit(bi.INAR(), y)
    approximate, exact = (
        bi.compare([fitted], "lfo", min_rows=25, exact=e)["elpd"].iloc[0] for e in (False, True)
    )
    assert approximate == pytest.approx(exact, abs=20)  # Without a refit it is off by thousands.


def test_the_gaussian_baseline_takes_a_series_that_has_not_yet_moved():
    past = np.column_stack([np.zeros(40), np.random.default_rng(1).poisson(5, 40)])
    means = baselines.gaussian(past, 3, (1, 0)).mean()
    np.testing.assert_allclose(means[-1], [0, past[:, 1].mean()], atol=0.3)


def test_every_model_prints_to_a_windows_console(monkeypatch, polio_fit):
    stream = io.TextIOWrapper(io.BytesIO(), "cp1252", write_through=True)
    monkeypatch.setattr(sys, "stdout", stream)
    print(*map(bi.get_model, bi.list_models()), *(case.model for case in CASES), polio_fit)
    assert b"alpha[1] o X_(t-1)" in stream.buffer.getvalue()


def test_one_wild_variance_leaves_the_grid_of_counts_fine():
    grid = covering_grid(np.array([10.0, 12.0]), np.array([1e10, 9.0]), np.array([8, 15]))
    assert (np.diff(grid) == 1).all()
