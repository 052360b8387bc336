"""A hidden Markov model: Poisson counts that switch between a quiet state and a busy one.

    X_t ~ Poisson(means[S_t]),   P(S_t = s | S_(t-1) = s) = stay[s]

Parameters: the two means, in rising order; the chance that each state stays.
Use it when the series has spells, such as epidemic seasons, and no memory within them. The
forward algorithm sums the states out, from their stationary law on.
Reference: MacDonald and Zucchini (1997), Hidden Markov and Other Models for Discrete-valued
Time Series.
"""

import arviz as az
import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
import xarray as xr

TRUTH = {"means": [2.0, 8.0], "stay": [0.95, 0.85]}


def _forward(
    emitted: pt.TensorVariable, expected: pt.TensorVariable, stay: pt.TensorVariable
) -> tuple:
    """Return the next state's law, and the log-probability of this row's count."""
    joint = pt.log(expected) + emitted
    state = pt.special.softmax(joint)
    return stay * state + ((1 - stay) * state)[::-1], pt.logsumexp(joint)


def build(y: np.ndarray) -> pm.Model:
    """Return the model of the counts."""
    with pm.Model() as model:
        steps = pm.LogNormal("steps", 1, 2, shape=2)
        means = pm.Deterministic("means", pt.cumsum(steps))
        stay = pm.Beta("stay", 2, 1, shape=2)

        emissions = pm.logp(pm.Poisson.dist(means), y[:, None])
        start = (1 - stay[::-1]) / (1 - stay).sum()
        states, logp = pytensor.scan(
            _forward, emissions, [start, None], [stay], return_updates=False
        )
        pm.Potential("y", logp)
        pm.Deterministic("next_is_busy", states[-1, 1])
    return model


def simulate(rng: np.random.Generator, n: int = 400) -> tuple[np.ndarray]:
    """Return counts."""
    states = [0]
    for _ in range(n - 1):
        stays = rng.random() < TRUTH["stay"][states[-1]]
        states.append(states[-1] if stays else 1 - states[-1])
    return (rng.poisson(np.take(TRUTH["means"], states)),)


def forecast(idata: xr.DataTree, steps: int, rng: np.random.Generator) -> np.ndarray:
    """Return paths (draw, step), each from its draw's law of the next state."""
    draws = az.extract(idata).transpose("sample", ...)
    each, rows = np.arange(draws.sizes["sample"]), []
    state = rng.binomial(1, draws["next_is_busy"])
    for _ in range(steps):
        rows.append(rng.poisson(draws["means"].data[each, state]))
        state = np.where(rng.random(len(each)) < draws["stay"].data[each, state], state, 1 - state)
    return np.column_stack(rows)


if __name__ == "__main__":
    rng = np.random.default_rng(1)
    with build(*simulate(rng)):
        idata = pm.sample(random_seed=1)
    print(az.summary(idata, var_names=list(TRUTH)), TRUTH, sep="\n")
    paths = forecast(idata, 6, rng)
    print(
        "Forecast: 5%, 50% and 95% quantiles",
        np.quantile(paths, [0.05, 0.5, 0.95], axis=0),
        sep="\n",
    )
