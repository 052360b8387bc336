"""Tables of survivors plus arrivals for small counts, and the way back through them.

Row x of a table is a starting law convolved with the survivors of x individuals.
Each row follows from the last by one more individual, at a constant cost per cell.
"""

import math

from ..counts.laws import Law, fill_pmf, make_law, summed_scores
from ..jit import inlined, inner
from ..layout import BINOMIAL_THINNING, FAMILY, FREE, HEADER, NEGBIN, NEGBIN_THINNING, Floats, Ints

# Tables pay while they have fewer cells per row than this: with one sum for each
# series, with an outer sum or a convolution, and with a convolution inside the shock's sum.
CELLS_PER_ROW = (50, 600, 20_000)
MOST_CELLS = 4_000_000
SMALLEST = 1e-250  # probability that is taken from a table


@inlined
def can_tabulate(spec: Ints) -> bool:
    """Tell whether a model's thinning and innovation have tables."""
    return spec[FAMILY] != FREE and spec[HEADER] in (BINOMIAL_THINNING, NEGBIN_THINNING)


@inlined
def look_up(
    table: Floats, adjoint: Floats, spec: Ints, data: Ints, weights: Floats, logp: Floats
) -> bool:
    """Score one series with one source, whose rows are each a cell. False on underflow."""
    for t in range(data.shape[0]):
        y, x = data[t, 0], data[t, 1 + spec[-1]]
        if not table[x, y] > SMALLEST:
            return False
        logp[t] = math.log(table[x, y])
        adjoint[x, y] += weights[t] / table[x, y]
    return True


@inner
def fill_table(table: Floats, kind: int, alpha: float) -> None:
    """Fill the rows after the first."""
    step = alpha if kind == BINOMIAL_THINNING else alpha / (1.0 + alpha)
    for x in range(1, table.shape[0]):
        before, row = table[x - 1], table[x]
        row[0] = (1.0 - step) * before[0]
        shifted, rest, out = before if kind == BINOMIAL_THINNING else row, before[1:], row[1:]
        for y in range(out.size):
            out[y] = (1.0 - step) * rest[y] + step * shifted[y]


@inner
def unfill_table(table: Floats, adjoint: Floats, kind: int, alpha: float) -> float:
    """Pass adjoints back to the first row, and return the slope in alpha."""
    binomial, slope = kind == BINOMIAL_THINNING, 0.0
    step = alpha if binomial else alpha / (1.0 + alpha)
    for x in range(table.shape[0] - 1, 0, -1):
        before, pulls, back = table[x - 1], adjoint[x], adjoint[x - 1]
        shifted, carried = before if binomial else table[x], 0.0
        for y in range(pulls.size - 1, -1, -1):
            pull = pulls[y] if binomial else pulls[y] + step * carried
            back[y] += (1.0 - step) * pull + (step * carried if binomial else 0.0)
            slope += carried * shifted[y] - pull * before[y]
            carried = pull
    return slope if binomial else slope / (1.0 + alpha) ** 2


@inner
def fill_arrivals(
    out: Floats, parts: Floats, family: int, components: Floats, shock: float
) -> None:
    """Add an innovation's law, less any shock, to ``out``; keep each component's in ``parts``."""
    for c in range(parts.shape[0]):
        weight, mean, dispersion = components[3 * c], components[3 * c + 1], components[3 * c + 2]
        fill_pmf(parts[c, : out.size], make_law(family, max(mean - shock, 0.0), dispersion), 1)
        for e in range(out.size):
            out[e] += weight * parts[c, e]


@inner
def unfill_arrivals(
    slopes: Floats, pulls: Floats, parts: Floats, family: int, components: Floats, shock: float
) -> None:
    """Write the slopes in the components, given the adjoint of the law. Uses up ``parts``."""
    for c in range(parts.shape[0]):
        weight, mean, dispersion = components[3 * c], components[3 * c + 1], components[3 * c + 2]
        for e in range(pulls.size):
            parts[c, e] *= pulls[e]
            slopes[3 * c] += parts[c, e]
        law = make_law(family, max(mean - shock, 0.0), dispersion)
        by_mean, by_dispersion = summed_scores(law, parts[c, : pulls.size])
        slopes[3 * c + 1], slopes[3 * c + 2] = weight * by_mean, weight * by_dispersion


@inner
def fill_gamma(joint: Floats, first: float, second: float, d: float) -> bool:
    """Tabulate two innovations that share a Gamma factor. False if the table would underflow."""
    scale, edge = 1.0 / (1.0 + d * (first + second)), math.exp(_total(first, second, d).log_zero)
    for e in range(joint.shape[0]):
        if not edge > 1e-290:
            return False
        joint[e, 0] = edge
        for f in range(1, joint.shape[1]):
            joint[e, f] = joint[e, f - 1] * ((1.0 + d * (e + f - 1)) * second * scale / f)
        edge *= (1.0 + d * e) * first * scale / (e + 1)
    return second > 0.0


@inner
def _total(first: float, second: float, d: float) -> Law:
    return make_law(NEGBIN, first + second, d)


@inner
def unfill_gamma(
    joint: Floats, pulls: Floats, by_total: Floats, first: float, second: float, d: float
) -> tuple[float, float, float]:
    """Return the slopes in the two means and the dispersion.

    The innovations' total is negative binomial, and is split between them binomially.
    """
    count_first = count_second = 0.0
    for e in range(joint.shape[0]):
        for f in range(joint.shape[1]):
            share = joint[e, f] * pulls[e, f]
            by_total[e + f] += share
            count_first += share * e
            count_second += share * f
    by_mean, by_dispersion = summed_scores(_total(first, second, d), by_total)
    by_mean -= (count_first + count_second) / (first + second)
    return by_mean + count_first / first, by_mean + count_second / second, by_dispersion
