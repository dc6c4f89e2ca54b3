"""Bringing a mask, channel or prior onto the first image's grid."""

from __future__ import annotations

import itertools
from dataclasses import replace

import numpy as np

from tissueseg._base.errors import InputError
from tissueseg._base.image_types import ImageLike
from tissueseg._images.kinds import load
from tissueseg._images.volume import Array, Space, Volume

#: In voxels. Headers that put every voxel this close together differ by rounding.
_ROUNDING = 0.05


def same_grid(a: Space, b: Space) -> bool:
    if a.shape != b.shape:
        return False
    if not (a.oriented and b.oriented):
        return True
    corners = np.array([(*corner, 1) for corner in itertools.product(*((0, n - 1) for n in a.shape[::-1]))]).T
    pairs = [(a.affine, b.affine)]
    # One of the two may have come through ITK's reader, which places some files differently.
    if a.itk_affine is not None and b.header is None:
        pairs.append((a.itk_affine, b.affine))
    if b.itk_affine is not None and a.header is None:
        pairs.append((a.affine, b.itk_affine))
    return any(np.abs((p - q) @ corners).max() <= _ROUNDING * a.spacing.min() for p, q in pairs)


def _adopt_array(array: Array, role: str, reference: Volume) -> Array:
    """A bare array has the axes of the reference's own library."""
    space = reference.space
    checked = load(array, role)
    array = checked.space.to_user(checked.data)
    expected = space.to_user(reference.data).shape
    from_file = space.kind == "simpleitk" and bool(reference.files)
    if from_file and array.shape == expected == expected[::-1]:
        raise InputError(f"{role} is an array that fits {reference.name} in either axis order; give it as an image")
    if array.shape == expected:
        return (array.T if space.transposed else array).reshape(space.shape)
    if from_file and array.shape == expected[::-1]:
        return array.T.reshape(space.shape)
    raise InputError(f"{role} has the shape {array.shape} and {reference.name} has {expected}; give them on one grid")


def load_beside(source: ImageLike, role: str, reference: Volume, series: str | None = None) -> Volume:
    """Load an image that goes with `reference`. A bare array takes its geometry."""
    if isinstance(source, np.ndarray):
        return Volume(_adopt_array(source, role, reference), reference.space, role)
    volume = load(source, role, series=series)
    if reference.space.kind == "numpy":
        raise InputError(f"{reference.name} is an array but {volume.name} is not; give both as arrays or neither")
    return volume if volume.space.oriented else replace(volume, notices=())


def align(volume: Volume, reference: Volume, *, nearest: bool = False, outside: float = 0.0) -> Volume:
    """The volume on the reference's grid; resampled, with a notice, if it lies on another."""
    if same_grid(volume.space, reference.space):
        return replace(volume, space=reference.space)
    if not (volume.space.oriented and reference.space.oriented):
        raise InputError(
            f"{volume.name} and {reference.name} differ in size and one has no orientation; give them on one grid"
        )
    from scipy import ndimage

    zyx = [2, 1, 0, 3]
    mapping = (np.linalg.inv(volume.space.affine) @ reference.space.affine)[np.ix_(zyx, zyx)]
    reordered = np.allclose(mapping, mapping.round(), atol=1e-3)
    mapping = mapping.round() if reordered else mapping
    shape = reference.space.shape
    covered = ndimage.affine_transform(
        np.ones(volume.data.shape, np.uint8), mapping, 0, shape, order=0, mode="grid-constant"
    )
    if not covered.any():
        raise InputError(f"{volume.name} does not overlap {reference.name}; register it, or correct its header")
    order = 0 if nearest or reordered else 1
    data = ndimage.affine_transform(volume.data.astype(np.float32), mapping, 0, shape, order=order, mode="nearest")
    data[covered == 0] = outside
    notice = f"{volume.name} lies on another grid or in another orientation and was resampled to {reference.name}"
    return replace(volume, data=data, space=reference.space).with_notices(notice)
