"""The page of one fit: what will happen, how far to trust that, why, and then the details."""

import base64
import io
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..._analysis.checks.diagnostics import diagnose
from ..._analysis.checks.estimates import check
from ..._analysis.components import components
from ..._analysis.forecasts.predictions import Predictions
from ..._analysis.forecasts.quantiles import Fan
from ..._analysis.surveillance.alarms import alarms
from ..._analysis.surveillance.cells import Cells
from ..._analysis.surveillance.effects import covariates_of, of_covariate
from ..._analysis.surveillance.growth import FEWEST_ROWS, growth
from ..._analysis.surveillance.spread import shares
from ..._data.days import name_of_step
from ..._data.provisional import Provisional
from ..._fits.protocol import FittedBatch
from ..._inference.posterior import Posterior
from ..._models.suitability import screen
from ..._support.text import counted, failed_checks, label, readable
from ..._support.workers import one_thread
from ..canvas import close, lay_out
from ..component_plots import components_plot, summary
from ..data_plots import series_plot
from ..descriptions import describe_data, describe_method, describe_model, describe_trust
from ..findings import describe_alarm, describe_effect, describe_growth, describe_nowcast
from ..fit_plots import FIT_PLOTS
from .rendering import chart, render, time_labels

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_CHEAP_EVALUATION = 1e-4  # seconds
_BARS = 30
_PROB, _ALARM_LEVEL, _ROWS_JUDGED, _ROWS_OF_GROWTH = 0.9, 0.01, 3, 200
_MOST_SERIES, _MOST_PAIRED, _MOST_EFFECTS = 12, 4, 8


def _picture(figure: "Figure") -> dict[str, Any]:
    buffer = io.BytesIO()
    lay_out(figure)
    figure.savefig(buffer, format="png", dpi=110, pil_kwargs={"compress_level": 3})
    close(figure)
    return {
        "png": base64.b64encode(buffer.getvalue()).decode(),
        "width": round(90 * figure.get_figwidth()),
    }


def _table(frame: pd.DataFrame) -> dict[str, Any]:
    text = readable(frame).reset_index(allow_duplicates=True)
    flagged = frame["verdict"] != "ok" if "verdict" in frame else np.zeros(len(frame), bool)
    return {
        "header": list(text),
        "rows": list(zip(text.to_numpy(), flagged, strict=True)),
        "keys": frame.index.nlevels,
    }


def _now(fitted: FittedBatch) -> list[dict[str, Any]]:
    """Return for each series what there is to say of its last rows."""
    cells, found = Cells.of_fit(fitted), []
    if np.nanmin(cells.counts, initial=0) < 0 or len(cells.names) > _MOST_SERIES:
        return []
    judged = alarms(cells, _ROWS_JUDGED, _ALARM_LEVEL).dropna()
    for j, name in enumerate(cells.names):
        own, texts = judged[judged["series"] == name], []
        high = [
            f"Unusually high: {describe_alarm(row, f' on {label(pd.Index([row.time]), 0)}')}"
            for row in own[own["alarm"]].itertuples()
        ]
        if len(own) and not high:
            rows = counted(len(own), name_of_step(cells.index))
            texts.append(f"Nothing in the last {rows} is unusually high.")
        if provisional := fitted.batch.provisional.get(name):
            texts.append(describe_nowcast(provisional, cells.index))
        if np.isfinite(cells.counts[-_ROWS_OF_GROWTH:, j]).sum() >= FEWEST_ROWS:
            table = growth(cells.tail(_ROWS_OF_GROWTH), j, _PROB)
            texts.append(describe_growth(table, cells.index, _PROB))
        found.append({"name": name, "alarms": high[::-1], "texts": texts})
    return found


def _forecast(forecast: Predictions, provisional: dict[str, Provisional]) -> dict[str, Any]:
    past = forecast._history
    fans = Fan.of_each(forecast)
    return {
        "fans": list(zip(past.names, fans, strict=True)),
        "times": time_labels(past.index, forecast.index),
        "steps": len(forecast.index),
        "charts": list(map(chart, past.values.T, fans, map(provisional.get, past.names))),
        "table": _table(forecast.to_frame()),
        "notes": forecast.notes,
    }


