"""The command's arguments."""

import argparse
import re
import sys
from collections.abc import Callable
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Any

READING_OPTIONS = (
    *("by", "where", "exclude", "events", "across", "time", "weeks", "tz", "dayfirst", "freq"),
    *("partial", "missing", "cumulative", "negative", "decimal", "blank", "sheet", "encoding"),
    "repeated",
)
MODEL_OPTIONS = (
    "order",
    "lags",
    "innovation",
    "thinning",
    "season",
    "harmonics",
    "trend",
    "holidays",
    "shared_shock",
    "difference",
    "drift",
    "cohort",
    "n",
    "mask",
    "surprises",
)
_STEPS_HELP = "steps to forecast (12, or the rows of future covariates)"


def sampling(options: argparse.Namespace) -> dict[str, Any]:
    """Return the sampler's settings as keyword arguments."""
    settings = {name: getattr(options, name) for name in ("draws", "tune", "chains")}
    settings = {name: value for name, value in settings.items() if value is not None}
    return settings | {"random_seed": options.seed, "progressbar": sys.stderr.isatty()}


def _names(text: str) -> list[str]:
    return [name.strip() for name in text.split(",") if name.strip()]


def _listed[T](convert: Callable[[str], T], expected: str, text: str) -> list[T]:
    try:
        return [convert(part) for part in text.split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError(f"expected {expected}; got {text!r}") from None


_numbers = partial(_listed, int, "whole numbers such as 1 or 1,12")
_decimals = partial(_listed, float, "numbers such as 12 or 24,168")


_HUB_LEVELS = [0.01, 0.025, *(k / 20 for k in range(1, 20)), 0.975, 0.99]


def _levels(text: str) -> list[float]:
    return _HUB_LEVELS if text.lower() == "hub" else _decimals(text)


def _sign(text: str) -> tuple[str, str]:
    """Split a sign from its range, of which either may hold "<="."""
    if not (match := re.fullmatch(r"(.*?)(?<!<)=(.+)", text)):
        raise argparse.ArgumentTypeError(f"expected SIGN=RANGE, such as '*=1-4'; got {text!r}")
    return match[1], match[2]


class _Condition(argparse.Action):
    """Collects each COLUMN=VALUE in a dict from columns to their values."""

    def __call__(self, parser: Any, options: Any, text: Any, flag: str | None = None) -> None:
        column, equals, value = text.partition("=")
        if not equals:
            parser.error(f"{flag} takes COLUMN=VALUE, such as location=US; got {text!r}")
        conditions = getattr(options, self.dest) or {}
        conditions.setdefault(column, []).append(value)
        setattr(options, self.dest, conditions)


def _add_file(command: argparse.ArgumentParser, covariates: bool) -> None:
    command.add_argument(
        "file",
        type=Path,
        metavar="FILE",
        help="a CSV, TSV, JSON, xlsx or Parquet file, which may be zipped or gzipped",
    )
    add = command.add_argument_group("reading the file").add_argument
    listed: dict[str, Any] = {"nargs": "+", "action": "extend", "metavar": "NAME"}
    add(
        "--columns",
        "--column",
        **listed,
        help="the columns of counts, separated by commas or spaces",
    )
    if covariates:
        add(
            "--covariates",
            **listed,
            help="columns that act on the arrivals; last rows without counts give their future",
        )
        add(
            "--exposure",
            metavar="NAME",
            help="a column that multiplies the mean, such as population; 0 means closed",
        )
        add(
            "--future",
            type=Path,
            metavar="FILE",
            help="the future of the covariates and the exposure",
        )
        add(
            "--stockout",
            "--censored",
            metavar="NAME",
            help="a column that flags sales which the stock cut off",
        )
        add(
            "--ignore",
            action="append",
            metavar="FROM:TO",
            help="take these times for gaps, as in 2020-03:2022-05; repeat it for more",
        )
        add(
            "--drop-last",
            type=int,
            metavar="N",
            help="take the last N rows for missing, and forecast the same dates without them",
        )
    add("--by", **listed, help="the columns that name the series of a long table")
    condition: dict[str, Any] = {"action": _Condition, "metavar": "COLUMN=VALUE"}
    add("--where", **condition, help="keep these rows; repeat it for more values or columns")
    add("--exclude", **condition, help="leave out these rows")
    add("--events", action="store_true", help="each row is one case, to be counted by --freq")
    add("--across", action=argparse.BooleanOptionalAction, help="time runs along the header")
    add("--time", **listed, help="the columns that tell the time")
    add("--no-time", action="store_const", const=[], dest="time", help="take the rows in order")
    add("--weeks", help="how weeks are numbered: iso, mmwr for the CDC's, or january")
    add("--tz", metavar="ZONE", help="the zone of local times, such as Europe/Paris")
    add("--partial", help="drop or keep an incomplete period at either end")
    add("--missing", help="what an empty cell or an absent row means: gap or zero")
    add("--cumulative", action=argparse.BooleanOptionalAction, help="the values are running totals")
    add("--negative", help="what to make of a negative count: back, gap, zero or keep")
    add("--repeated", help="what to keep of rows that repeat a time: first, last or sum")
    add(
        "--suppressed",
        type=_sign,
        action="append",
        metavar="SIGN=RANGE",
        help="the counts that a sign stands for, such as '*=1-4'; repeat it for more",
    )
    add("--dayfirst", action="store_true", default=None, help="01/02/2020 is in February")
    add(
        "--monthfirst",
        action="store_false",
        default=None,
        dest="dayfirst",
        help="01/02/2020 is in January",
    )
    add("--decimal", choices=(".", ","), metavar="MARK", help="the decimal mark: . or ,")
    add("--freq", help="add up the rows of each period: h, D, W, M, Q or Y")
    add("--blank", choices=("gap", "skip"), help="what a blank line means in a file without dates")
    add("--sheet", help="the workbook's sheet")
    add("--encoding", help="the text encoding, if it is not UTF-8, UTF-16 or Windows-1252")


def _add_reports(command: argparse.ArgumentParser) -> None:
    add = command.add_argument_group("counts that come in late").add_argument
    add(
        "--reported",
        nargs="?",
        const="",
        metavar="COLUMN",
        help="the file has the date of each report, in this column if that is not plain",
    )
    add("--snapshots", action="store_true", help="each count is all that was known on that date")
    add("--max-delay", type=int, metavar="N", help="the rows after which a count is final")
    add("--as-of", metavar="DATE", help="take the reports as they stood then")


def _add_levels(add: Callable[..., Any]) -> None:
    add(
        "--quantiles",
        "--levels",
        type=_levels,
        default=[0.1, 0.5, 0.9],
        metavar="LEVELS",
        help="probabilities, separated by commas, or hub for the CDC's 23 (0.1,0.5,0.9)",
    )


def _add_table(command: argparse.ArgumentParser, name: str) -> None:
    _add_out(command, f"a .csv, .xlsx, .parquet or .json file ({name}.csv)", Path(f"{name}.csv"))


def _add_alarms(command: argparse.ArgumentParser) -> None:
    add = command.add_argument_group("alarms").add_argument
    add("--last", type=int, default=1, metavar="N", help="the rows to judge (1)")
    add("--level", type=float, default=0.01, help="the share of ordinary rows with an alarm (0.01)")
    add("--fdr", type=float, help="in its place: the share of the alarms that may be false")
    add("--season", type=_decimals, help="the rows in each cycle, if no dates tell it")
    add("--exposure", metavar="NAME", help="a column that multiplies the mean, such as the tests")


def _add_out(command: argparse.ArgumentParser, purpose: str, default: Path | None = None) -> None:
    command.add_argument(
        "--out", "--output", type=Path, default=default, metavar="PATH", help=purpose
    )


def _add_sampling(command: argparse.ArgumentParser) -> None:
    add = command.add_argument_group("sampling").add_argument
    add("--draws", type=int, help="kept draws per chain (1000, or 100 when pooling)")
    add("--tune", type=int, help="tuning steps per chain (400, or 200 when pooling)")
    add("--chains", type=int, help="chains (4, or 2 when pooling)")
    add("--seed", type=int, default=1, help="the random seed (1)")


def _add_model(command: argparse.ArgumentParser) -> None:
    add = command.add_argument_group("model").add_argument
    add(
        "--model",
        help="a name from `bayes-inar models`; chosen for you unless given",
    )
    add("--order", type=_numbers, help="the order, such as 2, or 1,1 for INARMA")
    add("--lags", type=_numbers, help="a list of lags, such as 1,12")
    add(
        "--innovation",
        help="poisson (the default), geometric, negbin, zip, zinb, genpoisson, compoisson or free",
    )
    add(
        "--thinning",
        help="binomial (the default), negbin, poisson or iterated; for BAR, hypergeometric",
    )
    add("--cohort", help="for moving averages: renewal (the default), lifetime or independent")
    add(
        "--n",
        type=_numbers,
        help="the number that the counts are out of, for BAR; or two, for BVBAR",
    )
    add("--mask", help="diagonal, for MGINAR without cross-lags")
    add("--season", type=_decimals, help="the rows in each cycle, such as 12 or 24,168")
    add("--harmonics", type=_numbers, help="pairs of sines and cosines in each cycle")
    add("--trend", action="store_true", default=None, help="add a trend to the arrivals")
    add(
        "--holidays",
        action="append",
        help="a country or region, such as US or DE-BY, or a file of events; repeat it for both",
    )
    add(
        "--surprises",
        help="real or transient: expect sudden changes to last, as outbreaks do, or to pass",
    )
    add(
        "--shared-shock",
        action="store_true",
        default=None,
        help="MGINAR: a Poisson shock that all series share",
    )
    add(
        "--difference",
        action="store_true",
        default=None,
        help="INMAG: model the differences and forecast the counts",
    )
    add("--drift", action="store_true", default=None, help="INMAG: let the changes have a mean")


def _add_quantiles(command: argparse.ArgumentParser) -> None:
    add = command.add_argument_group("forecast").add_argument
    add("--steps", type=int, help=_STEPS_HELP)
    _add_levels(add)
    add("--mean", action="store_true", help="add the mean, which adds up where medians do not")
    add("--running-total", action="store_true", help="forecast the total up to each step")
    add(
        "--totals",
        nargs="?",
        const="",
        metavar="COLUMN",
        help="forecast the sum of each group of series that a column names, or of them all",
    )
    add(
        "--ended",
        action="store_true",
        default=None,
        help="also forecast the series that have ended",
    )
    add(
        "--layout",
        choices=("long", "nixtla", "hubverse"),
        default="long",
        help="the columns of the table (long)",
    )
    add("--target", metavar="NAME", help="hubverse: what is forecast, such as 'wk inc flu hosp'")
    add(
        "--first-horizon",
        type=int,
        metavar="N",
        help="hubverse: the horizon of the first step (1, or with --target 0)",
    )
    add("--samples", type=int, metavar="N", help="hubverse: add so many paths of each series")
    add(
        "--pool",
        action=argparse.BooleanOptionalAction,
        help="let the series learn from each other, as five or more do unless told otherwise",
    )
    add("--report", type=Path, metavar="PATH", help="write an HTML page of totals and series")
    add("--labels", metavar="COLUMN", help="the names that the page shows for the series' codes")
    _add_table(command, "forecast")


def _add_origins(command: argparse.ArgumentParser) -> None:
    add = command.add_argument_group("backtest").add_argument
    add("--steps", type=int, default=4, help="steps to forecast from each origin (4)")
    add("--origins", type=int, default=8, help="the last times to forecast from (8)")
    add("--against", type=Path, metavar="FILE", help="your own forecasts of those times")
    add("--pool", action=argparse.BooleanOptionalAction, help="as for forecast")
    _add_table(command, "backtest")


def _add_results(command: argparse.ArgumentParser) -> None:
    add = command.add_argument_group("results").add_argument
    add("--steps", type=int, help=_STEPS_HELP)
    add(
        "--plot",
        type=Path,
        default=Path("forecast.png"),
        metavar="PATH",
        help="the fan chart (forecast.png)",
    )
    add("--no-plot", action="store_const", const=None, dest="plot", help="write no fan chart")
    add("--report", type=Path, metavar="PATH", help="write an HTML report")
    add("--save", type=Path, metavar="PATH", help="save the fit as netCDF")


def parser() -> argparse.ArgumentParser:
    """Return the parser of all commands."""
    top = argparse.ArgumentParser(
        prog="bayes-inar",
        description="Bayesian models for time series of counts.",
        allow_abbrev=False,
    )
    top.add_argument("--version", action="version", version=f"%(prog)s {version('bayes-inar')}")
    commands = top.add_subparsers(dest="command", required=True)

    def command(name: str, purpose: str) -> argparse.ArgumentParser:
        return commands.add_parser(name, help=purpose, description=purpose, allow_abbrev=False)

    demo = command("demo", "Fit, compare, check and forecast a shipped series.")
    demo.add_argument(
        "dataset",
        nargs="?",
        default="polio",
        help="polio (the default), strikes, discoveries or storms",
    )
    fit = command("fit", "Fit, check and forecast the counts in a file.")
    _add_file(fit, covariates=True)
    _add_reports(fit)
    _add_model(fit)
    fit.add_argument("--method", help="how a named model is drawn: nuts (the default) or laplace")
    for fitting in (demo, fit):
        _add_sampling(fitting)
        _add_results(fitting)
    forecast = command("forecast", "Write quantiles of the future of every series in a file.")
    _add_file(forecast, covariates=True)
    for add_group in (_add_reports, _add_quantiles, _add_model, _add_sampling):
        add_group(forecast)
    backtest = command("backtest", "Score forecasts of a file's own past, beside simple ones.")
    _add_file(backtest, covariates=True)
    for add_group in (_add_origins, _add_reports, _add_model, _add_sampling):
        add_group(backtest)
    for brief in (demo, fit, forecast, backtest):
        brief.add_argument(
            "--verbose",
            action="store_true",
            help="also print the models, their checks and every row",
        )
    nowcast = command("nowcast", "Write quantiles of the final counts, from the reports so far.")
    alerts = command("alerts", "Say which of the last counts are unusually high.")
    for name, late in {"nowcast": nowcast, "alerts": alerts}.items():
        _add_file(late, covariates=False)
        _add_reports(late)
        _add_table(late, name)
    _add_alarms(alerts)
    _add_levels(nowcast.add_argument)
    nowcast.add_argument("--plot", type=Path, metavar="PATH", help="draw it beside what is known")
    nowcast.add_argument("--seed", type=int, default=0, help="the random seed (0)")
    compare = command("compare", "Fit every model that suits a file, and rank them.")
    _add_file(compare, covariates=True)
    compare.add_argument("--models", type=_names, help="only these models, separated by commas")
    compare.add_argument(
        "--method", type=str.lower, default="loo", help="the score: loo (the default), waic or lfo"
    )
    _add_sampling(compare)
    identify = command("identify", "Read a file's series and suggest models.")
    _add_file(identify, covariates=False)
    identify.add_argument(
        "--evidence", action="store_true", help="print the tables behind the reading"
    )
    identify.add_argument(
        "--plot", type=Path, metavar="PATH", help="draw the series with their correlograms"
    )
    for tabling in (fit, compare, identify):
        _add_out(tabling, "write the tables to a .csv or .json file")
    command("models", "List the models.")
    return top
