"""From a label map to MR images."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from scipy import ndimage

from tissueseg._base.errors import InputError, require_choice, require_range
from tissueseg._base.image_types import ImageLike, ResultImage
from tissueseg._base.tissues import CONTRASTS, TISSUES
from tissueseg._base.version import VERSION
from tissueseg._files.outputs import Image
from tissueseg._files.tables import json_bytes
from tissueseg._files.writing import Content, write_files
from tissueseg._images.kinds import load, wrap
from tissueseg._images.volume import Array, Space, Volume, whole_numbers
from tissueseg._tools.simulate.phantom import make_phantom
from tissueseg._tools.simulate.signal import MATERIALS, signal

_FILE_STEMS = {"t1": "T1w", "t2": "T2w", "pd": "PDw", "flair": "FLAIR"}
_BRIGHTEST_TISSUE = 1000.0


@dataclass(frozen=True, repr=False)
class Simulation:
    """The images that :func:`simulate` made, and their truth.

    They are of the anatomy's kind, and SimpleITK images for a path or the procedural brain.

    Examples
    --------
    >>> scan = tissueseg.simulate(shape=(48, 56, 48))
    >>> list(scan.images), list(scan.fractions)
    (['t1'], ['CSF', 'GM', 'WM'])
    """

    #: The arguments that made it.
    settings: dict[str, Any]
    _images: dict[str, Array]
    _gains: dict[str, Array]
    _fractions: dict[str, Array]
    _labels: Array
    _space: Space
    _files: tuple[Path, ...]

    @cached_property
    def images(self) -> dict[str, Any]:
        """By contrast."""
        return self._wrapped(self._images)

    @cached_property
    def bias_fields(self) -> dict[str, Any]:
        """Each contrast's true gain, slice jumps included."""
        return self._wrapped(self._gains)

    @cached_property
    def fractions(self) -> dict[str, Any]:
        """Each tissue's true share of every voxel."""
        return self._wrapped(self._fractions)

    @cached_property
    def labels(self) -> ResultImage:
        """The largest tissue, 1 CSF, 2 GM or 3 WM, in each voxel that is mostly brain."""
        return wrap(self._labels, self._space)

    @cached_property
    def mask(self) -> ResultImage:
        return wrap(np.minimum(self._labels, 1), self._space)

    def save(self, directory: str | os.PathLike[str], *, overwrite: bool = False) -> list[Path]:
        """Write everything as a case folder that ``compare`` reads."""
        arrays = {_FILE_STEMS[contrast]: image for contrast, image in self._images.items()}
        arrays |= {f"field-{_FILE_STEMS[contrast]}": gain for contrast, gain in self._gains.items()}
        arrays |= {f"fraction-{name}": share for name, share in self._fractions.items()}
        arrays |= {"labels": self._labels, "mask": np.minimum(self._labels, 1)}
        contents: dict[Path, Content] = {
            Path(directory, f"{name}.nii.gz"): Image([a], self._space).content for name, a in arrays.items()
        }
        description = {"format_version": 1, "version": VERSION, **self.settings}
        contents[Path(directory, "simulation.json")] = json_bytes(description)
        return write_files(contents, self._files, overwrite=overwrite)

    def _wrapped(self, arrays: Mapping[str, Array]) -> dict[str, Any]:
        return {name: wrap(array, self._space) for name, array in arrays.items()}


class _Sampling:
    """Blurs by the point spread, then averages into thick slices across the axis nearest to head-foot."""

    def __init__(self, space: Space, blur_mm: float, thickness_mm: float | None) -> None:
        self._sigmas = np.where(np.array(space.shape) > 1, blur_mm / 2.3548 / space.spacing[::-1], 0)
        column = space.axial_axis
        self.axis = 2 - column
        self._weights: Array | None = None
        self.space = space
        if thickness_mm is None:
            return
        count, step = space.shape[self.axis], float(space.spacing[column])
        require_range("the slice thickness in mm", thickness_mm, step * 0.999, step * count)
        ratio = thickness_mm / step
        edges = np.arange(int(count / ratio + 1e-6) + 1)[:, None] * ratio
        self._weights = (np.diff(np.clip(edges - np.arange(count), 0, 1), axis=0) / ratio).astype(np.float32)
        stretch = np.eye(4)
        stretch[column, column], stretch[column, 3] = ratio, (ratio - 1) / 2
        shape = tuple(len(self._weights) if axis == self.axis else n for axis, n in enumerate(space.shape))
        self.space = replace(
            space, shape=shape, affine=space.affine @ stretch, header=None, itk_affine=None, itk_geometry=None
        )

    def __call__(self, fine: Array) -> Array:
        blurred = ndimage.gaussian_filter(fine.astype(np.float32), self._sigmas, mode="nearest")
        if self._weights is None:
            return blurred
        return np.ascontiguousarray(np.moveaxis(np.tensordot(self._weights, blurred, (1, self.axis)), 0, self.axis))


