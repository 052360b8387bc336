"""Counts that are known only to lie in a range."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bayes_inar as bi
from bayes_inar._kernels.layout import RANGE
from bayes_inar._kernels.native import evaluate
from tests.support import ONE, SMOOTHED, case_file, first_case, quick_fit, quietly

SMALL = pd.Interval(1, 4, "both")
QUIET = {"random_seed": 1, "progressbar": False}


def hidden(y):
    return y.astype(object).mask((y >= 1) & (y <= 4), SMALL)


@pytest.mark.parametrize(
    ("name", "options"),
    [("lt5", {}), ("range", {}), ("star", {"suppressed": {"*": "1-4"}}), ("mostly_tested", {})],
)
def test_suppressed_cells_are_read_as_ranges(name, options):
    raw = pd.read_csv(case_file(f"suppressed_{name}"), dtype=str)["cases"]
    found = bi.read_counts(case_file(f"suppressed_{name}"), **options)["cases"]
    for cell, count in zip(raw, found, strict=True):
        assert count == int(cell) if cell.isdigit() else count.right == 4 and count.left <= 1


def test_an_unknown_sign_names_the_option():
    with pytest.raises(ValueError, match=r"--suppressed '\*=1-4'"):
        bi.read_counts(case_file("suppressed_star"))


@pytest.mark.slow
@pytest.mark.parametrize("name", SMOOTHED)
@given(st.integers(1, len(ONE) - 1), st.integers(0, 6), st.integers(1, 9))
def test_a_range_scores_the_sum_of_its_counts(name, row, low, width):
    model, params, *_ = first_case(name)

    def last(count):
        return model.loglik(pd.Series([*ONE[:row], count]), params)[-1]

    expected = np.logaddexp.reduce([last(count) for count in range(low, low + width + 1)])
    assert last(pd.Interval(low, low + width, "both")) == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("name", SMOOTHED)
def test_rows_after_ranges_are_close_to_the_sum_over_all_that_they_hide(name):
    """The state goes on from its average over a range, which is not exact."""
    model, params, *_ = first_case(name)
    each = [
        model.loglik([3, 5, a, 6, b, 5, 7], params).sum() for a in range(1, 5) for b in range(1, 5)
    ]
    found = model.loglik(pd.Series([3, 5, SMALL, 6, SMALL, 5, 7]), params).sum()
    assert found == pytest.approx(np.logaddexp.reduce(each), abs=0.1)


@pytest.mark.parametrize(("kernel", "n_entries"), [("smoothed", 6), ("ets", 13)])
@given(st.integers(0, 10**6))
def test_the_gradient_passes_through_ranges(kernel, n_entries, seed):
    rng = np.random.default_rng(seed)
    data = np.column_stack([3 + rng.poisson(2, 12), rng.choice([0, 1, RANGE + 3, RANGE + 6], 12)])
    theta = rng.uniform(0.05, 0.95, (12, n_entries))
    theta[:, -1] += 2
    weights, step = rng.normal(size=12), 1e-6 * theta * rng.normal(size=theta.shape)
    up, down = (evaluate(kernel, (), data, theta + h, weights)[0] for h in (step, -step))
    gradient = evaluate(kernel, (), data, theta, weights)[1]
    assert np.sum(gradient * step) == pytest.approx((up - down) @ weights / 2, rel=1e-4, abs=1e-11)


def test_a_model_that_cannot_score_ranges_names_one_that_can():
    with pytest.raises(ValueError, match="INGARCH and CountETS can"):
        bi.INAR().fit(hidden(pd.Series(ONE)))


@pytest.mark.slow
def test_ranges_give_the_forecast_that_the_hidden_counts_would(tmp_path):
    y = pd.Series(np.random.default_rng(1).poisson(3.5, 150))
    with quietly():
        fit = bi.auto(hidden(y[:140]), **QUIET).append(hidden(y[140:]))
        fit.save(tmp_path / "fit.nc")
        loaded = bi.load(tmp_path / "fit.nc")
        assert loaded.data.tolist() == hidden(y).tolist()
        table = fit.forecast(6).to_frame()
        pd.testing.assert_frame_equal(loaded.forecast(6).to_frame(), table)
    assert table["mean"].to_numpy() == pytest.approx(y.mean(), rel=0.1)


@pytest.mark.long
def test_a_fit_with_ranges_can_be_checked_and_drawn(tmp_path):
    with quietly():
        fit = quick_fit(bi.INGARCH(), bi.read_counts(case_file("suppressed_lt5")))
        assert np.isfinite(fit.residuals().dropna()).all()
        assert np.isfinite(fit.check().iloc[:, 0]).all()
        assert np.isfinite(bi.compare([fit]).iloc[0].dropna().iloc[1])
        fit.report(tmp_path / "report.html")
    assert "<h1" in (tmp_path / "report.html").read_text()


@pytest.mark.slow
def test_a_pooled_panel_keeps_groups_holidays_and_ranges(tmp_path):
    days, means = pd.date_range("2023-06-01", periods=420), np.array([2, 3, 4, 6, 9, 30])
    y = pd.DataFrame(np.random.default_rng(1).poisson(means, (420, 6)), days, list("abcdef"))
    groups = dict(zip("abcdef", "xxxyyy", strict=True))
    with quietly():
        panel = bi.fit_many("auto", hidden(y[:-5]), pool=True, holidays="US", **QUIET)
        panel = panel.append(hidden(y[-5:]))
        panel.save(tmp_path / "panel.nc")
        loaded = bi.load(tmp_path / "panel.nc")
    assert loaded.data.equals(panel.data)
    assert loaded.data["a"].tolist() == hidden(y)["a"].tolist()
    for asked in ({}, {"groups": groups}):
        pd.testing.assert_frame_equal(loaded.quantiles(7, **asked), panel.quantiles(7, **asked))
    medians = panel.quantiles(7, 0.5).groupby("series")["value"].median()
    assert medians.to_numpy() == pytest.approx(means, abs=1, rel=0.1)
