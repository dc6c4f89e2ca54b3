"""Recognising a whole head that was given as if it were a brain, where the anatomy network does not apply."""

from __future__ import annotations

import numpy as np

from tissueseg._base.errors import InputError, WholeHeadError
from tissueseg._base.tissues import LARGEST_BRAIN_ML
from tissueseg._images.volume import Array, bounding_box
from tissueseg._steps.inputs.depth import Coarse, coarsen, depth_mm, outline
from tissueseg._steps.inputs.scan import Scan

_REMEDIES = "give a brain mask with --mask (mask=) or add --extract-brain (extract_brain=True)"
#: How much darker than both scalp and brain the skull is, as a share of the typical intensity.
_SKULL_DIP = 0.15
_WIDEST_HEAD_MM, _TALLEST_HEAD_MM = 240, 300


def _has_skull(sample: Coarse, solid: Array) -> bool:
    """Whether a dark shell lies between a brighter outside and a brighter inside."""
    depth = depth_mm(solid, sample.spacing)
    layers = [sample.values[depth == level] for level in np.unique(depth)[1:]]
    profile = np.array([np.median(layer) for layer in layers if layer.size >= 30])
    if len(profile) < 10:
        return False
    typical = np.median(sample.values[solid]) - min(0.0, float(np.quantile(sample.values[solid], 0.02)))
    dips = [min(profile[:i].max(), profile[i + 1 :].max()) - profile[i] for i in range(1, 9)]
    return bool(max(dips) > _SKULL_DIP * typical > 0)


def _has_shape_of_head(solid: Array, spacing: Array) -> bool:
    """A trunk has a dark layer under its fat too, but is wider."""
    lengths = [(side.stop - side.start) * step for side, step in zip(bounding_box(solid), spacing, strict=True)]
    return bool(np.median(lengths) < _WIDEST_HEAD_MM and max(lengths) < _TALLEST_HEAD_MM)


def refuse_whole_head(scan: Scan, *, allow_air: bool, no_brain_seen: bool = False) -> Scan:
    """Returns the scan, perhaps with a notice. `no_brain_seen` says that the network looked for one in vain."""
    sample = coarsen(scan.channels[0].data, scan.mask, scan.space.spacing)
    if not sample.head_sized or not sample.region.any():
        return scan
    cell_ml = np.prod(sample.spacing) / 1000 if min(scan.space.shape) > 1 else 0
    low, high = np.quantile(sample.values[sample.region], [0.02, 0.98])
    solid = outline(sample.region)
    air = min(low, 0) + 0.15 * (high - min(low, 0))
    body = outline(sample.region & (sample.values > air))
    has_air = np.count_nonzero(sample.region & ~body) > 0.2 * np.count_nonzero(sample.region)
    solid = body if has_air else solid
    if not solid.any():
        return scan

    volume = solid.sum() * cell_ml
    if _has_skull(sample, solid) and (not no_brain_seen or _has_shape_of_head(solid, sample.spacing)):
        raise WholeHeadError(f"{scan.name} looks like a whole head, with scalp and skull; {_REMEDIES}")
    too_large = volume > LARGEST_BRAIN_ML and solid.mean() < 0.95
    noisy = has_air and not allow_air and sample.region.sum() * cell_ml > LARGEST_BRAIN_ML
    if no_brain_seen and (too_large or noisy or _has_skull(sample, solid)):
        raise InputError(
            f"no brain was found in {scan.name}; check that it is an MR image of a head, and that its voxel size is "
            "right, or give a mask of what is to be segmented"
        )
    if too_large:
        raise WholeHeadError(
            f"{scan.name} fills {volume:.0f} mL, so it is a whole head or its voxel size is wrong; {_REMEDIES}"
        )
    if noisy:
        raise WholeHeadError(f"{scan.name} has noise, not zeros, around the brain or head; {_REMEDIES}")
    if has_air and not allow_air:
        return scan.with_notices(f"{scan.name} has a dark but non-zero surround, which was segmented too; {_REMEDIES}")
    return scan
