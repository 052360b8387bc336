import numpy as np
import pandas as pd
import pytest

from bayes_inar._ensemble.peaks import recurring_peaks

MONTHS = pd.date_range("2019-01", periods=60, freq="MS")


def peaks(factors, seed=1):
    y = np.random.default_rng(seed).poisson(50 * factors).astype(float)
    return recurring_peaks(y, MONTHS, None)


def test_a_month_that_stands_out_every_year_is_found():
    factors = np.select([MONTHS.month == 12, MONTHS.month == 8], [4, 0.2], 1)
    assert set(peaks(factors)) == {"August", "December"}


@pytest.mark.parametrize("seed", range(5))
def test_noise_and_a_single_outlier_are_no_peak(seed):
    assert not peaks(np.where(np.arange(60) == 20, 10, 1), seed)
