"""Which voxels are brain: the user's mask, or the voxels with signal."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from tissueseg._errors import InputError
from tissueseg._io.align import align, load_beside
from tissueseg._io.volume import Array, Volume

_SAMPLE_SIZE = 30_000


def sample_under(mask: Array, data: Array) -> Array:
    """Some of the values in the mask: enough for shares and quantiles."""
    step = max(1, round((mask.size / _SAMPLE_SIZE) ** (1 / max(1, sum(n > 1 for n in mask.shape)))))
    coarse = (slice(None, None, step),) * 3
    values = data[coarse][mask[coarse]]
    return values if values.size >= 1000 else data[mask]


def _binarise(data: Array) -> Array:
    if data.dtype.kind == "f":  # a probability map, or a resampled mask with dust around it
        peak = np.nanmax(data) if not np.isnan(data).all() else 0
        return data > (min(0.5, peak / 2) if peak > 0 else 0)
    return data if data.dtype.kind == "b" else data > 0


def load_mask(source: Any, role: str, reference: Volume) -> Volume:
    given = load_beside(source, role, reference)
    given = replace(given, data=_binarise(given.data))
    aligned = align(given, reference, nearest=True)
    if aligned.data is not given.data and given.data.any():
        kept = np.count_nonzero(aligned.data) * aligned.space.voxel_ml
        kept /= np.count_nonzero(given.data) * given.space.voxel_ml
        if kept < 0.25:
            raise InputError(f"{given.name} does not overlap {reference.name}; register it, or correct its header")
        if kept < 0.9:
            aligned.notices.append(f"only {kept:.0%} of {given.name} lies within {reference.name}; check their headers")
    return replace(aligned, data=np.ascontiguousarray(aligned.data, dtype=bool))


def constant_background(data: Array) -> float:
    """The value that fills most of the image's faces, or 0."""
    faces = np.concatenate(
        [data.take(end, axis).ravel() for axis in range(3) if data.shape[axis] > 1 for end in (0, -1)] or [[0]]
    )
    corner = float(faces[0])
    return corner if np.isfinite(corner) and np.mean(faces == corner) > 0.6 else 0.0


def signal_region(volume: Volume, notices: list[str]) -> Array:
    data = volume.data
    background = constant_background(data)
    region = data != background
    if np.isnan(data.min()):
        missing = np.isnan(data)
        # NaN is a common background. Beside a background of numbers it is missing data, which the fit reports.
        if np.count_nonzero(missing) > np.count_nonzero(~region):
            region &= ~missing
    if not region.any():
        raise InputError(f"{volume.name} is constant, so it shows no brain; give an MR image")
    if background != 0:
        notices.append(f"{volume.name} has a background of {background:g}, so all voxels of that value were left out")
    return region


def require_overlap(channels: list[Volume], regions: list[Array], shared: Array) -> None:
    if len(channels) > 1 and np.count_nonzero(shared) < 0.5 * min(map(np.count_nonzero, regions)):
        names = " and ".join(channel.name for channel in channels)
        raise InputError(f"{names} do not overlap enough; register them, or correct their headers")


def require_signal_under(mask: Array, mask_name: str, channel: Volume, notices: list[str]) -> None:
    """A mask that lies on the background belongs to another scan, or has a wrong header."""
    values = sample_under(mask, channel.data)
    empty = float(np.mean((values == 0) | np.isnan(values)))
    if empty > 0.5:
        raise InputError(
            f"{empty:.0%} of {mask_name} lies where {channel.name} has no signal; give a mask that overlaps the brain"
        )
    if empty > 0.1:
        notices.append(f"{empty:.0%} of {mask_name} lies where {channel.name} has no signal; check that they align")
