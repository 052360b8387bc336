"""Poisson INAR(1) in JAGS, with the survivors as latent counts."""

import subprocess
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

_MODEL = """
data { for (t in 2:n) { zeros[t] <- 0 } }
model {
  alpha ~ dunif(0, 1)
  lam ~ dlnorm(1, 1 / 16)
  for (t in 2:n) {
    survivors[t] ~ dbin(alpha, y[t - 1])
    arrivals[t] <- y[t] - survivors[t]
    zeros[t] ~ dpois(ifelse(arrivals[t] < 0, 1e6, -logdensity.pois(max(arrivals[t], 0), lam)))
  }
}
"""
_SCRIPT = """model in model.bug
data in data.R
compile, nchains(1)
parameters in start.R
initialize
update {tune}
monitor alpha
monitor lam
update {draws}
coda *
"""


def _chain(y: np.ndarray, draws: int, tune: int, seed: int) -> np.ndarray:
    survivors = ", ".join(map(str, np.minimum(y[1:], y[:-1]) // 2))
    files = {
        "model.bug": _MODEL,
        "data.R": f"n <- {len(y)}\ny <- c({', '.join(map(str, y))})\n",
        "start.R": f"survivors <- c(NA, {survivors})\nalpha <- 0.4\nlam <- {y.mean() / 2}\n"
        f'.RNG.name <- "base::Mersenne-Twister"\n.RNG.seed <- {seed}\n',
        "script": _SCRIPT.format(tune=tune, draws=draws),
    }
    with tempfile.TemporaryDirectory() as folder:
        for name, text in files.items():
            Path(folder, name).write_text(text)
        subprocess.run(
            ["jags", "script"],
            cwd=folder,
            check=True,
            capture_output=True,
            stdin=subprocess.DEVNULL,
        )
        return np.loadtxt(Path(folder, "CODAchain1.txt"))[:, 1].reshape(2, draws)


def inar1(y: np.ndarray, draws: int, tune: int, chains: int) -> dict[str, np.ndarray]:
    """Return the draws as (chain, draw), running the chains side by side."""
    with ThreadPoolExecutor() as pool:
        found = np.array(
            list(pool.map(lambda seed: _chain(y, draws, tune, seed), range(1, chains + 1)))
        )
    return {"alpha": found[:, 0], "lam": found[:, 1]}
