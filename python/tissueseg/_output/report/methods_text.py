"""The paragraph that a paper can take over. It covers all that was run."""

from __future__ import annotations

from typing import Any

from tissueseg._measures.measure import Measured
from tissueseg._methods import citations
from tissueseg._steps.brain import MaskSource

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
    ("postprocess", True): ("Tissue interfaces were corrected by region growing.", citations.ANGELINI),
    ("sulcal_csf", "gm"): ("CSF outside the ventricles was relabelled as grey matter.", None),
}
_GUIDANCE = (
    "A neural network, trained on synthetic heads, located the structures and gave the tissues' prior.",
    citations.BILLOT,
)
_EXTRACTIONS: dict[MaskSource | None, tuple[str, str | None]] = {
    MaskSource.GIVEN: ("The brain mask was given.", None),
    MaskSource.NETWORK: (
        "The brain was extracted with a neural network that was trained on synthetic heads.",
        citations.BILLOT,
    ),
    MaskSource.SURFACE: ("The brain was extracted with a deformable surface.", citations.SMITH),
}


def methods_text(measured: Measured) -> dict[str, Any]:
    result = measured.result
    steps = [step for (option, value), step in _STEPS.items() if result.parameters.get(option) == value]
    if result.mask_source in _EXTRACTIONS:
        steps.insert(0, _EXTRACTIONS[result.mask_source])
    if result.has_anatomy:
        steps.append(_GUIDANCE)
    if result.parameters.get("priors"):
        steps.append(("The user gave prior maps of the classes.", None))
    if result.parameters.get("tissues"):
        steps.append(("The clusters were merged into tissues as the user named them.", None))
    if len(result.contrasts) > 1:
        steps.append((f"The channels were {', '.join(result.contrasts).upper()}.", None))
    if any(each.was_registered_rigidly for each in result.placements):
        steps.append(("They were registered rigidly to the first, by mutual information.", citations.MATTES))
    for order, findings, *_ in measured.derived.values():
        steps += order.measure.steps(measured, order, findings)
    cited = dict.fromkeys([result.method.citation, *(citation for _, citation in steps)])
    return {
        "description": result.method.description,
        "steps": [sentence for sentence, _ in steps],
        "citations": [citation for citation in cited if citation],
    }
