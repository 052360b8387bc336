"""The pooling that `auto` uses, which samples nothing, against that by Hamiltonian moves."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

import bayes_inar as bi
from bayes_inar._inference.pooling.batch import Batch
from bayes_inar._inference.pooling.effects import Effect
from bayes_inar._inference.pooling.population import learn
from bayes_inar._inference.pooling.space import Space
from bayes_inar._models.problem import Problem

pytestmark = pytest.mark.long


@pytest.mark.long
def test_the_population_and_the_series_agree_with_the_sampled_ones():
    rng, model = np.random.default_rng(1), bi.INAR()
    alphas, means = expit(rng.normal(0, 0.5, 80)), np.exp(rng.normal(0, 0.8, 80))
    truths = [{"alpha": a, "lam": m * (1 - a)} for a, m in zip(alphas, means, strict=True)]
    frame = pd.DataFrame({i: model.simulate(x, 40, random_seed=i) for i, x in enumerate(truths)})
    panel = bi.fit_many(model, frame, pool=True, random_seed=1, progressbar=False)
    learnt, near = learn(Batch(Space(model._specification), list(map(panel._data.problem, panel))))
    for name, ours in learnt.population._asdict().items():
        assert (np.abs(ours - panel.population[name]) < panel.population[f"{name}_sd"]).all()
    sampled = np.array([panel._data.draws[name].array.reshape(-1, 2) for name in panel])
    log_means = np.log(sampled[..., 1] / (1 - sampled[..., 0]))
    normals = learnt.normals(near)
    assert np.abs((normals[:, 0, 1] - log_means.mean(1)) / log_means.std(1)).mean() < 0.15
    sds = np.linalg.norm(normals[:, 1:, 1], axis=1)
    assert np.median(sds / log_means.std(1)) == pytest.approx(1, abs=0.1)


def test_the_gradient_is_the_slope_of_the_tied_likelihood():
    rng, model = np.random.default_rng(2), bi.CountETS(season=6)
    space = Space(model._specification, (Effect("sin1", 0.7), Effect("cos1", 2.0)), 1.0)
    problems = [Problem.of(model._specification, rng.poisson(mean, 25)) for mean in (0.5, 40)]
    batch = Batch(space, problems)
    point = batch.start_at(space.hyperpriors[0]) + rng.normal(0, 0.3, (2, 15)) + 2 * space.is_level
    slopes = [(batch(point + h).loglik - batch(point - h).loglik) / 2e-6 for h in 1e-6 * np.eye(15)]
    np.testing.assert_allclose(batch(point).gradient, np.transpose(slopes), atol=1e-5)
