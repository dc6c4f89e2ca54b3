"""Bias correction ahead of a method, or on its own."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from tissueseg._errors import InputError, require_range, warn_all
from tissueseg._input.scan import Scan, load_scan
from tissueseg._io.images import wrap
from tissueseg._io.volume import Array
from tissueseg._outcome import Deferred, Outcome
from tissueseg._preprocess import n4, wavelet
from tissueseg._preprocess.grids import bounding_box

_REFINEMENTS = 5


def _slice_axis(scan: Scan, stated: int | None) -> int:
    """The internal axis across the slices."""
    space = scan.space
    if space.dimensions == 2:
        return 0
    user_axes = [0, 1, 2] if space.kind == "numpy" and not space.transposed else [2, 1, 0]
    if stated is not None:
        if stated not in (0, 1, 2):
            raise InputError(f"the slice axis is {stated}; choose 0, 1 or 2")
        return user_axes[stated]
    spacing = space.spacing[::-1]
    if np.count_nonzero(spacing > 0.95 * spacing.max()) == 1:
        return int(spacing.argmax())
    axis = 2 - space.axial_axis
    scan.notices.append(
        f"no axis of {scan.name} is the coarsest, so its slices were taken to lie across axis "
        f"{user_axes.index(axis)}; state it with --slice-axis (slice_axis=)"
    )
    return axis


def correct_scan(scan: Scan, method: str, slice_axis: int | None, refinements: int = _REFINEMENTS) -> list[Array]:
    """Replace the scan's channels by corrected ones, and return the gains, which are 1 outside the mask."""
    box = bounding_box(scan.mask)
    axis = _slice_axis(scan, slice_axis) if method == "wavelet" else 0
    gains = []
    for index, channel in enumerate(scan.channels):
        usable = scan.mask[box] & np.isfinite(channel.data[box])
        low, shifted, high = (
            np.quantile(channel.data[box][usable], [0.0001, 0.05, 0.995]) if usable.any() else (0, 0, 0)
        )
        if not high > low:
            raise InputError(f"{channel.name} is constant inside the mask; give an MR image")
        # A gain multiplies the signal, which in a z-scored image starts below zero.
        zero = np.float32(low if shifted < 0 else 0)
        signal = np.clip((channel.data[box] - zero) / np.float32(high - zero), 0.05, 1.5)
        if method == "n4":
            logs = n4.log_gain(signal, usable, scan.space.spacing[::-1])
        else:
            logs = wavelet.log_gain(signal, usable, axis, refinements)
        gain = np.ones(scan.mask.shape, np.float32)
        gain[box] = np.where(usable, np.exp(logs - logs[usable].mean()), 1)
        scan.channels[index] = replace(channel, data=(channel.data - zero) / gain + zero)
        gains.append(gain)
    return gains


def include_in(outcome: Outcome, scan: Scan, gains: list[Array]) -> None:
    """Make the result's field the product of this correction and the method's own."""
    own = outcome.maps.get("bias_field")
    outcome.maps["bias_field"] = Deferred(len(gains), lambda c: gains[c] * own[c]) if own else gains
    if not own:
        brain = outcome.labels > 0
        outcome.maps["corrected"] = [np.where(brain, channel.data, np.float32(0)) for channel in scan.channels]


def _images(scan: Scan) -> Any:
    images = [wrap(channel.data, scan.space) for channel in scan.channels]
    return images[0] if len(images) == 1 else images


def correct_bias_n4(image: Any, mask: Any = None, *, spacing: Sequence[float] | None = None) -> Any:
    """Remove smooth shading with SimpleITK's N4, and return a float image of the input's kind.

    The arguments are those of :func:`segment`. Voxels outside the mask stay as they are.
    """
    scan = load_scan(image, mask, spacing)
    correct_scan(scan, "n4", None)
    warn_all(scan.notices)
    return _images(scan)


def correct_bias_wavelet(
    image: Any,
    mask: Any = None,
    *,
    slice_axis: int | None = None,
    refinements: int = _REFINEMENTS,
    spacing: Sequence[float] | None = None,
) -> Any:
    """Remove shading and slice-to-slice jumps by the wavelet method of Lee et al., like :func:`correct_bias_n4`.

    ``slice_axis`` runs across the slices: 0, 1 or 2 for an image's x, y or z, or an array's own axis.
    By default it is the axis with the coarsest spacing. The ``refinements`` repeat the estimate on what the
    tissues leave unexplained; 0 gives the method as published.
    """
    require_range("the number of refinements", refinements, 0, 100)
    scan = load_scan(image, mask, spacing)
    correct_scan(scan, "wavelet", slice_axis, refinements)
    warn_all(scan.notices)
    return _images(scan)
