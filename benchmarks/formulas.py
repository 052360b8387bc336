"""What a formula costs."""

import contextlib
import io

import numpy as np
import pandas as pd

import bayes_inar as bi
from bayes_inar._inference.nuts import compiled

from .common import cpu_seconds, row


def formulas() -> None:
    """Measure a covariate on alpha against the same on lam, and count a new formula's graphs."""
    table = pd.DataFrame({"x": np.random.default_rng(1).normal(size=500)})
    on_alpha, params = bi.INAR(formulas={"alpha": "x"}), {"alpha": 0.5, "lam": 2.5}
    y = on_alpha.simulate(params | {"alpha_coef": [0.5]}, len(table), 1, covariates=table)

    def cost(model: bi.Model, seed: int) -> float:
        return cpu_seconds(
            lambda: model.fit(y, covariates=table, random_seed=seed, progressbar=False)
        )

    with contextlib.redirect_stderr(io.StringIO()):
        ours, theirs = (
            min(cost(model, seed) for seed in range(3)) for model in (on_alpha, bi.INAR())
        )
        before = len(compiled._compiled)
        cost(bi.INAR(formulas={"alpha": "bs(x, df=3) + I(lag1 > 6)", "lam": "t"}), 1)
    figures = f"{ours:.1f} CPU s", f"on lam: {theirs:.1f} CPU s", f"{ours / theirs:.2f} times"
    row("A covariate on alpha, n 500", *figures, "at most 2", ours <= 2 * theirs)
    new = len(compiled._compiled) - before
    row("Graphs compiled for a new formula", str(new), "", "", "none", not new)
