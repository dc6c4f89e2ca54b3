"""Following what a user has changed in the image of the structures."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from tissueseg._base.structures import LABEL_COUNT, STRUCTURES
from tissueseg._base.tissues import REGIONS, TISSUES
from tissueseg._images.volume import Array, grown
from tissueseg._methods.outcome import REGION_OF, Outcome

#: By a structure's label: its tissue's.
_TISSUE_OF = np.array([0, *(TISSUES.index(region.tissue) + 1 for region in REGIONS)], np.uint8)[REGION_OF]


def _counts(labels: Array) -> Array:
    return np.bincount(labels.ravel(), minlength=LABEL_COUNT)


def _by_transfer(volumes: Array, before: Array, after: Array, voxel_ml: float) -> Array:
    """A voxel takes an equal part of its old structure's volume along. So a structure that is erased ends at 0."""
    counts, changed = _counts(before), before != after
    carried = np.where(counts > 0, volumes / np.maximum(counts, 1), 0)
    carried[0] = voxel_ml
    amounts = carried[before[changed]]
    gained, lost = (np.bincount(each[changed], amounts, LABEL_COUNT) for each in (after, before))
    return np.where((lost > 0) & (_counts(after) == 0), gained, volumes + gained - lost)


def _by_recount(volumes: Array, regions: Array, after: Array, voxel_ml: float) -> Array:
    """For a result that kept only the regions as they were. The structures near a change get their voxels' worth."""
    counts, changed = _counts(after), REGION_OF[after] != regions
    touched = np.ones(LABEL_COUNT, bool)
    if changed.any():
        involved = np.isin(REGION_OF, np.union1d(regions[changed], REGION_OF[after[changed]]))
        touched = involved & ((_counts(after[grown(changed)]) > 0) | (counts == 0))
    region_counts, region_volumes = _counts(regions)[REGION_OF], np.bincount(REGION_OF, volumes)[REGION_OF]
    worth = np.where(region_counts > 0, region_volumes / np.maximum(region_counts, 1), voxel_ml)
    return np.where(touched, counts * worth, volumes)


def following_edit(outcome: Outcome, edited: Array, voxel_ml: float) -> tuple[Outcome, list[str]]:
    """Also returns the structures that the edit touched.

    A voxel that changes its tissue becomes wholly the new one, and the volumes still add up.
    """
    maps, volumes = outcome.maps, np.zeros(LABEL_COUNT)
    for each in STRUCTURES:
        volumes[each.label] = (outcome.structure_volumes or {})[each.name]
    if maps.tissue_structures:
        before = np.choose(outcome.labels, [np.uint8(0), *maps.tissue_structures])
        touched = np.union1d(before[before != edited], edited[before != edited])
        volumes = _by_transfer(volumes, before, edited, voxel_ml)
    else:
        earlier, volumes = volumes, _by_recount(volumes, maps.regions[0], edited, voxel_ml)
        touched = np.flatnonzero(volumes != earlier)
    labels = _TISSUE_OF[edited]
    changed = labels != outcome.labels

    def shares(old: Array, label: int) -> Array:
        return np.where(changed, labels == label, old).astype(np.float32)

    maps = replace(
        maps,
        probabilities=[shares(old, k) for k, old in enumerate(maps.probabilities, 1)],
        fractions=[shares(old, k) for k, old in enumerate(maps.fractions, 1)],
        structures=[edited],
        regions=[REGION_OF[edited]],
        tissue_structures=[np.where(labels == k, edited, old) for k, old in enumerate(maps.tissue_structures, 1)],
    )
    tissues = {name: float(volumes[k == _TISSUE_OF].sum()) for k, name in enumerate(TISSUES, 1)}
    outcome = replace(outcome, labels=labels, maps=maps, volumes=tissues).with_structure_volumes(volumes)
    return outcome, [each.name for each in STRUCTURES if each.label in touched]
