"""Which columns tell the time, so that none of them is taken for counts."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from .dates import MONTHS, parse_dates, period_start
from .numbers import is_number
from .table import Column, Table

_ROLES = {
    "year": "year|yr|yyyy|jahr|année|annee|año|ano|anno",
    "month": "month|mon|mo|mm|monat|mois|mes|mês",
    "quarter": "quarter|qtr",
    "week": "week|wk|epi ?week|iso ?week|woche|semaine|semana",
    "day": "day|dd|tag|jour|día|dia",
    "hour": "hour|hr",
    "date": "date|datum|fecha|data|datetime|timestamp|year ?month|yyyymm(dd)?",
    "row": r"t|time|period|step|index|idx|id|row ?(name|number|no)?s?|obs|n[or]\.?|#|unnamed: \d+",
}


class Clock(NamedTuple):
    """The time of each row, if the file gives it, and the columns that say so."""

    times: pd.Index | None
    columns: list[Column]


def _integers(column: Column) -> np.ndarray | None:
    cells = [str(MONTHS.get(cell.casefold().rstrip("."), cell)) for cell in column.cells]
    matches = [re.fullmatch(r"[qwQW]?(\d{1,12})([.,]0+)?", cell) for cell in cells]
    return np.array([int(match[1]) for match in matches if match]) if all(matches) else None


def _role_by_values(column: Column, position: int, after_year: bool) -> str | None:
    values = _integers(column)
    if values is None or len(values) < 4:
        return None
    if column.cells[0].casefold().rstrip(".") in MONTHS:
        return "month"
    steps = np.diff(values if values[-1] >= values[0] else values[::-1])
    rising, leading = bool((steps >= 0).all() and steps.any()), position == 0 or after_year
    if (
        rising
        and position == 0
        and re.fullmatch(r"(19|20)\d\d(0[1-9]|1[0-2])([0-3]\d)?", column.cells[0])
    ):
        return "date"
    if (
        rising
        and values.min() >= 1500
        and values.max() <= 2200
        and steps.max() <= (10 if position == 0 else 1)
    ):
        return "year"
    if (steps == 1).all() or (position == 0 and (steps > 0).all() and np.mean(steps == 1) > 0.7):
        return "row"
    for role, cycle in (("quarter", 4), ("month", 12), ("week", 52)):
        turns = np.diff(values) % cycle
        if (
            values.min() >= 1
            and values.max() in (cycle, cycle + (cycle == 52))
            and max(np.mean(turns == 1), np.mean(turns == cycle - 1)) > (0.8 if leading else 0.97)
        ):
            return role
    return None


def _roles(table: Table, wanted: set[str]) -> list[tuple[str, Column]]:
    found: list[tuple[str, Column]] = []
    for position, column in enumerate(table.columns):
        name = re.sub(r"[\s_-]+", " ", column.name.casefold())
        role = next((role for role, names in _ROLES.items() if re.fullmatch(names, name)), None)
        if column.kind == "date":
            role = "date"
        elif column.name.casefold() in wanted or (len(table.columns) == 1 and name == "data"):
            role = None
        elif len(table.columns) > 1 and (role is None or name == "data"):
            role = _role_by_values(column, position, any(r == "year" for r, _ in found))
        if role:
            found.append((role, column))
    return found


def _whole(column: Column, lines: list[int]) -> np.ndarray:
    if (values := _integers(column)) is not None:
        return values
    cell, line = next(
        (c, n)
        for c, n in zip(column.cells, lines, strict=True)
        if _integers(column._replace(cells=[c])) is None
    )
    raise ValueError(f"Line {line} has no valid time in column {column.name!r}: {cell!r}.")


def _from_date_column(column: Column, lines: list[int], dayfirst: bool | None) -> pd.Index:
    if column.kind != "number":
        return parse_dates(column.cells, lines, dayfirst)
    values = _whole(column, lines)
    if values.min() > 100_000:
        spelled = ["-".join(filter(None, (c[:4], c[4:6], c[6:8]))) for c in map(str, values)]
        return parse_dates(spelled, lines, dayfirst)
    if values.min() > 10_000:
        return pd.DatetimeIndex(
            pd.Timestamp("1899-12-30") + pd.to_timedelta(values, "D")
        )  # a spreadsheet's day numbers
    return (
        parse_dates([f"{year}-01" for year in values], lines, None)
        if values.min() >= 1000
        else pd.Index(values)
    )


def _from_parts(parts: dict[str, Column], lines: list[int]) -> pd.Index | None:
    years = _whole(parts["year"], lines)
    unit = next((unit for unit in ("week", "month", "quarter") if unit in parts), None)
    if "day" in parts and "month" in parts:
        unit = "month"
    if unit is None and len(set(years)) < len(years) and "row" in parts:
        return None
    if years.min() < 1000:
        return pd.Index(years) if unit is None else None
    numbers = _whole(parts[unit], lines) if unit else np.ones_like(years)
    long_years = [
        year
        for year in set(years[numbers == 52]) & set(years - 1)
        if pd.Timestamp(year, 12, 28).week == 53
    ]
    if unit == "week" and numbers.max() == 52 and long_years:
        return pd.Index(
            (years - years.min()) * 52 + numbers
        )  # 52 weeks in every year: no true dates
    days = (
        _whole(parts["day"], lines) if "day" in parts and unit == "month" else np.ones_like(years)
    )
    hours = (
        _whole(parts["hour"], lines) if "hour" in parts and "day" in parts else np.zeros_like(years)
    )
    dates = []
    for year, number, day, hour, line in zip(years, numbers, days, hours, lines, strict=True):
        try:
            start = period_start(unit or "month", year, number)
            dates.append(
                start.replace(day=day, hour=hour) if "day" in parts and unit == "month" else start
            )
        except ValueError:
            raise ValueError(
                f"Line {line} has no valid date: year {year}, {unit} {number}."
            ) from None
    return pd.DatetimeIndex(dates).as_unit("us")


def find_clock(table: Table, wanted: set[str], dayfirst: bool | None) -> Clock:
    """Find the time columns. A column of numbers that the user asked for is never one."""
    roles = _roles(table, wanted)
    parts, columns = dict(reversed(roles)), [column for _, column in roles]
    if "date" in parts:
        return Clock(
            _from_date_column(parts["date"], table.lines, dayfirst).rename(
                parts["date"].name if parts["date"].named else None
            ),
            columns,
        )
    if "year" in parts and (index := _from_parts(parts, table.lines)) is not None:
        return Clock(index.rename("time"), columns)
    for column in columns:
        faulty = column.kind == "number" and not all(map(is_number, column.cells))
        values = _whole(column, table.lines) if faulty else _integers(column)
        if values is not None and (
            len(set(values)) == len(values)
            or (column.name.casefold() in ("t", "time") and len(columns) == 1)
        ):
            return Clock(
                _from_date_column(column, table.lines, None)
                if values.min() > 180_000
                else pd.Index(values, name=column.name if column.named else None),
                columns,
            )
    return Clock(None, columns)
