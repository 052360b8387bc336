"""Looking at data before choosing a model."""

from typing import TYPE_CHECKING, Any

from .._analysis.identification.advice import read
from .._analysis.identification.evidence import Evidence
from .._presentation.data_plots import correlogram_plot
from .model import Model
from .models.registry import get_model

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Identification(Evidence):
    """A short reading of the data, with each table of evidence a method away. `identify` makes one.

    Attributes
    ----------
    reading : list of str
    order : tuple of int
        The autoregressive and moving-average orders that the evidence points to.
    suggestions : list of Model
        The models to try, the likeliest first.
    """

    def __init__(self, data: Any, max_order: int | None = None) -> None:
        super().__init__(data, max_order)
        self.reading, self.order, suggested = read(self)
        self.suggestions: list[Model] = [get_model(name, **options) for name, options in suggested]

    def __repr__(self) -> str:
        titles = "; ".join(model.title for model in self.suggestions)
        return "\n".join(
            [*self.reading, f"Try: {titles}" if titles else "No model here suits these data."]
        )

    def plot(self) -> "Figure":
        """Draw each series beside its ACF and PACF."""
        return correlogram_plot(self)


def identify(data: Any, max_order: int | None = None) -> Identification:
    """Read the series, and suggest models of up to ``max_order`` lags (6 unless given)."""
    return Identification(data, max_order)
