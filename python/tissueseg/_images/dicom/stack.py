"""Putting the frames of one series in their places."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence

import numpy as np

from tissueseg._base.errors import InputError
from tissueseg._images.dicom.extras import without_copies, without_pictures
from tissueseg._images.dicom.frames import MAGNITUDE, Frame, stored_values
from tissueseg._images.itk_images import from_array
from tissueseg._images.volume import Array, Volume, spatial_shape

_SPLIT = "convert them to one file each (as with dcm2niix) and pass them as channels"
_AXIAL = (1.0, 0.0, 0.0, 0.0, 1.0, 0.0)


def _one_image(frames: Sequence[Frame], name: str) -> tuple[Sequence[Frame], list[str]]:
    """The frames of a single volume, and a notice if others were left out."""
    notices = []
    parts = {frame.part for frame in frames}
    if len(parts) > 1 and MAGNITUDE in parts:
        frames = [frame for frame in frames if frame.part == MAGNITUDE]
        notices.append(f"{name} also holds {' and '.join(sorted(parts - {MAGNITUDE}))} images; its magnitude was used")
    elif len(parts) > 1 or parts & {"phase", "imaginary"}:
        raise InputError(f"{name} holds {' and '.join(sorted(parts))} images; give a magnitude image")
    if len(variants := sorted({frame.variant for frame in frames})) > 1:
        listing = "; ".join(", ".join(variant) for variant in variants[:4])
        raise InputError(f"{name} holds several images, as of echoes or times ({listing}); {_SPLIT}")
    return frames, notices


def _require_one_grid(frames: Sequence[Frame], name: str) -> None:
    first = frames[0]
    spatial_shape([*first.shape[::-1], len(frames)], name)
    if len(frames) == 1:
        return
    if any(None in (frame.position, frame.orientation, frame.pixel_spacing) for frame in frames):
        raise InputError(f"{name} has slices without a position or a pixel size; export it again with its geometry")
    grids = np.array([[*frame.shape, *(frame.orientation or ()), *(frame.pixel_spacing or ())] for frame in frames])
    if np.ptp(grids, axis=0).max() > 2e-3:
        raise InputError(
            f"{name} has slices of different sizes or orientations, as a localiser does; give one 3D series"
        )


def _slice_distance(frames: Sequence[Frame], normal: Array, name: str) -> float:
    """`frames` are in order along the normal."""
    positions = np.array([frame.position for frame in frames])
    heights = positions @ normal
    gaps = np.diff(heights)
    if gaps.min() < 1e-3:
        raise InputError(f"{name} holds several images of one slice, as of echoes or times; {_SPLIT}")
    usual = float(np.median(gaps))
    if np.ptp(gaps) > 0.05 * usual:
        worst = int(np.abs(gaps - gaps.min()).argmax())
        raise InputError(
            f"{name} has unevenly spaced slices, with a gap of {gaps[worst]:.3g} mm after slice {worst + 1}, at "
            f"{heights[worst]:.4g} mm, where others are {gaps.min():.3g} mm apart, so one is missing or damaged; "
            "export the series again"
        )
    sideways = np.linalg.norm(np.cross(positions - positions[0], normal), axis=1)
    if sideways.max() > (heights[-1] - heights[0]) * math.tan(math.radians(1)):
        raise InputError(f"{name} is a tilted stack of slices; convert it to NIfTI first (as with dcm2niix)")
    return float(heights[-1] - heights[0]) / len(gaps)


def _voxels(frames: Sequence[Frame]) -> Array:
    data = np.empty((len(frames), *frames[0].shape), np.float32)
    for file, placed in itertools.groupby(sorted(enumerate(frames), key=lambda p: p[1].file), lambda p: p[1].file):
        stored = stored_values(file)
        for place, frame in placed:
            data[place] = stored[frame.index] * frame.slope + frame.intercept
    return data


def stack(frames: Sequence[Frame], name: str) -> Volume:
    notices = []
    for choose in (without_pictures, without_copies, _one_image):
        frames, remarks = choose(frames, name)
        notices += remarks
    _require_one_grid(frames, name)
    along_row, along_column = np.reshape(frames[0].orientation or _AXIAL, (2, 3))
    normal = np.cross(along_row, along_column)
    if len(frames) > 1:
        frames = sorted(frames, key=lambda frame: float(np.array(frame.position) @ normal))
        distance = _slice_distance(frames, normal, name)
    else:
        distance = frames[0].thickness or 1.0
    first = frames[0]
    if first.pixel_spacing is None:
        notices.append(f"{name} holds no pixel size; volumes assume 1 mm")
    spacing = (*(first.pixel_spacing or (1.0, 1.0))[::-1], distance)
    direction = np.column_stack([along_row, along_column, normal]).ravel().tolist()
    geometry = (first.position or (0.0, 0.0, 0.0), spacing, direction)
    return from_array(_voxels(frames), geometry, "simpleitk", name).with_notices(*notices)
