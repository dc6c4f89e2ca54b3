"""Seeded cuts of whole heads, and whether they are noticed. The tests use them too."""

from __future__ import annotations

import itertools
from typing import Any

import nibabel as nib
import numpy as np

import tissueseg
from benchmarks.anatomy_measures import array
from benchmarks.cases import DATA
from benchmarks.tables import Tables, markdown

#: By the axes of a head in RAS, and whether the side is at the high end.
SIDES = {
    "left": (0, False),
    "right": (0, True),
    "back": (1, False),
    "front": (1, True),
    "bottom": (2, False),
    "top": (2, True),
}
WAYS = ("view", "wrap-around", "zeroing", "mask")
_WHOLE_HEADS = ("head-itk", "head-icbm", "head-sinus", "head-elderly")


def cut(head: nib.Nifti1Image, whole: tissueseg.Segmentation, way: str, side: str, share: float) -> tuple[Any, Any]:
    """An image and a mask that lack about this share of the grey matter. `head` lies in RAS."""
    axis, high = SIDES[side]
    profile = array(whole.fractions["GM"]).sum(axis=tuple({0, 1, 2} - {axis}))
    count = 1 + int(np.searchsorted(np.cumsum(profile[::-1] if high else profile), share * profile.sum()))
    kept = tuple((slice(-count) if high else slice(count, None)) if each == axis else slice(None) for each in range(3))
    inside = np.zeros(head.shape[:3], bool)
    inside[kept] = True
    if way == "view":
        return head.slicer[kept], None
    if way == "mask":
        return head, inside & (array(whole.mask) > 0)
    voxels = np.roll(array(head), count if high else -count, axis) if way == "wrap-around" else array(head) * inside
    return nib.Nifti1Image(voxels.astype(np.float32), head.affine), None


def _cuts() -> str:
    heads = [nib.as_closest_canonical(nib.load(DATA / name / "T1w.nii.gz")) for name in _WHOLE_HEADS]
    wholes, random = [tissueseg.segment(head) for head in heads], np.random.default_rng(0)
    outcomes: dict[str, list[tuple[bool, float]]] = {way: [] for way in WAYS}
    for (turn, way), (place, side), deep in itertools.product(enumerate(WAYS), enumerate(SIDES), (0, 1)):
        chosen = (turn + place + 2 * deep) % len(heads)
        share = random.uniform(0.04, 0.15) if deep else random.uniform(0.02, 0.03)
        result, whole = tissueseg.segment(*cut(heads[chosen], wholes[chosen], way, side, share)), wholes[chosen].volumes
        if result.volumes["GM"] < 0.98 * whole["GM"]:
            lost = sum(whole[tissue] - result.volumes[tissue] for tissue in ("GM", "WM"))
            missing = result.missing_brain or {}
            outcomes[way].append((side in missing, sum(missing.values()) / lost))
    rows = []
    for way, pairs in outcomes.items():
        named, ratios = np.transpose(pairs)
        rows.append([way, len(pairs), int(named.sum()), f"{ratios[named > 0].min():.1f} to {ratios.max():.1f}"])
    return markdown(
        ["Cut by", "Runs that lost over 2% of GM", "Of those, named the side", "Estimate over the true loss"], rows
    )


TABLES: Tables = {"cuts": _cuts}
