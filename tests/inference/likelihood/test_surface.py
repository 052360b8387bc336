import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import bayes_inar as bi
from bayes_inar._inference.likelihood.surface import Surface
from bayes_inar._laws.innovations import INNOVATIONS
from bayes_inar._models.problem import Problem
from bayes_inar._models.starts import starting_points

ARRIVALS = {
    "innovation": st.sampled_from(sorted(set(INNOVATIONS) - {"free"})),
    "season": st.sampled_from([None, 4]),
}
THINNINGS = st.sampled_from(["binomial", "negbin", "poisson", "iterated"])
MODELS = st.one_of(
    st.builds(bi.INAR, order=st.integers(1, 4), thinning=THINNINGS, **ARRIVALS),
    st.builds(bi.MGINAR, order=st.integers(1, 2), thinning=THINNINGS, **ARRIVALS),
    st.builds(bi.INMA, order=st.integers(1, 2), **ARRIVALS),
    st.builds(bi.INARMA, **ARRIVALS),
)


@pytest.mark.slow
@settings(max_examples=100)
@given(MODELS, st.sampled_from([0.5, 3, 12]), st.integers(0, 2**32))
@example(bi.INAR(3, "zip"), 3, 1)
def test_any_options_have_a_true_gradient_on_counts_that_leap_from_zero(model, size, seed):
    rng = np.random.default_rng(seed)
    shape = (24, 2 if model.name == "MGINAR" else 1)
    y = rng.poisson(size, shape) * (rng.random(shape) < 0.4)
    y[-1] += 1
    problem = Problem.of(model._specification, y)
    coordinates, units = problem.coordinates, problem.standardisation
    surface = Surface(problem, lambda reals: coordinates.place_reals(reals, units))
    point = coordinates.to_reals(starting_points(problem)[0], units)
    step = 1e-6 * rng.standard_normal(len(point))
    value, gradient = surface(point)
    assert value < 1e6
    rise = (surface(point + step)[0] - surface(point - step)[0]) / 2
    assert gradient @ step == pytest.approx(rise, rel=1e-4, abs=1e-10)
