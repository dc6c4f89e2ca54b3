"""The quality-control page of one scan."""

from __future__ import annotations

from typing import Any

from matplotlib import colormaps

from tissueseg._base.tissues import COLOURS, REGION_LABELS, REGIONS
from tissueseg._images.volume import Array
from tissueseg._methods import citations
from tissueseg._output.report import pictures
from tissueseg._output.report.errors import outline_pixels, ring_pixels, worst_place
from tissueseg._output.report.page import data_uri, render
from tissueseg._output.report.panels import MASK_COLOUR, OUTLINE_COLOUR, panel
from tissueseg._output.report.placements import placements
from tissueseg._output.report.slices import Cut, cuts
from tissueseg._output.report.structures import structure_section
from tissueseg._pipeline.result import Result
from tissueseg._steps.before.brain import MaskSource

#: By option and value: what it adds to the methods paragraph, and whom it cites.
_STEPS: dict[tuple[str, Any], tuple[str, str | None]] = {
    ("bias_correction", "n4"): ("Shading was first removed with N4.", citations.TUSTISON),
    ("bias_correction", "wavelet"): (
        "Shading and slice jumps were first removed with wavelets, in a refined form of the cited method.",
        citations.LEE,
    ),
    ("bias_correction", "wavelet-published"): (
        "Shading and slice jumps were first removed with wavelets.",
        citations.LEE,
    ),
    ("atlas", "mni152"): (
        "Priors came from the ICBM152 atlas, registered affinely.",
        citations.ICBM152,
    ),
    ("standard_space", True): (
        "The tissue maps were registered to the template by an affine transform and symmetric demons.",
        citations.THIRION,
    ),
    ("postprocess", True): ("Tissue interfaces were corrected by region growing.", citations.ANGELINI),
    ("sulcal_csf", "gm"): ("CSF outside the ventricles was relabelled as grey matter.", None),
}
_GUIDANCE = (
    "A neural network, trained on synthetic heads, located the structures and gave the tissues' prior.",
    citations.BILLOT,
)
_EXTRACTIONS = {
    MaskSource.NETWORK: (
        "The brain was extracted with a neural network that was trained on synthetic heads.",
        citations.BILLOT,
    ),
    MaskSource.SURFACE: ("The brain was extracted with a deformable surface.", citations.SMITH),
}


def _tissue_layers(result: Result, cut: Cut, window: tuple[float, float]) -> dict[str, Array]:
    labels, count = cut.of(result.outcome.labels), len(result.volumes)
    layers = {"image": pictures.grey_pixels(cut.of(result.first_channel), window)}
    for label in range(1, count + 1):
        layers[f"overlay class{label}"] = pictures.label_pixels((labels == label) * label)
    layers["outline mask"] = outline_pixels(labels > 0, MASK_COLOUR)
    layers["outline tissue"] = outline_pixels(labels == count, OUTLINE_COLOUR)
    return layers


def _slice_panels(result: Result) -> dict[str, list[dict[str, Any]]]:
    brain, window = result.outcome.labels > 0, pictures.grey_window(result)
    usual = cuts(brain, result.space, (0.56, 0.35, 0.75))
    panels = {"usual": [panel(cut, _tissue_layers(result, cut, window)) for cut in usual], "worst": [], "regions": []}
    if (place := worst_place(result)) is not None:
        for cut in cuts(brain, result.space, (0,), place):
            ring = {"outline ring": ring_pixels(cut.of(place), cut.size)}
            panels["worst"].append(panel(cut, _tissue_layers(result, cut, window) | ring))
        regions = result.outcome.region_labels()
        for cut in cuts(brain, result.space, (0.45,), regions == REGION_LABELS["deep_nuclei"]):
            scan = pictures.grey_pixels(cut.of(result.first_channel), window)
            colours = pictures.label_pixels(cut.of(regions), [region.colour for region in REGIONS])
            panels["regions"].append(panel(cut, {"image": scan, "regions": colours}))
    return panels


def _field(result: Result) -> dict[str, Any] | None:
    brain = result.outcome.labels > 0
    if not result.outcome.maps.bias_field or not brain.any():
        return None
    gain = result.outcome.maps.bias_field[0]
    low, high = float(gain[brain].min()), float(gain[brain].max())
    reach = max(1 - low, high - 1, 0.05)
    panels = [
        panel(cut, {"image": colormaps["coolwarm"](0.5 + (cut.of(gain) - 1) / (2 * reach)) * cut.of(brain)[..., None]})
        for cut in cuts(brain, result.space, (0.56,))
    ]
    return {"low": low, "high": high, "reach": reach, "panels": panels}


def _methods_text(result: Result) -> dict[str, Any]:
    steps = [step for (option, value), step in _STEPS.items() if result.parameters.get(option) == value]
    if result.mask_source in _EXTRACTIONS:
        steps.insert(0, _EXTRACTIONS[result.mask_source])
    if result.has_anatomy:
        steps.append(_GUIDANCE)
    if any(each.by in ("rigid", "aligned") for each in result.placed.values()):
        steps.append(("Other scans of the head were registered rigidly, by mutual information.", citations.MATTES))
    if result.standard and not result.parameters["template"]:
        steps.append(("The template was the ICBM152 2009a symmetric one.", citations.ICBM152))
    cited = dict.fromkeys([result.method.citation, *(citation for _, citation in steps)])
    return {
        "description": result.method.description,
        "steps": [sentence for sentence, _ in steps],
        "citations": [citation for citation in cited if citation],
    }


def scan_page(result: Result, title: str) -> bytes:
    return render(
        "scan.html",
        result=result,
        title=title,
        sources=result.sources,
        colours=COLOURS,
        regions=REGIONS,
        total=sum(result.volumes.values()),
        volume_source="tissue fractions" if result.outcome.maps.fractions else "label counts",
        panels=_slice_panels(result),
        structures=structure_section(result) if result.has_anatomy else None,
        placements=placements(result),
        field=_field(result),
        histogram=data_uri(pictures.png_bytes(pictures.histogram(result))),
        convergence=data_uri(pictures.png_bytes(pictures.convergence(result.outcome.history)))
        if result.outcome.history
        else None,
        methods=_methods_text(result),
    )
