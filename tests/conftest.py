import os
import subprocess
import sys

import pytest
from hypothesis import settings

os.environ["MPLBACKEND"] = "Agg"
settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


def pytest_xdist_setupnodes():
    """Compile the two kernels side by side, so that each worker need not compile both."""
    code = "import bayes_inar as bi; m = bi.{}(); m.loglik(m.simulate({}, 5, 1), {})"
    cases = {"INAR": {"alpha": 0.5, "lam": 1}, "INMA": {"beta": 0.5, "lam": 1}}
    commands = [[sys.executable, "-c", code.format(name, p, p)] for name, p in cases.items()]
    for process in [subprocess.Popen(command) for command in commands]:
        process.wait()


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
