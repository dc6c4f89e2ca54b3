"""The names of labels, from a BIDS table."""

from __future__ import annotations

from pathlib import Path

from tissueseg._base.errors import InputError
from tissueseg._files.spreadsheets import read_table
from tissueseg._images import names


def _parcellation(path: Path) -> str | None:
    entities = names.entities_of(path)
    return entities.get("atlas") or entities.get("seg") or entities.get("desc")


def table_of(image: Path) -> Path | None:
    """By BIDS's inheritance: of the tables whose names lack only some of the image's entities, the most specific.

    A table of another parcellation never applies, as its names would be wrong.
    """
    own = names.stem(image).split("_")
    folder = image.absolute().parent
    root = names.data_set_root(folder)

    def applies(table: Path) -> bool:
        parts = table.stem.split("_")
        omits_entities = set(parts) <= set(own) and all("-" in part for part in set(own) - set(parts))
        return omits_entities and _parcellation(table.with_suffix("")) == _parcellation(image)

    for each in (folder, *folder.parents[: len(folder.parts) - len(root.parts)]):
        if tables := [table for table in sorted(each.glob("*.tsv")) if applies(table)]:
            return max(tables, key=lambda table: table.stem.count("_"))
    return None


def read_label_names(table: Path) -> dict[int, str]:
    found: dict[int, str] = {}
    for line, cells in read_table(table, ("index", "name")):
        index, name = cells["index"].removesuffix(".0"), cells["name"]
        if not index.removeprefix("-").isdecimal() or found.setdefault(int(index), name) != name:
            raise InputError(
                f"{table} has the index {index!r} in line {line}, which is no whole number or has two names; correct it"
            )
    return {index: name for index, name in found.items() if name not in ("", "n/a")}
