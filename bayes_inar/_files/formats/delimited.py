"""From the bytes of a CSV or TSV file to its cells."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice

import numpy as np

from ..._support.text import counted
from ..options import Remarks
from .grid import Conventions, Grid, Vocabulary, grid_of, require_few_cells, trim

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LARGE_FILE = 2_000_000  # bytes
_SAMPLE_LINES, _SAMPLE_CHARACTERS = 500, 200_000


def _encodings(raw: bytes) -> list[str]:
    """Return the encodings to try: that of a mark, or UTF-16 by its zeros, or the usual two."""
    for mark, name in _MARKS:
        if raw.startswith(mark):
            return [name]
    head = raw[:400]
    if head.count(0) > len(head) // 4:
        return ["utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"]
    return ["utf-8", "cp1252"]


def _mended(raw: bytes, remarks: Remarks) -> bytes:
    """Mark the few stray bytes of a file whose other accents are all UTF-8."""
    try:
        raw.isascii() or raw.decode()
    except UnicodeDecodeError as error:
        text = raw.decode(errors="replace")
        if 2 * text.count("\ufffd") < len(text) - len(text.encode("ascii", "ignore")):
            line = raw.count(b"\n", 0, error.start) + 1
            remarks.doubts.append(
                f"Line {line} has a byte that is no UTF-8, unlike the rest of the file. If it is "
                "in a name, that row makes a series of its own: mend it."
            )
            return text.encode()
    return raw


def _sample(raw: bytes, encoding: str | None) -> tuple[str, str]:
    """Return the encoding that the whole file is valid in, and the start of its text."""
    for name in [encoding] if encoding else _encodings(raw):
        try:
            head = raw.decode(name)[:_SAMPLE_CHARACTERS]
        except UnicodeError:
            continue
        except LookupError:
            raise ValueError(f"Unknown encoding {encoding!r}.") from None
        if not re.search("[\x00-\x08]", head):
            return name, head
    raise ValueError(
        "It is not text in a known encoding, nor xlsx or Parquet. Name its encoding with "
        "encoding= (--encoding)."
    )


def _split(lines: Iterable[str], separator: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    try:
        for cells in reader:
            yield reader.line_num, cells
    except csv.Error as error:
        raise ValueError(f"Line {reader.line_num} cannot be split into cells: {error}.") from None


def _splits_most(lines: list[str], separator: str) -> bool:
    if not any(separator in line for line in lines):
        return False
    widths = [len(cells) for _, cells in _split(lines, separator) if any(map(trim, cells))]
    return 2 * sum(width > 1 for width in widths) > len(widths)


def _separator(head: str) -> str:
    """Return the separator that splits most lines. A comma, being also in numbers, comes last."""
    sample = head.splitlines()[:_SAMPLE_LINES]
    for separator in "\t;|":
        if _splits_most(sample, separator):
            return separator
    # One column of numbers such as 3,0 or 1,250 is split by a separator that it does not hold.
    lines = [line.strip() for line in sample if line.strip()]
    numbers = [line for line in lines if re.fullmatch(r"-?[\d.]+(,\d+)*", line)]
    if len(numbers) <= len(lines) / 2:
        return ","
    words = [line for line in lines[:5] if re.search(r"[^\W\d]", line)]
    lone_header = bool(words) and not any("," in line for line in words)
    if all(re.fullmatch(r"-?[\d.]+,0+", line) for line in numbers) and (lone_header or not words):
        return ";"
    grouped = all(re.fullmatch(r"-?\d{1,3}(,\d{3})*", line) for line in numbers)
    ragged = len(Counter(line.count(",") for line in numbers)) > 1
    return "\t" if grouped and (lone_header or ragged) else ","


def _without_comments(grid: Grid, remarks: Remarks) -> Grid:
    if not grid.codes.size:
        return grid
    marked = [text.startswith("#") and len(text) > 1 for text in grid.texts]
    comments = np.array(marked)[grid.codes[:, 0]] & ~grid.codes[:, 1:].any(axis=1)
    if not comments.any():
        return grid
    remarks.notes.append(f"Left out {counted(int(comments.sum()), 'line')} of comments.")
    return grid.take(~comments)


def _read_rectangle(
    raw: bytes, separator: str, width: int, conventions: Conventions
) -> Grid | None:
    """Read plain UTF-8 with a row on every line, by Arrow, which is ten times quicker."""
    import pyarrow
    from pyarrow import csv as arrow

    n_lines = raw.count(b"\n") + (not raw.endswith(b"\n"))
    require_few_cells(n_lines * width)
    names = list(map(str, range(width)))
    kinds = dict.fromkeys(names, pyarrow.dictionary(pyarrow.int32(), pyarrow.string()))
    try:
        table = arrow.read_csv(
            pyarrow.BufferReader(raw),
            arrow.ReadOptions(column_names=names, use_threads=False),
            arrow.ParseOptions(delimiter=separator, newlines_in_values=True),
            arrow.ConvertOptions(column_types=kinds),
        )
    except pyarrow.ArrowException:
        return None
    if table.num_rows != n_lines:
        return None
    vocabulary, codes = Vocabulary(), np.empty((n_lines, width), np.int32)
    for j, chunks in enumerate(table.unify_dictionaries().columns):
        column = chunks.combine_chunks()
        codes[:, j] = vocabulary.codes_of(column.dictionary.to_pylist())[column.indices.to_numpy()]
    lines = np.arange(1, n_lines + 1)
    return Grid(codes, vocabulary.texts, lines, np.zeros(n_lines, bool), conventions)


def read_delimited(raw: bytes, encoding: str | None, remarks: Remarks) -> Grid:
    """Return a text file's cells."""
    if not encoding and _encodings(raw)[0].startswith("utf-8"):
        raw = _mended(raw, remarks)
    encoding, head = _sample(raw, encoding)
    declared = re.match(r'"?sep=(.)"?\s*?[\r\n]', head)
    separator = declared[1] if declared else _separator(head)
    conventions, grid = Conventions("," if separator == ";" else "."), None
    # Unlike Arrow, Python's reader takes a quote after a space for the start of a quoted cell.
    is_plain = encoding.startswith("utf-8") and not declared and b' "' not in raw
    if is_plain and len(raw) > _LARGE_FILE:
        width = len(next(_split(head.splitlines(), separator))[1])
        grid = _read_rectangle(raw, separator, width, conventions) if width else None
    if grid is None:
        rows = _split(io.TextIOWrapper(io.BytesIO(raw), encoding), separator)
        grid = grid_of(islice(rows, 1 if declared else 0, None), conventions)
    return _without_comments(grid, remarks)
