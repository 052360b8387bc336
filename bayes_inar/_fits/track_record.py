"""How forecasts did on the data's own past, beside naive ones."""

from dataclasses import dataclass

import pandas as pd

from .._support.text import amount, counted, in_a_row

COVERAGE = 0.8  # of the intervals
_SMALL = 5  # a count
_ALIKE = 0.02  # Errors within this share of each other are the same.
_MISSED = 0.1  # Intervals that hold so much less, or more, than they should are called so.


@dataclass(frozen=True)
class TrackRecord:
    """The errors are mean absolute ones: of the median, and of each naive rule."""

    origins: int
    steps: int
    mean: float  # of the outcomes
    error: float
    naive: dict[str, float]
    held: float  # the share of the outcomes within the intervals
    promised: float  # and of the paths. It is above `COVERAGE`, since counts are whole.
    refitted: bool  # If not, the parameters have seen the outcomes.

    def to_frame(self) -> pd.DataFrame:
        """Return a row for the forecast, and one for each naive rule."""
        errors = pd.Series({"this forecast": self.error} | self.naive).rename_axis("forecast")
        shares = {"coverage": self.held, "expected_coverage": self.promised}
        return errors.to_frame("error").join(pd.DataFrame(shares, errors.index[:1]))

    def _against(self, rule: str) -> str:
        naive = self.naive[rule]
        if abs(self.error - naive) <= _ALIKE * naive:
            return f"the same as that of {rule}"
        if not naive:
            return f"more than that of {rule}"
        change = self.error / naive - 1
        return f"{abs(change):.0%} {'more' if change > 0 else 'less'} than that of {rule}"

    def _on_intervals(self) -> str:
        text = f"The {COVERAGE:.0%} intervals held {self.held:.0%} of the outcomes"
        if self.held < self.promised - _MISSED:
            return f"{text}. They were too narrow, so allow for more than they show."
        if self.held > self.promised + _MISSED:
            return f"{text}. They were wider than need be."
        is_explained = self.held > COVERAGE + _MISSED / 2 and self.mean < _SMALL
        return f"{text}, which is about right{' for counts so small' * is_explained}."

    def sentences(self, step: str) -> list[str]:
        """Say all this in plain words, given the name of a step."""
        ahead = f"up to {self.steps} {step}s" if self.steps > 1 else f"one {step}"
        lines = [
            f"Forecasts of {ahead} from {counted(self.origins, 'point')} of the past were off by "
            f"{amount(self.error)} on average, for counts that averaged {amount(self.mean)}.",
            f"That error is {in_a_row(map(self._against, self.naive))}.",
            self._on_intervals(),
        ]
        if self.error > (1 + 2 * _ALIKE) * min(self.naive.values()):
            lines[1] += " So a naive rule would have done better."
        if not self.refitted:
            lines[0] += " The fit had seen those counts, which flatters it."
        return lines
