"""Areas, which of them are neighbours, and their populations."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._support.text import a_few


def _key(name: Any) -> str:
    """Return a name without the leading zeros that a CSV reader may have dropped from a code."""
    text = str(name).strip()
    return text.lstrip("0") if text.isdecimal() else text


def _places(wanted: Sequence[Any], among: Sequence[Any], what: str) -> list[int]:
    places = {_key(name): j for j, name in enumerate(among)}
    if len(places) < len(among):
        raise ValueError(f"{what} names an area twice.")
    if absent := [name for name in wanted if _key(name) not in places]:
        raise ValueError(
            f"{what} lacks the area{'s' * (len(absent) > 1)} {a_few(map(repr, absent))}."
        )
    return [places[_key(name)] for name in wanted]


def are_populations(exposure: Any, names: Sequence[str], n_rows: int) -> bool:
    """Tell an exposure by area from one by time."""
    if isinstance(exposure, pd.DataFrame):
        exposure = exposure.squeeze(axis="columns")
    if isinstance(exposure, Mapping) or np.ndim(exposure) == 2:
        return True
    if isinstance(exposure, pd.Series) and not isinstance(exposure.index, pd.RangeIndex):
        return bool(set(map(_key, exposure.index)) & set(map(_key, names)))
    return np.ndim(exposure) == 1 and len(exposure) == len(names) != n_rows


class Areas(NamedTuple):
    """A map, in terms that JSON can hold."""

    names: list[str]  # empty ones if the matrix had none
    links: list[list[float]]  # the area, its neighbour and their weight
    sizes: list[float]  # the populations over their mean, if there are any

    @classmethod
    def of(cls, neighbours: Any) -> "Areas":
        """Check an adjacency matrix."""
        try:
            frame = pd.DataFrame(neighbours)
            if frame.shape[1] == len(frame) + 1:  # The names are still in the first column.
                frame = frame.set_index(frame.columns[0])
            matrix = frame.to_numpy(float, copy=True)
        except (TypeError, ValueError):
            raise ValueError(
                "neighbours must be a square table of numbers, with the areas' names."
            ) from None
        if matrix.shape[0] != matrix.shape[1]:
            raise ValueError(f"neighbours must be square; got the shape {matrix.shape}.")
        is_named = not isinstance(frame.columns, pd.RangeIndex)
        if is_named and not isinstance(frame.index, pd.RangeIndex):
            matrix = matrix[
                _places(list(frame.columns), list(frame.index), "The index of neighbours")
            ]
        np.fill_diagonal(matrix, 0)
        if not (np.isfinite(matrix).all() and (matrix >= 0).all()):
            raise ValueError("neighbours must hold 0 and 1, or weights that are at least 0.")
        links = [[i, j, float(matrix[i, j])] for i, j in np.argwhere(matrix).tolist()]
        return cls([str(name) * is_named for name in frame.columns], links, []).linked()

    def linked(self) -> "Areas":
        """Refuse a map on which nothing can spread."""
        if not self.links:
            raise ValueError("No two of the areas are neighbours. Use mask='diagonal' or fit_many.")
        return self

    @property
    def weights(self) -> list[dict[int, float]]:
        """Each area's neighbours, with weights that add up to 1."""
        found: list[dict[int, float]] = [{} for _ in self.names]
        for i, j, weight in self.links:
            found[int(i)][int(j)] = weight
        return [{j: weight / sum(own.values()) for j, weight in own.items()} for own in found]

    def among(self, names: Sequence[str]) -> "Areas":
        """Return the map of some columns of counts, in their order."""
        if not any(self.names) or list(names) == [f"y{j + 1}" for j in range(len(names))]:
            if len(names) != len(self.names):
                raise ValueError(
                    f"neighbours has {len(self.names)} areas, and the data have {len(names)}."
                )
            return self._replace(names=list(names))
        places = _places(names, self.names, "neighbours")
        new = {float(place): j for j, place in enumerate(places)}
        links = [[new[i], new[j], weight] for i, j, weight in self.links if i in new and j in new]
        return Areas(list(names), links, [self.sizes[j] for j in places if self.sizes]).linked()

    def with_populations(self, populations: Any) -> "Areas":
        """Check a population for each area."""
        if isinstance(populations, pd.DataFrame):
            populations = populations.squeeze(axis="columns")
        if np.ndim(populations) == 2:
            table = pd.DataFrame(populations)
            if (table.nunique() > 1).any():
                raise ValueError(
                    "The areas' populations must be the same at all times. Give each one's mean."
                )
            populations = table.iloc[0]
        given = pd.to_numeric(pd.Series(populations), errors="coerce")
        if not isinstance(given.index, pd.RangeIndex) or len(given) != len(self.names):
            given = given.iloc[_places(self.names, list(given.index), "exposure")]
        if not (is_usable := np.isfinite(given) & (given > 0)).all():
            raise ValueError(
                f"The population of {self.names[is_usable.argmin()]!r} must be above 0."
            )
        return self._replace(sizes=(given / given.mean()).tolist())
