"""Whether the whole brain was segmented, and which figures an excluded region or an edit has touched."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from tissueseg._base.structures import LABEL_COUNT, STRUCTURES, Structure
from tissueseg._base.tissues import REGION_LABELS, REGIONS
from tissueseg._files.tables import Column
from tissueseg._images.volume import box_around, grown
from tissueseg._measures.blocks import Block, Step, Text
from tissueseg._measures.measure import EVERYTHING, Figure, Findings, Measure, Measured, Order, Saved
from tissueseg._pipeline.result import Result

EXCLUDED = "part of it was excluded"
EDITED = "edited by the user"


def _with_their_sums(structures: list[Structure]) -> list[str]:
    """The names of the structures, and of the regions and tissues that hold them."""
    tissues = (REGIONS[REGION_LABELS[each.region] - 1].tissue for each in structures)
    return [*(each.name for each in structures), *(each.region for each in structures), *tissues]


def _cut_by_exclusion(result: Result) -> list[str]:
    if result.excluded is None or not result.excluded.any():
        return []
    maps = result.outcome.maps
    if not maps.structures:
        return list(result.volumes)
    labels, box = maps.structures[0], box_around(result.excluded, result.space, result.space.spacing.max())
    beside, present = (
        set(labels[box][grown(result.excluded[box])].tolist()),
        np.bincount(labels.ravel(), minlength=LABEL_COUNT),
    )
    # One that lies wholly in the region has no voxel left to touch it.
    return _with_their_sums([each for each in STRUCTURES if each.label in beside or not present[each.label]])


class Completeness(Measure):
    name = "completeness"
    title = "Corrections"
    keys = ("brain_complete", "missing_brain", "excluded_volume", "edits")

    def derive(self, measured: Measured, order: Order, inputs: Any, threads: int) -> Findings:
        result, missing = measured.result, measured.result.missing_brain
        notes = dict.fromkeys(_cut_by_exclusion(result), EXCLUDED)
        for name in dict.fromkeys(_with_their_sums([each for each in STRUCTURES if each.name in result.edits])):
            notes[name] = "; ".join(filter(None, [notes.get(name), EDITED]))
        excluded = None if result.excluded is None else int(np.count_nonzero(result.excluded)) * result.space.voxel_ml
        return Findings(
            entries={
                "brain_complete": None if missing is None else not missing,
                "missing_brain": missing,
                "excluded_volume": excluded,
                "edits": dict(result.edits),
            },
            notes=notes | ({EVERYTHING: "the brain is incomplete"} if missing else {}),
        )

    def figures(self, saved: Saved) -> Iterator[Figure]:
        sidecar, missing = saved.sidecar, saved.sidecar.get("missing_brain")
        yield Figure(Column("brain_complete", "Whether the scan shows the whole brain"), sidecar.get("brain_complete"))
        total = None if missing is None else sum(missing.values())
        yield Figure(Column("missing_ml", "Roughly how much brain is missing", "mL"), total)
        yield Figure(Column("missing_sides", "Where brain is missing"), ",".join(missing or ()) or None)
        yield Figure(Column("excluded_ml", "The region that the user excluded", "mL"), sidecar.get("excluded_volume"))
        edited = ",".join(sidecar.get("edits") or ()) or None
        yield Figure(Column("edited", "The structures that the user has edited"), edited)

    def blocks(self, measured: Measured, order: Order, findings: Findings) -> Iterator[Block]:
        if excluded := findings.entries["excluded_volume"]:
            names = ", ".join(each.name for each in STRUCTURES if EXCLUDED in findings.notes.get(each.name, ""))
            yield Text(f"{excluded:.1f} mL were excluded, and are missing from {names or 'the volumes'}.", True)
        if edits := findings.entries["edits"]:
            changes = ", ".join(f"{name} by {gain:+.2f} mL" for name, gain in edits.items())
            yield Text(f"The structures were edited, and the tables follow that: {changes}.", True)

    def steps(self, measured: Measured, order: Order, findings: Findings) -> Iterator[Step]:
        if findings.entries["excluded_volume"]:
            yield Step("A region that the user gave was left out of the fit, the labels and any registration.")
        if findings.entries["edits"]:
            yield Step("The user then edited the structures.")

    def summary(self, findings: Findings) -> str | None:
        edits = findings.entries["edits"]
        return f"The tables follow your edits of {', '.join(edits)}" if edits else None
