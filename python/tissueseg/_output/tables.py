"""Text files that we write."""

from __future__ import annotations

import csv
import io
import json
from collections.abc import Iterable, Mapping
from typing import Any

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def text_bytes(text: str) -> bytes:
    """UTF-8, also where a file name in the text was not."""
    return text.encode("utf-8", "backslashreplace")


def json_bytes(content: Any) -> bytes:
    return text_bytes(json.dumps(content, indent=2, allow_nan=False) + "\n")


def _cell(value: Any) -> Any:
    if value is None or value != value:
        return "n/a"
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return f"{value:.6g}"
    # A spreadsheet would run a name such as "=1+1".
    return f"'{value}" if isinstance(value, str) and value.startswith(_FORMULA_STARTS) else value


def table_bytes(rows: Iterable[Mapping[str, Any]], delimiter: str = ",") -> bytes:
    rows = list(rows)
    columns = list(dict.fromkeys(column for row in rows for column in row))
    text = io.StringIO()
    writer = csv.writer(text, delimiter=delimiter, lineterminator="\n")
    writer.writerow(map(_cell, columns))
    writer.writerows([_cell(row.get(column)) for column in columns] for row in rows)
    return text_bytes(text.getvalue())
