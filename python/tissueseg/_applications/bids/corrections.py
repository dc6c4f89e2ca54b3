"""What a person has decided about a scan: its mask, and a region to leave out. It lasts until they withdraw it."""

from __future__ import annotations

from pathlib import Path
from typing import Any, NamedTuple

from tissueseg._base.errors import InputError
from tissueseg._files.checksums import file_checksum
from tissueseg._output import maps
from tissueseg._output.layout import Layout
from tissueseg._output.stored import Stored

#: By their flags: the keyword of segment(), and the ending of the result's own copy.
KINDS = {"masks": ("mask", maps.MASK), "exclude": ("exclude", maps.EXCLUDED)}


class WouldUndoError(InputError):
    """The result is sound, and holds a person's work that the run would undo."""


class Correction(NamedTuple):
    path: Path
    #: For the sidecar: `by` is "given" or "edited", and `file` and `sha256` are of the last file that was given.
    record: dict[str, Any]
    #: Whether the stored result lacks it.
    is_new: bool


def recorded(sidecar: dict[str, Any], keyword: str) -> dict[str, Any] | None:
    provenance = sidecar.get("provenance", {})
    if "corrections" in provenance:
        return provenance["corrections"].get(keyword)
    # Releases up to 0.3.0 knew only masks that were given.
    file = sidecar.get("parameters", {}).get(keyword)
    return {"by": "given", "file": file, "sha256": provenance.get("mask_sha256")} if file else None


def correction_for(kind: str, offered: Path | None, layout: Layout, earlier: Stored | None) -> Correction | None:
    """`offered` is what this run's flags give. Without `earlier`, nothing else counts."""
    (keyword, ending), copy = KINDS[kind], layout.path(KINDS[kind][1])
    record = earlier and recorded(earlier.sidecar, keyword)
    is_edited = earlier is not None and ending in earlier.corrected()
    if offered and earlier and copy.exists() and offered.samefile(copy):
        offered = None
    if offered is None and record and record["file"] and layout.referred_to(record["file"]).exists():
        offered = layout.referred_to(record["file"])
    given = {"file": offered and layout.reference_to(offered), "sha256": file_checksum(offered)}
    if offered and not (record and record["sha256"] == given["sha256"]):
        if is_edited or (record and record["by"] == "edited"):
            raise WouldUndoError(
                f"{copy} was edited, and {offered} would undo that; remove that file, or pass --overwrite"
            )
        return Correction(offered, {"by": "given"} | given, is_new=True)
    if is_edited:
        return Correction(copy, (record or given) | {"by": "edited"}, is_new=True)
    if not record:
        return None
    lost = layout.referred_to(record["file"]) if record["file"] else copy
    return Correction(copy if copy.exists() else lost, record, is_new=False)
