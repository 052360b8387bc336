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
        _, logp = pytensor.scan(_forward, emissions, [start, None], [stay], return_updates=False)
        pm.Potential("y", logp)
    return model


def simulate(rng: np.random.Generator, n: int = 400) -> tuple[np.ndarray]:
    """Return counts."""
    states = [0]
    for _ in range(n - 1):
        stays = rng.random() < TRUTH["stay"][states[-1]]
        states.append(states[-1] if stays else 1 - states[-1])
    return (rng.poisson(np.take(TRUTH["means"], states)),)


if __name__ == "__main__":
    with build(*simulate(np.random.default_rng(1))):
        idata = pm.sample(random_seed=1)
    print(az.summary(idata, var_names=list(TRUTH)), TRUTH, sep="\n")
