"""Exact Bayesian inference and forecasts for time series of counts.

Examples
--------
>>> import bayes_inar as bi
>>> fit = bi.auto(bi.datasets.load("polio"), random_seed=1)
>>> fit.forecast(12).plot()
"""

from importlib.metadata import version as _version

from lazy_loader import attach_stub as _attach_stub

from ._support.caches import give_pytensor_a_cache as _give_pytensor_a_cache

_give_pytensor_a_cache()
# The names are in __init__.pyi. Each is imported at its first use, since PyMC takes seconds.
__getattr__, __dir__, __all__ = _attach_stub(__name__, __file__)
__version__ = _version("bayes-inar")
