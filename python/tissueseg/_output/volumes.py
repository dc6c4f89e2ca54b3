"""The table of all the volumes of one result."""

from __future__ import annotations

from tissueseg._base.structures import STRUCTURES
from tissueseg._base.tissues import REGIONS
from tissueseg._output.tables import table_bytes
from tissueseg._pipeline.result import Result


def _note(result: Result, *, has_side: bool = False, is_lesion: bool = False) -> str | None:
    """A row may be copied out of the table, so it carries its own doubts."""
    doubts = {
        "the brain is incomplete": result.missing_brain,
        "left and right may be swapped": has_side and not result.sides_known,
        "no measure of lesion load without a FLAIR": is_lesion and result.lesion_load is None,
    }
    return "; ".join(doubt for doubt, holds in doubts.items() if holds) or None


def volume_table(result: Result) -> bytes:
    rows: list[tuple[str, int | None, str, float | None, str | None]] = [
        ("tissue", label, name, volume, _note(result)) for label, (name, volume) in enumerate(result.volumes.items(), 1)
    ]
    if (regions := result.region_volumes) and (structures := result.structure_volumes):
        rows.append(("total", None, "intracranial", result.intracranial_volume, _note(result)))
        for label, region in enumerate(REGIONS, 1):
            note = _note(result, is_lesion=region.name == "wm_lesions")
            rows.append(("region", label, region.name, regions[region.name], note))
        for each in STRUCTURES:
            note = _note(result, has_side=each.side is not None, is_lesion=each.region == "wm_lesions")
            rows.append(("structure", each.label, each.name, structures[each.name], note))
    return table_bytes(
        (dict(zip(("kind", "index", "name", "volume_ml", "note"), row, strict=True)) for row in rows), "\t"
    )
