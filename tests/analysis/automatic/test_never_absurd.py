"""Whatever happens to a series, its automatic forecast is one that a planner could use."""

import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bayes_inar as bi
from bayes_inar._api.models.registry import fit_of

pytestmark = pytest.mark.long

WEEKS = pd.date_range("2022-01-01", periods=200, freq="7D")


def auto(y):
    """Return the fit, and what it warned of."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", bi.DataWarning)
        fitted = bi.auto(y, random_seed=1, progressbar=False, draws=100, chains=2)
    return fitted, " ".join(str(each.message) for each in caught)


def weekly(means, seed=1):
    rng = np.random.default_rng(seed)
    return pd.Series(rng.poisson(means * rng.gamma(100, 0.01, len(means))), WEEKS[: len(means)])


def quantiles(fitted, steps=12):
    forecast = fitted.forecast(steps, n_paths=500)
    return np.array([forecast.quantile(level) for level in (0.001, 0.1, 0.5, 0.9, 0.999)])


def upset(means, kind, at, rng):
    """Put a closure, a dump, a launch or a jump into some means."""
    if kind == "closure":
        means[at : at + rng.integers(1, 15)] = 0
    elif kind == "dump":
        means[at] *= rng.uniform(8, 40)
    elif kind == "launch":
        means[:at] = 0
    else:
        means[at:] *= rng.choice([0.1, 0.3, 3, 10])


KINDS = st.sampled_from(["closure", "dump", "launch", "jump"])
LEVELS = st.sampled_from([0.3, 3, 40, 600, 5000])


@pytest.mark.long
@settings(max_examples=16)
@given(
    st.integers(0, 10**6),
    LEVELS,
    st.integers(12, 150),
    st.lists(st.tuples(KINDS, st.floats(0, 1)), max_size=3),
)
def test_any_upsets_leave_the_quantiles_within_reach(seed, level, n, upsets):
    rng, means = np.random.default_rng(seed), np.full(n, float(level))
    for kind, share in upsets:
        upset(means, kind, int(share * (n - 1)), rng)
    y = weekly(means.clip(max=5e6), seed)
    found = quantiles(auto(y)[0], 26)
    assert np.all(np.diff(found, axis=0) >= 0)
    assert found.min() >= 0
    assert found[2].max() <= 3 * y.max() + 5
    assert found[3].max() <= 30 * y.max() + 20


@pytest.mark.long
@settings(max_examples=10)
@given(st.integers(0, 10**6), st.sampled_from([40, 600]), KINDS, st.integers(10, 60))
def test_an_upset_that_is_over_leaves_the_median_at_the_new_level(seed, level, kind, at):
    means = np.full(100, float(level))
    upset(means, kind, at, np.random.default_rng(seed))
    median = quantiles(auto(weekly(means, seed))[0])[2]
    np.testing.assert_allclose(median, means[-1], rtol=0.25, atol=1.5)


@pytest.mark.parametrize(
    ("last", "n_named"),
    [([15], 1), ([0.5, 0.1], 2), ([0, 0], 2), ([0, 0, 3], 3)],
    ids=["dump", "late", "stock-out", "catch-up"],
)
@pytest.mark.parametrize("appended", [False, True], ids=["fitted", "appended"])
def test_last_rows_out_of_line_are_named_and_do_not_set_the_level(last, n_named, appended):
    y = weekly(100 * np.r_[np.ones(80), last])
    fitted, said = auto(y[:78] if appended else y)
    if appended:
        with pytest.warns(bi.DataWarning) as caught:
            fitted = fitted.append(y[78:])
        said = str(caught[0].message)
    assert f"--drop-last {n_named}" in said
    assert all(str(date.date()) in said for date in y.index[80:])
    assert said in fitted.forecast().notes
    assert quantiles(fitted)[2, -1] == pytest.approx(100, rel=0.15)


def test_a_stop_that_has_lasted_long_is_expected_to_go_on():
    fitted, said = auto(weekly(np.r_[np.full(60, 50), np.zeros(40)]))
    assert "2023-02-25 to 2023-11-25 (all 0)" in said
    assert not quantiles(fitted)[2].any()


@pytest.mark.long
def test_usual_last_rows_are_seldom_doubted():
    assert sum(bool(auto(weekly(np.full(60, 30), seed))[1]) for seed in range(15)) <= 1


def test_a_series_that_has_just_been_launched_goes_on():
    fitted, said = auto(weekly(np.r_[np.zeros(70), 200, 200]))
    assert not said
    np.testing.assert_allclose(quantiles(fitted, 3)[2], 200, rtol=0.25)


@pytest.mark.long
@pytest.mark.parametrize(("before", "n_after"), [(0, 12), (20, 3), (20, 8), (2000, 3), (2000, 8)])
def test_a_recent_step_to_a_new_level_lasts(before, n_after, tmp_path):
    fitted = auto(weekly(np.r_[np.full(70, before), np.full(n_after, 200)]))[0]
    np.testing.assert_allclose(quantiles(fitted)[2], 200, rtol=0.35)
    fitted.save(tmp_path / "fit.nc")
    np.testing.assert_array_equal(quantiles(bi.load(tmp_path / "fit.nc")), quantiles(fitted))


def test_lumpy_demand_has_neither_closures_nor_dumps_to_set_aside():
    lumps = np.random.default_rng(1).random(120) < 0.25
    fitted, said = auto(weekly(40 * np.r_[lumps, [False] * 6]))
    assert not said
    assert fitted.forecast(12).to_frame()["mean"].mean() == pytest.approx(
        40 * lumps.mean(), rel=0.35
    )


def test_real_growth_gets_through():
    y = weekly(2 * 1.25 ** np.arange(30))
    fitted, said = auto(y)
    assert not said
    assert quantiles(fitted, 4)[2, -1] > 1.5 * y.iloc[-1]
    assert not fitted.forecast(4).notes


def test_a_member_that_runs_away_gets_no_weight():
    blend = auto(weekly(np.full(60, 30)))[0]._blend
    members = list(blend.members)
    i = next(i for i, each in enumerate(members) if each.problem.specification.name == "CountETS")
    wild = members[i].array.copy()
    wild[..., [members[i].problem.labels.index(name) for name in ("beta", "phi", "rho")]] = 1.0
    members[i] = replace(members[i], array=wild)
    forecast = fit_of(replace(blend, members=tuple(members))).forecast(100, n_paths=500)
    assert forecast.notes[0].startswith("CountETS has no weight here")
    assert forecast.quantile(0.99).max() < 100
    # By itself it is exact, and wild, but still neither overflows nor raises.
    alone = fit_of(replace(blend, members=(members[i],), wishes=None)).forecast(100, n_paths=500)
    assert 10**6 < alone.cumulative().quantile(0.999).iloc[-1] < 2**62


def test_a_fit_lists_closures_and_outliers_with_their_chances():
    means = np.full(100, 50.0)
    means[[20, 21, 60]] = 0, 0, 400
    fitted = auto(weekly(means))[0]
    table = fitted.anomalies()
    assert table.index.tolist() == WEEKS[[20, 21, 60]].tolist()
    np.testing.assert_allclose(table[["closure", "outlier"]], [[1, 0], [1, 0], [0, 1]], atol=0.05)
    assert "Taken for 2 closures: 2022-05-28 (100%)" in str(fitted)


def test_a_launch_after_a_fit_to_zeros_asks_for_another_fit():
    with pytest.warns(bi.DataWarning, match="only the zeros before a launch"):
        auto(weekly(np.zeros(30)))[0].append([50, 48, 55, 51])
