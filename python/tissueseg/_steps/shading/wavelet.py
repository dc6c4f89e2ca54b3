"""The 3D wavelet correction of Lee et al., section IV: shading within slices, and jumps between them."""

from __future__ import annotations

import functools
import math

import numpy as np
import pywt
from scipy import cluster

from tissueseg._images.volume import Array

#: The paper's counts: detail levels that are shading within a slice, and levels that are anatomy across slices.
_SHADING_LEVELS = 2
_KEPT_SLICE_LEVELS = 3
#: The paper's slices are about twice as wide as the brain. On a tighter canvas the same levels hold anatomy.
_MARGIN = 2
_USUAL_LEVELS = (0.05, 0.45, 0.85)
_SAMPLE_SIZE = 50_000
#: A slice with this share of the fullest one's tissue has its jump halved.
_SCANT_SLICE = 0.05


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


def _shading(deviations: Array) -> Array:
    """Each slice's coarsest details. The background is 0, where it adds nothing to any coefficient."""
    down, across = (
        _coarse_part(n, _power_of_two(_MARGIN * n), _SHADING_LEVELS).astype("f") for n in deviations.shape[1:]
    )
    return down @ deviations @ across


def _papers_estimate(logs: Array, inside: Array) -> Array:
    counts = inside.sum(axis=(1, 2))
    occupied = np.flatnonzero(counts)
    averages = np.interp(
        np.arange(len(counts)), occupied, logs.sum(axis=(1, 2), dtype=float)[occupied] / counts[occupied]
    )
    padded = _power_of_two(len(counts))
    before = (padded - len(counts)) // 2
    extended = np.pad(averages, (before, padded - len(counts) - before), mode="symmetric")
    anatomy = (_coarse_part(padded, padded, _KEPT_SLICE_LEVELS) @ extended)[before:][: len(counts)]
    shading = _shading((logs - averages[:, None, None].astype("f")) * inside)
    return shading + (averages - anatomy)[:, None, None].astype("f")


def _remainder(logs: Array, inside: Array) -> Array:
    """The same two terms, from each voxel's ratio to the nearest of three tissue levels, which holds no anatomy."""
    values = np.exp(logs[inside])
    sample = values[:: 1 + len(values) // _SAMPLE_SIZE]
    levels = cluster.vq.kmeans(sample[:, None], np.quantile(sample, _USUAL_LEVELS)[:, None].astype("f"))[0].ravel()
    levels.sort()
    nearest = levels[np.digitize(values, (levels[1:] + levels[:-1]) / 2)]
    weights, residuals = np.zeros((2, *logs.shape), np.float32)
    weights[inside] = nearest**2 / np.mean(nearest**2)  # a dark voxel says little about a gain
    residuals[inside] = np.log(values / nearest)
    masses = weights.sum(axis=(1, 2), keepdims=True)
    jumps = (weights * residuals).sum(axis=(1, 2), keepdims=True) / (masses + _SCANT_SLICE * masses.max())
    return jumps + _shading((residuals - jumps) * weights)


def log_gain(signal: Array, usable: Array, axis: int, refinements: int) -> Array:
    """`axis` runs across the slices. The arrays are cropped to the brain."""
    inside = np.moveaxis(usable, axis, 0)
    logs = np.log(np.where(inside, np.moveaxis(signal, axis, 0), 1))
    estimate = _papers_estimate(logs, inside)
    for _ in range(refinements):
        estimate += _remainder(logs - estimate, inside)
    return np.moveaxis(estimate, 0, axis)
