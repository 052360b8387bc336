"""The main job of ``fit`` and ``demo``: choose a model, fit it, check it and forecast."""

import sys
from argparse import Namespace
from pathlib import Path
from typing import Any

import pandas as pd

import bayes_inar as bi

from .._support.errors import whole_number
from .._support.text import as_text, failed_checks
from .inputs import Data
from .options import MODEL_OPTIONS, sampling
from .outputs import section, write_out, write_plot

_USUAL_STEPS = 12
_OPTIONS_OF_AUTO = {"season", "harmonics", "trend", "holidays", "surprises"}
_PAIR_MODELS = ("BVPOIBINAR", "BVNBIBINAR", "FULLBVPOIBINAR")

type Tables = dict[str, pd.DataFrame]


def model_options(options: Namespace) -> dict[str, Any]:
    """Return the options of the model that were given."""
    given = {key: getattr(options, key, None) for key in MODEL_OPTIONS}
    chosen = {key: value for key, value in given.items() if value is not None}
    chosen |= {key: chosen[key][0] for key in ("order", "n") if len(chosen.get(key, ())) == 1}
    if texts := chosen.get("holidays"):
        days = [
            bi.read_holidays(x, dayfirst=options.dayfirst) if Path(x).suffix else x for x in texts
        ]
        chosen["holidays"] = days[0] if len(days) == 1 else days
    return chosen


def steps_asked(options: Namespace, data: Data) -> int:
    """Return how far to forecast."""
    if options.steps is None:
        return data.n_future or _USUAL_STEPS
    return whole_number("--steps", options.steps)


def future_advice(data: Data) -> str:
    """Say how to give the future covariates or exposure, if they are needed and missing."""
    if data.future or not data.regressors:
        return ""
    needed = " and ".join(data.regressors)
    return (
        f"end the file with rows that have future {needed}, and empty counts, or give "
        "those with --future FILE."
    )


def named_model(options: Namespace, width: int) -> str | None:
    """Return the model that was named, or that options of its own imply."""
    if name := getattr(options, "model", None):
        return name
    if width > 2:
        raise ValueError(
            f"There are {width:,} series. Pick one with --columns or --where, model a few "
            "together with --model MGINAR, or run `bayes-inar forecast` for them all."
        )
    own_options = set(model_options(options)) - _OPTIONS_OF_AUTO
    if not own_options:
        return None
    if own_options & {"difference", "drift"}:
        return "INMAG"
    if "cohort" in own_options:
        return "INMA"
    if "n" in own_options:
        return "BAR" if width == 1 else "BVBAR"
    return "INAR" if width == 1 else "MGINAR"


def _fit(options: Namespace, data: Data) -> tuple["bi.Fit", Tables]:
    """Return the fit, and the comparison that it won if there was one."""
    chosen, width = model_options(options), data.counts.shape[1]
    settings, method = data.regressors | sampling(options), getattr(options, "method", None)
    name = named_model(options, width)
    if method and not name:
        raise ValueError("--method is for a model that you name with --model.")
    print("Fitting ...", file=sys.stderr)
    if name:
        model = bi.get_model(name, **chosen)
        return model.fit(data.given, **settings, method=method), {}
    if width == 1:
        fit = bi.auto(data.given, **chosen, **settings)
        return fit, {"comparison": fit.selection.table} if fit.selection else {}
    if data.reports:
        raise ValueError("The reports have two series. Pick one with --where, or name a --model.")
    models = [bi.get_model(name, **chosen) for name in _PAIR_MODELS]
    ranking = bi.rank_models(data.counts, models, **settings)
    if options.verbose:
        section("Comparison by leave-one-out, best first", str(ranking))
    assert isinstance(ranking.best, bi.Fit)
    return ranking.best, {"comparison": ranking.table}


def _checks(fit: "bi.Fit", options: Namespace) -> Tables:
    """Check the fit, if anyone is to see that."""
    if not (options.verbose or getattr(options, "out", None)):
        return {}
    check, diagnosis = fit.check(), fit.diagnose()
    if options.verbose:
        shown = as_text(check[~check.index.isin(check.attrs["shrunken"])])
        section("Check against classical estimates", shown, *check.attrs["notes"])
        count, *faults = failed_checks(diagnosis)
        section("Diagnostics", count, *(f"- {fault}" for fault in faults))
    return {"check": check, "diagnostics": diagnosis}


def _made_by(fit: "bi.Fit") -> str:
    n = len(fit.members)
    return f"an ensemble of {n} models" if n > 1 else fit.model.title


def _forecast(fit: "bi.Fit", steps: int, verdict: str, options: Namespace, data: Data) -> Tables:
    """Print the forecast, and write any page and plot of it."""
    of_the_page = fit.report(options.report, steps, **data.future) if options.report else None
    if advice := future_advice(data):
        section("Forecast", f"None: {advice}")
        options.plot = None
        return {}
    forecast, screen = of_the_page or fit.forecast(steps, **data.future), options.screen
    table, notes = forecast.to_frame(), screen.unsaid(forecast.notes, verdict)
    shown = table[["median", "lower", "upper"]] if screen.brief else table
    title = f"Forecast by {_made_by(fit)}, with 90% intervals"
    section(title, screen.table(shown), *([" ".join(notes)] if notes else []))
    if options.plot:
        write_plot(forecast.plot(), options.plot)
    return {"forecast": table}


def analyse(options: Namespace, data: Data) -> None:
    """Fit, check and forecast, and write whatever was asked for."""
    steps = steps_asked(options, data)
    fit, comparison = _fit(options, data)
    if options.verbose:
        title = "Comparison, model" if fit.selection else "Model"
        section(f"{title} and posterior, with 90% intervals", str(fit))
    if options.save:
        fit.save(options.save)
    tables = {"summary": fit.summary()} | _checks(fit, options)
    verdict = fit.verdict()
    tables |= _forecast(fit, steps, verdict, options, data)
    section("Track record", verdict)
    options.screen.show_warnings()
    write_out(tables | comparison, options)
