"""A model in words, as it applies to the user's data."""

from .._data.covariates import Design
from .._models.problem import Problem


def _meaning_of_lam(design: Design) -> str:
    every = zip(design.names, design.reference, strict=True)
    moved = [f"{name} = {value:.6g}" for name, value in every if value]
    where = ", ".join(moved) or "covariates of 0"
    if 0 < len(moved) < len(design.names):
        where += " and the others 0"
    return f"lam holds at {where}."


def describe_model(problem: Problem) -> str:
    """Write out a model, and what its symbols stand for in the user's data."""
    design, has_exposure = problem.design, problem.known.exposure is not None
    lines = [problem.specification.describe(bool(design and design.names), has_exposure)]
    if legend := problem.structure.legend:
        lines.append(legend.format(*problem.counts.names))
    if design and design.names:
        lines.append(_meaning_of_lam(design))
    if has_exposure:
        lines.append("lam is per unit of exposure.")
    return "\n".join(lines)
