"""Values that a converter has damaged, and values that are not those of MR."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from tissueseg._images.volume import Array, Volume
from tissueseg._steps.inputs.masks import face_values

#: Fewer levels are a drawing, in which every value stands apart.
_FEWEST_LEVELS = 32
#: The least share of the image's faces that a fill value takes.
_FILLED_FACES = 0.02


def _some_lines(data: Array) -> Array:
    """About 2,000 whole lines."""
    step = max(1, round((data.shape[0] * data.shape[1] / 2000) ** 0.5))
    return data[::step, ::step]


def _overflow(lines: Array) -> int:
    """The number of values of the type in which unsigned values were stored as signed ones, or 0.

    Only then do the brightest values lie beside the most negative ones.
    """
    low, high = lines.min(), lines.max()
    span = next((span for span in (2**8, 2**16) if -span / 2 <= low < -0.4 * span and 0.4 * span < high < span / 2), 0)
    if not span or (lines != np.rint(lines)).any():
        return 0
    jumps = np.abs(np.diff(lines))[np.diff(lines < 0)]
    return span if jumps.size and np.median(jumps) > 0.6 * span else 0


def _outlying_fill(data: Array, lines: Array) -> tuple[float, float] | None:
    """A value that pads the image, far from all others, while another value fills the rest of the background."""
    values, counts = np.unique(face_values(data), return_counts=True)
    fills = values[(counts > _FILLED_FACES * counts.sum()) & np.isfinite(values)]
    if len(fills) < 2 or len(levels := np.unique(lines[np.isfinite(lines)])) < _FEWEST_LEVELS:
        return None
    for fill, other in ((fills[0], fills[1]), (fills[-1], fills[-2])):
        rest = levels[levels != fill]
        if max(rest[0] - fill, fill - rest[-1]) > 0.1 * (rest[-1] - rest[0]):
            return float(fill), float(0 if 0 in fills and fill != 0 else other)
    return None


def looks_like_ct(data: Array) -> bool:
    """By Hounsfield units: air at -1000, much soft tissue just above 0, and some bone."""
    lines = _some_lines(data)
    body = lines[lines > -500]
    if not np.mean((lines > -1100) & (lines < -900)) > 0.02 or body.size < 1000:
        return False
    return bool(np.mean((body > -150) & (body < 100)) > 0.4 and np.mean(body > 300) > 0.01)


def repaired(volume: Volume) -> Volume:
    data, lines = volume.data, _some_lines(volume.data)
    if span := _overflow(lines):
        notice = (
            f"{volume.name} holds unsigned values that were stored as signed ones, so its brightest voxels were "
            f"negative; {span} was added to them"
        )
        return replace(volume, data=np.where(data < 0, data + span, data)).with_notices(notice)
    if fills := _outlying_fill(data, lines):
        notice = f"{volume.name} is padded with {fills[0]:g}, which was taken for background like {fills[1]:g}"
        return replace(volume, data=np.where(data == fills[0], np.float32(fills[1]), data)).with_notices(notice)
    return volume
