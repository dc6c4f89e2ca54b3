"""The names of labels, from a BIDS table."""

from __future__ import annotations

import codecs
import csv
import io
from pathlib import Path

from tissueseg._base.errors import InputError
from tissueseg._images import names


def _decoded(content: bytes) -> str:
    """Spreadsheets also save as UTF-16, or in Windows' own encoding."""
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16", "replace")
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError:
        return content.decode("cp1252", "replace")


def table_beside(image: Path) -> Path | None:
    table = image.with_name(f"{names.stem(image)}.tsv")
    return table if table.exists() else None


def read_label_names(table: Path) -> dict[int, str]:
    try:
        lines = list(csv.reader(io.StringIO(_decoded(table.read_bytes()), newline=""), delimiter="\t", strict=True))
    except (OSError, csv.Error) as error:
        raise InputError(f"{table} cannot be read as a table ({error}); mend it, or move it away") from None
    rows = [[cell.strip() for cell in line] for line in lines if "".join(line).strip()]
    header = [cell.lower() for cell in rows[0]] if rows else []
    if header.count("index") != 1 or header.count("name") != 1:
        raise InputError(f"{table} lacks the columns index and name, with tabs between; add them, or move it away")
    found: dict[int, str] = {}
    for row in rows[1:]:
        cells = dict(zip(header, row, strict=False))
        index, name = cells.get("index", "").removesuffix(".0"), cells.get("name", "")
        if not index.removeprefix("-").isdecimal() or found.setdefault(int(index), name) != name:
            raise InputError(f"{table} has the index {index!r}, which is no whole number or has two names; correct it")
    return {index: name for index, name in found.items() if name not in ("", "n/a")}
