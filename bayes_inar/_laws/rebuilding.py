"""A law from the arrays that its kernel reads, for a model whose parameters are the user's."""

from collections.abc import Sequence
from dataclasses import dataclass

from .._kernels import layout as at
from . import equations
from .innovations import Innovation
from .law import Law
from .markov import Equation, MarkovLaw
from .pairs import PairedLaw, spread_of
from .scalars import Scalar
from .thinnings import BINOMIAL, THINNINGS

_KINDS = {at.BETA_THINNING: equations.BetaThinned, at.REPETITION: equations.Repeating}
_THINNINGS = {thinning.code: thinning for thinning in THINNINGS.values()}


@dataclass(frozen=True)
class RawLaw(Law):
    """A law of which only those arrays are known."""

    codes: tuple[int, ...]
    entries: list[Scalar]

    @property
    def spec(self) -> tuple[int, ...]:
        """The structure as the kernel reads it."""
        return self.codes

    @property
    def theta(self) -> list[Scalar]:
        """The parameters as the kernel reads them."""
        return self.entries

    @property
    def own_means(self) -> list[Scalar]:
        """Not known."""
        raise NotImplementedError

    @property
    def slack(self) -> list[Scalar]:
        """Nothing: the user's graph has checked it."""
        return []


def _equation(spec: Sequence[int], code: int, columns: list[int], block: list[Scalar]) -> Equation:
    n, arriving = len(columns), block[len(block) - 3 * spec[at.N_COMPONENTS] :]
    components = tuple(zip(arriving[::3], arriving[1::3], arriving[2::3], strict=True))
    alpha, innovation = block[:n], Innovation(spec[at.FAMILY], components)
    if columns[-1] < at.NO_SOURCE:
        bounded = equations.Renewed if code == at.HYPERGEOMETRIC else equations.Bounded
        return bounded.of(at.NO_SOURCE - columns[-1], alpha[0], alpha[1], columns[0])
    if code == at.ITERATED_THINNING:
        brood = block[n] + 1
        return equations.Brooding.of(columns, [x * brood for x in alpha], brood, innovation)
    thinning = _THINNINGS.get(code, BINOMIAL._replace(code=code))
    weights = block[n : n + n * spec[at.PICKS]]
    return _KINDS.get(code, Equation)(thinning, columns, alpha, innovation, weights)


def markov_law(spec: Sequence[int], moved: Sequence[int], theta: list[Scalar]) -> MarkovLaw:
    """Undo a `MarkovLaw`'s spec and theta, with each lag column at the place ``moved`` to."""
    r, n, is_paired = spec[at.N_SERIES], spec[at.N_SOURCES], spec[at.COUPLING] == at.PAIRED
    width, found = (len(theta) - 1 - is_paired) // r, []
    for i in range(r):
        columns = [moved[c] if c >= 0 else c for c in spec[at.HEADER + r + i * n :][:n]]
        found.append(_equation(spec, spec[at.HEADER + i], columns, theta[i * width :][:width]))
    if not is_paired:
        return MarkovLaw(found, spec[at.COUPLING], theta[-1])
    chances = zip(theta[-2:], found[0].alpha, found[1].alpha, strict=True)
    correlations = [(both - a * b) / spread_of(a, b) for both, a, b in chances]
    return PairedLaw(found, correlations=correlations)  # type: ignore[arg-type]
