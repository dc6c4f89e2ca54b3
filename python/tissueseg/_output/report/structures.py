"""The report's part on the structures."""

from __future__ import annotations

from typing import Any

import numpy as np

from tissueseg._base.structures import STRUCTURES
from tissueseg._output.report import pictures
from tissueseg._output.report.errors import label_outlines, outline_pixels
from tissueseg._output.report.panels import panel
from tissueseg._output.report.slices import Cut, cuts
from tissueseg._pipeline.result import Result

_DEEP = [each.label for each in STRUCTURES if each.region in ("deep_nuclei", "hippocampus_amygdala")]
#: Their outlines would crowd out the others, and the slices of the tissues show them already.
_LARGE = ("cerebral_cortex", "cerebral_wm", "cerebellar_gm", "cerebellar_wm", "outer_csf")
_OUTLINED = [each.label for each in STRUCTURES if each.region not in _LARGE or "diencephalon" in each.title]
_LESION_COLOUR = "#ff2d55"


def _rows(volumes: dict[str, float]) -> list[dict[str, Any]]:
    rows: dict[str, dict[str, Any]] = {}
    for each in STRUCTURES:
        row = rows.setdefault(each.title, {"title": each.title, "colour": each.colour, "asymmetry": None, "total": 0})
        row[each.side or "unpaired"] = volumes[each.name]
        row["total"] += volumes[each.name]
        if "right" in row and row["total"] > 0:
            row["asymmetry"] = 200 * (row["left"] - row["right"]) / row["total"]
    return list(rows.values())


def _lesion_panels(result: Result) -> list[dict[str, Any]]:
    lesions = result.outcome.maps.lesions[0] > 0.5
    channels = [result.first_channel, *(each.values for each in result.alignments if each.values is not None)]
    flair = channels[result.contrasts.index("flair") if "flair" in result.contrasts else -1]
    window = pictures.grey_window(result, flair)
    return [
        panel(
            cut,
            {
                "image": pictures.grey_pixels(cut.of(flair), window),
                "edge": outline_pixels(cut.of(lesions), _LESION_COLOUR),
            },
        )
        for cut in cuts(result.outcome.labels > 0, result.space, (0.6,), lesions)
    ]


def structure_section(result: Result) -> dict[str, Any]:
    labels, window = result.outcome.structure_labels(), pictures.grey_window(result)

    def outlined(cut: Cut, zoom: int) -> dict[str, Any]:
        shown = cut.of(labels) * np.isin(cut.of(labels), _OUTLINED)
        scan = pictures.grey_pixels(cut.of(result.first_channel), window)
        return panel(cut, {"image": scan, "edge": label_outlines(shown, pictures.STRUCTURE_COLOURS, zoom)})

    hippocampi = {side: labels == label for side, label in pictures.HIPPOCAMPI.items()}
    return {
        "rows": _rows(result.structure_volumes or {}),
        "deep": [outlined(cut, 3) for cut in cuts(np.isin(labels, _DEEP), result.space, (0.35, 0.55, 0.7))],
        "hippocampi": {
            side: [outlined(cut, 6) for cut in cuts(region, result.space, (0.5,), margin_mm=10)]
            for side, region in hippocampi.items()
            if region.any()
        },
        "lesions": _lesion_panels(result) if result.outcome.maps.lesions else [],
    }
