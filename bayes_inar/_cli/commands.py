"""What each command does."""

import inspect
import sys
from argparse import Namespace
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import bayes_inar as bi

from .._support.errors import whole_number
from .._support.output import replacing, require_writable
from .._support.text import as_text, describe_counts
from .export import write_tables
from .options import MODEL_OPTIONS, READING_OPTIONS

_OUTPUTS = {
    "out": (".csv", ".json"),
    "plot": (".png", ".pdf", ".svg", ".jpg"),
    "report": None,
    "save": None,
}
_EVIDENCE = (
    "order_criteria",
    "arma_criteria",
    "dispersion",
    "zero_inflation",
    "kpss",
    "correlogram",
    "independence",
    "granger",
    "canonical",
)
_PATTERNS = (
    "cross_correlations",
    "partial_autoregressions",
    "conditioned_partials",
    "extended_correlations",
)


class _Data(NamedTuple):
    counts: pd.DataFrame
    covariates: pd.DataFrame | None = None
    future: pd.DataFrame | None = None


def _check_outputs(options: Namespace) -> None:
    """Refuse a bad output path before any work is done."""
    taken = [options.file.resolve()] if "file" in options else []
    for name, suffixes in _OUTPUTS.items():
        if path := getattr(options, name, None):
            if suffixes and path.suffix.lower() not in suffixes:
                raise ValueError(f"--{name} must end in {' or '.join(suffixes)}; got {path}.")
            beside = [
                path.with_stem(f"{path.stem}-{table}")
                for table in (*_EVIDENCE, "check", "forecast", "comparison")
            ]
            if any(
                p.resolve() in taken for p in [require_writable(path), *beside * (name == "out")]
            ):
                raise ValueError(f"--{name} {path} would overwrite the input or another output.")
            taken.append(path.resolve())


def _split_names(texts: list[str]) -> list[str]:
    return [name for text in texts for name in text.split(",") if name.strip()]


def _read_columns(options: Namespace, columns: list[str], covariates: list[str]) -> _Data:
    signed = options.command != "fit" or (options.model or "").upper() == "INMAG"
    settings = {name: getattr(options, name) for name in READING_OPTIONS}
    frame = bi.read_counts(
        options.file, columns or None, signed=signed, covariates=covariates, **settings
    )
    if not covariates:
        return _Data(frame)
    counts, given = frame.iloc[:, : -len(covariates)], frame.iloc[:, -len(covariates) :]
    n = len(counts.loc[: counts.last_valid_index()])
    return _Data(counts.iloc[:n], given.iloc[:n], given.iloc[n:] if n < len(frame) else None)


def _read(options: Namespace) -> _Data:
    _check_outputs(options)
    columns, covariates = options.columns or [], getattr(options, "covariates", None) or []
    try:
        data = _read_columns(options, _split_names(columns), _split_names(covariates))
    except ValueError as error:
        if not any("," in text for text in columns + covariates):
            raise
        try:  # A name may itself hold a comma.
            data = _read_columns(options, columns, covariates)
        except ValueError:
            raise error from None
    print(f"Read {options.file.name}: {describe_counts(data.counts)}")
    return data


def _sampling(options: Namespace) -> dict[str, Any]:
    settings = {name: getattr(options, name) for name in ("draws", "tune", "chains")}
    return settings | {"random_seed": options.seed, "progressbar": sys.stderr.isatty()}


def _section(title: str, *parts: str) -> None:
    print("", title, "-" * len(title), *parts, sep="\n")


def _write_plot(figure: Any, path: Path) -> None:
    import matplotlib.pyplot as plt

    with replacing(path) as draft:
        figure.savefig(draft, format=path.suffix[1:].lower(), dpi=120)
    plt.close(figure)
    print(f"Wrote {path}")


def _write_tables(tables: dict[str, pd.DataFrame], options: Namespace) -> None:
    if path := getattr(options, "out", None):
        print(f"Wrote {', '.join(map(str, write_tables(tables, path)))}")


def _candidates(options: Namespace, data: _Data) -> list[bi.Model]:
    chosen = {
        key: value for key in MODEL_OPTIONS if (value := getattr(options, key, None)) is not None
    }
    if len(chosen.get("order", ())) == 1:
        chosen["order"] = chosen["order"][0]
    if name := getattr(options, "model", None):
        return [bi.get_model(name, **chosen)]
    width = data.counts.shape[1]
    if width > 2:
        raise ValueError(
            f"There are {width} columns of counts. Pick some with --columns, or model all together "
            "with --model MGINAR."
        )
    if set(chosen) - {"season", "harmonics", "trend"}:
        return [
            bi.get_model(
                "INMAG" if "difference" in chosen else "INAR" if width == 1 else "MGINAR", **chosen
            )
        ]
    if width == 2:
        return [
            bi.get_model(name, **chosen) for name in ("BVPOIBINAR", "BVNBIBINAR", "FULLBVPOIBINAR")
        ]
    variants: tuple[dict[str, Any], ...] = (
        {},
        {"innovation": "negbin"},
        {"order": 2, "innovation": "negbin"},
    )
    return [bi.get_model("INAR", **variant, **chosen) for variant in variants]


