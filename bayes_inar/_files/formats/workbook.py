"""From the bytes of an xlsx file to the cells of one sheet."""

import datetime
import io
import warnings
from collections.abc import Iterator
from typing import Any

from ..._support.text import a_few
from .grid import Conventions, Grid, grid_of, require_few_cells
from .typed_values import as_text

_HALF_A_SECOND = datetime.timedelta(seconds=0.5)
_FEWEST_ROWS = 3  # with a number in them, for a sheet to hold data


def _open(raw: bytes, **options: bool) -> Any:
    import openpyxl

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return openpyxl.load_workbook(io.BytesIO(raw), **options)
    except Exception as error:
        raise ValueError(f"It is not a readable xlsx workbook ({error}).") from None


def _text(value: Any) -> str:
    if isinstance(value, datetime.datetime):  # Adding 1/24 of a day drifts by milliseconds.
        value = (value + _HALF_A_SECOND).replace(microsecond=0)
    return as_text(value)


def _rows(page: Any) -> Iterator[tuple[int, list[str]]]:
    require_few_cells(page.max_row * page.max_column, f"The sheet {page.title!r} spans")
    for line, values in enumerate(page.values, 1):
        yield line, [_text(value) for value in values]


def _holds_data(page: Any) -> bool:
    with_numbers = (cells for _, cells in _rows(page) if any(map(str.isdigit, cells)))
    return all(next(with_numbers, None) for _ in range(_FEWEST_ROWS))


def _choose(pages: list[Any], sheet: str | None) -> Any:
    if sheet is None:
        found = [page for page in pages if _holds_data(page)] or pages
    else:
        found = [page for page in pages if page.title.casefold() == sheet.casefold()]
    if len(found) != 1:
        titles = a_few(repr(page.title) for page in found or pages)
        raise ValueError(f"Choose a sheet with sheet= (--sheet): {titles}.")
    return found[0]


def _require_stored_results(raw: bytes, page: Any) -> None:
    """Refuse a formula that no spreadsheet has worked out, which would read as a gap."""
    for row in _open(raw, read_only=True)[page.title].iter_rows():
        for cell in row:
            if cell.data_type != "f":
                continue
            result = page[cell.coordinate]
            if result.value is None and result.data_type == "n":
                raise ValueError(
                    f"Cell {cell.coordinate} has a formula with no stored value. Open the workbook "
                    "in a spreadsheet program, and save it again."
                )


def read_workbook(raw: bytes, sheet: str | None) -> Grid:
    """Return the cells of the sheet that is named, or of the only one with data."""
    book = _open(raw, data_only=True)
    page = _choose(book.worksheets, sheet)
    _require_stored_results(raw, page)
    return grid_of(_rows(page), Conventions(epoch=book.epoch.date().isoformat(), typed=True))
