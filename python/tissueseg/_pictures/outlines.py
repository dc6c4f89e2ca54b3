"""Outlines, which help a reader to find a result's errors."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from matplotlib.colors import to_rgba_array
from scipy import ndimage

from tissueseg._images.volume import Array

#: Outlines are drawn on pixels this much finer than the voxels, so that they hide little of the scan.
_ZOOM = 3
_SHADOW_OPACITY = 90
_RING_MM = 15


def label_outlines(labels: Array, colours: Sequence[str], zoom: int = _ZOOM) -> Array:
    """Each label's edge in its colour, with a dark line inside it, so that a pale colour shows on white matter."""
    fine = labels.astype(np.uint8).repeat(zoom, axis=0).repeat(zoom, axis=1)
    cross = ndimage.generate_binary_structure(2, 1)
    edge = (fine > 0) & (ndimage.morphological_gradient(fine, footprint=cross) > 0)
    pixels = np.rint(255 * to_rgba_array(["none", *colours])).astype(np.uint8)[fine * edge]
    pixels[ndimage.binary_dilation(edge) & ~edge & (fine > 0), 3] = _SHADOW_OPACITY
    return pixels


def outline_pixels(region: Array, colour: str) -> Array:
    return label_outlines(region, [colour])


def ring_pixels(place: Array, size_mm: tuple[float, float]) -> Array:
    """A circle around the one marked pixel of a picture."""
    (row, column), (height, width) = np.argwhere(place)[0], place.shape
    down = (np.arange(_ZOOM * height)[:, None] / _ZOOM - row - 0.5) * size_mm[1] / height
    across = (np.arange(_ZOOM * width) / _ZOOM - column - 0.5) * size_mm[0] / width
    ring = np.abs(np.hypot(down, across) - _RING_MM) < 0.5
    return ring[..., None] * np.full(4, 255, np.uint8)
