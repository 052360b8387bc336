"""A fit's model and data in words."""

import math

import pandas as pd

from .._analysis.checks.diagnostics import recent_misfits
from .._data import lifecycle
from .._data.closures import Closures
from .._data.days import name_of_step
from .._data.design import Design
from .._fits.cross_validation import track_record
from .._fits.protocol import FittedBatch
from .._fits.selection import Selection
from .._fits.track_record import TrackRecord
from .._inference.pareto import is_unreliable
from .._inference.posterior import Posterior
from .._models.problem import Problem
from .._support.text import a_few, counted, describe_counts, label

TOO_SHORT_A_PAST = "The past is too short to judge the forecast by."
LISTED = 10  # series, in a printout or a warning
_JUDGED = 4  # series that are not pooled
_EFFECTS_SHOWN, _CLOSURES_SHOWN, _MISFITS_SHOWN = 12, 4, 2


def _meaning_of_rate(rate: str, design: Design) -> str:
    every = zip(design.names, design.reference, strict=True)
    moved = [f"{name} = {value:.6g}" for name, value in every if value]
    where = ", ".join(moved) or "covariates of 0"
    if 0 < len(moved) < len(design.names):
        where += " and the others 0"
    return f"{rate} holds at {where}."


def describe_model(problem: Problem) -> str:
    """Write out a model, and what its symbols stand for in the user's data."""
    design, has_exposure = problem.design, problem.regressors.exposure is not None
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


def describe_data(fitted: FittedBatch) -> str:
    """Say what the counts are, and whether the parameters have seen them all."""
    text = " ".join([describe_counts(fitted.batch.counts.as_given()), *_closures(fitted)])
    if n := len(fitted.batch.counts) - fitted.n_fitted:
        text += f" The last {f'{n} rows were' if n > 1 else 'row was'} appended without a refit."
    return text


def describe_anomalies(table: pd.DataFrame) -> str:
    """Name the rows that were taken for each kind of surprise, the latest first."""
    lines, kinds = [], table.drop(columns="count").idxmax(axis=1)
    for kind, rows in table[::-1].groupby(kinds[::-1]):
        named = (f"{label(rows.index, i)} ({chance:.0%})" for i, chance in enumerate(rows[kind]))
        lines.append(f"Taken for {counted(len(rows), kind)}: {a_few(named)}.")
    return "\n".join(lines)


def describe_method(posterior: Posterior) -> str:
    """Say what made the draws, unless it was NUTS as a matter of course."""
    if posterior.correction is None:
        return ""
    outcome, k, worth = posterior.correction
    if outcome == "pooled":
        return "Drawn from a normal approximation to the posterior, given the population."
    if outcome == "refused":
        cause = f"its weights were unreliable (Pareto k {k:.2f})"
        if math.isnan(k):
            cause = "it takes one peak, and priors of the common families"
        elif not is_unreliable(k, posterior.n_draws):
            cause = "its draws covered too little of the posterior"
        return f"Drawn by NUTS in place of Laplace's approximation, since {cause}."
    weights = f"importance weights (Pareto k {k:.2f}, {worth:,.0f} effective draws)"
    if outcome == "complete":
        return f"Drawn by Laplace's approximation, corrected by {weights}."
    advice = "for exact intervals of the parameters, fit this model by NUTS"
    if not posterior.problem.process.is_exact:
        advice = "the parameters' intervals are approximate"
    return (
        f"Drawn by Laplace's approximation, corrected only in part by {weights}. That serves a "
        f"forecast; {advice}."
    )


def _remarks(selection: Selection | None) -> str:
    """Return what an ensemble says of the data, which follows the first sentence of its verdict."""
    return selection.verdict.partition(". ")[2] if selection else ""


def describe_findings(fitted: FittedBatch) -> list[str]:
    """Say what was made of the seasons, the surprises and the closed times."""
    return list(filter(None, [_remarks(fitted.selection), *_closures(fitted)]))


def describe_members(fitted: FittedBatch) -> str:
    """Say in a few lines what an ensemble made of a series."""
    weights = sorted(fitted.weights_of(fitted.batch.names[0]).items(), key=lambda pair: -pair[1])
    shares = [f"{weight:.0%} {title}" for title, weight in weights if round(weight, 2)]
    return "".join(f"\n  {line}" for line in (*shares, " ".join(describe_findings(fitted))) if line)


