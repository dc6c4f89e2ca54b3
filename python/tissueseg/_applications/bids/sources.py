"""Finding the scans of a BIDS data set. A file that looks like one is never passed over in silence."""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from tissueseg._applications.bids.entry import Entry, why_not_wanted
from tissueseg._base.errors import InputError, missing_extra
from tissueseg._images import names


def _require_data_set(root: Path) -> None:
    try:
        description = json.loads((root / "dataset_description.json").read_bytes())
        valid = {"Name", "BIDSVersion"} <= description.keys()
    except (OSError, ValueError, AttributeError):
        valid = False
    if not valid:
        raise InputError(f"{root} is not a BIDS data set; give a folder with a valid dataset_description.json")


def _files_under(folder: Path, unreadable: list[Path], depth: int = 3) -> Iterator[Path]:
    """Unlike Path.rglob, it follows links to folders, as far down as anat/ can lie, and notes what it cannot read."""
    try:
        paths = {path: path.is_dir() for path in folder.iterdir() if not path.name.startswith(".")}
    except OSError:
        unreadable.append(folder)
        return
    for path, is_folder in paths.items():
        if not is_folder:
            yield path
        elif depth > 1:
            yield from _files_under(path, unreadable, depth - 1)


def _stand_in(folder: Path, suffix: str, root: Path, output: Path) -> Entry:
    """For the scans that an unreadable folder may hold."""
    name = "_".join(part for part in folder.relative_to(root).parts if part != "anat")
    problem = f"{folder} cannot be read, so any scan in it is missing; check its permissions"
    return Entry(folder / f"{name}_{suffix}.nii.gz", suffix, root, output, problem)


def _is_valid(entry: Entry) -> bool:
    try:
        from bids_validator import BIDSValidator
    except ImportError:
        raise missing_extra("the bids command", "bids") from None
    # Judged without desc-, and as a T1w, as all anatomical scans follow one rule.
    as_raw = f"/{entry.folder.as_posix()}/{entry.name}_T1w.nii.gz"
    named_exactly = entry.image.name.endswith(tuple(f"_{entry.suffix}{end}" for end in names.NIFTI))
    return named_exactly and bool(BIDSValidator().is_bids(as_raw))


def _selected(entries: list[Entry], key: str, labels: Sequence[str] | None, root: Path, suffix: str) -> list[Entry]:
    if not labels:
        return entries
    wanted = {f"{key}-{label.removeprefix(f'{key}-')}" for label in labels}
    if absent := wanted - {entry.entity(key) for entry in entries}:
        raise InputError(f"{root} has no {suffix} scan of {', '.join(sorted(absent))}; check the labels")
    # An unreadable subject may hold any session.
    return [entry for entry in entries if entry.entity(key) in wanted or (entry.problem and not entry.entity(key))]


def _with_problems(entries: list[Entry]) -> list[Entry]:
    valid = {entry.image for entry in entries if _is_valid(entry)}
    copies = Counter(entry.name for entry in entries if entry.image in valid)

    def problem(entry: Entry) -> str | None:
        if entry.image not in valid:
            return f"{entry.image} is not a valid BIDS name or place for a scan; rename it as the BIDS validator asks"
        if copies[entry.name] > 1:
            return f"{entry.image} and another file are the same scan to BIDS; remove one"
        return None

    return [replace(entry, problem=entry.problem or problem(entry)) for entry in entries]


def find_scans(
    root: Path, output: Path, suffix: str, participants: Sequence[str] | None, sessions: Sequence[str] | None
) -> tuple[list[Entry], list[str]]:
    """The scans, and notices of what was left out on purpose."""
    _require_data_set(root)
    subjects = sorted(path for path in root.iterdir() if path.is_dir() and path.name.lower().startswith("sub"))
    unreadable: list[Path] = []
    files = sorted(path for subject in subjects for path in _files_under(subject, unreadable) if names.extension(path))
    entries = [Entry(path, suffix, root, output) for path in files if names.stem(path).lower().endswith(suffix.lower())]
    could_hold_scans = [path for path in unreadable if path.name.lower().startswith(("sub", "ses", "anat"))]
    entries += [_stand_in(folder, suffix, root, output) for folder in sorted(could_hold_scans)]
    entries = _selected(_selected(entries, "sub", participants, root, suffix), "ses", sessions, root, suffix)

    notices = [f"{entry.image} was left out, as {why}" for entry in entries if (why := why_not_wanted(entry.image))]
    entries = [entry for entry in entries if why_not_wanted(entry.image) is None]
    if not entries:
        raise InputError(f"{root} has no validly named {suffix} scan; check the names, or choose another --suffix")
    if not participants and not sessions:
        present = {entry.folder.parts[0] for entry in entries}
        notices += [f"{subject} has no {suffix} scan" for subject in subjects if subject.name not in present]
    return _with_problems(entries), notices


def default_suffix(root: Path) -> str:
    """T1w, unless the data set has only MP2RAGE's UNIT1."""

    def has(suffix: str) -> bool:
        return any(any(root.glob(f"sub-*/{session}anat/*_{suffix}.nii*")) for session in ("", "ses-*/"))

    return "UNIT1" if not has("T1w") and has("UNIT1") else "T1w"
