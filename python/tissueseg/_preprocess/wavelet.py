"""The 3D wavelet correction of Lee et al., section IV: shading within slices, and jumps between them."""

from __future__ import annotations

import functools
import math

import numpy as np
import pywt

from tissueseg._io.volume import Array

#: The paper's counts: detail levels that are shading within a slice, and levels that are anatomy across slices.
_SHADING_LEVELS = 2
_KEPT_SLICE_LEVELS = 3
#: The paper's slices are about twice as wide as the brain. On a tighter canvas the same levels hold anatomy.
_MARGIN = 2


@functools.cache
def _battle_lemarie() -> pywt.Wavelet:
    """The cubic spline wavelet, from its frequency response. Its taps beyond 40 are below 1e-6."""
    frequencies = 2 * np.pi * np.fft.rfftfreq(512)

    def spline_energy(omega: Array) -> Array:
        return 2416 + 2382 * np.cos(omega) + 240 * np.cos(2 * omega) + 2 * np.cos(3 * omega)

    response = np.cos(frequencies / 2) ** 4 * np.sqrt(2 * spline_energy(frequencies) / spline_energy(2 * frequencies))
    taps = np.roll(np.fft.irfft(response), 40)[:82]
    return pywt.Wavelet("battle-lemarie", filter_bank=pywt.orthogonal_filter_bank(taps))


def _coarse_part(length: int, padded: int, levels: int) -> Array:
    """The matrix that keeps a line's mean and its coarsest detail levels, with the line centred in the padding."""
    depth = max(0, round(math.log2(padded)) - levels)
    rows = np.eye(padded)[(padded - length) // 2 :][:length]
    for _ in range(depth):
        rows = pywt.dwt(rows, _battle_lemarie(), "periodization", axis=1)[0]
    return rows @ rows.T


def _power_of_two(length: float) -> int:
    return 2 ** math.ceil(math.log2(max(length, 1)))


def log_gain(signal: Array, usable: Array, axis: int) -> Array:
    """`axis` runs across the slices. The arrays are cropped to the brain."""
    inside = np.moveaxis(usable, axis, 0)
    logs = np.log(np.where(inside, np.moveaxis(signal, axis, 0), 1))
    counts = inside.sum(axis=(1, 2))
    averages = logs.sum(axis=(1, 2), dtype=np.float64) / np.maximum(counts, 1)

    # The background stands at each slice's average, where it adds nothing to any detail coefficient.
    deviations = (logs - averages[:, None, None]) * inside
    down, across = (_coarse_part(n, _power_of_two(_MARGIN * n), _SHADING_LEVELS) for n in logs.shape[1:])
    shading = down @ deviations @ across

    occupied = np.flatnonzero(counts)
    averages = np.interp(np.arange(len(counts)), occupied, averages[occupied])
    padded = _power_of_two(len(counts))
    before = (padded - len(counts)) // 2
    extended = np.pad(averages, (before, padded - len(counts) - before), mode="symmetric")
    anatomy = (_coarse_part(padded, padded, _KEPT_SLICE_LEVELS) @ extended)[before:][: len(counts)]
    return np.moveaxis(shading + (averages - anatomy)[:, None, None], 0, axis).astype(np.float32)
