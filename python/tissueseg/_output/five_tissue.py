"""MRtrix's five-tissue-type image."""

from __future__ import annotations

import numpy as np

from tissueseg._base.errors import InputError
from tissueseg._base.tissues import REGION_LABELS
from tissueseg._images.volume import Array
from tissueseg._pipeline.result import Result


def require_anatomy(result: Result) -> None:
    if not result.has_anatomy:
        cause = f"as {result.why_no_anatomy}" if result.why_no_anatomy else "with this method or these settings"
        raise InputError(
            f"{' + '.join(result.sources)} was segmented without anatomy, {cause}, and the five-tissue-type image "
            "needs it; use the default method on a human brain, or drop that image"
        )


def five_tissue_types(result: Result) -> Array:
    """Cortical GM, subcortical GM, WM, CSF and pathological tissue, on a first axis.

    The last is the excluded region; other lesions count as WM.
    The hippocampus and amygdala count as cortex, as 5ttgen has them.
    """
    csf, grey, white = result.outcome.maps.fractions
    deep = result.outcome.regions_of_tissues()[1] == REGION_LABELS["deep_nuclei"]
    excluded = np.zeros_like(csf) if result.excluded is None else result.excluded
    return np.stack([grey * ~deep, grey * deep, white, csf, excluded]).clip(0, 1)
