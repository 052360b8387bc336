"""The two stages of pooling a named model: the population from some series, the others given it.

The series of the first stage get draws from the exact joint posterior. The others are sampled
at the population's posterior mean, in batches that workers can take.
"""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from threading import Event
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..._kernels.layout import Floats
from ..._models.problem import Problem
from ..._support.seeds import own_seed
from ..._support.workers import Workers, one_thread
from ..pooling.batch import Batch
from ..pooling.chain import Chain, Trace
from ..pooling.peaks import Population, peaks
from ..pooling.population import first_guess
from ..pooling.space import Space
from ..posterior import POOLED_MAX_RHAT, diagnostic
from .data import Draws, PanelData

CHAINS, DRAWS = 2, 100  # of each series, unless the caller says otherwise
_TUNE, _TUNE_GIVEN_POPULATION = 200, 50
_THIN = 8  # the population moves more slowly than a series does
_RERUN = 4  # times as long, for a series whose chains disagree
_ROWS_TO_LEARN_FROM = 20_000  # more would cost time, and hardly move the population
_FEWEST_TO_LEARN_FROM = 40  # series, however long they are
_MAX_RHAT = 1.1


class Sampled(NamedTuple):
    """The draws of each series that has a point of positive likelihood, and their worst R-hat."""

    draws: dict[str, Draws]
    rhat: dict[str, float]

    def __or__(self, other: "Sampled") -> "Sampled":
        return Sampled(self.draws | other.draws, self.rhat | other.rhat)

    @property
    def unconverged(self) -> list[str]:
        """The series whose chains disagree."""
        return [name for name, rhat in self.rhat.items() if rhat > POOLED_MAX_RHAT]


def first_stage(data: PanelData, seed: int) -> list[str]:
    """Pick series at random, until they have enough rows to learn a population from."""
    rows = dict(zip(data.names, np.isfinite(data.counts.values).sum(axis=0), strict=True))
    shuffled = sorted(data.names, key=partial(own_seed, seed))
    enough = np.searchsorted(np.cumsum([rows[name] for name in shuffled]), _ROWS_TO_LEARN_FROM)
    return shuffled[: max(int(enough), _FEWEST_TO_LEARN_FROM)]


def _split_rhat(reals: Floats) -> Floats:
    """Return the worst R-hat of each series, from draws (chain, draw, series, coordinate).

    ArviZ's goes through them one by one, which for a large panel takes minutes.
    """
    n = reals.shape[1] // 2
    halves = np.concatenate([reals[:, :n], reals[:, -n:]])
    within, between = (
        halves.var(axis=1, ddof=1).mean(axis=0),
        halves.mean(axis=1).var(axis=0, ddof=1),
    )
    return np.sqrt((n - 1) / n + between / within.clip(min=1e-300)).max(axis=1)


def _table(space: Space, draws: Floats) -> pd.DataFrame:
    """Summarise the population's draws (chain, draw, centre or spread, coordinate)."""
    halves = draws if len(draws) > 1 else np.concatenate(np.split(draws, 2, axis=1))
    table = space.table(draws.mean(axis=(0, 1)), draws.std(axis=(0, 1)))
    return table.assign(
        ess_bulk=diagnostic("ess", draws).min(axis=0), r_hat=diagnostic("rhat", halves).max(axis=0)
    )


def population_warning(table: pd.DataFrame) -> str:
    """Say if the chains disagree about the population; empty if they do not."""
    if not (table["r_hat"] > _MAX_RHAT).any():
        return ""
    worst = table["r_hat"].idxmax()
    return (
        f"The population has not converged: R-hat is {table.loc[worst, 'r_hat']:.2f} for {worst}, "
        f"above {_MAX_RHAT}. Raise draws and tune, or use a simpler model."
    )


@dataclass(frozen=True, eq=False)
class Pooling:
    """The sampling of one panel. Every chain starts at its series' own peak."""

    space: Space
    seed: int
    chains: int
    draws: int
    tune: int | None

    def _by_series(self, batch: Batch, problems: list[Problem], traces: list[Trace]) -> Sampled:
        reals = np.array([trace.reals for trace in traces])
        diverging = np.array([trace.diverging for trace in traces])
        found, rhat = Sampled({}, {}), _split_rhat(reals)
        for i in np.flatnonzero(np.all([trace.possible for trace in traces], axis=0)).tolist():
            (name,), plain = (
                problems[i].counts.names,
                self.space.plain(batch.bases[i], reals[:, :, i]),
            )
            array, statistics = (
                self.space.parameters(problems[i], plain),
                {"diverging": diverging[:, :, i].copy()},
            )
            found.draws[name] = Draws(array, statistics, own_seed(self.seed, name))
            found.rhat[name] = float(rhat[i])
        return found

    def learn(self, data: PanelData) -> tuple[Sampled, Floats]:
        """Sample some series together with the population. Returns the draws of both."""
        problems, stop = list(map(data.problem, data.names)), Event()
        batch = Batch(self.space, problems)
        start = peaks(batch, first_guess(batch)).point

        def run(number: int) -> Trace:
            chain = Chain(batch, np.random.default_rng([self.seed, number]), None, start)
            return chain.run(self.tune or _TUNE, self.draws, _THIN, stop)

        with ThreadPoolExecutor() as threads:  # The kernels let go of the interpreter.
            try:
                traces = list(threads.map(run, range(self.chains)))
            finally:
                stop.set()  # or Ctrl-C would wait for them
        return self._by_series(batch, problems, traces), np.array([t.population for t in traces])

    def _at(self, population: Population, data: PanelData, length: int) -> Sampled:
        problems = list(map(data.problem, data.names))
        batch, rng = (
            Batch(self.space, problems),
            np.random.default_rng([own_seed(self.seed, data.names[0]), length]),
        )
        start, tune = peaks(batch, population).point, length * (self.tune or _TUNE_GIVEN_POPULATION)
        chains = [Chain(batch, own, population, start) for own in rng.spawn(self.chains)]
        return self._by_series(batch, problems, [c.run(tune, self.draws, length) for c in chains])

    def given(self, population: Population, data: PanelData) -> Sampled:
        """Sample some series at a fixed population, and again any whose chains disagree."""
        found = self._at(population, data, 1)
        if again := found.unconverged:
            found |= self._at(population, data.take(again), _RERUN)
        return found

    def all_given(self, population: Population, data: PanelData, workers: Workers) -> Sampled:
        """Sample any number of series at a fixed population."""
        found, calls = (
            Sampled({}, {}),
            [(part,) for part in data.take(sorted(data.names)).in_batches()],
        )
        for batch in workers.map(partial(self.given, population), calls, "Fitting the others"):
            found |= batch
        return found

    def sample(self, data: PanelData, workers: Workers) -> tuple[Sampled, pd.DataFrame]:
        """Return each series' draws, and a summary of the population."""
        first = first_stage(data, self.seed)
        with workers.waiting(f"Learning the population from {len(first):,} series"), one_thread():
            found, draws = self.learn(data.take(first))
        others = data.without(set(first) - set(found.unconverged))
        found |= self.all_given(Population(*draws.mean(axis=(0, 1))), others, workers)
        return found, _table(self.space, draws)
