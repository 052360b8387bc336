"""Looking at data before choosing a model."""

from typing import TYPE_CHECKING, Any

from .._analysis.identification.advice import read
from .._analysis.identification.evidence import Evidence
from .._data.covariates import Regressors
from .._inference.fitting import feasible
from .._presentation.data_plots import correlogram_plot
from .model import Model
from .models.registry import get_model

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_TOO_SLOW = 120.0  # seconds


class Identification(Evidence):
    """A short reading of the data, with each table of evidence a method away. `identify` makes one.

    Attributes
    ----------
    reading : list of str
    order : tuple of int
        The autoregressive and moving-average orders that the evidence points to.
    suggestions : list of Model
        The models to try, the likeliest first. Each can be fitted to these data.
    """

    def __init__(self, data: Any, max_order: int | None = None) -> None:
        super().__init__(data, max_order)
        self.reading, self.order, suggested = read(self)
        self.suggestions: list[Model] = []
        for name, options in suggested:
            model = get_model(name, **options)
            try:
                feasible(model._specification, self._counts, Regressors(), _TOO_SLOW)
            except ValueError as obstacle:
                self.reading.append(f"Not {model.title}: {obstacle}")
            else:
                self.suggestions.append(model)

    def __repr__(self) -> str:
        titles = "; ".join(model.title for model in self.suggestions)
        if titles:
            advice = f"Try: {titles}"
        elif len(self._names) > 1:
            advice = "No joint model suits these data. fit_many fits each series, by INGARCH, say."
        else:
            advice = "No model here suits these data."
        return "\n".join([*self.reading, advice])

    def plot(self) -> "Figure":
        """Draw each series beside its ACF and PACF."""
        return correlogram_plot(self)


def identify(data: Any, max_order: int | None = None) -> Identification:
    """Read the series, and suggest models of up to ``max_order`` lags (6 unless given).

    References
    ----------
    Teles, P. (1990). Modelização de séries cronológicas multivariadas. MSc dissertation, Technical
    University of Lisbon.

    Examples
    --------
    >>> print(bi.identify(bi.datasets.load("strikes")))
    """
    return Identification(data, max_order)
