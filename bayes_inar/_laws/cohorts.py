"""How one arrival of a moving average reappears over the next steps.

``beta[j]`` is always its chance to be present j + 1 steps on. A rule says how those presences
depend on each other. A pattern has a bit for each step, the first step's being the lowest.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence

from .._support.errors import choice
from .ranges import Domain, Ranges, between
from .scalars import Scalar, Values, sign


def _sizes(beta: Sequence[Scalar]) -> list[Scalar]:
    return [sign(entry) * entry for entry in beta]


class Cohort(ABC):
    """A rule for the reappearances."""

    def patterns(self, order: int) -> list[int]:
        """Return those that can occur."""
        return list(range(2**order))

    @abstractmethod
    def chances(self, beta: Sequence[Scalar]) -> list[Scalar]:
        """Return the chance of each of the `patterns`."""

    @abstractmethod
    def both(self, beta: Sequence[Scalar], early: int, late: int) -> Scalar:
        """Return the chance to be present at two steps, which are given as places in beta."""

    @abstractmethod
    def domain(self, order: int, signed: bool) -> Domain:
        """Return the values of beta that the rule can attain."""


class _Renewal(Cohort):
    """Whenever it is present, it is next present after k steps with chance g[k]."""

    @staticmethod
    def _via_earlier(gaps: Sequence[Scalar], beta: Sequence[Scalar]) -> Scalar:
        """Return the chance to be present at the step after beta's, and not for the first time."""
        return sum(g * b for g, b in zip(gaps, reversed(beta), strict=True))

    def _gaps(self, beta: Sequence[Scalar]) -> list[Scalar]:
        gaps: list[Scalar] = []
        for j, entry in enumerate(beta):
            gaps.append(entry - self._via_earlier(gaps, beta[:j]))
        return gaps

    def chances(self, beta: Sequence[Scalar]) -> list[Scalar]:
        gaps, order = self._gaps(beta), len(beta)
        so_far: list[Scalar] = [1.0]  # up to each pattern's last presence
        for pattern in range(1, 2**order):
            last = pattern.bit_length()
            earlier = pattern - 2 ** (last - 1)
            so_far.append(so_far[earlier] * gaps[last - earlier.bit_length() - 1])
        stays_away = [1 - sum(gaps[: order - last]) for last in range(order + 1)]
        return [chance * stays_away[pattern.bit_length()] for pattern, chance in enumerate(so_far)]

    def both(self, beta: Sequence[Scalar], early: int, late: int) -> Scalar:
        return beta[early] * beta[late - early - 1]

    def domain(self, order: int, signed: bool) -> Domain:
        def attainable(entries: list[Scalar], known: Values) -> Ranges:
            yield float(-signed), 1.0
            while True:
                sizes = _sizes(entries) if signed else entries
                gaps = self._gaps(sizes)
                least = self._via_earlier(gaps, sizes)
                yield least, least + 1 - sum(gaps)

        rule, size = f"in [{-signed}, 1]", "|beta[{}]|" if signed else "beta[{}]"
        if order == 2:
            rule += f", with 0 <= {size.format(2)} - beta[1]^2 <= 1 - {size.format(1)}"
        elif order > 2:
            rule += (
                f", with {size.format('j')} = g[j] + sum over k < j of g[k] {size.format('j - k')}"
                " for some g >= 0 of sum at most 1"
            )
        return Domain(rule, attainable, mirrored_from=1 if signed else math.inf)


class _Lifetime(Cohort):
    """It stays for one unbroken spell."""

    def patterns(self, order: int) -> list[int]:
        return [2**spell - 1 for spell in range(order + 1)]

    def chances(self, beta: Sequence[Scalar]) -> list[Scalar]:
        return [now - later for now, later in zip([1.0, *beta], [*beta, 0.0], strict=True)]

    def both(self, beta: Sequence[Scalar], early: int, late: int) -> Scalar:
        return beta[late]

    def domain(self, order: int, signed: bool) -> Domain:
        def falling(entries: list[Scalar], known: Values) -> Ranges:
            yield float(-signed), 1.0
            while True:
                most = _sizes(entries[-1:])[0] if signed else entries[-1]
                yield -most if signed else 0.0, most

        return Domain(f"in [{-signed}, 1], and never rising{' in size' * signed}", falling)


class _Independent(Cohort):
    """Each step has a thinning of its own."""

    def chances(self, beta: Sequence[Scalar]) -> list[Scalar]:
        chances: list[Scalar] = [1.0]
        for entry in beta:
            chances = [chance * own for own in (1 - entry, entry) for chance in chances]
        return chances

    def both(self, beta: Sequence[Scalar], early: int, late: int) -> Scalar:
        return beta[early] * beta[late]

    def domain(self, order: int, signed: bool) -> Domain:
        return between(float(-signed), 1.0)


RENEWAL = _Renewal()
COHORTS = {"renewal": RENEWAL, "lifetime": _Lifetime(), "independent": _Independent()}


def checked_cohort(name: str) -> str:
    """Return the name of a rule of reappearance."""
    return choice("cohort", name, COHORTS)


def cohort_named(name: str) -> Cohort:
    """Return the rule that ``cohort=name`` asks for."""
    return COHORTS[checked_cohort(name)]
