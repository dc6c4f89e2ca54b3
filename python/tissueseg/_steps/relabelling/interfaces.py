"""The correction of tissue interfaces in Angelini et al., section 2.6."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy import ndimage

from tissueseg._base.tissues import CSF, GM, TISSUES, WM
from tissueseg._images.volume import Array
from tissueseg._methods.outcome import Outcome
from tissueseg._steps.inputs.scan import Scan

#: Each tissue grows, in this order, over the voxels within this many standard deviations of its mean.
_GROWTH = ((GM, 3), (CSF, 4))


def _neighbour_counts(labels: Array) -> Array:
    """For each tissue, how many of a voxel's 26 neighbours have it."""
    counts = []
    for label in range(1, len(TISSUES) + 1):
        own = count = (labels == label).astype(np.uint8)
        for axis in range(3):
            count = ndimage.correlate1d(count, [1, 1, 1], axis, mode="constant")
        counts.append(count - own)
    return np.array(counts)


def _deviations(channels: list[Array], tissue: Array) -> Array:
    """Each voxel's distance from the tissue's Gaussian, in standard deviations, in its furthest channel."""
    distances = []
    for channel in channels:
        values = channel[tissue]
        # Quantiles fit the histogram's peak, as the paper does, where moments would follow its tails.
        low, centre, high = np.quantile(values, [0.1587, 0.5, 0.8413])
        spread = max((high - low) / 2, 1e-6 * abs(centre), 1e-30)
        distances.append(np.abs(channel - centre) / spread)
    return np.max(distances, axis=0)


def correct_interfaces(outcome: Outcome, scan: Scan) -> Outcome:
    channels = list(outcome.maps.corrected or [channel.data for channel in scan.channels])
    before = outcome.labels
    present = [label for label in (CSF, GM, WM) if (before == label).any()]
    deviations = {label: _deviations(channels, before == label) for label in present}
    labels = before.copy()
    for label, reach in _GROWTH:
        if label not in present:
            continue
        fits = (deviations[label] <= reach) & (before > 0)
        others = [other for other in present if other != label]
        if others:
            expelled = (labels == label) & ~fits
            labels[expelled] = np.take(others, np.argmin([deviations[other][expelled] for other in others], axis=0))
        # Three deviations of GM cover most WM too, so a voxel that suits its own tissue better has to stay.
        for other in others:
            fits &= (labels != other) | (deviations[label] < deviations[other])
        labels[ndimage.binary_propagation(labels == label, mask=fits)] = label

    counts = _neighbour_counts(labels)
    alike = np.take_along_axis(counts, np.maximum(labels, 1)[None] - 1, axis=0)[0]
    isolated = (labels > 0) & (alike == 0) & counts.any(axis=0)
    labels[isolated] = counts[:, isolated].argmax(axis=0) + 1

    changed = labels != before

    def corrected(maps: Sequence[Array]) -> list[Array]:
        return [np.where(changed, labels == k + 1, share) for k, share in enumerate(maps)]

    return outcome.relabelled(labels, outcome.maps.with_class_maps(corrected), scan.space.voxel_ml)
