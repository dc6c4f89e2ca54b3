"""The other files that belong to a scan: its further channels, and the masks that a user gives for it."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import nibabel as nib

from tissueseg._applications.bids.entry import Entry, why_not_wanted
from tissueseg._base.errors import InputError
from tissueseg._images import names
from tissueseg._images.names import entities_of

#: By their flags: what such a file is called.
CORRECTIONS = {"masks": "desc-brain_mask", "exclude": "_roi or _mask other than desc-brain_mask"}
#: A scan whose shortest side is less cannot show a whole brain.
_WHOLE_BRAIN_MM = 130


class Channel(NamedTuple):
    #: None where the session has none.
    path: Path | None
    #: What the user should know of the choice.
    notice: str | None = None


def parse_filters(words: Sequence[str]) -> dict[str, str]:
    for word in words:
        if not re.fullmatch(r"[a-z]+-[a-zA-Z0-9+]+", word):
            raise InputError(f"the channel filter {word!r} is no BIDS entity; give one such as acq-3d or run-2")
    return dict(word.split("-") for word in words)


def _coverage(path: Path) -> float:
    """In tenths, so that two whole scans tie."""
    try:
        header = nib.load(path).header
        sides = [length * step for length, step in zip(header.get_data_shape()[:3], header.get_zooms(), strict=False)]  # type: ignore[attr-defined]
    except Exception:  # the job reports a broken file, if it is the only one
        return 0.0
    return round(min(min(sides) / _WHOLE_BRAIN_MM, 1), 1)


def channel_of(entry: Entry, suffix: str, filters: Mapping[str, str]) -> Channel:
    """The one that covers most, then shares most entities, then is the last run, as a spoilt one gets repeated."""
    own = entities_of(entry.image).items()
    every = [path for end in names.NIFTI for path in sorted(entry.image.parent.glob(f"sub-*_{suffix}{end}"))]
    every = [path for path in every if why_not_wanted(path) is None]
    # A filter on an entity that no scan of this suffix has is meant for another suffix, or another session.
    wanted = {(key, value) for key, value in filters.items() if any(key in entities_of(path) for path in every)}
    found = [path for path in every if wanted <= entities_of(path).items()]
    if not found:
        return Channel(
            None, f"the session has no {suffix}{' that fits --channel-filter' if every else ''}, so it was left out"
        )
    if len(found) == 1:
        return Channel(found[0])

    def merit(path: Path) -> tuple[float, int, int, int]:
        entities = entities_of(path)
        run = entities.get("run", "")
        return _coverage(path), len(entities.items() & own), -len(entities), int(run) if run.isdecimal() else 0

    best = max(found, key=merit)
    others = ", ".join(path.name for path in found if path != best)
    return Channel(best, f"{best.name} was taken, and not {others}; choose with --channel-filter")


def _is_of_kind(path: Path, kind: str) -> bool:
    is_brain = names.stem(path).endswith("_desc-brain_mask")
    return is_brain if kind == "masks" else not is_brain and names.stem(path).endswith(("_roi", "_mask"))


def _correction_of(entry: Entry, folder: Path, kind: str) -> Path | None:
    """The file that shares most of the scan's entities and has no others, so that one can serve several runs."""
    own = entities_of(entry.image).items() | {("space", "orig"), ("space", entry.suffix)}

    def entities(path: Path) -> set[tuple[str, str]]:
        return {item for item in entities_of(path).items() if item[0] not in ("desc", "label")}

    places = dict.fromkeys([entry.folder, Path(entry.folder.parts[0], "anat"), Path(entry.folder.parts[0]), Path()])
    files = (path for place in places for end in names.NIFTI for path in sorted((folder / place).glob(f"sub-*{end}")))
    found = [path for path in files if _is_of_kind(path, kind) and entities(path) <= own]
    best = [path for path in found if len(entities(path)) == max(len(entities(each)) for each in found)]
    if len(best) > 1:
        raise InputError(f"{best[0]} and {best[1].name} both fit {entry.name}; keep one, or join them")
    return best[0] if best else None


def corrections_in(folder: Path, kind: str, entries: Sequence[Entry]) -> dict[Path, Path]:
    """By the scans that have one."""
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder; give --{kind} a data set with files named {CORRECTIONS[kind]}")
    if not any(_is_of_kind(path, kind) for path in folder.rglob("sub-*.nii*")):
        raise InputError(f"{folder} holds no file named sub-*{CORRECTIONS[kind]}; check the folder of --{kind}")
    return {entry.image: path for entry in entries if (path := _correction_of(entry, folder, kind))}