def _smooth_gain(brain: Array, span: float, random: np.random.Generator) -> Array:
    """A few long waves, scaled to run from 1 - span / 2 to 1 + span / 2 over the brain."""
    grid = np.ix_(*(np.linspace(-1, 1, n, dtype=np.float32) for n in brain.shape))
    waves = np.zeros(brain.shape, np.float32)
    for _ in range(4):
        phase = sum(np.float32(random.uniform(-1.5, 1.5)) * axis for axis in grid)
        waves += np.cos(phase + np.float32(random.uniform(0, 2 * np.pi)))
    low, high = waves[brain].min(), waves[brain].max()
    return np.maximum(
        1 + np.float32(span) * ((waves - low) / max(high - low, np.float32(1e-6)) - 0.5), np.float32(0.05)
    )


def _checked_labels(anatomy: Volume) -> Array:
    labels = whole_numbers(anatomy.data, anatomy.name)
    if not np.isin(labels, [0, *MATERIALS]).all():
        raise InputError(f"{anatomy.name} is not a label map of 0 to 9; give 1 CSF, 2 GM, 3 WM and, for a head, 4 to 9")
    return labels.astype(np.uint8)


def simulate(
    anatomy: ImageLike | None = None,
    *,
    contrasts: str | Sequence[str] = "t1",
    noise: float = 3.0,
    bias: float = 20.0,
    slice_thickness: float | None = None,
    slice_jumps: float = 0.0,
    blur: float = 1.0,
    shape: Sequence[int] = (160, 192, 160),
    spacing: Sequence[float] | None = None,
    seed: int = 0,
) -> Simulation:
    """Simulate MR images with known labels, fractions and bias fields.

    Parameters
    ----------
    anatomy : ImageLike, optional
        A label map: 1 CSF, 2 GM, 3 WM, and optionally BrainWeb's 4 fat, 5 muscle, 6 skin, 7 skull,
        8 glial matter and 9 connective tissue. By default it is a procedural brain.
    contrasts : str or sequence of str, default "t1"
        Any of "t1", "t2", "pd" and "flair".
    noise : float, default 3
        The standard deviation behind the Rician noise, in percent of the brightest tissue.
    bias : float, default 20
        The span of the smooth gain over the brain, in percent: 20 runs from 0.9 to 1.1.
    slice_thickness : float, optional
        In mm. By default the anatomy's own.
    slice_jumps : float, default 0
        Each slice's gain is drawn evenly from plus to minus this percentage.
    blur : float, default 1
        The point spread's full width at half maximum in mm, which gives partial volume.
    shape : sequence of int, default (160, 192, 160)
        The procedural brain's voxels along x, y and z.
    spacing : sequence of float, optional
        The voxel sizes of an anatomy that is an array.
    seed : int, default 0
        The same seed gives the same images.

    Returns
    -------
    Simulation
        The images and their truth.

    Examples
    --------
    >>> list(tissueseg.simulate(shape=(48, 56, 48), contrasts=["t1", "t2"], noise=5).images)
    ['t1', 't2']
    """
    contrasts = [contrasts] if isinstance(contrasts, str) else list(contrasts)
    for contrast in contrasts or [""]:
        require_choice("contrast", contrast, CONTRASTS)
    levels = {"noise": noise, "bias": bias, "slice_jumps": slice_jumps, "blur": blur}
    for name, level in levels.items():
        require_range(name, level, 0, 99)
    require_range("the seed", seed, 0, 2**63)

    source = make_phantom(shape, seed) if anatomy is None else load(anatomy, "the anatomy", spacing)
    materials = _checked_labels(source)
    sample = _Sampling(source.space, blur, slice_thickness)
    tissues = np.array([0, *(material.tissue for material in MATERIALS.values())], np.uint8)[materials]
    fractions = np.stack([sample(tissues == label) for label in range(1, len(TISSUES) + 1)])
    brain = fractions.sum(axis=0) > 0.5
    if not brain.any():
        raise InputError(f"{source.name} has no brain; give a label map with 1 CSF, 2 GM and 3 WM")

    images, gains = {}, {}
    for contrast in contrasts:
        random = np.random.default_rng([seed, CONTRASTS.index(contrast)])
        signals = np.array([0, *(signal(material, contrast) for material in MATERIALS.values())], np.float32)
        signals *= _BRIGHTEST_TISSUE / signals[1 : len(TISSUES) + 1].max()
        gain = _smooth_gain(brain, bias / 100, random)
        jumps = 1 + random.uniform(-1, 1, brain.shape[sample.axis]) * slice_jumps / 100
        np.moveaxis(gain, sample.axis, -1)[...] *= jumps.astype(np.float32)
        clean = sample(signals[materials]) * gain
        real, imaginary = random.standard_normal((2, *clean.shape), np.float32) * np.float32(
            noise / 100 * _BRIGHTEST_TISSUE
        )
        # Outside the anatomy the image stays zero, like a stripped scan.
        images[contrast] = np.hypot(clean + real, imaginary) * (sample(materials > 0) > 0.5)
        gains[contrast] = gain

    labels = ((fractions.argmax(axis=0) + 1) * brain).astype(np.uint8)
    settings = {
        "anatomy": source.name,
        "contrasts": contrasts,
        **levels,
        "slice_thickness": slice_thickness,
        "seed": seed,
    }
    shares = dict(zip(TISSUES, fractions, strict=True))
    return Simulation(settings, images, gains, shares, labels, sample.space, source.files)
