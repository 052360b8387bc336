import os
import subprocess
import sys

import joblib
import numpy as np
import pytest

from bayes_inar._kernels import layout as at
from bayes_inar._kernels import native
from tests.support import ROOT

HELPED = """
import time
from bayes_inar._kernels import first_run, native
native.begin_to_compile(["smoothed"])
while not first_run.is_cached(native._smoothed):
    time.sleep(0.2)
print(native._compiled("smoothed").cache_hits)
"""


@pytest.mark.slow
@pytest.mark.skipif(joblib.cpu_count() < 2, reason="There is no other core to compile on.")
def test_another_process_compiles_and_this_one_finds_its_work(tmp_path):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    done = subprocess.run(
        [sys.executable, "-c", HELPED],
        env=environment,
        cwd=ROOT,
        capture_output=True,
        text=True,
        timeout=200,
    )
    assert done.stdout.strip() == "1"
    assert done.stderr.count("happens once") == 1


@pytest.mark.parametrize("mean", [2, 300])
@pytest.mark.parametrize("n_thetas", [1, 60])
@pytest.mark.parametrize("family", [at.POISSON, at.NEGBIN, at.GENPOISSON])
@pytest.mark.parametrize("kind", [at.BINOMIAL_THINNING, at.NEGBIN_THINNING, at.POISSON_THINNING])
def test_the_small_kernel_agrees_with_the_general_one(kind, family, n_thetas, mean, monkeypatch):
    rng, spec = np.random.default_rng(1), (1, 1, 1, 0, at.INDEPENDENT, family, kind, 0)
    data, weights = rng.poisson(mean, (60, 2)), rng.random(60)
    theta = rng.uniform([0.1, 1, mean / 2, 0.1], [0.6, 1, mean, 0.5], (n_thetas, 4))
    assert native.narrowest("markov", spec) == "first_order"
    small = native.evaluate("markov", spec, data, theta, weights)
    monkeypatch.setattr(native, "is_first_order", lambda spec: False)
    general = native.evaluate("markov", spec, data, theta, weights)
    for ours, theirs in zip(small, general, strict=True):
        np.testing.assert_allclose(ours, theirs, rtol=1e-9, atol=1e-9)
