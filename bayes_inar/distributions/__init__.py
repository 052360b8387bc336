"""PyMC distributions for people who write their own count models.

Each gives one log-probability per time point, with an analytic gradient.
A parameter may be any tensor that broadcasts over time; its own axes (lag,
series, source) come last.

Examples
--------
>>> import pymc as pm
>>> y = bi.datasets.load("polio").to_numpy()
>>> with pm.Model():
...     alpha, lam = pm.Beta("alpha", 2, 2), pm.Gamma("lam", 2, 1)
...     bi.distributions.INAR("y", y[:-1], alpha, lam, observed=y[1:])
"""

from ._averages import AAINAR, GINMA, INARMA, INMA, INMAG
from ._discrete import DAR, DARMA, NDARMA
from ._joint import BVBAR, BVDNBINAR, BVDPINAR, BVNBIBINAR, BVPOIBINAR, FULLBVPOIBINAR, MGINAR
from ._single import BAR, GINAR, INAR, NBINAR, NGINAR, RCINAR
from ._smoothed import INGARCH, CountETS
from ._switching import BVDCINAR, BVEGINAR, BVGGINAR, BVMIXGINAR, BVNGINAR, BVPOINAR, BVRCINAR

__all__ = [
    "AAINAR", "BAR", "BVBAR", "BVDCINAR", "BVDNBINAR", "BVDPINAR", "BVEGINAR", "BVGGINAR",
    "BVMIXGINAR", "BVNBIBINAR", "BVNGINAR", "BVPOIBINAR", "BVPOINAR", "BVRCINAR", "DAR", "DARMA",
    "FULLBVPOIBINAR", "GINAR", "GINMA", "INAR", "INARMA", "INGARCH", "INMA", "INMAG", "MGINAR",
    "NBINAR", "NDARMA", "NGINAR", "RCINAR", "CountETS",
]  # fmt: skip
