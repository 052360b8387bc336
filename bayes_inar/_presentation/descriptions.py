"""A fit's model and data in words."""

import math

import pandas as pd

from .._analysis.forecasts.blending import last_rows_notes
from .._data.design import Design
from .._inference.blend import Blend
from .._inference.posterior import Posterior
from .._models.problem import Problem
from .._support.text import a_few, counted, describe_counts, label

_EFFECTS_SHOWN = 12


def _meaning_of_rate(rate: str, design: Design) -> str:
    every = zip(design.names, design.reference, strict=True)
    moved = [f"{name} = {value:.6g}" for name, value in every if value]
    where = ", ".join(moved) or "covariates of 0"
    if 0 < len(moved) < len(design.names):
        where += " and the others 0"
    return f"{rate} holds at {where}."


def describe_model(problem: Problem) -> str:
    """Write out a model, and what its symbols stand for in the user's data."""
    design, has_exposure = problem.design, problem.known.exposure is not None
    lines = [
        problem.specification.describe(bool(design and design.names), has_exposure, problem.pooled)
    ]
    if legend := problem.structure.legend:
        lines.append(legend.format(*problem.counts.names))
    if design and design.names:
        lines.append(_meaning_of_rate(problem.structure.rate, design))
    if has_exposure:
        lines.append(f"{problem.structure.rate} is per unit of exposure.")
    return "\n".join(lines)


def describe_data(posterior: Posterior) -> str:
    """Say what the counts are, and whether the draws have seen them all."""
    text = describe_counts(posterior.problem.counts.to_frame())
    if note := posterior.problem.specification.calendar.closed.note(posterior.problem.counts.index):
        text += f" {note}"
    if n := posterior.n_appended:
        text += f" The last {f'{n} rows were' if n > 1 else 'row was'} appended without a refit."
    return text


def describe_anomalies(table: pd.DataFrame) -> str:
    """Name the rows that were taken for closures and for outliers, the latest first."""
    lines, kinds = [], table[["closure", "outlier"]].idxmax(axis=1)
    for kind, rows in table[::-1].groupby(kinds[::-1]):
        named = (f"{label(rows.index, i)} ({chance:.0%})" for i, chance in enumerate(rows[kind]))
        lines.append(f"Taken for {counted(len(rows), kind)}: {a_few(named)}.")
    return "\n".join(lines)


def describe_method(posterior: Posterior) -> str:
    """Say what made the draws, unless it was NUTS as a matter of course."""
    if posterior.correction is None:
        return ""
    outcome, k, worth = posterior.correction
    if outcome == "refused":
        cause = f"its weights were unreliable (Pareto k {k:.2f})"
        if math.isnan(k):
            cause = "it takes one peak, and priors of the common families"
        return f"Drawn by NUTS in place of Laplace's approximation, since {cause}."
    weights = f"importance weights (Pareto k {k:.2f}, {worth:,.0f} effective draws)"
    if outcome == "complete":
        return f"Drawn by Laplace's approximation, corrected by {weights}."
    return (
        f"Drawn by Laplace's approximation, corrected only in part by {weights}. That serves a "
        "forecast; for exact intervals of the parameters, fit this model by NUTS."
    )


def describe_blend(blend: Blend) -> str:
    """Say in a few lines what `auto` made of a series."""
    leader, members = blend.leader, zip(blend.members, blend.weights, strict=True)
    shares = [f"{weight:.0%} {member.problem.title}" for member, weight in members if weight]
    notes = leader.selection.verdict.partition(". ")[2] if leader.selection else ""
    closed = leader.problem.specification.calendar.closed.note(leader.problem.counts.index)
    return "".join(
        f"\n  {line}"
        for line in (*shares, notes, closed, *([] if blend.doubt else last_rows_notes(blend)))
        if line
    )


def brief(table: pd.DataFrame, problem: Problem) -> tuple[pd.DataFrame, str]:
    """Leave the shrunken effects out of a table by parameter, if they are many, and say so."""
    hidden = problem.shrunken
    if hidden.sum() <= _EFFECTS_SHOWN:
        return table, ""
    return table[~hidden], f"The {hidden.sum()} shrunken effects of the calendar are in summary()."
