"""Ranking models by their predictions of the same counts."""

from collections.abc import Mapping, Sequence
from functools import reduce
from itertools import chain

import numpy as np
import pandas as pd
from scipy.optimize import minimize
from scipy.special import softmax

from ..._data.counts import Counts
from ..._inference.likelihood.estimation import estimate, information_criteria
from ..._inference.posterior import Posterior
from ..._kernels.layout import Floats, Ints
from ..._models.parameters.draws import as_draws
from ..._models.parameters.values import as_values
from ..._models.suitability import FEWEST_ROWS
from ..._support.errors import choice, whole_number
from ..checks.residuals import one_step_moments
from . import elpd

METHODS = ("loo", "waic", "lfo")
# A candidate is one fit, or separate fits that together cover every series.
type Candidates = Mapping[str, Sequence[Posterior]]


def _columns(parts: Sequence[Counts]) -> list[bytes]:
    return sorted(
        np.nan_to_num(y, nan=0.5).tobytes() for counts in parts for y in counts.values.T + 0.0
    )


def require_same_data(candidates: Candidates) -> None:
    """Refuse fits whose counts differ."""
    (first, reference), *others = (
        (name, [p.problem.counts for p in parts]) for name, parts in candidates.items()
    )
    for name, parts in others:
        if _columns(parts) != _columns(reference):
            shapes = [
                f"{len(c[0])} rows of {sum(len(x.names) for x in c)} series"
                for c in (reference, parts)
            ]
            detail = " against ".join(shapes) if shapes[0] != shapes[1] else "their counts differ"
            raise ValueError(
                f"{first!r} and {name!r} were fitted to different data ({detail}), so their scores "
                "cannot be compared. To set differences against levels, give "
                "INMAG(difference=True) the levels."
            )


def common_times(candidates: Candidates) -> Ints:
    """Return the rows that every fit scores."""
    times = reduce(
        np.intersect1d, (p.problem.times for parts in candidates.values() for p in parts)
    )
    if len(times) < 2:
        raise ValueError("The fits have fewer than two scored rows in common.")
    return times


def stacking_weights(pointwise: Floats) -> Floats:
    """Return the mixture of the columns' predictive densities with the best log score."""
    density, n = softmax(pointwise, axis=1) + 1e-300, pointwise.shape[1]

    def loss(weights: Floats) -> tuple[float, Floats]:
        mixed = density @ np.maximum(weights, 1e-12)
        return -np.log(mixed).mean(), -(density / mixed[:, None]).mean(axis=0)

    constraint = {"type": "eq", "fun": lambda w: w.sum() - 1, "jac": np.ones_like}
    best = minimize(
        loss,
        np.full(n, 1 / n),
        jac=True,
        method="SLSQP",
        bounds=[(0, 1)] * n,
        constraints=constraint,
        tol=1e-12,
    )
    weights = np.where(best.x > 1e-9, best.x, 0.0)
    return weights / weights.sum()


def compare(
    candidates: Candidates, method: str, min_rows: int | None = None, exact: bool = False
) -> pd.DataFrame:
    """Return a row per candidate, best first."""
    method = choice("method", method, METHODS)
    if method != "lfo" and (min_rows is not None or exact):
        raise ValueError("min_rows and exact belong to method='lfo'.")
    for posterior in chain.from_iterable(candidates.values()):
        posterior.require_all_fitted("a comparison")
    require_same_data(candidates)
    times = common_times(candidates)
    if method == "lfo":
        start = times[len(times) // 2]
        if min_rows is not None:
            start = whole_number("min_rows", min_rows, int(times[0]) + FEWEST_ROWS, int(times[-2]))
        times = times[times >= start]
    scores, extras = {}, {}
    for name, parts in candidates.items():
        found = [
            elpd.lfo(p, times[0], exact) if method == "lfo" else getattr(elpd, method)(p)
            for p in parts
        ]
        kept = [np.array(f[1:], float)[:, np.isin(f.times, times)] for f in found]
        scores[name], p, doubtful = np.sum(kept, axis=0)
        extras[name] = {
            "p": p.sum(),
            "rows": len(times),
            "doubtful_rows": np.count_nonzero(doubtful),
        }
    pointwise = pd.DataFrame(scores)
    differences = pointwise.sub(pointwise[pointwise.sum().idxmax()], axis="index")
    root = np.sqrt(len(times))
    columns = {
        "elpd": pointwise.sum(),
        "se": root * pointwise.std(),
        "elpd_diff": differences.sum(),
        "dse": root * differences.std(ddof=0),
        "weight": stacking_weights(pointwise.to_numpy()),
    }
    table = pd.DataFrame(columns).join(pd.DataFrame.from_dict(extras, orient="index"))
    return table.sort_values("elpd", ascending=False, kind="stable").rename_axis("model")


def classical_scores(parts: Sequence[Posterior], times: Ints) -> dict[str, float]:
    """Return AIC and BIC at the CML estimate, and the one-step root mean square error."""
    loglik, errors = 0.0, []
    for posterior in parts:
        problem = posterior.problem
        kept = np.isin(problem.times, times)
        best = as_values(problem.structure, estimate(problem, "cml").params)
        loglik += problem.pointwise(as_draws(best))[0, kept].sum()
        errors.append(
            (problem.values[problem.times] - one_step_moments(problem, posterior.draws)[0])[kept]
        )
    aic, bic = information_criteria(loglik, sum(len(p.problem.labels) for p in parts), len(times))
    return {"aic": aic, "bic": bic, "rms": float(np.sqrt(np.mean(np.hstack(errors) ** 2)))}
