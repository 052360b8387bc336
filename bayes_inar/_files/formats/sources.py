"""Opening whatever holds a table: a file of some kind, or a frame in memory."""

import gzip
import io
import os
import zipfile
import zlib
from pathlib import Path
from typing import IO, Any

import pandas as pd

from ..._support.text import a_few
from ..options import Options, Remarks
from .delimited import read_delimited
from .grid import Grid, require_few_cells
from .json_records import is_json, read_json
from .workbook import read_workbook

MAX_BYTES = 250_000_000  # once unpacked
_ZIP, _GZIP, _PARQUET, _XLS = b"PK\x03\x04", b"\x1f\x8b", b"PAR1", b"\xd0\xcf\x11\xe0"
_AT_ONCE = 1 << 22


def _require_small(size: int) -> None:
    if size > MAX_BYTES:
        raise ValueError(f"It holds more than the limit of {MAX_BYTES // 10**6} MB, unpacked.")


def _whole(file: IO[bytes] | gzip.GzipFile) -> bytes:
    """Read a stream of unknown length, up to the limit."""
    buffer = io.BytesIO()
    while part := file.read(_AT_ONCE):
        buffer.write(part)
        _require_small(buffer.tell())
    return buffer.getvalue()


def _only_member(archive: zipfile.ZipFile) -> bytes:
    names = [
        member.filename
        for member in archive.infolist()
        if not member.is_dir() and not member.filename.startswith("__MACOSX/")
    ]
    tables = [name for name in names if name.lower().endswith((".csv", ".tsv", ".xlsx"))] or names
    if len(tables) != 1:
        raise ValueError(f"The archive must hold one table; it has: {a_few(tables)}. Unpack it.")
    with archive.open(tables[0]) as file:
        return _whole(file)


def _unpacked(raw: bytes) -> bytes:
    """Return the content of a gzip or zip file, and any other file, or a workbook, as it is."""
    try:
        if raw.startswith(_GZIP):
            return _whole(gzip.GzipFile(fileobj=io.BytesIO(raw)))
        if raw.startswith(_ZIP):
            archive = zipfile.ZipFile(io.BytesIO(raw))
            _require_small(sum(member.file_size for member in archive.infolist()))
            if "[Content_Types].xml" not in archive.namelist():
                return _only_member(archive)
    except (OSError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error) as error:
        raise ValueError(f"It is a damaged or locked archive or workbook ({error}).") from None
    return raw


def _read_parquet(raw: bytes) -> pd.DataFrame:
    import pyarrow
    import pyarrow.parquet

    try:
        file = pyarrow.parquet.ParquetFile(io.BytesIO(raw))
        require_few_cells(file.metadata.num_rows * file.metadata.num_columns)
        return file.read().to_pandas()
    except (pyarrow.ArrowException, OSError) as error:
        raise ValueError(f"It is not a readable Parquet file ({error}).") from None


def _read_file(path: Path, options: Options, remarks: Remarks) -> Grid | pd.DataFrame:
    try:
        _require_small(path.stat().st_size)
        with path.open("rb") as file:
            raw = _whole(file)
    except OSError as error:
        raise ValueError(f"{error.strerror}.") from None
    raw = _unpacked(raw)
    if raw.startswith(_ZIP):
        return read_workbook(raw, options.sheet)
    if raw.startswith(_PARQUET) and raw.endswith(_PARQUET):
        return _read_parquet(raw)
    if raw.startswith(_XLS):
        raise ValueError("It is in the old xls format. Save it as xlsx or CSV.")
    if is_json(raw):
        return read_json(raw, options.sheet)
    return read_delimited(raw, options.encoding, remarks)


def open_source(source: Any, options: Options, remarks: Remarks) -> Grid | pd.DataFrame:
    """Return the cells of a text file or a workbook, or any typed table as a DataFrame."""
    if isinstance(source, str | os.PathLike):
        return _read_file(Path(source), options, remarks)
    if hasattr(source, "to_pandas"):
        source = source.to_pandas()
    if isinstance(source, pd.Series):
        source = source.to_frame("y" if source.name is None else source.name)
    if not isinstance(source, pd.DataFrame):
        raise ValueError(f"Expected a path or a DataFrame; got {type(source).__name__}.")
    require_few_cells(source.size)
    return source
