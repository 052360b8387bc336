"""Counts that are only lower bounds, and counts that come in packs."""

import numpy as np
import pandas as pd
import pytest

import bayes_inar as bi
from bayes_inar._analysis.forecasts.packs import _law_in_packs, pack_size
from bayes_inar._laws.histogram import Histogram
from tests.support import first_case, quietly

QUIET = {"random_seed": 1, "progressbar": False}


@pytest.mark.parametrize("name", ["INGARCH", "CountETS"])
@pytest.mark.parametrize("bound", [1, 6, 15])
def test_a_bound_has_the_probability_of_all_the_counts_from_it_on(name, bound):
    model, params, data, _ = first_case(name)
    below = sum(np.exp(model.loglik([*data, k], params)[-1]) for k in range(bound))
    assert np.exp(model.loglik([*data, f">={bound}"], params)[-1]) == pytest.approx(1 - below, 1e-4)


@pytest.mark.slow
def test_the_forecast_is_of_demand_though_half_of_the_weeks_sold_out():
    demand = np.random.default_rng(2).poisson(100, (80, 6))
    sales = pd.DataFrame(np.minimum(demand, 100), pd.date_range("2023", periods=80, freq="7D"))
    with quietly():
        fit = bi.auto(sales[0], censored=demand[:, 0] >= 100, **QUIET)
        panel = bi.fit_many("auto", sales, censored=demand >= 100, pool=True, n_jobs=1, **QUIET)
    for own in (fit.forecast(1).quantile, lambda level: panel.quantiles(1, level)["value"]):
        assert own(0.5).mean() == pytest.approx(100, rel=0.05)
        assert own(0.9).mean() == pytest.approx(113, rel=0.05)


@pytest.mark.slow
def test_numbers_as_text_beside_ranges_and_a_series_of_ranges_alone():
    assert np.isfinite(bi.INGARCH().loglik(["6", "<5", "7"], first_case("INGARCH").params)).all()
    with pytest.warns(bi.DataWarning, match="from 0 to 4 throughout"):
        bi.auto(["<5"] * 12, **QUIET)


@pytest.mark.slow
def test_a_long_frame_as_nixtla_has_it():
    frame = pd.DataFrame(
        {
            "unique_id": np.repeat(["a", "b"], 20),
            "ds": [*pd.date_range("2024", periods=20)] * 2,
            "y": np.arange(40) % 5,
        }
    )
    with quietly():
        assert list(bi.fit_many(bi.INAR(), frame, n_jobs=1, draws=50, chains=1, **QUIET)) == [
            "a",
            "b",
        ]


@pytest.mark.parametrize("seed", range(5))
def test_packs_are_found_despite_a_loose_order_and_not_in_other_counts(seed):
    y = np.random.default_rng(seed).poisson(1.5, 60).astype(float)
    assert [pack_size(x) for x in (y, y + 40, 0 * y + 12, 12 * y, np.r_[12 * y, 5])] == [
        1,
        1,
        1,
        12,
        12,
    ]


@pytest.mark.parametrize("size", [2, 6, 8])
def test_rounding_to_packs_keeps_the_mean(size):
    law = Histogram.of_pmf(np.random.default_rng(1).dirichlet(np.ones(40)), 3)
    packed = _law_in_packs(law, size)
    assert (packed.mean, packed.mass.sum()) == pytest.approx((law.mean, 1))
