import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bayes_inar as bi
from bayes_inar._families.stationary_slopes import stationary
from bayes_inar._models.parameters.parameter import Parameter, Slots
from bayes_inar._models.parameters.priors import FLAT
from bayes_inar._models.parameters.values import flatten, satisfies, violations
from bayes_inar._models.problem import Problem
from tests.support import CASES, ONE, TWO, Case, over

MORE = [
    Case(bi.INAR(2, "zip", season=4), {}, ONE),
    Case(bi.INGARCH(season=4), {}, ONE),
    Case(bi.MGINAR(2, "zinb", trend=True), {}, TWO),
    Case(bi.MGINAR(3, "negbin"), {}, TWO),
    Case(
        bi.INAR(
            priors={
                "alpha": bi.Prior("Uniform", lower=0.2, upper=0.6),
                "lam": bi.Prior("Uniform", lower=1, upper=4),
            }
        ),
        {},
        ONE,
    ),
]


@pytest.mark.slow
@over(CASES + MORE)
@settings(max_examples=8)
@given(seed=st.integers(0, 10**6))
def test_constraints_and_jacobian_hold_everywhere(case, seed):
    problem = Problem.of(case.model._specification, case.data)
    structure, k = problem.structure, len(problem.labels)
    point = np.random.default_rng(seed).normal(0, 1.5, k)
    units = problem.standardisation
    covariates = units._replace(scale=np.ones_like(units.scale), anchor=[2.0, 3.0, 0.5, 0.4])
    values, log_volume = problem.coordinates.place_reals(list(point), covariates)
    assert not violations(structure, values)
    stepped = problem.coordinates.place_reals(
        list((point + 1e-20j * np.eye(k)).T), covariates
    ).values
    expected = np.linalg.slogdet(flatten(structure, stepped).imag / 1e-20)[1]
    for p in structure.parameters:
        if p.prior == FLAT and not p.domain.joint:
            entries = []
            for j, (entry, (low, high)) in enumerate(
                zip(values[p.name], p.domain.ranges(entries, values), strict=False)
            ):
                expected -= np.log((high - low) * (2 if j >= p.domain.mirrored_from else 1))
                entries.append(entry)
    assert log_volume == pytest.approx(expected, abs=1e-7)


@given(st.integers(2, 4), st.integers(1, 2), st.integers(0, 10**6))
def test_stationary_ranges_are_the_spectral_radius(r, order, seed):
    alpha = np.random.default_rng(seed).uniform(0, min(2 / (r * order), 1), (order, r, r))
    companion = np.vstack([np.hstack(list(alpha)), np.eye(r * (order - 1), r * order)])
    parameter = Parameter("alpha", stationary(Slots.of(alpha)), shape=alpha.shape)
    assert satisfies(parameter, {"alpha": list(alpha.ravel())}) == (
        np.abs(np.linalg.eigvals(companion)).max() < 1
    )


def test_many_slopes_find_their_way_back_to_the_samplers_space():
    problem = Problem.of(bi.MGINAR(3)._specification, TWO)
    coordinates, units = problem.coordinates, problem.standardisation
    point = np.random.default_rng(1).normal(0, 5, len(problem.labels))
    own, _ = coordinates.own_from_reals(list(point), units)
    np.testing.assert_allclose(coordinates.own_to_reals(own, units), point, atol=1e-8)
