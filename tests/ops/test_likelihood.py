import numpy as np
import pytensor
import pytensor.tensor as pt
import pytest

import bayes_inar as bi
from bayes_inar._families import additive, averages
from bayes_inar._inference.likelihood.surface import Surface
from bayes_inar._models.parameters.coordinates import Placed
from bayes_inar._models.parameters.values import as_values, flatten, unflatten
from bayes_inar._models.problem import Problem
from bayes_inar._ops.likelihood import Likelihood
from tests.support import CASES, ONE, TWO, Case, first_case, over

GAPPY = np.where(np.isin(np.arange(12), [3, 6, 7]), np.nan, ONE)
OUTLYING = np.where(np.arange(12) == 5, 400, ONE)
HARD = [
    *(
        first_case(name)._replace(data=GAPPY)
        for name in (
            "INAR",
            "GINAR",
            "NGINAR",
            "INMA",
            "INARMA",
            "INMAG",
            "INGARCH",
            "DARMA",
            "AAINAR",
        )
    ),
    *(
        case._replace(data=GAPPY)
        for case in CASES
        if "beta" in case.params and np.size(case.params["beta"]) > 1 and case.data.ndim == 1
    ),
    first_case("GINMA")._replace(data=GAPPY),
    *(
        first_case(name)._replace(data=OUTLYING)
        for name in ("INMA", "INARMA", "INMAG", "DARMA", "DAR", "NBINAR")
    ),
    first_case("AAINAR")._replace(data=OUTLYING.clip(max=140)),
    Case(bi.NBINAR(), {"alpha": 0.6, "mu": 700.0, "dispersion": 0.01}, 700 + 15 * ONE),
    Case(bi.NBINAR(), {"alpha": 0.2, "mu": 90.0, "dispersion": 3.0}, 30 * ONE),
    Case(
        bi.INAR(2, "zip", "iterated"),
        {"alpha": [0.4, 0.3], "lam": 1.2, "zero": 0.2, "brood": 3.5},
        ONE,
    ),
    Case(bi.BVBAR(200), first_case("BVBAR").params, 50 + 3 * TWO),
    Case(bi.BAR(n=900), {"alpha": 0.9, "beta": 0.4}, 700 + 15 * ONE),
    Case(bi.INAR(thinning="poisson"), {"alpha": 0.5, "lam": 1.2}, GAPPY),
    Case(bi.AAINAR(trend=True), {"alpha": [0.4, 0.3], "lam": 1.5, "coef": [0.05]}, GAPPY),
    Case(bi.DARMA(trend=True), {"alpha": 0.4, "beta": 0.3, "lam": 1.5, "coef": [0.05]}, GAPPY),
    first_case("INAR")._replace(data=np.where(np.isnan(GAPPY), np.nan, OUTLYING)),
    Case(
        bi.INAR(2, "negbin"),
        {"alpha": [0.4, 0.2], "lam": 300.0, "dispersion": 1e-3},
        700 + 15 * ONE,
    ),
    Case(bi.INAR(1, "negbin"), {"alpha": 0.4, "lam": 40.0, "dispersion": 3.0}, 30 * ONE),
    Case(
        bi.INAR(season=4, trend=True), {"alpha": 0.4, "lam": 1.5, "coef": [0.3, -0.2, 0.05]}, GAPPY
    ),
    Case(bi.INGARCH(season=4), first_case("INGARCH").params | {"coef": [0.3, -0.2]}, GAPPY),
    Case(bi.INARMA(season=4), {"alpha": 0.4, "beta": 0.3, "lam": 1.5, "coef": [0.3, -0.2]}, ONE),
    Case(
        bi.BINAR(trend=True),
        {"alpha": [0.4, 0.2], "lam": [1.5, 2.0], "phi": 0.5, "coef": [[0.04], [-0.03]]},
        TWO,
    ),
]


@pytest.mark.slow
@over(CASES + HARD)
def test_gradient_matches_finite_differences(case):
    problem = Problem.of(case.model._specification, case.data)
    structure = problem.structure
    surface = Surface(
        problem, lambda entries: Placed(unflatten(structure, np.array(entries, object)), 0.0)
    )
    point = flatten(structure, as_values(structure, case.params))
    value, gradient = surface(point)
    assert -value == pytest.approx(case.model.loglik(case.data, case.params).sum())
    steps = 1e-5 * np.diag(point)
    numeric = [(surface(point + h)[0] - surface(point - h)[0]) / (2 * h.sum()) for h in steps]
    np.testing.assert_allclose(gradient, numeric, rtol=1e-6, atol=1e-6)


def test_gradient_at_alpha_zero_is_one_sided():
    process = additive.law({"alpha": [0.0], "lam": [2.0]})
    gradient = Likelihood("markov")(process.spec, [[3, 5]], [process.theta], [1.0])[2].eval(
        mode="FAST_COMPILE"
    )
    assert gradient[0, 0] == pytest.approx(5 * (3 / 2.0 - 1))


@pytest.mark.parametrize("kernel", ["markov", "filter"])
def test_compiled_op_gives_the_gradient_of_any_weighting(kernel):
    """Object mode would warn, and warnings are errors."""
    if kernel == "markov":
        process, data = (
            additive.law({"alpha": [0.4], "lam": [2.0]}),
            np.column_stack([ONE[1:], ONE[:-1]]),
        )
    else:
        process, data = (
            averages.law({"beta": [0.4], "lam": [2.0]}),
            np.column_stack([ONE, 0 * ONE]),
        )
    theta, weights = pt.dmatrix(), np.random.default_rng(1).normal(size=len(data))
    total = (
        Likelihood(kernel)(np.array(process.spec, int), data, theta, np.ones(len(data)))[0]
        * weights
    ).sum()
    function = pytensor.function([theta], [total, pt.grad(total, theta)], mode="NUMBA")
    point = np.array([process.theta])
    h = 1e-6 * (np.arange(point.size) == 2)
    assert function(point)[1][0, 2] == pytest.approx(
        (function(point + h)[0] - function(point - h)[0]) / 2e-6, rel=1e-6
    )
