"""Signs that a result should not be trusted."""

from __future__ import annotations

import itertools
from collections.abc import Iterator

import numpy as np

from tissueseg._base.tissues import LARGEST_BRAIN_ML, TISSUES
from tissueseg._images.volume import Space
from tissueseg._methods.outcome import Outcome

#: Wide enough for children, atrophy, and masks with or without the sulcal CSF.
_PLAUSIBLE_SHARES = {"CSF": (0.005, 0.45), "GM": (0.25, 0.75), "WM": (0.15, 0.55)}
_COLLAPSED_SHARE = 0.002
#: A smaller region is a part of a brain, whose shares can be anything.
_SMALLEST_BRAIN_ML = 300
#: Disagreement is sampled this far apart, and smoothed over five samples.
_SAMPLE_MM = 3


def _collapses(outcome: Outcome, shares: list[float]) -> Iterator[str]:
    for name, share in zip(outcome.names, shares, strict=True):
        if share < _COLLAPSED_SHARE:
            yield f"{name} collapsed to {share:.2%} of the brain; check the mask, or try fewer classes"
    if outcome.structure_volumes:  # anatomy tells the tissues apart
        return
    means = outcome.model.means / outcome.model.intensity_scale
    for (a, first), (b, second) in itertools.combinations(zip(outcome.names, means, strict=True), 2):
        if np.abs(first - second).max() < 0.02:
            yield f"{a} and {b} collapsed onto one intensity and cannot be told apart; check the image's contrast"


def plausibility_warnings(outcome: Outcome, space: Space) -> list[str]:
    millilitres = max(sum(outcome.volumes.values()), space.voxel_ml)
    shares = [volume / millilitres for volume in outcome.volumes.values()]
    found = list(_collapses(outcome, shares))
    if not outcome.converged:
        found.append(f"the fit did not converge in {len(outcome.history)} iterations; raise max_iterations")
    if space.dimensions == 2:
        return found
    if millilitres > LARGEST_BRAIN_ML:
        found.append(f"{millilitres:.0f} mL were segmented, more than any brain; check the mask and the voxel size")
    if outcome.names == TISSUES and (millilitres > _SMALLEST_BRAIN_ML or millilitres > 200_000 * space.voxel_ml):
        for name, share in zip(TISSUES, shares, strict=True):
            low, high = _PLAUSIBLE_SHARES[name]
            if share >= _COLLAPSED_SHARE and not low <= share <= high:
                found.append(
                    f"{name} is {share:.1%} of the brain, far from any usual share; check the mask and contrast"
                )
    return found


def worst_place(outcome: Outcome, space: Space) -> tuple[int, ...] | None:
    """The voxel around which intensities and anatomy disagree most. None without anatomy."""
    if not outcome.maps.disagreement:
        return None
    sides = np.maximum(1, np.rint(_SAMPLE_MM / space.spacing[::-1])).astype(int)
    sums = outcome.maps.disagreement[0][tuple(slice(None, None, side) for side in sides)]
    for axis in (0, 1, 2) * 2:
        sums = sum(np.roll(sums, step, axis) for step in (-2, -1, 1, 2)) + sums
    return tuple((sides * np.unravel_index(sums.argmax(), sums.shape)).tolist())
