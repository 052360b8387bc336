"""Iterated thinning: some of the cases leave a brood, of one case and a geometric number more."""

import math

from ..counts.laws import Law, load_law, log_pmf, make_law, support, thinning_score
from ..jit import inner
from ..layout import NEGBIN_THINNING, POISSON, Floats
from .added import sum_of_sources
from .one_source import ANY_SHAPE_CUT, one_source
from .running_sum import admit, finish
from .work import Work

_LOG_CUT = math.log(ANY_SHAPE_CUT)


@inner
def _number_of_broods(by_chance: Floats, work: Work, i: int, k: int) -> float:
    """Return log P(k broods), and write its slope in each source's chance of one."""
    if work.x.shape[1] > 1:
        return sum_of_sources(by_chance, work, i, k, make_law(POISSON, 0.0, 0.0))[0]
    law = load_law(work.laws[i], 0)
    by_chance[0] = thinning_score(law, work.x[i, 0], float(k))
    return log_pmf(law, work.x[i, 0], k)


@inner
def with_broods(out: Floats, work: Work, i: int, y: int, arrival: Law) -> float:
    """Return log P(series i = y), by a sum over the number of broods.

    Writes the slopes in the innovation's mean and dispersion, in each chance, and in the brood.
    """
    n, by_chance = work.x.shape[1], work.parts[1, 0]
    extra = make_law(NEGBIN_THINNING, work.extras[i], 0.0)
    most, expected = 0, 0.0
    for s in range(n):
        law = load_law(work.laws[i], s)
        most += support(law, work.x[i, s])[1]
        expected += law.mean * work.x[i, s]
    most = min(most, y)
    start, top, total = min(int(expected), most), -math.inf, 0.0
    out[:] = 0.0
    for step in (1, -1):
        k = start if step > 0 else start - 1
        while 0 <= k <= most:
            value, by_extra, by_mean, by_dispersion = one_source(y - k, k, extra, arrival)
            value += _number_of_broods(by_chance, work, i, k)
            if value > -math.inf:
                if value < top + _LOG_CUT:
                    break
                top, total, term = admit(out, top, total, value)
                out[0] += term * by_mean
                out[1] += term * by_dispersion
                for s in range(n):
                    out[2 + s] += term * by_chance[s]
                out[2 + n] += term * by_extra
            k += step
    return finish(out, top, total)