def _why(posterior: Posterior, is_a_member: bool) -> dict[str, Any]:
    every, problem = components(posterior)[:_MOST_SERIES], posterior.problem
    holidays = problem.specification.calendar.holidays
    return {
        "member": problem.title if is_a_member else "",
        "tables": [
            (parts.name, summary(parts, holidays, covariates_of(problem)[:_MOST_EFFECTS]))
            for parts in every
        ],
        "picture": _picture(components_plot(every, holidays)),
    }


def _classical(posterior: Posterior) -> dict[str, Any]:
    checked = check(posterior.as_fitted())
    return {"table": _table(checked), "notes": checked.attrs["notes"]}


def _histograms(posterior: Posterior) -> list[dict[str, Any]]:
    """Return the outline of each parameter's histogram, in a box of height 1."""
    found, draws = [], posterior.array.reshape(posterior.n_draws, -1).T
    for j in np.flatnonzero(~posterior.problem.shrunken):
        low, high = np.quantile(draws[j], [0.005, 0.995])
        bars = np.histogram(draws[j], _BARS, (low, high))[0]
        outline = "".join(f"V{1 - height:.2f}h1" for height in bars / bars.max())
        name = posterior.problem.labels[j]
        found.append({"name": name, "outline": outline, "ends": f"{low:.3g} to {high:.3g}"})
    return found


def _details(posterior: Posterior) -> dict[str, Any]:
    """Return the fit's tables and plots. Those that need many evaluations must be cheap."""
    problem = posterior.problem
    is_cheap = problem.process.evaluation_seconds() < _CHEAP_EVALUATION
    diagnosis = diagnose(posterior, quick=not is_cheap)
    kinds = ["pit", "rootogram", "residuals"]
    if problem.structure.n_series <= _MOST_PAIRED:
        kinds.append("residual_correlations")
    pictures = {kind: _picture(FIT_PLOTS[kind](posterior.lately)) for kind in kinds}
    if is_cheap and "residual_correlations" in kinds:
        pictures["correlogram"] = _picture(FIT_PLOTS["correlogram"](posterior))
    return {
        "model": describe_model(problem),
        "n_draws": posterior.n_draws,
        "summary": _table(posterior.summary()),
        "histograms": _histograms(posterior),
        "method": describe_method(posterior),
        "check": _classical(posterior) if is_cheap else None,
        "diagnosis": _table(diagnosis.drop(columns="ok")),
        "failed": failed_checks(diagnosis)[0],
        "rows_checked": len(posterior.lately.problem.times),
        "pictures": pictures | {"data": _picture(series_plot(problem.counts))},
    }


def page(fitted: FittedBatch, leader: Posterior, forecast: Predictions | None) -> str:
    """Return the page."""
    posterior, (record, misfits) = leader.completed, describe_trust(fitted)
    problem, selection, is_ensemble = posterior.problem, fitted.selection, len(fitted.members) > 1
    remarks = "" if is_ensemble else screen(problem)
    with one_thread():
        return render(
            "series.html",
            title=", ".join(problem.counts.names),
            made_by="An ensemble of models" if is_ensemble else problem.title,
            last=label(problem.counts.index, -1),
            forecast=_forecast(forecast, fitted.batch.provisional) if forecast else None,
            now=_now(fitted),
            effects=[
                describe_effect(of_covariate(leader, name), _PROB)
                for name in covariates_of(problem)[:_MOST_EFFECTS]
            ],
            shares=_table(shares(leader, None)) if problem.structure.shares_effects else None,
            record=record,
            step=name_of_step(problem.counts.index),
            warnings=[text for text in (remarks, posterior.health.warning, *misfits) if text],
            why=_why(fitted.explaining(problem.counts.names[0]) or leader, is_ensemble),
            data=describe_data(fitted),
            leader=problem.title,
            selection=selection,
            candidates=selection and _table(selection._shown),
            **_details(posterior),
        )
