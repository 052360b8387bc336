"""How often each test rejects a model that is true.

Usage: python -m studies.sizes [REPLICATIONS]
"""

import re
import sys
from collections import defaultdict
from collections.abc import Iterator
from itertools import product

import numpy as np
from numpy.typing import ArrayLike

import bayes_inar as bi

from .common import header, in_parallel, row

ROWS, ALPHA = 300, 0.4
SETTINGS = list(product((0.3, 10), (0.0, 0.2)))  # the mean, and the share of gaps
_QUICK = {"draws": 150, "tune": 100, "chains": 1, "target_accept": 0.8, "progressbar": False}
_LARGER = {"a second lag": bi.INAR(2), "a trend": bi.INAR(trend=True)}

Pvalues = Iterator[tuple[str, float]]


def _of_fits(y: np.ndarray, rng: np.random.Generator) -> Pvalues:
    one = bi.INAR().fit(y[:, 0], **_QUICK, random_seed=rng)
    for check, pvalue in one.diagnose()["pvalue"].dropna().items():
        yield f"`diagnose`: {check}", pvalue
    yield from (("`score_test`", pvalue) for pvalue in one.score_test([2, 12])["pvalue"])
    for test, larger in _LARGER.items():
        other = larger.fit(y[:, 0], draws=4, tune=4, chains=1, random_seed=rng, progressbar=False)
        yield f"`likelihood_ratio_test`: {test}", bi.likelihood_ratio_test(one, other).pvalue
    two = bi.BVPOIBINAR().fit(y, **_QUICK, random_seed=rng)
    yield from (("`score_test`, cross-lags", pvalue) for pvalue in two.score_test(1)["pvalue"])
    for check, pvalue in two.diagnose()["pvalue"].filter(regex="Hosking|McLeod|cross").items():
        yield "`diagnose`: " + re.sub(r" \[.*", "", check), pvalue


def _of_identify(y: np.ndarray) -> Pvalues:
    evidence = bi.identify(y)
    columns = {
        "dispersion": evidence.dispersion()["pvalue"],
        "dispersion of the innovations": evidence.dispersion()["innovation_pvalue"],
        "zero inflation": evidence.zero_inflation()["pvalue"],
        "KPSS": evidence.kpss()["pvalue"],
        "order 2 against 1": evidence.order_criteria()["lr_pvalue"].loc[[2]],
        "Granger": evidence.granger()["pvalue"],
        "Haugh": evidence.independence()["haugh_pvalue"],
        "Koch and Yang": evidence.independence()["koch_yang_pvalue"],
    }
    for test, pvalues in columns.items():
        yield from ((f"`identify`: {test}", pvalue) for pvalue in pvalues)


def pvalues(mean: float, gaps: float, seed: int) -> list[tuple[str, float]]:
    """Run every test on two unrelated Poisson INAR(1) series."""
    rng, params = np.random.default_rng([seed, int(10 * mean), int(10 * gaps)]), {"alpha": ALPHA}
    params["lam"] = mean * (1 - ALPHA)
    y = np.column_stack([bi.INAR().simulate(params, ROWS, rng) for _ in range(2)]).astype(float)
    y[rng.random(ROWS) < gaps] = np.nan
    return [*_of_fits(y, rng), *_of_identify(y)]


def _percent(pvalues: ArrayLike, level: float) -> str:
    return f"{100 * np.mean(np.less_equal(pvalues, level)):.1f}" if np.size(pvalues) else "–"


def main(replications: int) -> None:
    """Print each test's rejections at 5% in each setting, and at 1% in all together."""
    found: dict[str, dict[tuple[float, float], list[float]]] = defaultdict(
        lambda: defaultdict(list)
    )
    for setting in SETTINGS:
        for each in in_parallel(pvalues, ((*setting, seed) for seed in range(replications))):
            for test, pvalue in each:
                found[test][setting].append(pvalue)
    names = (f"Mean {mean:g}{', gaps' if gaps else ''}" for mean, gaps in SETTINGS)
    header("Test", *names, "All, at 1%")
    for test, by_setting in found.items():
        each = [by_setting[setting] for setting in SETTINGS]
        row(test, *(_percent(own, 0.05) for own in each), _percent(np.concatenate(each), 0.01))


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 300)
