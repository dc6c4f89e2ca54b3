"""What hospitals export along with the slices of a series."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

import numpy as np

from tissueseg._images.dicom.frames import Frame, stored_values

#: A localiser has as many pictures in one plane as in the next.
_MOST_PICTURES_PER_SLICE = 0.2


def _grid(frame: Frame) -> tuple[object, ...]:
    return frame.shape, frame.is_localiser, frame.position is None


def _is_parallel(frame: Frame, other: Frame) -> bool:
    if frame.orientation is None or other.orientation is None:
        return frame.orientation is other.orientation
    return bool(np.allclose(frame.orientation, other.orientation, atol=0.05))


def without_pictures(frames: Sequence[Frame], name: str) -> tuple[Sequence[Frame], list[str]]:
    """Without the few reference pictures that some scanners put among the slices."""
    ((usual, _),) = Counter(map(_grid, frames)).most_common(1)
    alike = [frame for frame in frames if _grid(frame) == usual]
    candidates = (alike[len(alike) * quarter // 4] for quarter in (1, 2, 3))
    slices = max(([frame for frame in alike if _is_parallel(frame, each)] for each in candidates), key=len)
    pictures = len(frames) - len(slices)
    if not 0 < pictures <= _MOST_PICTURES_PER_SLICE * len(slices):
        return frames, []
    return slices, [f"{name} holds {pictures} reference picture(s) among its slices, which were left out"]


def _have_same_pixels(a: Frame, b: Frame) -> bool:
    same_scale = (a.slope, a.intercept) == (b.slope, b.intercept)
    return same_scale and np.array_equal(stored_values(a.file), stored_values(b.file))


def without_copies(frames: Sequence[Frame], name: str) -> tuple[Sequence[Frame], list[str]]:
    """A copy has the same place and the same pixels. Identifiers say little, as anonymisers rewrite them."""
    kept, first_at = [], dict[object, Frame]()
    same_files: dict[tuple[str, str], bool] = {}
    for frame in frames:
        first = first_at.setdefault((frame.position, frame.part, frame.variant, frame.index), frame)
        files = first.file.name, frame.file.name
        if first is not frame and files not in same_files:
            same_files[files] = _have_same_pixels(first, frame)
        if first is frame or not same_files[files]:
            kept.append(frame)
    copies = len(frames) - len(kept)
    return kept, [f"{name} holds {copies} slice(s) more than once; each was used once"] if copies else []
