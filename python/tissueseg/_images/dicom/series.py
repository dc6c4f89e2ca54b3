"""Finding and choosing a series in a file, a folder or an export."""

from __future__ import annotations

import contextlib
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from tissueseg._base.errors import InputError
from tissueseg._images import names
from tissueseg._images.dicom.files import Export
from tissueseg._images.dicom.frames import Frame, read_frames
from tissueseg._images.dicom.stack import stack
from tissueseg._images.volume import Volume


def _describe(frames: list[Frame]) -> str:
    series, files = frames[0].series, len({frame.file for frame in frames})
    count = f"{files} files" if files == len(frames) else f"{len(frames)} frames"
    return f"{series.number or series.uid} ({series.description or 'no description'}, {count})"


def _choose(source: Path, found: Mapping[str, list[Frame]], wanted: str | None) -> list[Frame]:
    if not found:
        what = "an archive without DICOM images" if names.is_zip(source) else "DICOM but no image"
        what = "a folder without DICOM images, apart from any hidden ones" if source.is_dir() else what
        raise InputError(f"{source} is {what}; give an image file or the folder of a series")
    matches = [frames for frames in found.values() if wanted is None or wanted in vars(frames[0].series).values()]
    if len(matches) != 1:
        ambiguous = bool(wanted and matches)
        listing = ", ".join(_describe(each) + f" with UID {uid}" * ambiguous for uid, each in found.items())
        raise InputError(f"{source} holds the series {listing}; choose one with --series, by number or description")
    return matches[0]


def _frames_of(export: Export, source: Path) -> list[Frame]:
    frames = []
    for file in export.files():
        try:
            frames += read_frames(file)
        except Exception:  # pydicom raises all kinds for a broken file
            if file.name == str(source):
                raise
            export.miss(file.name, "is DICOM but not a readable image")
    return frames


def read(source: Path, wanted: str | None) -> Volume:
    """A DICOMDIR stands for its folder. The files themselves are read, as an index can be out of date."""
    source = source.parent if source.name.upper() == "DICOMDIR" and source.is_file() else source
    with contextlib.ExitStack() as archives:
        export = Export(source, archives)
        found: dict[str, list[Frame]] = {}
        for frame in _frames_of(export, source):
            found.setdefault(frame.series.uid, []).append(frame)
        chosen = _choose(source, found, wanted)
        volume = stack(chosen, str(source))
    files = tuple(dict.fromkeys([source, *(frame.file.path for frame in chosen)]))
    return replace(volume, files=files, description=chosen[0].series.description).with_notices(*export.notices)
