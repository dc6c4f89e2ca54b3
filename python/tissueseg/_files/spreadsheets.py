"""Tables as people and spreadsheets save them."""

from __future__ import annotations

import codecs
import csv
import io
import re
import unicodedata
from collections.abc import Collection
from pathlib import Path
from typing import NamedTuple

from tissueseg._base.errors import InputError

_DELIMITERS = ("\t", ";", ",", "|", " ")


class Row(NamedTuple):
    line: int
    #: By each column's plain name.
    cells: dict[str, str]


def _decoded(content: bytes) -> str:
    """Spreadsheets also save as UTF-16, or in Windows' own encoding."""
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16", "replace")
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError:
        return content.decode("cp1252", "replace")


def _plain_name(title: str) -> str:
    """Participant ID becomes participant_id, and Age (years) becomes age_years."""
    return re.sub(r"[\W_]+", "_", unicodedata.normalize("NFKC", title).lower()).strip("_")


def _lines(text: str, delimiter: str) -> list[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=delimiter != "\t")
    lines = [(reader.line_num, [cell.strip().strip("\u200b\ufeff\x1a") for cell in cells]) for cells in reader]
    return [(number, cells) for number, cells in lines if any(cells) and not cells[0].startswith("#")]


def read_table(path: Path, needed: Collection[str]) -> list[Row]:
    """The rows under the first line that names all the needed columns, with whichever delimiter that has."""
    try:
        content = path.read_bytes()
        if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
            raise InputError(f"{path} is a workbook, and not text; save it as tab-separated text")
        readings = [_lines(_decoded(content), delimiter) for delimiter in _DELIMITERS]
    except (OSError, csv.Error) as error:
        raise InputError(f"{path} cannot be read as a table ({error}); mend it, or move it away") from None
    for lines in readings:
        for place, (_, titles) in enumerate(lines):
            header = [_plain_name(title) for title in titles]
            if set(needed) <= set(header):
                return _rows(path, header, [line for line in lines[place + 1 :] if line[1] != titles])
    raise InputError(f"{path} lacks the columns {' and '.join(needed)}; add them, or move it away")


def _rows(path: Path, header: list[str], lines: list[tuple[int, list[str]]]) -> list[Row]:
    if twice := next((name for name in header if name and header.count(name) > 1), None):
        raise InputError(f"{path} has the column {twice} twice; remove one")
    for number, cells in lines:
        if any(cells[len(header) :]) or any("\n" in cell and "\t" in cell for cell in cells):
            raise InputError(f"{path} has cells in line {number} that fit no column; check its delimiters and quotes")
    return [Row(number, dict(zip(header, cells + [""] * len(header), strict=False))) for number, cells in lines]
