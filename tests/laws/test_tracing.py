import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bayes_inar._kernels.formulas import COLUMN, DOT, pull_back, run
from bayes_inar._laws.scalars import STEP, exp, expm1, largest, log, softplus, stack
from bayes_inar._laws.tracing import Recorder


def formula(a, b, column, effect):
    shared = softplus(a - 2) / (1 + b**2) - expm1(-b)
    return [shared * column * exp(effect), 3.0, largest([a, log(1 + a * a), 0.5]), 1 / (5 - shared)]


@given(st.integers(0, 2**32))
def test_a_program_has_the_values_and_the_gradient_of_its_formula(seed):
    rng, recorder = np.random.default_rng(seed), Recorder()
    inputs, design, weights = rng.normal(size=4), rng.normal(size=(5, 3)), rng.normal(size=(5, 4))
    outputs = formula(*recorder.inputs(2), recorder.leaf(COLUMN, 2), recorder.leaf(DOT, 2, 2))
    given = (*recorder.program(outputs), design, inputs)

    def directly(x):
        return stack(formula(x[0], x[1], design[:, 2], design[:, :2] @ x[2:]))

    np.testing.assert_allclose(run(*given), directly(inputs), rtol=1e-12)
    slopes = [(directly(x).imag * weights).sum() / STEP for x in inputs + 1j * STEP * np.eye(4)]
    assert pull_back(*given, weights) == pytest.approx(slopes, rel=1e-9)