def _fit_all(models: list[bi.Model], options: Namespace, data: _Data) -> dict[str, bi.Fit]:
    fits, errors = {}, []
    for model in models:
        print(f"Fitting {model.title} ...", file=sys.stderr)
        try:
            fits[model.title] = model.fit(
                data.counts, covariates=data.covariates, **_sampling(options)
            )
        except ValueError as error:
            errors.append(error)
    if not fits:
        raise errors[0]
    for skipped in errors:
        print(f"Skipped a model: {skipped}", file=sys.stderr)
    return fits


def _analyse(options: Namespace, data: _Data) -> None:
    steps = (
        (12 if data.future is None else len(data.future))
        if options.steps is None
        else whole_number("--steps", options.steps)
    )
    fits, ranking = _fit_all(_candidates(options, data), options, data), {}
    if len(fits) > 1:
        ranking["comparison"] = bi.compare(fits)
        _section("Comparison by leave-one-out, best first", as_text(ranking["comparison"]))
    fit = fits[ranking["comparison"].index[0] if ranking else next(iter(fits))]
    tables = {"summary": fit.summary(), "check": fit.check()}
    _section("Model, and posterior with 90% intervals", str(fit))
    _section(
        "Check against classical estimates",
        as_text(tables["check"]),
        *tables["check"].attrs["notes"],
    )
    if options.save:
        fit.save(options.save)
    if data.covariates is not None and data.future is None:
        _section(
            "Forecast",
            "None: add rows with future covariates and empty counts to the end of the file.",
            "",
        )
    else:
        forecast = fit.forecast(steps, covariates=data.future)
        tables["forecast"] = forecast.to_frame()
        _section("Forecast, with 90% intervals", as_text(tables["forecast"]), *forecast.notes, "")
        if options.plot:
            _write_plot(forecast.plot(), options.plot)
    if options.report:
        fit.report(options.report, steps, covariates=data.future)
    for path in filter(None, (options.report, options.save)):
        print(f"Wrote {path}")
    _write_tables(tables | ranking, options)


def _demo(options: Namespace) -> None:
    _check_outputs(options)
    counts = pd.DataFrame(bi.datasets.load(options.dataset))
    print(bi.datasets.describe(options.dataset), describe_counts(counts), sep="\n")
    _analyse(options, _Data(counts))


def _fit(options: Namespace) -> None:
    _analyse(options, _read(options))


def _compare(options: Namespace) -> None:
    data = _read(options)
    if data.counts.shape[1] > 4 and not options.columns:
        raise ValueError(
            f"There are {data.counts.shape[1]} columns of counts. Pick those to model with "
            "--columns."
        )
    ranking = bi.rank_models(
        data.counts,
        options.models,
        options.method,
        covariates=data.covariates,
        **_sampling(options),
    )
    _section(f"Ranking by {options.method}, best first", repr(ranking))
    _write_tables({"ranking": ranking.table}, options)


def _identify(options: Namespace) -> None:
    found, tables = bi.identify(_read(options).counts), {}
    print("", found, sep="\n")
    for name in (*_EVIDENCE, *_PATTERNS) if options.evidence or options.out else ():
        with suppress(
            ValueError, np.linalg.LinAlgError
        ):  # Some tables are for one series, others for several.
            table = getattr(found, name)()
            if options.evidence:
                _section(
                    name.replace("_", " ").capitalize(),
                    table.to_string() if name in _PATTERNS else as_text(table),
                )
            if name in _EVIDENCE:
                tables[name] = table
    if options.plot:
        _write_plot(found.plot(), options.plot)
    suggestions = pd.DataFrame({"model": [model.title for model in found.suggestions]})
    _write_tables(
        {"suggestions": suggestions.set_axis(suggestions.index + 1).rename_axis("rank")} | tables,
        options,
    )


def _models(options: Namespace) -> None:
    for name in bi.list_models():
        summary, *_ = (inspect.getdoc(getattr(bi, name)) or "").splitlines()
        print(f"{name:<16}{summary}")


COMMANDS: dict[str, Callable[[Namespace], None]] = {
    "demo": _demo,
    "fit": _fit,
    "compare": _compare,
    "identify": _identify,
    "models": _models,
}
