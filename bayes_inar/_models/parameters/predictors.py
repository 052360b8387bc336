"""Linear predictors on a model's parameters, each through a link that keeps it in range."""

from collections.abc import Callable
from typing import NamedTuple

from ..._laws.ranges import Domain
from ..._laws.scalars import Scalar, exp, smallest

type Link = Callable[[list[Scalar], Scalar, Domain], list[Scalar]]

_LARGEST = 30.0  # a predictor: beyond it a probability would be 1 by rounding


def _ends(domain: Domain) -> tuple[float, float]:
    return next(domain.ranges([], {}))


def log_link(entries: list[Scalar], predictor: Scalar, domain: Domain) -> list[Scalar]:
    """Add to the log of each entry's distance from its lower end."""
    low, _ = _ends(domain)
    return [low + (entry - low) * exp(predictor) for entry in entries]


def logit_link(entries: list[Scalar], predictor: Scalar, domain: Domain) -> list[Scalar]:
    """Add to the logit of each entry's place in its range."""
    (low, high), odds = _ends(domain), exp(smallest([predictor, _LARGEST]))
    above = [(entry - low) * odds for entry in entries]
    return [
        low + (high - low) * part / (part + (high - entry))
        for part, entry in zip(above, entries, strict=True)
    ]


def logit_of_the_sum(entries: list[Scalar], predictor: Scalar, domain: Domain) -> list[Scalar]:
    """Add to the logit of the entries' sum, and keep their shares of it."""
    odds, total = exp(smallest([predictor, _LARGEST])), sum(entries)
    return [entry * odds / (total * odds + (1 - total)) for entry in entries]


LINK_NAMES: dict[Link, str] = {log_link: "log", logit_link: "logit", logit_of_the_sum: "logit"}


class Predictor(NamedTuple):
    """A parameter's formula. The parameter itself is its value where every term is 0."""

    parameter: str
    link: Link
    domain: Domain
    first: int  # the column of the design at which its terms begin
    size: int

    @property
    def coefficients(self) -> str:
        """The name of the parameter that holds them."""
        return f"{self.parameter}_coef"
