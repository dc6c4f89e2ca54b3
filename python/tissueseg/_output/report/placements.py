"""The report's part on how other scans and the template lie on the scan."""

from __future__ import annotations

from typing import Any

from tissueseg._base.tissues import WM
from tissueseg._images.volume import Array, Space
from tissueseg._output.report import pictures
from tissueseg._output.report.errors import outline_pixels
from tissueseg._output.report.panels import MASK_COLOUR, OUTLINE_COLOUR, panel
from tissueseg._output.report.slices import cuts
from tissueseg._pipeline.result import Result

_WAYS = {
    "header": "was placed by its header",
    "aligned": "was aligned already, and was not moved",
    "rigid": "was registered rigidly",
    "given": "was placed by the transform that was given",
    "nonlinear": "was registered nonlinearly",
    "failed": "could not be registered, and was left out",
}


def _outlined(scan: Array, window: tuple[float, float], labels: Array, space: Space) -> list[dict[str, Any]]:
    return [
        panel(
            cut,
            {
                "image": pictures.grey_pixels(cut.of(scan), window),
                "edge mask": outline_pixels(cut.of(labels) > 0, MASK_COLOUR),
                "edge tissue": outline_pixels(cut.of(labels) == WM, OUTLINE_COLOUR),
            },
        )
        for cut in cuts(labels > 0, space, (0.56,))
    ]


def placements(result: Result) -> list[dict[str, Any]]:
    found = []
    for name, alignment in result.placed.items():
        caption, panels = "", []
        if alignment.values is not None:
            caption = "The outlines are the result's, over this channel."
            window = pictures.grey_window(result, alignment.values)
            panels = _outlined(alignment.values, window, result.outcome.labels, result.space)
        elif result.standard and name == result.standard.name:
            caption = "The outlines are the template's brain and white matter, over the warped scan."
            warped, labels = result.standard.pictures
            panels = _outlined(warped, pictures.grey_window(result), labels, result.resampled[name].space)
        found.append({"alignment": alignment, "way": _WAYS[alignment.by], "caption": caption, "panels": panels})
    return found
