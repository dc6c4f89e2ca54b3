"""How good the scan is, as far as anatomy lets that be judged."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import asdict, replace
from typing import Any

from tissueseg._files.tables import Column
from tissueseg._images.volume import Array
from tissueseg._measures.blocks import Block, Grid, Text
from tissueseg._measures.measure import Figure, Findings, Measure, Measured, Order, Saved
from tissueseg._methods.outcome import Outcome, Quality

#: Each part's meaning, and its format in the report.
_PARTS = {
    "score": ("Agreement of anatomy and intensities, from 0 to 1", ".2f"),
    "noise": ("Noise, as a share of the brighter of grey and white matter", ".1%"),
    "contrast": ("Contrast of grey and white matter", ".0%"),
    "shading": ("Shading, strongest gain over weakest", ".2f"),
}


class ScanQuality(Measure):
    name = "quality"
    title = "Quality"
    keys = ("quality",)

    def derive(self, measured: Measured, order: Order, inputs: Any, threads: int) -> Findings:
        quality = measured.result.outcome.quality
        return Findings(entries={"quality": quality and asdict(quality)})

    def restore(self, outcome: Outcome, saved: Saved, read: Callable[[str], Array]) -> Outcome:
        stored = saved.sidecar.get("quality")
        return replace(outcome, quality=Quality(**{name: stored[name] for name in _PARTS}) if stored else None)

    def figures(self, saved: Saved) -> Iterator[Figure]:
        quality = saved.sidecar.get("quality") or {}
        for name, (meaning, _) in _PARTS.items():
            yield Figure(Column(f"quality_{name}", meaning), quality.get(name), f"Quality: {name}")

    def blocks(self, measured: Measured, order: Order, findings: Findings) -> Iterator[Block]:
        if quality := findings.entries["quality"]:
            yield Grid([], [[meaning, format(quality[name], form)] for name, (meaning, form) in _PARTS.items()])
        elif measured.result.why_no_anatomy:
            yield Text(f"The anatomy network does not apply to this image, as {measured.result.why_no_anatomy}.")

    def summary(self, findings: Findings) -> str | None:
        quality = findings.entries["quality"]
        return quality and f"Segmented with anatomy; quality score {quality['score']:.2f}"
