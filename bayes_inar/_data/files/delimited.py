"""From a file's bytes to rows of text cells."""

import codecs
import csv
import datetime
import io
import re
import warnings
from collections import Counter
from pathlib import Path
from typing import Any, NamedTuple

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SAMPLE_LINES = 500


class Row(NamedTuple):
    """A line number, and the trimmed cells of that line."""

    line: int
    cells: list[str]


def _trim(cell: str) -> str:
    """Drop stray spaces, invisible marks, and a spreadsheet's ="..." around a value."""
    text = " ".join(re.sub("[\ufeff\u200b\x1a]", "", cell).split())
    return match[1] if (match := re.fullmatch(r'="(.*)"', text)) else text


def _decode(raw: bytes, encoding: str | None) -> str:
    marked = [name for mark, name in _MARKS if raw.startswith(mark)]
    if raw[:400].count(0) > len(raw[:400]) // 4:
        marked.append("utf-16-le" if raw[1:400:2].count(0) > raw[:400:2].count(0) else "utf-16-be")
    for name in [encoding] if encoding else marked[:1] or ["utf-8", "cp1252"]:
        try:
            text = raw.decode(name)
        except UnicodeError:
            continue
        except LookupError:
            raise ValueError(f"Unknown encoding {encoding!r}.") from None
        if not re.search("[\x00-\x08]", text):
            return text
    raise ValueError(
        "It is not text in a known encoding, nor xlsx. Name its encoding with encoding= "
        "(--encoding)."
    )


def _split(text: str, separator: str) -> list[Row]:
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=separator, skipinitialspace=True)
    try:
        return [Row(reader.line_num, [_trim(cell) for cell in cells]) for cells in reader]
    except csv.Error as error:
        raise ValueError(f"Line {reader.line_num} cannot be split into cells: {error}.") from None


def _separator(text: str) -> str:
    """Return the separator that splits most lines. A comma, being also in numbers, comes last."""
    sample = "\n".join(text.splitlines()[:_SAMPLE_LINES])
    for separator in "\t;|":
        widths = [len(row.cells) for row in _split(sample, separator) if any(row.cells)]
        if 2 * sum(width > 1 for width in widths) > len(widths):
            return separator
    lines = [line.strip() for line in sample.splitlines() if line.strip()]
    numbers = [line for line in lines if re.fullmatch(r"-?[\d.]+(,\d+)*", line)]
    words = [line for line in lines[:5] if re.search(r"[^\W\d]", line)]
    lone_header = bool(words) and not any("," in line for line in words)
    if len(numbers) > len(lines) / 2:
        decimals = all(re.fullmatch(r"-?[\d.]+,0+", line) for line in numbers)
        grouped = all(re.fullmatch(r"-?\d{1,3}(,\d{3})*", line) for line in numbers)
        ragged = len(Counter(line.count(",") for line in numbers)) > 1
        if (decimals and (lone_header or not words)) or (grouped and (lone_header or ragged)):
            return ";" if decimals else "\t"
    return ","


def _as_text(value: Any) -> str:
    if isinstance(value, datetime.datetime):
        return value.isoformat() if value.time() != datetime.time() else value.date().isoformat()
    if isinstance(value, float):
        # Enough decimals that the point cannot be taken for a thousands separator.
        return (
            str(int(value))
            if value.is_integer()
            else f"{value!r}{'' if 'e' in repr(value) else '000'}"
        )
    return "" if value is None else _trim(str(value))


def _sheet(raw: bytes, sheet: str | None) -> list[Row]:
    import openpyxl

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            book = openpyxl.load_workbook(io.BytesIO(raw), data_only=True)
    except Exception as error:
        raise ValueError(f"It is not a readable xlsx workbook ({error}).") from None
    sheets = {
        page.title: [
            Row(line, [_as_text(v) for v in values]) for line, values in enumerate(page.values, 1)
        ]
        for page in book.worksheets
    }
    if sheet is not None:
        names = [name for name in sheets if name.casefold() == sheet.casefold()]
    else:
        names = [
            name
            for name, rows in sheets.items()
            if sum(any(c.isdigit() for c in row.cells) for row in rows) > 2
        ]
    if len(names or sheets) > 1 or (sheet is not None and not names):
        raise ValueError(
            f"Choose a sheet with sheet= (--sheet): {', '.join(map(repr, names or sheets))}."
        )
    return sheets[(names or list(sheets))[0]]


def read_rows(path: Path, encoding: str | None, sheet: str | None) -> tuple[list[Row], str]:
    """Return a file's rows, and the decimal mark that goes with its separator."""
    try:
        raw = path.read_bytes()
    except OSError as error:
        raise ValueError(f"{error.strerror}.") from None
    if raw.startswith(b"PK\x03\x04"):
        return _sheet(raw, sheet), "."
    if raw.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError("It is in the old xls format. Save it as xlsx or CSV.")
    text = _decode(raw, encoding)
    declared = re.match(r'"?sep=(.)"?\s*?[\r\n]', text)
    separator = declared[1] if declared else _separator(text)
    rows = _split(text, separator)[bool(declared) :]
    return [
        row
        for row in rows
        if not (row.cells and re.match(r"#\s*\S", row.cells[0]) and not any(row.cells[1:]))
    ], "," if separator == ";" else "."
