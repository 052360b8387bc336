"""The effect of a covariate, or of a change from some date on."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from .._analysis.surveillance.effects import Counterfactual
from .._presentation.findings import describe_effect, effect_plot
from .._support.text import as_html, as_plain

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class Effect:
    """What was expected with a cause, beside what would have been. `Fit.effect` makes one."""

    _draws: Counterfactual
    _prob: float

    def _quantiles(self, draws: np.ndarray) -> dict[str, np.ndarray]:
        levels = 0.5, (1 - self._prob) / 2, (1 + self._prob) / 2
        return dict(
            zip(("median", "lower", "upper"), np.quantile(draws, levels, axis=0), strict=True)
        )

    @property
    def rate_ratio(self) -> float:
        """The posterior median of the mean count with it, over that without it."""
        return float(np.median(self._draws.ratios))

    @property
    def cases(self) -> float:
        """The posterior median of the cases that it added. Those averted are negative."""
        return float(np.median(self._draws.cases))

    def summary(self) -> pd.DataFrame:
        """Return the median and the credible interval of the ``rate_ratio`` and the ``cases``."""
        both = np.column_stack([self._draws.ratios, self._draws.cases])
        return pd.DataFrame(self._quantiles(both), ["rate_ratio", "cases"])

    def to_frame(self) -> pd.DataFrame:
        """Return each time's count, and what was expected with it and ``without``."""
        draws = self._draws
        columns = {"count": draws.counts.sum(axis="columns", min_count=1)}
        columns["expected"] = np.median(draws.with_it.sum(axis=2), axis=0)
        found = self._quantiles(draws.without.sum(axis=2))
        return pd.DataFrame(columns | {"without": found.pop("median")} | found)

    def plot(self) -> "Figure":
        """Draw the counts against what would have been."""
        return effect_plot(self._draws, self.to_frame(), self._prob)

    def __repr__(self) -> str:
        return as_plain(describe_effect(self._draws, self._prob), self.summary())

    def _repr_html_(self) -> str:
        return as_html(describe_effect(self._draws, self._prob), self.summary())
