import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
import pytest

import bayes_inar as bi
from bayes_inar._families import additive
from bayes_inar._kernels import layout
from bayes_inar._kernels.native import evaluate

# alpha, lam, a transition, the column of theta, and the one-sided slope of the log-probability.
LIMITS = [(1.0, 3.0, (3, 4), 0, 3 * (1 - 3 / 2)), (0.5, 0.0, (3, 1), 2, -2 / 3)]


@pytest.mark.parametrize("route", ["sums", "tables", "filter"])
@pytest.mark.parametrize(("alpha", "lam", "counts", "column", "slope"), LIMITS)
def test_the_gradient_on_a_boundary_is_the_one_sided_limit(
    route, alpha, lam, counts, column, slope
):
    law, kernel = additive.law({"alpha": [alpha], "lam": [lam]}), "markov"
    data = np.array([counts[::-1]] * (1 if route == "tables" else 2))
    theta, weights = np.array([law.theta] * len(data)), np.eye(len(data))[-1]
    if route == "filter":
        law, kernel = law.for_kernel("filter"), "filter"
        data = np.column_stack([counts, [layout.GIVEN, layout.OBSERVED]])
        theta = np.array([law.theta])
    _, gradient = evaluate(kernel, law.spec, data, theta, weights)
    assert gradient[:, column].sum() == pytest.approx(slope, abs=1e-5)


@pytest.mark.long
@pytest.mark.parametrize(
    ("point", "before", "after", "which", "slope"),
    [([1.0, 3.0], [0, 3], [0, 4], 0, -1.5), ([0.5, 0.0], [3], [1], 1, -2 / 3)],
)
def test_a_pymc_model_gets_that_gradient(point, before, after, which, slope):
    both = pt.dvector()
    logp = pm.logp(bi.distributions.INAR.dist(before, both[0], both[1]), after).sum()
    assert pytensor.grad(logp, both).eval({both: point})[which] == pytest.approx(slope, abs=1e-5)