def brief(table: pd.DataFrame, problem: Problem) -> tuple[pd.DataFrame, str]:
    """Leave the shrunken effects out of a table by parameter, if they are many, and say so."""
    hidden = problem.shrunken
    if hidden.sum() <= _EFFECTS_SHOWN:
        return table, ""
    return table[~hidden], f"The {hidden.sum()} shrunken effects of the calendar are in summary()."


def describe_ended(fitted: FittedBatch) -> str:
    """Name the series that have ended; empty if none has."""
    counts = fitted.batch.counts
    if not (ended := lifecycle.ended(counts)):
        return ""
    named = a_few(f"{name!r} ({label(counts.index, row)})" for name, row in ended.items())
    left_out = " Forecasts leave them out, unless given ended=True (--ended)."
    return f"Ended, with no count for a long time: {named}." + left_out * fitted.leaves_out_ended


def _closures(fitted: FittedBatch) -> list[str]:
    """Say when the series are closed."""
    batch, closed = fitted.batch, dict[Closures, list[str]]()
    if not fitted.pooled or len(batch.names) == 1:
        name, posterior = batch.names[0], fitted.posterior(batch.names[0])
        calendar = batch.calendar_of(
            name, posterior.problem.specification.calendar if posterior else fitted.model.calendar
        )
        return list(filter(None, [calendar.closed.note(batch.index)]))
    for name, own in batch.closures.items():
        closed.setdefault(own, []).append(name)
    notes = [
        f"{'All series' if len(names) == len(batch.names) else a_few(names)}: {note}"
        for closures, names in sorted(closed.items(), key=lambda pair: -len(pair[1]))
        if (note := closures.note(batch.index))
    ]
    if len(notes) > _CLOSURES_SHOWN:
        notes[_CLOSURES_SHOWN:] = ["Other series have closed times too, which their fits name."]
    return notes


def describe_panel(fitted: FittedBatch) -> list[str | pd.DataFrame]:
    """Say what was learnt: the members, the population, or the first series' own members."""
    if fitted.selection:
        return [*fitted.selection._parts(), "\n".join(_closures(fitted))]
    if fitted.population is not None:
        return [
            f"The population of {fitted.model.title}:",
            fitted.population,
            fitted.sampling_warning,
        ]
    first = () if fitted.pooled else fitted.batch.names[:LISTED]
    return [
        f"{name}:{describe_members(own)}"
        for name in first
        if (own := fitted.of_series(name)).selection
    ]


def describe_record(record: TrackRecord | None, index: pd.Index) -> list[str]:
    """Say how far the forecasts could have been trusted."""
    return record.sentences(name_of_step(index)) if record else [TOO_SHORT_A_PAST]


def describe_trust(fitted: FittedBatch) -> tuple[list[str], list[str]]:
    """Return sentences on the track record, and on the largest faults of one-step predictions."""
    record, posterior = track_record(fitted), fitted.explaining(fitted.batch.names[0])
    misfits = recent_misfits(posterior) if record and posterior else []
    return describe_record(record, fitted.batch.index), misfits[:_MISFITS_SHOWN]


def verdict_on_series(fitted: FittedBatch) -> str:
    """Say how far to trust a forecast, and what was made of the data."""
    record, misfits = describe_trust(fitted)
    return "\n".join(filter(None, [*record, *misfits, " ".join(describe_findings(fitted))]))


def verdict_on_panel(fitted: FittedBatch) -> str:
    """Say the same of a pooled panel, or else of each of its first series."""
    index = fitted.batch.index
    if fitted.is_joint:
        return "\n".join(
            [*describe_record(track_record(fitted), index), *describe_findings(fitted)]
        )
    first = {name: fitted.of_series(name) for name in fitted.batch.names[:_JUDGED]}
    if len(first) == 1:
        return verdict_on_series(*first.values())
    return "\n".join(
        " ".join([f"{name}:", *describe_record(track_record(own), index), *describe_findings(own)])
        for name, own in first.items()
    )
