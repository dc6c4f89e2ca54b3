"""The quality-control page of one scan."""

from __future__ import annotations

import io
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib import colormaps, image

from tissueseg._filters import METHODS
from tissueseg._io.volume import Array
from tissueseg._report import pictures
from tissueseg._report.page import data_uri, render
from tissueseg._report.slices import Cut, cuts
from tissueseg._tissues import COLOURS

if TYPE_CHECKING:
    from tissueseg._segmentation import Segmentation

_ANGELINI, _LEE = METHODS["level-set"]._citation, METHODS["box-cox"]._citation
#: By option and value: what it adds to the methods paragraph, and whom it cites.
_STEPS: dict[tuple[str, Any], tuple[str, str | None]] = {
    ("extract_brain", True): (
        "The brain was extracted with a deformable surface.",
        'Smith, "Robust automated brain extraction"',
    ),
    ("bias_correction", "n4"): (
        "Shading was first removed with N4.",
        'Tustison et al., "N4ITK: Improved N3 Bias Correction"',
    ),
    ("bias_correction", "wavelet"): ("Shading and slice jumps were first removed with wavelets.", _LEE),
    ("atlas", "mni152"): (
        "Priors came from the ICBM152 atlas, registered affinely.",
        "The ICBM152 2009 atlas, McConnell Brain Imaging Centre, McGill University",
    ),
    ("postprocess", True): ("Tissue interfaces were corrected by region growing.", _ANGELINI),
    ("sulcal_csf", "gm"): ("CSF outside the ventricles was relabelled as grey matter.", None),
}


def _png(pixels: Array) -> str:
    buffer = io.BytesIO()
    image.imsave(buffer, np.ascontiguousarray(pixels), format="png", metadata={"Software": "tissueseg"})
    return data_uri(buffer.getvalue())


def _panel(cut: Cut, layers: dict[str, Array]) -> dict[str, Any]:
    return {"name": cut.name, "sides": cut.sides, "size": cut.size, "layers": {k: _png(v) for k, v in layers.items()}}


def _slice_panels(result: Segmentation) -> list[dict[str, Any]]:
    labels, window = result._outcome.labels, pictures.grey_window(result)
    panels = []
    for cut in cuts(labels > 0, result._space, (0.56, 0.35, 0.75)):
        layers = {"image": pictures.grey_pixels(cut.of(result._first_channel), window)}
        for label in range(1, len(result.volumes) + 1):
            layers[f"overlay class{label}"] = pictures.label_pixels((cut.of(labels) == label) * label)
        panels.append(_panel(cut, layers))
    return panels


def _field(result: Segmentation) -> dict[str, Any] | None:
    brain = result._outcome.labels > 0
    if "bias_field" not in result._outcome.maps or not brain.any():
        return None
    gain = result._outcome.maps["bias_field"][0]
    low, high = float(gain[brain].min()), float(gain[brain].max())
    reach = max(1 - low, high - 1, 0.05)
    panels = [
        _panel(cut, {"image": colormaps["coolwarm"](0.5 + (cut.of(gain) - 1) / (2 * reach)) * cut.of(brain)[..., None]})
        for cut in cuts(brain, result._space, (0.56,))
    ]
    return {"low": low, "high": high, "reach": reach, "panels": panels}


def _methods_text(result: Segmentation) -> dict[str, Any]:
    method = METHODS[result.method]
    steps = [step for (option, value), step in _STEPS.items() if result.parameters.get(option) == value]
    citations = dict.fromkeys([method._citation, *(citation for _, citation in steps)])
    return {
        "description": method._description,
        "steps": [sentence for sentence, _ in steps],
        "citations": [citation for citation in citations if citation],
    }


def scan_page(result: Segmentation, title: str) -> bytes:
    return render(
        "scan.html",
        result=result,
        title=title,
        sources=result._sources,
        colours=COLOURS,
        total=sum(result.volumes.values()),
        volume_source="tissue fractions" if "fractions" in result._outcome.maps else "label counts",
        panels=_slice_panels(result),
        field=_field(result),
        histogram=data_uri(pictures.png_bytes(pictures.histogram(result))),
        convergence=data_uri(pictures.png_bytes(pictures.convergence(result.history))) if result.history else None,
        methods=_methods_text(result),
    )
