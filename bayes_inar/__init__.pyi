from . import datasets, distributions
from ._analysis.backtests.scores import Backtest
from ._analysis.comparison.likelihood_ratio import LikelihoodRatioTest
from ._analysis.identification.stationarity import UnitRootTest, unit_root_test
from ._api.automatic import auto
from ._api.backtesting import backtest
from ._api.comparing import compare, likelihood_ratio_test
from ._api.effect import Effect
from ._api.fit import Fit, Forecast
from ._api.fitting_many import fit_many
from ._api.identification import Identification, identify
from ._api.loading import load
from ._api.model import Model
from ._api.models.averages import GINMA, INARMA, INMA, INMAG
from ._api.models.discrete import DAR, DARMA, NDARMA
from ._api.models.ensembles import Ensemble, GlobalAR
from ._api.models.joint import (
    BINAR,
    BVBAR,
    BVDNBINAR,
    BVDPINAR,
    BVNBIBINAR,
    BVPOIBINAR,
    FULLBVPOIBINAR,
    MGINAR,
)
from ._api.models.registry import get_model, list_models
from ._api.models.single import AAINAR, BAR, GINAR, INAR, NBINAR, NGINAR, RCINAR
from ._api.models.smoothed import INGARCH, CountETS, MultiProcess
from ._api.models.switching import (
    BVDCINAR,
    BVEGINAR,
    BVGGINAR,
    BVMIXGINAR,
    BVNGINAR,
    BVPOINAR,
    BVRCINAR,
)
from ._api.nowcasting import Nowcast, nowcast
from ._api.own_model import from_pymc
from ._api.panel import Panel
from ._api.ranking import Ranking, rank_models
from ._api.surveillance import alerts
from ._data.reports import Reports
from ._files.reading import read_counts
from ._files.reading_holidays import read_holidays
from ._files.reading_reports import read_reports
from ._fits.selection import Selection
from ._inference.likelihood.estimation import Estimate
from ._models.parameters.priors import Prior
from ._models.process import Moments
from ._support.errors import DataWarning, SamplingWarning

__version__: str
__all__ = [
    "AAINAR",
    "BAR",
    "BINAR",
    "BVBAR",
    "BVDCINAR",
    "BVDNBINAR",
    "BVDPINAR",
    "BVEGINAR",
    "BVGGINAR",
    "BVMIXGINAR",
    "BVNBIBINAR",
    "BVNGINAR",
    "BVPOIBINAR",
    "BVPOINAR",
    "BVRCINAR",
    "DAR",
    "DARMA",
    "FULLBVPOIBINAR",
    "GINAR",
    "GINMA",
    "INAR",
    "INARMA",
    "INGARCH",
    "INMA",
    "INMAG",
    "MGINAR",
    "NBINAR",
    "NDARMA",
    "NGINAR",
    "RCINAR",
    "Backtest",
    "CountETS",
    "DataWarning",
    "Effect",
    "Ensemble",
    "Estimate",
    "Fit",
    "Forecast",
    "GlobalAR",
    "Identification",
    "LikelihoodRatioTest",
    "Model",
    "Moments",
    "MultiProcess",
    "Nowcast",
    "Panel",
    "Prior",
    "Ranking",
    "Reports",
    "SamplingWarning",
    "Selection",
    "UnitRootTest",
    "alerts",
    "auto",
    "backtest",
    "compare",
    "datasets",
    "distributions",
    "fit_many",
    "from_pymc",
    "get_model",
    "identify",
    "likelihood_ratio_test",
    "list_models",
    "load",
    "nowcast",
    "rank_models",
    "read_counts",
    "read_holidays",
    "read_reports",
    "unit_root_test",
]
