"""A model's formulas as programs: from a point to the parameters, and from those to theta."""

from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from ..._kernels.formulas import COLUMN, DOT, Program, pull_back, run
from ..._kernels.layout import Floats, Ints
from ..._kernels.native import evaluate
from ..._laws.scalars import Scalar, Values, exp
from ..._laws.tracing import Recorder
from ..._models.structure import Structure
from ..._models.terms import Term

NO_DESIGN = np.empty((0, 0))


class Scoring(NamedTuple):
    """What a term's kernel needs. The program's inputs begin with the parameters' `entries`."""

    spec: Ints
    theta: Program

    def loglik(self, term: Term, point: Floats) -> tuple[float, Floats]:
        """Return a term's log-likelihood at the program's inputs, and its gradient in them."""
        given = (*self.theta, np.ascontiguousarray(term.design), point)
        logp, gradient = evaluate(term.kernel, self.spec, term.data, run(*given), term.weights)
        with np.errstate(invalid="ignore"):
            return float(logp @ term.weights), pull_back(*given, gradient)


def entries(structure: Structure, values: Values) -> list[Scalar]:
    """Return every scalar parameter, in the structure's order."""
    return [entry for parameter in structure.parameters for entry in values[parameter.name]]


def scoring(structure: Structure, term: Term) -> Scoring:
    """Record the law at each row of a term's design."""
    recorder, parameters = Recorder(), structure.parameters
    *starts, size = accumulate((p.size for p in parameters), initial=0)
    inputs = recorder.inputs(size)
    first = dict(zip([p.name for p in parameters], starts, strict=True))
    values: Values = {p.name: [*inputs[first[p.name] :][: p.size]] for p in parameters}
    by: list[Scalar] | None = None
    if structure.scaled:
        by = [recorder.leaf(COLUMN, term.design.shape[1] - 1)] * structure.n_series
        if k := structure["coef"].shape[-1] if "coef" in structure else 0:
            own = range(first["coef"], first["coef"] + structure["coef"].size, k)
            by = [by[0] * exp(recorder.leaf(DOT, j, k)) for j in own] * (len(by) // len(own))
    predictors = [
        recorder.leaf(DOT, first[each.coefficients], each.size, each.first)
        for each in structure.predictors
    ]
    law = structure.law(structure.moved(values, by, predictors)).for_kernel(term.kernel)
    return Scoring(np.array(law.spec, np.int64), recorder.program(law.theta))


def total_loglik(
    terms: Sequence[Term], scorings: Sequence[Scoring], point: Floats
) -> tuple[float, Floats]:
    """Return the log-likelihood of all the terms, and its gradient in the programs' inputs."""
    total, gradient = 0.0, np.zeros(len(point))
    with np.errstate(all="ignore"):
        for term, scorer in zip(terms, scorings, strict=True):
            loglik, slopes = scorer.loglik(term, point)
            total, gradient = total + loglik, gradient + slopes
    return total, gradient
