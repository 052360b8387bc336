"""What the pages share: their templates, and the data of the fan charts that a browser draws."""

from typing import Any

import numpy as np
import pandas as pd

from ..._analysis.forecasts.quantiles import FAN_LEVELS, Fan
from ..._data.days import dates_of
from ..._data.provisional import Provisional
from ..._kernels.layout import Floats
from ..._laws.histogram import quantiles_of_draws
from ..._support.text import label
from ..framing import history_rows, visible_range


def render(template: str, **values: Any) -> str:
    """Return a page. The template escapes every value."""
    import jinja2

    loader = jinja2.PackageLoader(__package__, ".")
    environment = jinja2.Environment(
        loader=loader, autoescape=True, undefined=jinja2.StrictUndefined
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "ensure_ascii": False}
    return environment.get_template(template).render(**values)


def time_labels(past: pd.Index, future: pd.Index) -> list[str]:
    """Name the times that a chart shows, as briefly as they allow."""
    times = past[-history_rows(len(future)) :].append(future)
    if (dates := dates_of(times)) is None:
        return [label(times, row) for row in range(len(times))]
    if not dates.is_normalized:
        return list(dates.strftime("%Y-%m-%d %H:%M"))
    if not dates.is_month_start.all():
        return list(dates.strftime("%Y-%m-%d"))
    return list(dates.strftime("%Y" if dates.is_year_start.all() else "%Y-%m"))


def _whole(counts: Floats) -> list[int | None]:
    return [None if np.isnan(count) else int(count) for count in counts.tolist()]


def chart(counts: Floats, fan: Fan, provisional: Provisional | None = None) -> dict[str, Any]:
    """Return what `fan.js` draws. A nowcast has a fan of its own, over the last rows."""
    past, nowcast = counts[-history_rows(fan.by_step.shape[1]) :].copy(), {}
    seen = past
    if provisional:
        draws, known = provisional.draws[:, -len(past) :], provisional.known[-len(past) :]
        own = quantiles_of_draws(draws, FAN_LEVELS)
        past[-len(known) :], nowcast = known, {"nowcast": own.tolist()}
        seen = np.r_[past, own[-1].max()]
    return nowcast | {
        "past": _whole(past),
        "fan": fan.by_step.tolist(),
        "range": np.round(visible_range(seen, fan.by_step), 1).tolist(),
    }
