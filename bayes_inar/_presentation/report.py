"""The report: one HTML page that needs no other file."""

import base64
import io
from importlib import resources
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._analysis.checks.diagnostics import diagnose
from .._analysis.checks.estimates import check
from .._analysis.forecasts.predictions import Predictions
from .._inference.posterior import Posterior
from .._models.suitability import screen
from .._support.text import failed_checks, label, readable
from .canvas import close
from .data_plots import series_plot
from .descriptions import describe_data, describe_method, describe_model
from .fit_plots import FIT_PLOTS
from .forecast_plots import fan_chart

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def _picture(figure: "Figure") -> dict[str, Any]:
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=130)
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


def _forecast(forecast: Predictions) -> dict[str, Any]:
    picture = _picture(fan_chart(forecast, None))
    return {"table": _table(forecast.to_frame()), "picture": picture, "notes": forecast.notes}


def render(posterior: Posterior, forecast: Predictions | None) -> str:
    """Return the page. The template escapes every value."""
    import jinja2

    problem = posterior.problem
    checked = check(posterior.as_fitted())
    diagnosis = diagnose(posterior)
    pictures = {
        kind: _picture(plot(posterior)) for kind, plot in FIT_PLOTS.items() if kind != "switching"
    }
    template = jinja2.Environment(autoescape=True).from_string(
        (resources.files(__package__) / "report.html").read_text("utf-8")
    )
    return template.render(
        title=problem.specification.title,
        names=", ".join(problem.counts.names),
        data=describe_data(posterior),
        last=label(problem.counts.index, -1),
        model=describe_model(problem),
        warnings=[text for text in (screen(problem), posterior.health.warning) if text],
        n_draws=posterior.n_draws,
        summary=_table(posterior.summary()),
        method=describe_method(posterior),
        check=_table(checked),
        notes=checked.attrs["notes"],
        diagnosis=_table(diagnosis.drop(columns="ok")),
        failed=failed_checks(diagnosis),
        selection=posterior.selection,
        candidates=posterior.selection and _table(posterior.selection._shown),
        forecast=_forecast(forecast) if forecast else None,
        pictures=pictures | {"data": _picture(series_plot(problem.counts))},
    )
