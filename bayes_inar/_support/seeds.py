"""Random seeds."""

import hashlib

import numpy as np

from .errors import whole_number

type Seed = int | np.random.Generator | None


def generator(random_seed: Seed) -> np.random.Generator:
    """Return the generator that a ``random_seed`` stands for."""
    if random_seed is not None and not isinstance(random_seed, np.random.Generator):
        whole_number("random_seed", random_seed, low=0)
    return np.random.default_rng(random_seed)


def fixed_seed(random_seed: Seed) -> int:
    """Return a number that can be stored or sent to a worker, in place of a ``random_seed``."""
    return int(generator(random_seed).integers(2**62))


def own_seed(seed: int, name: str) -> int:
    """Return a series' seed, which its name and no order fixes."""
    return int.from_bytes(hashlib.sha256(f"{seed} {name}".encode()).digest()[:7])
