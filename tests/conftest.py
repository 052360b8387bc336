import os
import subprocess
import sys

import pytest
from hypothesis import settings

from bayes_inar._kernels.jit import SOURCE_HASH

os.environ["MPLBACKEND"] = "Agg"
settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")

# The filter takes as long to compile as all that the second process does.
COMPILING = (
    "bi.INMA().loglik([1, 0, 2], {'beta': 0.5, 'lam': 1})",
    "bi.auto(bi.datasets.load('polio'), progressbar=False).forecast(2)",
)


def pytest_xdist_setupnodes(config):
    """Compile new kernels side by side, so that each worker need not compile them all."""
    if config.cache.get("kernels", None) == SOURCE_HASH:
        return
    commands = [[sys.executable, "-c", f"import bayes_inar as bi; {code}"] for code in COMPILING]
    for process in [subprocess.Popen(command) for command in commands]:
        process.wait()
    config.cache.set("kernels", SOURCE_HASH)


@pytest.fixture(scope="session")
def polio_fit():
    import bayes_inar as bi

    return bi.INAR(innovation="negbin").fit(
        bi.datasets.load("polio"), random_seed=1, progressbar=False
    )


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    import matplotlib.pyplot as plt

    plt.close("all")
