"""Signs that a result should not be trusted."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from tissueseg._base.structures import STRUCTURES
from tissueseg._base.tissues import LARGEST_BRAIN_ML, TISSUES
from tissueseg._images.volume import Space
from tissueseg._methods.outcome import Outcome

#: Wide enough for children, atrophy, and masks with or without the sulcal CSF.
_PLAUSIBLE_SHARES = {"CSF": (0.005, 0.45), "GM": (0.25, 0.75), "WM": (0.15, 0.55)}
_COLLAPSED_SHARE = 0.002
#: A smaller region is a part of a brain, whose shares can be anything.
_SMALLEST_BRAIN_ML = 300
_MANY_LESIONS_ML = 15
#: Most good T1 scans score from 0.8 up.
_POOR_SCORE = 0.77
(_LESIONS,) = (each.label for each in STRUCTURES if each.region == "wm_lesions")


def _collapses(outcome: Outcome, shares: list[float]) -> Iterator[str]:
    for name, share in zip(outcome.names, shares, strict=True):
        if share < _COLLAPSED_SHARE:
            yield f"{name} collapsed to {share:.2%} of the brain; check the mask, or try fewer classes"
    if outcome.structure_sizes:  # anatomy tells the tissues apart
        return
    means = outcome.model.means / outcome.model.intensity_scale
    for (a, first), (b, second) in itertools.combinations(zip(outcome.names, means, strict=True), 2):
        if np.abs(first - second).max() < 0.02:
            yield f"{a} and {b} collapsed onto one intensity and cannot be told apart; check the image's contrast"


def lesion_warnings(outcome: Outcome, contrasts: Sequence[str], space: Space) -> list[str]:
    if not outcome.structure_sizes or outcome.lesion_count is not None:
        return []
    if "flair" in contrasts:
        return [
            "the FLAIR lacks that contrast's dark CSF and bright cortex, so it measured no lesions; check the channel"
        ]
    disturbed = "t1" in contrasts and outcome.quality is not None and outcome.quality.score < _POOR_SCORE
    if not disturbed or outcome.structure_sizes[_LESIONS] * space.voxel_ml < _MANY_LESIONS_ML:
        return []
    return [
        "the white matter has many lesions, and some will count as grey matter; add a FLAIR as a further channel, "
        "which also measures them"
    ]


def plausibility_warnings(outcome: Outcome, space: Space) -> list[str]:
    total = max(sum(outcome.sizes), 1)
    shares = [size / total for size in outcome.sizes]
    found = list(_collapses(outcome, shares))
    if not outcome.converged:
        found.append(f"the fit did not converge in {len(outcome.history)} iterations; raise max_iterations")
    if space.dimensions == 2:
        return found
    millilitres = total * space.voxel_ml
    if millilitres > LARGEST_BRAIN_ML:
        found.append(f"{millilitres:.0f} mL were segmented, more than any brain; check the mask and the voxel size")
    if outcome.names == TISSUES and (millilitres > _SMALLEST_BRAIN_ML or total > 200_000):
        for name, share in zip(TISSUES, shares, strict=True):
            low, high = _PLAUSIBLE_SHARES[name]
            if share >= _COLLAPSED_SHARE and not low <= share <= high:
                found.append(
                    f"{name} is {share:.1%} of the brain, far from any usual share; check the mask and contrast"
                )
    return found
