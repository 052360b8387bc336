import os
import subprocess
import sys

import pytest
from hypothesis import settings

from bayes_inar._kernels.jit import SOURCE_HASH

os.environ["MPLBACKEND"] = "Agg"
settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")

# These take about as long as each other.
COMPILING = (
    "for model in bi.INMA(), bi.INAR(): quick_fit(model, polio[:30]).forecast(2)",
    "quick_fit(bi.INAR(2), polio[:30]); bi.auto(polio, progressbar=False).forecast(2)",
)
IMPORTS = """
import bayes_inar as bi
from tests.support import quick_fit
polio = bi.datasets.load('polio')
"""


def pytest_xdist_setupnodes(config):
    """Compile new kernels side by side, so that each worker need not compile them all."""
    if config.cache.get("kernels", None) == SOURCE_HASH:
        return
    commands = [[sys.executable, "-c", IMPORTS + code] for code in COMPILING]
    for process in [subprocess.Popen(command, cwd=config.rootpath) for command in commands]:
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
