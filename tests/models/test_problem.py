import numba
import numpy as np
import pytest

from bayes_inar._families import additive
from bayes_inar._models.problem import tabulate


@pytest.mark.parametrize(("given", "n_draws"), [((), 1), ((), 3), ((3, 1), 3), ((3, 5), 3)])
def test_theta_is_one_type_to_numba_whatever_its_shape(given, n_draws):
    law = additive.law({"alpha": [np.full(given, 0.5)], "lam": [np.full(given, 2.0)]})
    assert numba.typeof(tabulate(law, n_draws)) == numba.float64[:, :, ::1]
