import runpy

import numpy as np
import pymc as pm
import pytensor.tensor as pt
import pytest
from pymc.logprob.utils import ParameterValueError

import bayes_inar as bi
from bayes_inar import distributions
from tests import direct
from tests.support import CASES, ONE, ROOT, SCRIPTS, TWO, as_distribution, first_case, over

PYTHON = {"mode": "FAST_COMPILE"}


def logp(distribution, value):
    return pm.logp(distribution, value).eval(**PYTHON)


@pytest.mark.slow
@over([case for case in CASES if "masked" not in case.model.title])
def test_each_distribution_has_its_models_likelihood(case):
    distribution, arguments, observed = as_distribution(case)
    found = logp(distribution.dist(**arguments, **case.params, shape=observed.shape), observed)
    np.testing.assert_allclose(found, case.model.loglik(case.data, case.params), rtol=0, atol=1e-9)


def test_parameters_broadcast_over_time_and_panel():
    alpha, lam = pt.dvector(), np.linspace(0.5, 3, 11)[:, None]
    pointwise = pm.logp(distributions.INAR.dist(TWO[:-1], alpha, lam), TWO[1:])

    def expected(slopes):
        return np.array(
            [
                [
                    direct.inar(TWO[t + 1, i], [TWO[t, i]], [slopes[i]], lam=lam[t, 0])
                    for i in (0, 1)
                ]
                for t in range(11)
            ]
        )

    np.testing.assert_allclose(
        pointwise.eval({alpha: [0.3, 0.6]}, **PYTHON), expected([0.3, 0.6]), rtol=1e-12
    )
    numeric = (expected([0.300001, 0.600001]) - expected([0.299999, 0.599999])).sum(axis=0) / 2e-6
    np.testing.assert_allclose(
        pt.grad(pointwise.sum(), alpha).eval({alpha: [0.3, 0.6]}, **PYTHON), numeric, rtol=1e-6
    )


def test_compiled_draws_follow_the_law():
    law = distributions.INAR.dist(4, 0.5, 1.5, dispersion=0.6, innovation="negbin")
    draws = pm.draw(
        distributions.INAR.dist(4, 0.5, 1.5, dispersion=0.6, innovation="negbin", size=40_000),
        random_seed=1,
    )
    np.testing.assert_allclose(
        np.bincount(draws)[:10] / 40_000, np.exp(logp(law, np.arange(10))), atol=0.007
    )


def test_impossible_values_and_parameters():
    assert logp(distributions.INAR.dist(3, 0.5, 1.0), -1) == -np.inf
    for law in (
        distributions.INAR.dist(3, 1.2, 1.0),
        distributions.INAR.dist(3, 0.5, -1.0),
        distributions.NGINAR.dist(3, 0.8, 1.0),
    ):
        with pytest.raises(ParameterValueError):
            logp(law, 2)
    with pytest.raises(ParameterValueError):
        logp(distributions.BVPOIBINAR.dist([1, 1], [0.5, 0.5], [1.0, 2.0], 1.5), [1, 1])
    with pytest.raises(ValueError, match="whole numbers"):
        distributions.INAR.dist([1.0, np.nan], 0.5, 1.0)
    with pytest.raises(ValueError, match="takes lam, dispersion"):
        distributions.INAR.dist(ONE, 0.5, 1.0, innovation="negbin")
    with pytest.raises(ValueError, match="cannot vary over time"):
        distributions.INMA.dist(np.full((5, 1), 0.5), 1.0, shape=5)


def observed_logp(model, params):
    fixed = pm.do(
        model,
        {name: np.reshape(x, model[name].type.shape).astype(float) for name, x in params.items()},
    )
    return fixed.compile_logp(fixed["y"], sum=False, **PYTHON)({})[0]


@pytest.mark.long
@pytest.mark.parametrize(
    "path",
    [path for path in SCRIPTS if path.stem.upper() in bi.list_models()],
    ids=lambda path: path.stem,
)
def test_model_card_matches_the_built_in_model(path):
    model, params, data, _ = first_case(path.stem.upper())
    found = observed_logp(runpy.run_path(str(path))["build"](data), params)
    np.testing.assert_allclose(found, model.loglik(data, params), rtol=1e-10)


@pytest.mark.long
def test_panel_card_matches_separate_inar():
    model = runpy.run_path(str(ROOT / "models" / "panel.py"))["build"](TWO)
    found = observed_logp(
        model,
        {"alpha": [0.3, 0.6], "lam": [1.0, 2.0]}
        | {rv.name: np.ones(rv.type.shape) for rv in model.free_RVs},
    )
    expected = [
        bi.INAR().loglik(y, {"alpha": a, "lam": lam})
        for y, a, lam in zip(TWO.T, (0.3, 0.6), (1.0, 2.0), strict=True)
    ]
    np.testing.assert_allclose(found, np.transpose(expected), rtol=1e-10)
