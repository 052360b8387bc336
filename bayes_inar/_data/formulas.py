"""The columns that formulas make of covariates, the calendar and lagged counts."""

import warnings
from collections.abc import Collection, Mapping
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from .._support.text import a_few
from .counts import as_frame
from .days import dates_of
from .factors import source_of, with_factors
from .formula_text import FUNCTIONS, lag_of, parsed

_OF_DATES = ("month", "weekday", "hour")


def variables_of(formulas: Mapping[str, str]) -> list[str]:
    """Return the variables that any of some formulas names."""
    return list(dict.fromkeys(name for text in formulas.values() for name in parsed(text)[1]))


def only_named(covariates: Any, formulas: Mapping[str, str]) -> pd.DataFrame | None:
    """Return those of a user's covariates that some formulas name; None if there are none."""
    if covariates is None:
        return None
    frame, named = as_frame(covariates, "covariates", "x"), variables_of(formulas)
    used = [name for name in frame if source_of(name) in named]
    return frame[used] if used else None


@cache
def _context() -> dict[str, Any]:
    """Return NumPy's functions, and splines that stay at their end values beyond the data."""
    from formulaic.transforms import TRANSFORMS
    from formulaic.utils.stateful_transforms import stateful_transform

    def levelling_off(spline: Any) -> Any:
        def transform(x: Any, *args: Any, _state: Any = None, **options: Any) -> Any:
            return spline(x, *args, **{"extrapolation": "clip"} | options, _state=_state)

        return stateful_transform(transform)

    splines = {name: levelling_off(TRANSFORMS[name]) for name in ("bs", "cr")}
    return splines | {name: getattr(np, name) for name in (*FUNCTIONS, "pi")}


def _model_matrix(text: str, spec: Any, table: pd.DataFrame) -> Any:
    from formulaic.errors import DataMismatchWarning, FormulaicError

    try:
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("error", DataMismatchWarning)
            made = spec.get_model_matrix(table, _context(), output="numpy", na_action="raise")
    except DataMismatchWarning as mismatch:
        raise ValueError(
            f"The formula {text!r} meets a level that the fitted rows lack, so its effect is "
            f"unknown. {str(mismatch).split('. ')[0]}."
        ) from None
    except (FormulaicError, ValueError, TypeError) as error:
        raise ValueError(f"The formula {text!r} cannot be worked out: {error}") from None
    if not np.isfinite(np.asarray(made, float)).all():
        raise ValueError(f"The formula {text!r} gives a value that is not finite.")
    return made


def lagged_counts(y: np.ndarray, lag: int) -> np.ndarray:
    """Return a series' lag. Where that is unknown no row is scored, and a near count stands in."""
    return pd.Series(y).shift(lag).ffill().bfill().fillna(0).to_numpy()


def table_of_variables(
    formulas: Mapping[str, str],
    covariates: pd.DataFrame | None,
    index: pd.Index,
    first_row: int = 0,
    y: np.ndarray | None = None,
) -> pd.DataFrame:
    """Return the variables of some formulas as floats. Without counts, the lags are 0."""
    columns, given = dict[str, Any](), [] if covariates is None else list(covariates)
    for name in variables_of(formulas):
        if own := [column for column in given if source_of(column) == name]:
            if lag_of(name):
                raise ValueError(f"In a formula {name!r} is a lagged count. Rename the covariate.")
            columns |= {column: np.asarray(covariates[column]) for column in own}  # type: ignore[index]
        elif name == "t":
            columns[name] = first_row + np.arange(len(index))
        elif lag := lag_of(name):
            columns[name] = np.zeros(len(index)) if y is None else lagged_counts(y, lag)
        elif name in _OF_DATES and (dates := dates_of(index)) is not None:
            columns[name] = np.asarray(getattr(dates, name))
        else:
            has = f" They have {a_few(map(source_of, given))}." if given else ""
            cause = "needs data with dates" if name in _OF_DATES else "is not among the covariates"
            raise ValueError(f"A formula names {name!r}, which {cause}.{has}")
    return pd.DataFrame(columns, range(len(index)), dtype=float)


class FormulaColumns:
    """Some formulas, with the knots, levels and centres that the fitted rows give them."""

    def __init__(self, formulas: Mapping[str, str], fitted: pd.DataFrame) -> None:
        self.formulas, self.variables = formulas, list(fitted)
        self._whole = [
            name for name in _OF_DATES if name in fitted and not (fitted[name] % 1).any()
        ]
        table = self._as_given(fitted)
        self._specs = {
            name: _model_matrix(text, parsed(text)[0], table).model_spec
            for name, text in formulas.items()
        }
        self.names = {
            name: tuple(column for column in spec.column_names if column != "Intercept")
            for name, spec in self._specs.items()
        }

    def _as_given(self, table: pd.DataFrame) -> pd.DataFrame:
        return with_factors(table.astype(dict.fromkeys(self._whole, int)))

    @property
    def lags(self) -> tuple[int, ...]:
        """The lags that the formulas name."""
        return tuple(filter(None, map(lag_of, self.variables)))

    @property
    def learns_from_lags(self) -> bool:
        """Whether a spline, a centre or a factor's levels depend on the counts."""
        learnt = [key for spec in self._specs.values() for key in spec.transform_state]
        learnt += [term for names in self.names.values() for term in names if "[T." in term]
        return any(f"lag{lag}" in key for key in learnt for lag in self.lags)

    def others(self, covariates: Collection[str]) -> list[str]:
        """Return the covariates that no formula names."""
        return [name for name in covariates if name not in self.variables]

    def at(self, table: pd.DataFrame) -> dict[str, np.ndarray]:
        """Return each formula's columns (row, term) at some values of the variables."""
        table, found = self._as_given(table), {}
        for name, spec in self._specs.items():
            made = np.asarray(_model_matrix(self.formulas[name], spec, table), float)
            found[name] = made[:, [column != "Intercept" for column in spec.column_names]]
        return found
