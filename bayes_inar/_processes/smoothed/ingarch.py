"""INGARCH's process, whose state is two discounted sums: of the counts, and of their scales."""

import numpy as np

from ..._data.design import is_closed
from ..._kernels import layout as at
from ..._kernels.counts.draws import settling_time
from ..._kernels.layout import Floats, Ints
from ..._kernels.smoothed.ingarch import one_step_means
from ..._kernels.smoothed.ingarch_draws import (
    draw_ingarch_batch,
    draw_smoothed_paths,
    draw_smoothed_series,
)
from ..._laws.scalars import Values
from ..._models.parameters.draws import at_most, evenly, n_draws_of, select
from ..._models.parameters.form import Form
from ..._models.problem import law_at, tabulate
from ..._models.process import Moments
from .mixtures import NEGLIGIBLE, Mixtures
from .process import SmoothedProcess


class IngarchProcess(SmoothedProcess):
    """At a gap, the mean stands in for the count."""

    kernel = "smoothed"
    scaled_entry = at.SCALE
    blank_state = (0.0, 0.0)
    seconds_per_row = 1e-7
    n_sources = 1
    draw_batch = staticmethod(draw_ingarch_batch)
    draw_series = staticmethod(draw_smoothed_series)

    @staticmethod
    def moments(structure: Form, values: Values, n_lags: int) -> Moments:
        """Return the moments of an ARMA(1, 1). A large dispersion makes them infinite."""
        law = law_at(structure, values, None)
        (mean,), f, a = law.own_means, law.persistence, law.slope
        moving = a**2 / (1 - f**2)  # the variance of the mean, over that of a count about it
        if law.dispersion * moving >= 1:
            return Moments(np.array([mean]), np.full((n_lags + 1, 1, 1), np.inf))
        noise = law.variance(mean) / (1 - law.dispersion * moving)
        gamma = noise * np.r_[1 + moving, (f * moving + a) * f ** np.arange(n_lags)]
        return Moments(np.array([mean]), gamma[:, None, None])

    @staticmethod
    def stationary_path(
        structure: Form, values: Values, design: Floats, rng: np.random.Generator
    ) -> Ints:
        """Draw counts, after as many steps as it takes to forget the start."""
        first = law_at(structure, values, design[is_closed(design).argmin()])
        draw = IngarchProcess.draw_onward
        sums = np.array([[first.own_means[0], first.scale]]) / (1 - first.decay)
        if first.scale > 0:
            draw(rng, tabulate(first, 1), sums, settling_time(first.persistence))
        return draw(rng, tabulate(law_at(structure, values, design), 1), sums, len(design))[0].T

    @staticmethod
    def laws(theta: Floats, told: Floats) -> Mixtures:
        """Return the negative binomial law about each row's mean."""
        means = np.maximum(told, NEGLIGIBLE)
        dispersions = theta[..., at.CLUSTERING] / means + theta[..., at.DISPERSION]
        return Mixtures.of_one_part(means, dispersions)

    @staticmethod
    def advance(data: Ints, theta: Floats, states: Floats) -> Floats:
        """Carry the two sums through some rows."""
        means = np.ones((len(theta), len(data)))
        one_step_means(data, theta, means, states)
        return means

    @staticmethod
    def draw_onward(
        rng: np.random.Generator, theta: Floats, states: Floats, steps: int
    ) -> tuple[Ints, Floats]:
        """Draw a path from each pair of sums."""
        paths, means = np.empty((len(theta), steps), np.int64), np.empty((len(theta), steps))
        draw_smoothed_paths(rng, theta, states, paths, means)
        return paths, means

    def final_states(self, draws: Values, n_paths: int) -> tuple[Values, Floats]:
        """Skip the rows that the level has forgotten."""
        (term,), draws = self.problem.terms, at_most(draws, n_paths)
        varies = bool(self.problem.structure.predictors)
        decay = 1.0 if varies else np.max(self.problem.law(draws, term.design[:1]).decay)
        remembered = settling_time(float(decay))
        first = int(term.rows[-remembered]) if len(term.rows) > remembered else 0
        owner = evenly(n_paths, among=n_draws_of(draws))
        return select(draws, owner), self.states_after(draws, first)[owner]
