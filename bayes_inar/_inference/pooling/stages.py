"""The two stages of pooling: the population from some series, and the others given it.

The series of the first stage get draws from the exact joint posterior. The others are sampled
at the population's posterior mean, in batches that workers can take.
"""

import hashlib
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import pandas as pd

from ..._kernels.layout import Floats
from ..._support.workers import Workers
from ..panel_data import Draws, PanelData
from ..posterior import diagnostic
from .batch import Batch
from .chain import Chain, Population, Trace
from .space import Space

CHAINS, DRAWS = 2, 100  # of each series, unless the caller says otherwise
_TUNE, _TUNE_GIVEN_POPULATION = 200, 50
_THIN = 8  # the population moves more slowly than a series does
_ROWS_TO_LEARN_FROM = 20_000  # more would cost time, and hardly move the population
_FEWEST_TO_LEARN_FROM = 40  # series, however long they are
_BATCH = 250  # series
_MAX_RHAT = 1.1


def _own_seed(seed: int, name: str) -> int:
    """Return a series' seed, which its name and no order fixes."""
    return int.from_bytes(hashlib.sha256(f"{seed} {name}".encode()).digest()[:7])


def _first_stage(data: PanelData, seed: int) -> list[str]:
    """Pick series at random, until they have enough rows."""
    rows = dict(zip(data.names, np.isfinite(data.counts.values).sum(axis=0), strict=True))
    shuffled = sorted(data.names, key=partial(_own_seed, seed))
    enough = np.searchsorted(np.cumsum([rows[name] for name in shuffled]), _ROWS_TO_LEARN_FROM)
    return shuffled[: max(int(enough), _FEWEST_TO_LEARN_FROM)]


def _by_series(space: Space, traces: list[Trace], names: list[str], seed: int) -> dict[str, Draws]:
    """Return the draws of each series whose chains found a point of positive likelihood."""
    parameters = space.parameters(np.array([trace.reals for trace in traces]))
    diverging = np.array([trace.diverging for trace in traces])
    possible = np.all([trace.possible for trace in traces], axis=0)
    return {
        name: Draws(
            parameters[:, :, i].copy(),
            {"diverging": diverging[:, :, i].copy()},
            _own_seed(seed, name),
        )
        for i, name in enumerate(names)
        if possible[i]
    }


def _table(space: Space, draws: Floats) -> pd.DataFrame:
    """Summarise the population's draws (chain, draw, centre or spread, coordinate)."""
    shown = draws * space.per_unit
    (centre, spread), (centre_sd, spread_sd) = shown.mean(axis=(0, 1)), shown.std(axis=(0, 1))
    halves = draws if len(draws) > 1 else np.concatenate(np.split(draws, 2, axis=1))
    columns = {
        "centre": centre,
        "centre_sd": centre_sd,
        "spread": spread,
        "spread_sd": spread_sd,
        "ess_bulk": diagnostic("ess", draws).min(axis=0),
        "r_hat": diagnostic("rhat", halves).max(axis=0),
    }
    return pd.DataFrame(columns, pd.Index(space.names, name="parameter"))


def population_warning(table: pd.DataFrame) -> str:
    """Say if the chains disagree about the population; empty if they do not."""
    worst = table["r_hat"].idxmax()
    if table.loc[worst, "r_hat"] <= _MAX_RHAT:
        return ""
    return (
        f"The population has not converged: R-hat is {table.loc[worst, 'r_hat']:.2f} for {worst}, "
        f"above {_MAX_RHAT}. Raise draws and tune, or use a simpler model."
    )


class Pooling:
    """The sampling of one panel."""

    def __init__(
        self, data: PanelData, seed: int, chains: int, draws: int, tune: int | None
    ) -> None:
        self._seed, self._chains, self._draws, self._tune = seed, chains, draws, tune
        self._space = Space(data.problem(data.names[0]), data.standardisation)

    def _run(self, batch: Batch, population: Population | None, stream: tuple[int, int]) -> Trace:
        chain = Chain(batch, np.random.default_rng([self._seed, *stream]), population)
        if population is None:
            return chain.run(self._tune or _TUNE, self._draws, _THIN)
        return chain.run(self._tune or _TUNE_GIVEN_POPULATION, self._draws)

    def _batch(self, data: PanelData) -> Batch:
        return Batch(self._space, [data.problem(name) for name in data.names])

    def learn(self, data: PanelData) -> tuple[dict[str, Draws], Floats]:
        """Sample some series together with the population. Returns the draws of both."""
        run = partial(self._run, self._batch(data), None)
        with ThreadPoolExecutor() as threads:  # The kernels let go of the interpreter.
            traces = list(threads.map(run, [(0, chain) for chain in range(self._chains)]))
        population = np.array([trace.population for trace in traces])
        return _by_series(self._space, traces, data.names, self._seed), population

    def given(self, population: Population, number: int, data: PanelData) -> dict[str, Draws]:
        """Sample a batch of series at a fixed population."""
        batch = self._batch(data)
        traces = [self._run(batch, population, (number, chain)) for chain in range(self._chains)]
        return _by_series(self._space, traces, data.names, self._seed)

    def _later_batches(self, data: PanelData, done: list[str]) -> Iterator[tuple[int, PanelData]]:
        others = sorted(set(data.names) - set(done))
        for number, start in enumerate(range(0, len(others), _BATCH), 1):
            yield number, data.take(others[start : start + _BATCH])

    def sample(self, data: PanelData, workers: Workers) -> tuple[dict[str, Draws], pd.DataFrame]:
        """Return each series' draws, and a summary of the population."""
        first = _first_stage(data, self._seed)
        with workers.waiting(f"Learning the population from {len(first):,} series"):
            found, draws = self.learn(data.take(first))
        given = partial(self.given, Population(*draws.mean(axis=(0, 1))))
        for batch in workers.map(
            given, list(self._later_batches(data, first)), "Fitting the others"
        ):
            found |= batch
        return found, _table(self._space, draws)
