"""Ranking models by their predictions of the same counts."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial, reduce
from itertools import chain

import numpy as np
import pandas as pd
from scipy.optimize import minimize
from scipy.special import softmax

from ..._data.counts import Counts
from ..._ensemble.fit import EnsembleFit
from ..._inference.likelihood.estimation import estimate, information_criteria
from ..._inference.posterior import Posterior
from ..._kernels.layout import Floats, Ints
from ..._models.parameters.draws import as_draws
from ..._models.parameters.values import as_values
from ..._models.suitability import FEWEST_ROWS
from ..._support.errors import choice, whole_number
from ..checks.residuals import one_step_moments
from . import elpd, evidence

METHODS, EVIDENCE = ("loo", "waic", "lfo"), "evidence"
# A candidate is one fit, or separate fits that together cover every series.
type Candidates = Mapping[str, Sequence[Posterior]]


def _columns(parts: Sequence[Counts]) -> list[bytes]:
    cells = (np.dstack([c.values, 0 * c.values if c.widths is None else c.widths]) for c in parts)
    return sorted(
        np.nan_to_num(y, nan=0.5).tobytes() for own in cells for y in own.swapaxes(0, 1) + 0.0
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
    every = (replace(p.problem, screened=None) for parts in candidates.values() for p in parts)
    times = reduce(np.intersect1d, (problem.times for problem in every))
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


def require_comparable(candidates: Candidates) -> None:
    """Refuse fits whose counts differ, or whose draws have not seen them all."""
    for posterior in chain.from_iterable(candidates.values()):
        posterior.require_all_fitted("a comparison")
    require_same_data(candidates)


def compare(
    candidates: Candidates,
    method: str,
    min_rows: int | None = None,
    exact: bool = False,
    ensembles: Mapping[Posterior, EnsembleFit] | None = None,
) -> pd.DataFrame:
    """Return a row per candidate, best first. A posterior may stand for an ensemble it leads."""
    method, ensembles = choice("method", method, (*METHODS, EVIDENCE)), ensembles or {}
    if method != "lfo" and (min_rows is not None or exact):
        raise ValueError("min_rows and exact belong to method='lfo'.")
    if ensembles and method in ("lfo", EVIDENCE):
        raise ValueError(
            f"An ensemble has no {method}. Use loo, waic or backtest, or compare its members."
        )
    require_comparable(candidates)
    times = common_times(candidates)
    if method == EVIDENCE:
        return evidence.table(candidates, times)
    if method == "lfo":
        start = times[len(times) // 2]
        if min_rows is not None:
            start = whole_number("min_rows", min_rows, int(times[0]) + FEWEST_ROWS, int(times[-2]))
        times = times[times >= start]
    score = (
        partial(elpd.lfo, start=times[0], exact=exact) if method == "lfo" else getattr(elpd, method)
    )
    found = {
        name: [elpd.of_ensemble(ensembles[p], score) if p in ensembles else score(p) for p in parts]
        for name, parts in candidates.items()
    }
    times = reduce(np.intersect1d, (f.times for parts in found.values() for f in parts), times)
    scores, extras = {}, {}
    for name, parts in found.items():
        kept = [np.array(f[1:], float)[:, np.isin(f.times, times)] for f in parts]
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
