"""The files of the segmentation itself, which no measure owns."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from tissueseg._base.tissues import COLOURS, TISSUES
from tissueseg._files.outputs import Image, Output, label_table
from tissueseg._images.volume import Array
from tissueseg._output.layout import BIDS_TISSUES, Layout
from tissueseg._pipeline.result import Result

LABELS = "dseg.nii.gz"
MASK = "desc-brain_mask.nii.gz"
EXCLUDED = "desc-excluded_mask.nii.gz"
#: By our label: BIDS's.
BIDS_INDEX = np.array([0, *(BIDS_TISSUES.index(name) + 1 for name in TISSUES)], np.uint8)
#: By BIDS's label: ours.
OWN_LABEL = np.argsort(BIDS_INDEX).astype(np.uint8)


def share_ending(name: str, kind: str = "") -> str:
    return f"label-{name}{f'_desc-{kind}' if kind else ''}_probseg.nii.gz"


def numbered(kinds: Mapping[str, Sequence[Array]]) -> dict[str, tuple[Sequence[Array], int]]:
    """A name for each map, without making it: that of its kind, with a number where there are several."""
    return {
        name if len(maps) == 1 else f"{name}{index + 1}": (maps, index)
        for name, maps in kinds.items()
        for index in range(len(maps))
    }


def map_files(result: Result, layout: Layout, *, all_maps: bool) -> dict[str, Output]:
    outcome, maps, space = result.outcome, result.outcome.maps, result.space
    files: dict[str, Output] = {LABELS: Image([BIDS_INDEX[outcome.labels] if layout.root else outcome.labels], space)}
    if not layout.root:  # derivatives have one table at their root
        files["dseg.tsv"] = label_table([(k + 1, name, COLOURS[k]) for k, name in enumerate(outcome.names)])
    posteriors = maps.probabilities if all_maps and maps.fractions else ()
    for k, name in enumerate(outcome.names):
        for kind, shares in (("", maps.shares), ("posterior", posteriors), ("fitted", result.fitted_shares)):
            if shares:
                files[share_ending(name, kind)] = Image(shares, space, k)
    for ending, region in ((MASK, result.mask), (EXCLUDED, result.excluded)):
        if region is not None:
            files[ending] = Image([region.view(np.uint8)], space)
    if all_maps:
        kinds = numbered({"bias_field": maps.bias_field, "corrected": maps.corrected} | maps.extras())
        files |= {f"{name}.nii.gz": Image(kind, space, index) for name, (kind, index) in kinds.items()}
    return files
