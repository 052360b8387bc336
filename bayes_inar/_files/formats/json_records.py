"""A JSON file as a table: records, one record a line, or lists by column."""

import codecs
import json
from typing import Any

import pandas as pd

from ..._support.text import a_few


def is_json(raw: bytes) -> bool:
    """Tell whether a file begins as a list of objects or an object does."""
    head = b"".join(raw[:200].removeprefix(codecs.BOM_UTF8).split())
    return head.startswith((b'[{"', b'{"'))


def _is_records(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(x, dict) for x in value)


def _parsed(text: str) -> Any:
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        if error.msg != "Extra data":
            raise
    return [json.loads(line) for line in text.splitlines() if line.strip()]


def read_json(raw: bytes, name: str | None) -> pd.DataFrame:
    """Return the file's one table, or the one of the given name."""
    try:
        content = _parsed(raw.decode("utf-8-sig"))
    except (ValueError, RecursionError) as error:
        raise ValueError(f"It is not valid JSON ({error}).") from None
    if isinstance(content, dict):
        tables = {key: value for key, value in content.items() if _is_records(value)}
        if name in tables or (len(tables) == 1 and name is None):
            content = tables[name or next(iter(tables))]
        elif tables:
            raise ValueError(f"It has the tables {a_few(tables)}. Pick one with sheet= (--sheet).")
        elif {"columns", "data"} <= set(content):
            return pd.DataFrame(content["data"], content.get("index"), content["columns"])
    frame = pd.DataFrame(content)
    return frame.reset_index(drop=True) if list(frame.index[:1]) == ["0"] else frame
