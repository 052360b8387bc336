import arviz as az
import numpy as np
import pymc as pm
import pytensor
import pytest

import bayes_inar as bi
from tests.support import CASES, ONE, Case, draws_of, first_case, fit, over, quietly

GAPPY = np.where(np.isin(np.arange(12), [0, 4, 5]), np.nan, ONE)
PYTHON = {"mode": "FAST_COMPILE"}
MORE = [
    first_case("NGINAR")._replace(data=GAPPY),
    Case(bi.INMA(trend=True), {"beta": [0.4], "lam": 1.5, "coef": [0.05]}, GAPPY),
    Case(bi.INAR(season=4), {"alpha": [0.4], "lam": 1.5, "coef": [0.3, -0.2]}, ONE),
]


@pytest.mark.long
@over(CASES + MORE)
def test_built_model_has_the_same_likelihood_and_can_draw(case):
    model = case.model.build(case.data)
    fixed = pm.do(
        model,
        {
            name: np.reshape(x, model[name].type.shape).astype(float)
            for name, x in case.params.items()
        },
    )
    expected = case.model.loglik(case.data, case.params)
    np.testing.assert_allclose(
        fixed.compile_logp(fixed["y"], sum=False, **PYTHON)({})[0],
        expected[expected != 0],
        rtol=1e-10,
    )
    *params, y = pm.draw(
        [*(model[name] for name in case.params), model["y"]], random_seed=1, **PYTHON
    )
    assert y.shape == model.rvs_to_values[model["y"]].type.shape
    if not case.model._specification.has_calendar and case.model.name != "CountETS":
        assert np.isfinite(
            case.model.moments(dict(zip(case.params, params, strict=True))).mean
        ).all()


@pytest.mark.slow
@pytest.mark.parametrize("name", ["BVGGINAR", "FULLBVPOIBINAR", "INMAG"])
def test_built_model_starts_at_a_finite_point(name):
    case = first_case(name)
    with pytensor.config.change_flags(**PYTHON):
        model = case.model.build(case.data)
        assert np.isfinite(model.compile_logp()(model.initial_point()))


@pytest.mark.long
@pytest.mark.parametrize(
    ("model", "data"),
    [(bi.NGINAR(), "polio"), (bi.INMA(), "discoveries")],
    ids=["NGINAR", "INMA"],
)
def test_pymc_workflow_agrees_with_fit(model, data):
    y = bi.datasets.load(data).iloc[60:]
    with model.build(y):
        idata = pm.sample(
            500, chains=2, random_seed=1, progressbar=False, compute_convergence_checks=False
        )
        with pytensor.config.change_flags(**({} if model.name == "NGINAR" else PYTHON)):
            pm.compute_log_likelihood(idata, progressbar=False)
            idata.update(pm.sample_prior_predictive(10, random_seed=1))
            pm.sample_posterior_predictive(
                idata, extend_inferencedata=True, random_seed=1, progressbar=False
            )
    assert idata["log_likelihood"]["y"].shape == (2, 500, len(y) - 1)
    assert idata["prior_predictive"]["y"].shape[2:] == y.iloc[1:].shape
    assert float(idata["posterior_predictive"]["y"].mean()) == pytest.approx(
        y.to_numpy().mean(), rel=0.25
    )
    with quietly():
        fitted = fit(model, y)
        assert az.loo(idata).elpd == pytest.approx(bi.compare([fitted])["elpd"].iloc[0], abs=1)
    for name in model.priors:
        draws = draws_of(fitted, name)
        assert np.all(
            np.abs(idata["posterior"][name].mean(("chain", "draw")) - draws.mean(axis=0))
            < 0.25 * draws.std(axis=0)
        )
