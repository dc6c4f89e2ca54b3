"""The volume and the number of the lesions in the white matter, as a FLAIR shows them."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

from tissueseg._base.structures import STRUCTURES
from tissueseg._files.outputs import Image
from tissueseg._files.tables import Column
from tissueseg._images.volume import Array
from tissueseg._measures.blocks import Block, Slices, Step, Text
from tissueseg._measures.measure import Figure, Findings, Measure, Measured, Order, Saved
from tissueseg._methods.outcome import Outcome
from tissueseg._pipeline.result import Result

_IMAGE = "label-lesion_probseg.nii.gz"
(_LESIONS,) = (each for each in STRUCTURES if each.region == "wm_lesions")
_COLOUR = "#ff2d55"
_MANY_LESIONS_ML = 15
#: Most good T1 scans score from 0.8 up.
_POOR_SCORE = 0.77


def _why_a_flair_is_needed(result: Result, volume: float) -> Iterator[str]:
    quality = result.outcome.quality
    if "flair" in result.contrasts:
        yield "the FLAIR lacks that contrast's dark CSF and bright cortex, so it measured no lesions; check the channel"
    elif "t1" in result.contrasts and quality and quality.score < _POOR_SCORE and volume >= _MANY_LESIONS_ML:
        yield (
            "the white matter has many lesions, and some will count as grey matter; add a FLAIR as a further channel, "
            "which also measures them"
        )


def _as_edited(outcome: Outcome) -> tuple[list[Array], int]:
    """The probabilities and the count."""
    from scipy import ndimage

    labelled, before = outcome.maps.structures[0] == _LESIONS.label, outcome.maps.lesions[0]
    return [before + (labelled != (before > 0.5)) * (labelled - before)], ndimage.label(labelled)[1]


class LesionLoad(Measure):
    name = "lesion_load"
    title = "Lesions"
    keys = ("lesions_measured", "lesion_load")

    def derive(self, measured: Measured, order: Order, inputs: Any, threads: int) -> Findings:
        result, outcome = measured.result, measured.result.outcome
        if outcome.region_volumes is None:
            return Findings(entries={"lesions_measured": False})
        volume = outcome.region_volumes[_LESIONS.region]
        if outcome.lesion_count is None:
            return Findings(
                entries={"lesions_measured": False},
                notes=dict.fromkeys([_LESIONS.name, _LESIONS.region], "no measure of lesion load without a FLAIR"),
                # Release 0.2.0 measured no load, whatever the channels were.
                warnings=tuple(_why_a_flair_is_needed(result, volume)) if outcome.structure_volumes else (),
            )
        maps, count = (
            _as_edited(outcome) if _LESIONS.name in result.edits else (outcome.maps.lesions, outcome.lesion_count)
        )
        return Findings(
            files={_IMAGE: Image(maps, result.space)},
            entries={"lesions_measured": True, "lesion_load": {"volume": volume, "count": count}},
        )

    def restore(self, outcome: Outcome, saved: Saved, read: Callable[[str], Array]) -> Outcome:
        if not (load := saved.sidecar.get("lesion_load")):
            return outcome
        return replace(outcome, lesion_count=int(load["count"]), maps=replace(outcome.maps, lesions=[read(_IMAGE)]))

    def figures(self, saved: Saved) -> Iterator[Figure]:
        load = saved.sidecar.get("lesion_load") or {}
        yield Figure(Column("lesion_load_ml", "The lesions' volume on FLAIR", "mL"), load.get("volume"), "Lesion load")
        yield Figure(Column("lesion_count", "The number of lesions on FLAIR"), load.get("count"))

    def blocks(self, measured: Measured, order: Order, findings: Findings) -> Iterator[Block]:
        from tissueseg._pictures import outlines, panels, slices

        result = measured.result
        if not findings.files:
            if result.has_anatomy:
                yield Text("Without a FLAIR, the volume of the white matter lesions is no measure of lesion load.")
            return
        load, lesions = findings.entries["lesion_load"], findings.files[_IMAGE].volume().data > 0.5
        yield Text(f"The FLAIR shows {load['count']} lesions in the white matter, with {load['volume']:.1f} mL in all.")
        flair = result.scans[result.contrasts.index("flair") if "flair" in result.contrasts else -1]
        scan, cuts = panels.Backdrop.of(result, flair), slices.cuts(result.brain, result.space, (0.6,), lesions)
        yield Slices([scan.under(cut, {"edge": outlines.outline_pixels(cut.of(lesions), _COLOUR)}) for cut in cuts])

    def steps(self, measured: Measured, order: Order, findings: Findings) -> Iterator[Step]:
        if findings.files:
            yield Step("Lesions were found as bright spots of the FLAIR, and counted as white matter.")

    def summary(self, findings: Findings) -> str | None:
        load = findings.entries.get("lesion_load")
        return load and f"Lesion load: {load['volume']:.1f} mL in {load['count']} lesions"
