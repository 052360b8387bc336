"""What a failed check means, and what can be done about it."""

import inspect
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from ..._families.catalogue import declaration_named
from ..._inference.posterior import Posterior
from ..._inference.sampler import Sampler
from ..._models.problem import Problem
from ..._models.remedies import REMEDIES, Fault, Remedy, advice
from ..._models.specification import DEFAULT_OPTIONS, Specification
from ..._support.text import as_sentence
from .findings import Finding

_PATIENCE = 60  # seconds, for a fit that is advised
_PLAINEST = {"lags": [1], "order": 1, **DEFAULT_OPTIONS}
_UNTRIED_BY_AUTO = {"covariates", "holidays"}
_IN_WORDS = {
    Fault.OFF_CENTRE: "the predictions are off centre",
    Fault.TOO_SPREAD: "overdispersed, as the counts vary more than the model expects",
    Fault.TOO_STEADY: "underdispersed, as the counts vary less than the model expects",
    Fault.MANY_ZEROS: "too many zeros",
    Fault.FEW_ZEROS: "fewer zeros than the model expects",
    Fault.HIGH_PEAK: "the largest count is beyond the model's reach",
    Fault.LOW_PEAK: "the model expects larger peaks",
    Fault.MORE_MEMORY: "the counts have a pattern over time that the model misses",
    Fault.LESS_MEMORY: "the counts forget their past sooner than the model does",
    Fault.ALTERNATES: "high and low counts alternate",
    Fault.MANY_REPEATS: "a count stays the same more often than the model expects",
    Fault.FEW_REPEATS: "a count stays the same less often than the model expects",
    Fault.WRONG_MARGIN: "the counts' histogram is not the model's",
    Fault.WRONG_SHAPE: "the predictive law has the wrong shape",
    Fault.MORE_TOGETHER: "the series move together more than the model allows",
    Fault.LESS_TOGETHER: "the series move together less than the model implies",
}


def _following(remedy: Remedy, problem: Problem) -> Specification:
    """Return the plainest model that follows a remedy."""
    own = problem.specification
    if "model" not in remedy.choices:
        changes = {key: value for key, value in remedy.trial.items() if key in own.options}
        return replace(own, options=own.options | changes)
    declaration = declaration_named(remedy.choices["model"])
    wanted = {**_PLAINEST, "n": max(int(np.nanmax(problem.counts.values)), 1), **remedy.trial}
    taken = inspect.signature(declaration.structure).parameters
    options = {key: value for key, value in wanted.items() if key in taken}
    if "order" in taken and "order" not in remedy.trial and taken["order"].default == (1, 1):
        del options["order"]  # It is a pair.
    return Specification(declaration, options, calendar=own.calendar)


def _is_practical(remedy: Remedy, problem: Problem) -> bool:
    """Tell whether the model of a remedy would take these data, and be fitted in good time."""
    if not remedy.choices:
        return True
    specification = _following(remedy, problem)
    counts = problem.counts
    if specification.structure().n_series == 1:
        counts = counts.column(0)
    try:
        return (
            Sampler().seconds_for(Problem.of(specification, counts, problem.regressors)) < _PATIENCE
        )
    except ValueError:
        return False


def verdict_on(fault: Fault, problem: Problem, is_automatic: bool = False) -> str:
    """Say what is wrong, and what there is to try. `auto` has tried other models and calendars."""
    remedies = [
        remedy
        for remedy in problem.structure.remedies.get(fault, REMEDIES[fault])
        if not is_automatic or remedy.choices.keys() <= _UNTRIED_BY_AUTO
        if remedy.is_open_to(problem.choices) and _is_practical(remedy, problem)
    ]
    return ": ".join(filter(None, [_IN_WORDS[fault], advice(remedies, problem.choices)]))


def verdict_of(finding: Finding, posterior: Posterior) -> str:
    """Lead with the size of a misfit, since a long series fails a test for the least."""
    if finding.size.weight < 1:
        return f"{finding.size.words}, but that is too little to matter"
    verdict = verdict_on(finding.fault, posterior.problem, posterior.is_automatic)
    return f"{finding.size.words}; {verdict}"


def misfits(failed: Iterable[Finding], posterior: Posterior) -> list[str]:
    """Write a sentence on each fault that matters, the largest first."""
    largest: dict[Fault, Finding] = {}
    for finding in sorted(failed, key=lambda finding: -finding.size.weight):
        if finding.size.weight >= 1:
            largest.setdefault(finding.fault, finding)
    return [as_sentence(verdict_of(finding, posterior)) for finding in largest.values()]
