"""Relabelling the CSF outside the ventricles as GM, as IBSR's references do."""

from __future__ import annotations

import numpy as np
from scipy import ndimage

from tissueseg._input.depth import outline
from tissueseg._io.volume import Array, Space
from tissueseg._outcome import Outcome
from tissueseg._preprocess.grids import bounding_box
from tissueseg._tissues import CSF, GM, WM

P = dict(depth=20.0, wall=0.3, sigma=4.0, core=1.4, reach=3.0, margin=2.5)


def find_ventricles(labels: Array, spacing: Array) -> Array:
    """The CSF that lies deep and among white matter. Sulci lie near the surface, between grey matter."""
    csf = labels == CSF
    flat = np.array(labels.shape) == 1
    padding = [(0, 0) if one else (1, 1) for one in flat]
    unpad = tuple(slice(None) if one else slice(1, -1) for one in flat)
    depth = ndimage.distance_transform_edt(np.pad(outline(labels > 0), padding), spacing)[unpad]
    white, grey = (
        ndimage.gaussian_filter((labels == label).astype(np.float32), P["sigma"] / spacing) for label in (WM, GM)
    )
    thick = ndimage.distance_transform_edt(csf, spacing) > P["core"]
    seeds = thick & (depth > P["depth"]) & (white > P["wall"] * (white + grey))
    pools, _ = ndimage.label(thick & (depth > P["depth"] * 0.6))
    sizes = np.bincount(pools.ravel())
    seeded = np.bincount(pools[seeds], minlength=len(sizes))
    chosen = (seeded > 0.25 * sizes) & (seeded * np.prod(spacing) > 50)
    chosen[0] = False
    if not chosen.any():
        return np.zeros_like(csf)
    return csf & (ndimage.distance_transform_edt(~chosen[pools], spacing) <= P["margin"])


def sulcal_csf_to_gm(outcome: Outcome, space: Space) -> None:
    sulcal = outcome.labels > 0
    if not sulcal.any():
        return
    box = bounding_box(sulcal)
    sulcal[box] &= ~find_ventricles(outcome.labels[box], space.spacing[::-1])
    for name in outcome.class_maps:
        csf, grey, white = outcome.maps[name]
        outcome.maps[name] = [csf * ~sulcal, grey + csf * sulcal, white]
    outcome.set_labels(np.where(sulcal & (outcome.labels == CSF), np.uint8(GM), outcome.labels))
